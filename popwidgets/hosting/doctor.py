"""Why widgets do not show, and how to mend it. Nothing here imports the widget stack."""

import json
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from packaging.requirements import Requirement

#: Each extension that the browser needs, and the package that brings it.
EXTENSIONS = {
    "@jupyter-widgets/jupyterlab-manager": "jupyterlab_widgets",
    "bqplot": "bqplot",
    "bqscales": "bqscales",
}

_PYTHON = f'"{sys.executable}"' if " " in sys.executable else sys.executable
_PIP = f"{_PYTHON} -m pip install"
_HARM = {"ipykernel": " Older ones hang while a widget works in the background."}


class Problem(NamedTuple):
    what: str
    remedy: str


def packages() -> Iterator[Problem]:
    try:
        needs = [Requirement(each) for each in metadata.requires("popwidgets") or ()]
    except metadata.PackageNotFoundError:
        yield Problem("popwidgets is not installed here.", f"In its folder, run: {_PIP} .")
        return
    for need in (each for each in needs if each.marker is None):
        remedy = f'{_PIP} --upgrade "{need}"'
        try:
            version = metadata.version(need.name)
        except metadata.PackageNotFoundError:
            yield Problem(f"{need.name} is missing.", remedy)
            continue
        if not need.specifier.contains(version, prereleases=True):
            found = f"{need.name} is {version}, and {need.specifier} is needed."
            yield Problem(found + _HARM.get(need.name, ""), remedy)


def extensions() -> Iterator[Problem]:
    from jupyter_core.paths import jupyter_config_path, jupyter_path

    disabled: dict[str, bool] = {}
    for folder in jupyter_config_path()[::-1]:
        disabled |= _json(Path(folder, "labconfig", "page_config.json")).get(
            "disabledExtensions", {}
        )
    for name, package in EXTENSIONS.items():
        copies = [
            path for each in jupyter_path("labextensions") if (path := Path(each, name)).is_dir()
        ]
        own = Path(sys.prefix, "share", "jupyter", "labextensions", name)
        versions = [_json(each / "package.json").get("version") for each in (*copies[:1], own)]
        if not copies:
            remedy = f"{_PIP} --force-reinstall --no-deps {package}"
            yield Problem(f"JupyterLab's extension {name} is missing.", remedy)
        elif disabled.get(name):
            yield Problem(
                f"The extension {name} is disabled.", f"jupyter labextension enable {name}"
            )
        elif versions[1] and versions[0] != versions[1]:
            what = f"Version {versions[0]} of {name} hides this environment's {versions[1]}."
            yield Problem(what, f"Delete the folder {copies[0]}")


def command() -> Iterator[Problem]:
    found = shutil.which("jupyter-lab") or shutil.which("jupyter")
    own = shutil.which(Path(found).name, path=sysconfig.get_path("scripts")) if found else None
    if found and own and not Path(found).samefile(own) and "shims" not in Path(found).parts:
        yield Problem(
            f"The jupyter command is {found}, from another environment.",
            f"Activate this environment first, or run: {_PYTHON} -m popwidgets lab",
        )


def kernel() -> Iterator[Problem]:
    from jupyter_client.kernelspec import KernelSpecManager, NoSuchKernel

    remedy = f"{_PYTHON} -m ipykernel install --user"
    try:
        python = KernelSpecManager().get_kernel_spec("python3").argv[0]
    except NoSuchKernel:
        yield Problem("There is no python3 kernel.", remedy)
        return
    if python in ("python", "python3", sys.executable):  # Jupyter reads a bare name as its own
        return
    try:
        probe = [
            python,
            "-c",
            "import popwidgets, bqplot, ipykernel; assert ipykernel.version_info >= (7, 4)",
        ]
        works = (
            subprocess.run(probe, capture_output=True, timeout=60, cwd=sys.prefix).returncode == 0
        )
    except (OSError, subprocess.TimeoutExpired):
        works = False
    if not works:
        yield Problem(
            f"Notebooks run in another Python, {python}, where popwidgets does not work.", remedy
        )


CHECKS: dict[str, Callable[[], Iterator[Problem]]] = {
    "Packages": packages,
    "Browser extensions": extensions,
    "The jupyter command": command,
    "The notebooks' kernel": kernel,
}


def examine() -> bool:
    """Print what is found, and return whether all is well."""
    print(f"Python {sys.version.split()[0]}, at {sys.executable}")
    well = True
    for name, check in CHECKS.items():
        try:
            problems = list(check())
        except ImportError as error:
            problems = [Problem(f"{error.name} is missing.", f"{_PIP} --upgrade jupyterlab")]
        print(f"{name}: {'PROBLEM' if problems else 'ok'}")
        for problem in problems:
            print(f"  {problem.what}\n    To mend it: {problem.remedy}")
        well = well and not problems
    print(
        "Nothing is wrong here. If a widget is still blank, reload the page and run its cell again."
        if well
        else "After mending, restart JupyterLab and reload the page."
    )
    return well


def _json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
