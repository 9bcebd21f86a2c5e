"""Addresses that open the lessons on mybinder.org."""

import re
import subprocess
from urllib.parse import quote

from ..paths import lessons_folder

_REPOSITORY = re.compile(
    r"(?:(?:https://(?:[^@/]+@)?|ssh://git@|git@)github\.com[:/])?"
    r"(?P<name>[\w.-]+/[\w.-]+?)(?:\.git)?/?(?:@(?P<ref>[\w./-]+))?"
)


def links(repository: str | None) -> str:
    """A Markdown table, for a repository on GitHub; by default this folder's origin."""
    if not (found := _REPOSITORY.fullmatch(repository or _origin())):
        # Not repeated, since an origin can hold a password.
        what = "That" if repository else "This folder's origin"
        raise ValueError(
            f"{what} is not a repository on GitHub. Name one as OWNER/REPO, or OWNER/REPO@TAG."
        )
    start = f"https://mybinder.org/v2/gh/{found['name']}/{quote(found['ref'] or 'HEAD', safe='')}"
    names = sorted(path.name for path in lessons_folder().glob("*.ipynb") if path.stem != "explore")
    rows = ["| Page | Voila | JupyterLab |", "|---|---|---|"]
    for name in sorted(names, key=lambda name: name != "index.ipynb"):
        paths = (quote(f"{host}/lessons/{name}", safe="") for host in ("voila/render", "lab/tree"))
        cells = (f"[Open]({start}?urlpath={path})" for path in paths)
        rows.append(f"| {name.removesuffix('.ipynb')} | {' | '.join(cells)} |")
    return "\n".join(rows)


def _origin() -> str:
    try:
        done = subprocess.run(
            ["git", "remote", "get-url", "origin"], capture_output=True, text=True
        )
    except OSError:
        return ""
    return done.stdout.strip()
