"""Try other versions of ipykernel, without changing this environment.

python -m scripts.try_kernels                                  # the versions in docs/platforms.md
python -m scripts.try_kernels "ipykernel==7.0.1 ipython<9"     # each argument is one trial
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from queue import Empty

from jupyter_client.manager import start_new_kernel
from playwright.sync_api import Browser, Error, Page, expect

import popwidgets as pw
from popwidgets.teaching.copies import copy_lessons
from tests.browser import harness
from tests.browser.pages import ExplorerView, check_tour, run_in_lab, visit

VERSIONS = ("6.29.5", "6.31.0", "7.0.0", "7.0.1", "7.1.0", "7.2.0", "7.3.0", "7.4.0")
TRIALS = ["ipykernel==6.17.1 ipython==7.34.0", *(f"ipykernel=={each}" for each in VERSIONS)]
PYTHON = (sys.executable, "-m")
VOILA = (*PYTHON, "popwidgets", "--no-browser", "--port={port}")
LAB = (
    *(*PYTHON, "jupyterlab", "--no-browser", "--ip=127.0.0.1", "--port={port}", "--allow-root"),
    *("--IdentityProvider.token=", "--LabApp.expose_app_in_browser=True"),
    *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
)


def run_cells(variables: dict[str, str], pairs: int = 2000) -> str:
    """Run cells in quick pairs. A faulty kernel misses one that arrives while it is replying."""
    pauses = random.Random(0)
    kernel, client = start_new_kernel(env=os.environ | variables, stderr=subprocess.DEVNULL)
    try:
        for done in range(pairs):
            client.execute("pass")
            time.sleep(pauses.uniform(0, 0.005))
            client.execute("pass")
            try:
                client.get_shell_msg(timeout=10)
                client.get_shell_msg(timeout=10)
            except Empty:
                return f"FAILS: no answer for 10 s to pair {done + 1}"
        return "works"
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


def move_sliders(page: Page, rounds: int) -> None:
    """Move c five steps at a time while the bias panel fills, and await the answer each time."""
    view, pauses = ExplorerView(page), random.Random(0)
    view.wait_until_filled()
    ends = [("ArrowLeft", caption(0.74)), ("ArrowRight", caption(0.79))]
    for done in range(rounds):
        key, words = ends[done % 2]
        view.press("c", key, 5)
        hung = f"no answer for 20 s in round {done + 1}"
        expect(view.words("profile"), hung).to_have_text(words, timeout=20_000)
        page.wait_for_timeout(pauses.uniform(0, 600))
    view.wait_until_filled()


def caption(c: float) -> str:
    explorer = pw.Explorer(c=c, replicates=200)
    explorer.tables()
    return next(panel.caption for panel in explorer._panels if panel.name == "profile")


def attempt(browser: Browser, url: str, use: Callable[[Page], None]) -> str:
    try:
        with visit(browser, url) as page:
            if "/lab/" in url:
                run_in_lab(page)
            use(page)
    except (AssertionError, Error, TimeoutError) as error:
        return f"FAILS: {' '.join(str(error).split())[:200]}"
    return "works"


def trial(browser: Browser, packages: str, rounds: int, folder: Path) -> None:
    """Install `packages` in a folder that the servers and their kernels search first."""
    own, lessons = folder / "packages", folder / "lessons"
    install = [
        *PYTHON,
        "pip",
        "install",
        "-q",
        "--no-compile",
        "--no-warn-conflicts",
        "-t",
        str(own),
    ]
    subprocess.run([*install, *packages.split()], check=True)
    copy_lessons(lessons)
    variables = {
        "PYTHONPATH": os.pathsep.join(map(str, [own, harness.ROOT])),
        # The kernel's own description comes first, since it says whether the kernel can encrypt.
        "JUPYTER_PATH": os.pathsep.join(
            map(str, [own / "share" / "jupyter", harness.ROOT / "popwidgets" / "share"])
        ),
    }
    print(f"{packages}, quick cells: {run_cells(variables)}", flush=True)
    sliders: Callable[[Page], None] = partial(move_sliders, rounds=rounds)
    for name, command, pages in (
        ("Voila", VOILA, {"voila/render/index": sliders, "voila/render/00-tour": check_tour}),
        ("JupyterLab", (*LAB, str(lessons)), {"lab/tree/index": sliders}),
    ):
        with harness.running(command, variables) as server:
            for path, use in pages.items():
                result = attempt(browser, f"{server.url}/{path}.ipynb", use)
                print(f"{packages}, {name}, {Path(path).name}: {result}", flush=True)
            if "Traceback" in (log := server.log()):
                print(log[log.index("Traceback") :][:3000], flush=True)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("trials", nargs="*", default=TRIALS, help="what pip is to install")
    parser.add_argument("--rounds", type=int, default=30, help="of five slider moves each")
    options = parser.parse_args()
    with harness.chromium() as browser:
        for packages in options.trials:
            with tempfile.TemporaryDirectory() as folder:
                trial(browser, packages, options.rounds, Path(folder))


if __name__ == "__main__":
    main()
