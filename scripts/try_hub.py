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
from tests.browser.pages import ExplorerView, check_tour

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


def log_in(page: Page, hub: str, name: str, password: str) -> None:
    page.goto(hub)
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(f"**/user/{name}/lab**")


def study(page: Page, hub: str, name: str, password: str) -> None:
    page.set_default_timeout(120_000)
    log_in(page, hub, name, password)
    page.locator(".jp-LauncherCard", has_text="popwidgets").click()
    ExplorerView(page).wait_until_filled()
    page.goto(f"{hub}/hub/user-redirect/voila/render/popwidgets-lessons/00-tour.ipynb")
    check_tour(page)
    print(f"{name}: the card opens the index, and Voila shows the tour with its equations.")
    page.wait_for_timeout(12_000)
    expect(page.get_by_role("alert")).to_have_count(0)
    print(f"{name}: an idle page is not mistaken for one that has lost its kernel.")


def share_a_browser(page: Page, hub: str, password: str) -> None:
    """The first student logs out of this browser, and the second logs in."""
    index = f"{hub}/hub/user-redirect/voila/render/popwidgets-lessons/index.ipynb"
    for name, links in (STUDENTS[1], 0), (STUDENTS[0], 1):
        page.goto(f"{hub}/hub/logout")
        log_in(page, hub, name, password)
        page.goto(index)
        ExplorerView(page).wait_until_filled()
        expect(page.get_by_role("link", name="Continue")).to_have_count(links)
    print("In one browser, each account is offered only its own place in the lessons.")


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
                share_a_browser(pages[STUDENTS[0]], hub.url, password)
            except Exception:
                print(hub.log())
                raise


if __name__ == "__main__":
    main()
