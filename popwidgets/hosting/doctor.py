"""Why widgets do not show, and how to mend it. Nothing here imports the widget stack."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterator, Sequence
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

#: The allowed kernels that can encrypt their messages. Colab's is allowed too, and cannot.
ENCRYPTING = Requirement("ipykernel>=7.4")

_OWN = ("python", "python3", sys.executable)  # Jupyter reads a bare name as its own Python
_PIP = ("-m", "pip", "install")
_REGISTER = ("-m", "ipykernel", "install", "--user")
_HARM = {
    "ipykernel": " The excluded versions miss a message at times, and then hang.",
    "jupyter-client": " Older ones may leave a kernel's messages unencrypted.",
    "jupyter-server": " Older ones have no setting to encrypt a kernel's messages.",
}


class Problem(NamedTuple):
    what: str
    remedy: str
    #: False for a note, which is worth knowing but does not stop a widget from working.
    serious: bool = True


def for_powershell(words: Sequence[str]) -> str:
    """PowerShell reads curly quotes as quotes too, and runs a quoted path only after an &."""
    line = " ".join(
        word if _plain(word) else "'" + re.sub("(['\u2018-\u201b])", r"\1\1", word) + "'"
        for word in words
    )
    return line if _plain(words[0]) else f"& {line}"


def for_cmd(words: Sequence[str]) -> str:
    """A Windows path cannot hold a double quote. But cmd expands %NAME% even inside quotes."""
    return " ".join(word if _plain(word) else f'"{word}"' for word in words)


def _plain(word: str) -> bool:
    return bool(re.fullmatch(r"[\w./:\\-]+", word))


def shells() -> dict[str, Callable[[Sequence[str]], str]]:
    """The shells that the reader may be using, and how to write a command for each."""
    if sys.platform == "win32":
        others = {"Git Bash": shlex.join} if "MSYSTEM" in os.environ else {}
        return {"PowerShell": for_powershell, "Command Prompt": for_cmd, **others}
    others = {"PowerShell": for_powershell} if "PSModulePath" in os.environ else {}
    return {"bash or zsh": shlex.join, **others}


def _run(*words: str) -> str:
    """The instruction to run a command. Where the shells differ, each gets its own line."""
    lines = {name: write(words) for name, write in shells().items()}
    if len(forms := set(lines.values())) == 1:
        return f"run\n        {forms.pop()}"
    each = (f"\n      In {name}:\n        {line}" for name, line in lines.items())
    return "run the line for your shell." + "".join(each)


def _python(*words: str) -> str:
    return _run(sys.executable, *words)


def _needs() -> dict[str, Requirement]:
    """What the installed popwidgets requires, without its extras."""
    try:
        needs = [Requirement(each) for each in metadata.requires("popwidgets") or ()]
    except metadata.PackageNotFoundError:
        return {}
    return {need.name: need for need in needs if need.marker is None}


def _kernel_allowed(version: str) -> bool:
    need = _needs().get("ipykernel")
    return need is None or need.specifier.contains(version, prereleases=True)


def packages() -> Iterator[Problem]:
    if not (needs := _needs()):
        yield Problem("popwidgets is not installed here.", f"in its folder, {_python(*_PIP, '.')}")
    for need in needs.values():
        remedy = _python(*_PIP, "--upgrade", str(need))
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
            remedy = _python(*_PIP, "--force-reinstall", "--no-deps", package)
            yield Problem(f"JupyterLab's extension {name} is missing.", remedy)
        elif disabled.get(name):
            remedy = _run("jupyter", "labextension", "enable", name)
            yield Problem(f"The extension {name} is disabled.", remedy)
        elif versions[1] and versions[0] != versions[1]:
            what = f"Version {versions[0]} of {name} hides this environment's {versions[1]}."
            yield Problem(what, f"delete the folder {copies[0]}")


def command() -> Iterator[Problem]:
    found = shutil.which("jupyter-lab") or shutil.which("jupyter")
    own = shutil.which(Path(found).name, path=sysconfig.get_path("scripts")) if found else None
    if found and own and not Path(found).samefile(own) and "shims" not in Path(found).parts:
        yield Problem(
            f"The jupyter command is {found}, from another environment.",
            f"activate this environment first, or {_python('-m', 'popwidgets', 'lab')}",
        )


def kernel() -> Iterator[Problem]:
    from jupyter_client.kernelspec import KernelSpecManager, NoSuchKernel

    remedy = _python(*_REGISTER)
    try:
        python = KernelSpecManager().get_kernel_spec("python3").argv[0]
    except NoSuchKernel:
        yield Problem("There is no python3 kernel.", remedy)
        return
    if python in _OWN:
        return
    probe = [python, "-c", "import popwidgets, bqplot, ipykernel; print(ipykernel.__version__)"]
    try:
        said = subprocess.check_output(probe, stderr=subprocess.DEVNULL, timeout=60, cwd=sys.prefix)
        works = _kernel_allowed(said.split()[-1].decode())
    except (OSError, subprocess.SubprocessError, IndexError, ValueError):
        works = False
    if not works:
        yield Problem(
            f"Notebooks run in another Python, {python}, where popwidgets does not work.", remedy
        )


def encryption() -> Iterator[Problem]:
    """A server encrypts only for a kernel that declares it can, and says nothing otherwise."""
    from jupyter_client.kernelspec import KernelSpecManager, NoSuchKernel

    try:
        version = metadata.version("ipykernel")
        spec = KernelSpecManager().get_kernel_spec("python3")
    except (metadata.PackageNotFoundError, NoSuchKernel):
        return  # the checks above have reported it
    if not _kernel_allowed(version):
        return  # and this too
    able = ENCRYPTING.specifier.contains(version, prereleases=True)
    declared = "curve" in (spec.metadata.get("supported_encryption") or ())
    kernel = f"The kernel in {spec.resource_dir}"
    risk = "\n  On a shared computer, other accounts could read what a notebook shows."
    if not able:
        if declared and spec.argv[0] in _OWN:
            what = f"{kernel} declares that it can encrypt. It cannot, so it will never answer."
            yield Problem(what, _python(*_REGISTER))
        what = f"ipykernel {version} cannot encrypt its messages.{risk}"
        yield Problem(what, _python(*_PIP, "--upgrade", str(ENCRYPTING)), serious=False)
    elif not declared:
        what = f"{kernel} does not declare that it can encrypt.{risk}"
        yield Problem(what, _python(*_REGISTER), serious=False)


CHECKS: dict[str, Callable[[], Iterator[Problem]]] = {
    "Packages": packages,
    "Browser extensions": extensions,
    "The jupyter command": command,
    "The notebooks' kernel": kernel,
    "Kernel encryption": encryption,
}


def examine() -> bool:
    """Print what is found, and return whether all is well."""
    print(f"Python {sys.version.split()[0]}, at {sys.executable}")
    well = True
    for name, check in CHECKS.items():
        try:
            problems = list(check())
        except ImportError as error:
            remedy = _python(*_PIP, "--upgrade", "jupyterlab")
            problems = [Problem(f"{error.name} is missing.", remedy)]
        serious = any(problem.serious for problem in problems)
        print(f"{name}: {'PROBLEM' if serious else 'note' if problems else 'ok'}")
        for problem in problems:
            lead = "To mend it" if problem.serious else "If that matters here"
            print(f"  {problem.what}\n    {lead}, {problem.remedy}")
        well = well and not serious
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
