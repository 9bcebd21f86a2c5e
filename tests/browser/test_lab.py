"""The lessons in JupyterLab: the `lab` command, and the Launcher's card."""

import sys

import psutil
from playwright.sync_api import expect

from . import harness
from .pages import ExplorerView, check_tour, visit


def test_the_launchers_card_copies_what_is_missing_and_opens_the_index(browser, tmp_path):
    mine = tmp_path / "popwidgets-lessons" / "00-tour.ipynb"
    mine.parent.mkdir()
    mine.write_text("my work")
    options = "--ServerApp.jpserver_extensions", "popwidgets.hosting.extension=True"
    with (
        harness.jupyterlab(tmp_path, *options, "--ServerApp.base_url=/user/a/") as server,
        visit(browser, f"{server.url}/user/a/lab") as page,
    ):
        page.locator(".jp-LauncherCard").first.wait_for()
        page.wait_for_timeout(1500)
        page.locator(".jp-LauncherCard", has_text="popwidgets").click()
        view = ExplorerView(page)
        view.wait_until_filled()
        expect(view.root.get_by_role("slider", name="σ²")).to_be_visible()
    assert mine.read_text() == "my work"
    assert (mine.parent / "07-your-own-data.ipynb").exists()


def test_the_lab_command_opens_a_copy_on_loopback_behind_a_token(browser, tmp_path):
    (tmp_path / "jupyter_server_config.py").write_text(
        "c.ServerApp.allow_root = True\nc.LabApp.news_url = None"
    )
    command = [sys.executable, "-m", "popwidgets", "lab", tmp_path / "mine"]
    settings = {"JUPYTER_CONFIG_DIR": str(tmp_path)}
    with (
        harness.running([*command, "--port", "{port}", "--no-browser"], settings) as server,
        browser.new_page() as page,
    ):
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        assert page.request.get(f"{server.url}/api/contents").status == 403
        assert page.request.post(f"{server.url}/popwidgets/lessons").status == 403
        harness.wait_until(lambda: "token=" in server.log(), 20, "the address")
        address = next(word for word in server.log().split() if "127.0.0.1" in word and "=" in word)
        page.goto(address)
        ExplorerView(page).wait_until_filled()
        page.goto(f"{server.url}/voila/render/00-tour.ipynb")
        check_tour(page)
    assert (tmp_path / "mine" / "01-density-dependence.ipynb").exists()
