"""The lessons in JupyterLab and in Notebook 7: the `lab` command, and the Launcher's card."""

import sys

import psutil
from playwright.sync_api import expect

from popwidgets.teaching.copies import copy_lessons

from . import harness
from .pages import ExplorerView, check_tour, run_in_lab, upload, visit
from .quiz import profile, tab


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


def test_plain_jupyterlab_refuses_a_large_upload_and_takes_the_next(browser, tmp_path):
    harness.write_notebook(tmp_path / "bench.ipynb", "import popwidgets as pw\npw.Workbench()")
    options = "--ServerApp.jpserver_extensions", "popwidgets.hosting.extension=True"
    with (
        harness.jupyterlab(tmp_path, *options) as server,
        visit(browser, f"{server.url}/lab/tree/bench.ipynb") as page,
    ):
        run_in_lab(page)
        upload(page, b"1990,1\n" * 2_000_000)
        expect(page.locator(".pw-message")).to_contain_text("over the limit of 5 MB")
        rows = "".join(f"{1990 + year},{20 + year * 7 % 11}\n" for year in range(20))
        upload(page, f"year,newts\n{rows}".encode())
        expect(page.locator(".pw-series h2")).to_have_text("newts")


def test_a_lesson_in_notebook_7_under_binders_settings(browser, tmp_path):
    copy_lessons(tmp_path)
    with (
        harness.configured(tmp_path, "/user/a/", app="notebook") as server,
        profile(browser, harness.LAPTOP) as context,
    ):
        assert context.request.get(f"{server.url}/user/a/tree").status == 200
        page = tab(context, f"{server.url}/user/a/notebooks/00-tour.ipynb")
        expect(page.locator(".pw-opener")).to_be_visible()
        run_in_lab(page)
        expect(page.locator(".pw-card-progress")).to_contain_text("This browser saves")
        check_tour(page)
        page.wait_for_function("localStorage['popwidgets//answers'].includes('straying')")
