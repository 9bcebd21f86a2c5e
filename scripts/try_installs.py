"""Install the last commit in three new environments, and open a lesson in each.

python -m scripts.try_installs
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser

from tests.browser import harness
from tests.browser.pages import check_tour, visit

ALONE = {"PYTHONPATH": ""}


def run(*command: str | Path, cwd: Path, **variables: str) -> None:
    subprocess.run(command, cwd=cwd, env=os.environ | ALONE | variables, check=True)


def install(folder: Path, *what: str | Path, cwd: Path) -> dict[str, str]:
    """Make an environment, and return the variables that activate it."""
    run(sys.executable, "-m", "venv", folder, cwd=cwd)
    active = ALONE | {"PATH": f"{folder / 'bin'}{os.pathsep}{os.defpath}", "HOME": str(folder)}
    run(folder / "bin" / "pip", "install", "--quiet", *what, cwd=cwd)
    run(folder / "bin" / "popwidgets", "doctor", cwd=folder, **active)
    return active


def take_tour(browser: Browser, command: list[str], active: dict[str, str], path: str) -> None:
    with (
        harness.running([*command, "--no-browser", "--port={port}"], active) as server,
        visit(browser, f"{server.url}{path}/00-tour.ipynb") as page,
    ):
        check_tour(page)
    print("The tour works, with its equations typeset.", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name, harness.chromium() as browser:
        folder, clone = Path(name), Path(name, "clone")
        run("git", "clone", "--quiet", harness.ROOT, clone, cwd=folder)
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=clone)
        sources = {"wheel": next(folder.glob("*.whl")), "git": f"git+{clone.as_uri()}"}
        for kind, source in sources.items():
            active = install(folder / kind, source, cwd=folder)
            take_tour(browser, ["popwidgets"], active, "/voila/render")

        active = install(folder / "binder", "-r", "binder/requirements.txt", cwd=clone)
        run("bash", "binder/postBuild", cwd=clone, **active)
        active["JUPYTER_CONFIG_DIR"] = f"{active['HOME']}/.jupyter"
        command = [
            *("jupyter-lab", str(clone), "--ip=127.0.0.1", "--allow-root"),
            *("--IdentityProvider.token=", "--ServerApp.base_url=/user/a/"),
        ]
        take_tour(browser, command, active, "/user/a/voila/render/lessons")


if __name__ == "__main__":
    main()
