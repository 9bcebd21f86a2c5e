"""Try hub/ on a real JupyterHub, on loopback, with two students who cannot see each other's work.

    sudo python -m scripts.try_hub ENVIRONMENT

ENVIRONMENT is set up as in docs/hosting.md. This makes two Unix accounts and a group, and removes
them afterwards, so run it on a machine that is yours to spare.
"""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import zmq
from playwright.sync_api import Page, expect

from tests.browser import harness
from tests.browser.pages import ExplorerView

STUDENTS = "popwidgets-a", "popwidgets-b"
WORK = "popwidgets-lessons/index.ipynb"


def run(*command: str | Path, given: str = "") -> None:
    subprocess.run(command, input=given, text=True, check=True)


@contextmanager
def accounts(homes: Path, password: str) -> Iterator[None]:
    with ExitStack() as undo:
        run("groupadd", "popwidgets")
        undo.callback(run, "groupdel", "popwidgets")
        for name in STUDENTS:
            run("useradd", "--create-home", "--base-dir", homes, "--groups", "popwidgets", name)
            undo.callback(run, "userdel", "--force", name)
            (homes / name).chmod(0o755)  # the worst case
            run("chpasswd", given=f"{name}:{password}")
        yield


def study(page: Page, hub: str, name: str, password: str) -> None:
    page.set_default_timeout(120_000)
    page.goto(hub)
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    page.locator(".jp-LauncherCard", has_text="popwidgets").click()
    ExplorerView(page).wait_until_filled()
    page.goto(f"{hub}/hub/user-redirect/voila/render/popwidgets-lessons/00-tour.ipynb")
    ExplorerView(page).wait_until_filled()
    expect(page.locator("mjx-container").first).to_be_visible()
    print(f"{name}: the card opens the index, and Voila shows the tour with its equations.")


def pry(page: Page, hub: str, name: str, other: str, homes: Path) -> None:
    for owner in name, other:
        page.goto(f"{hub}/user/{owner}/lab/tree/{WORK}")
        in_browser = page.locator("#jupyter-config-data").count() > 0
        on_disk = subprocess.run(["test", "-r", homes / owner / WORK], user=name, group=name)
        assert in_browser == (on_disk.returncode == 0) == (owner == name), (name, owner)
    print(f"{name} can open their own work, and not {other}'s, in the browser or on the disk.")


def overhear(homes: Path) -> None:
    """Any account can reach a kernel's ports, and one of them announces all that its cells show."""
    kernels = [json.loads(path.read_text()) for path in homes.rglob("kernel-*.json")]
    assert len(kernels) >= len(STUDENTS)
    for kernel in kernels:
        with zmq.Context() as context, context.socket(zmq.SUB) as listener:
            listener.linger = 0
            listener.subscribe(b"kernel.")  # an open port answers this with a greeting
            listener.connect(f"tcp://127.0.0.1:{kernel['iopub_port']}")
            assert not listener.poll(3000), "a kernel greeted a listener who had no key"
    print(f"None of their {len(kernels)} kernels can be listened to without its key.")


def main() -> None:
    environment, password = Path(sys.argv[1]), secrets.token_hex()
    with tempfile.TemporaryDirectory() as folder, harness.chromium() as browser:
        Path(folder).chmod(0o755)
        homes = Path(folder)
        settings = shutil.copytree(harness.ROOT / "hub", homes / "hub")
        command = [
            *(environment / "bin" / "jupyterhub", "-f", settings / "jupyterhub_config.py"),
            "--url=http://127.0.0.1:{port}",
        ]
        alone = {"PYTHONPATH": "", "PATH": f"{environment / 'bin'}:{os.environ['PATH']}"}
        with accounts(homes, password), harness.running(command, alone) as hub:
            pages = {name: browser.new_page(viewport=harness.LAPTOP) for name in STUDENTS}
            harness.wait_until(lambda: "JupyterHub is now running" in hub.log())
            try:
                for name, page in pages.items():
                    study(page, hub.url, name, password)
                for (name, page), other in zip(pages.items(), STUDENTS[::-1], strict=True):
                    pry(page, hub.url, name, other, homes)
                overhear(homes)
            except Exception:
                print(hub.log())
                raise


if __name__ == "__main__":
    main()
