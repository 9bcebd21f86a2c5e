"""From an upload to a downloaded report, and a notebook that gives the same numbers."""

import io
from pathlib import Path

import nbformat
import pandas as pd
import psutil
from nbclient import NotebookClient
from playwright.sync_api import expect

import popwidgets as pw
from popwidgets.hosting.server import OwnPython
from popwidgets.paths import lessons_folder

from . import harness
from .pages import ExplorerView, upload, visit

NAME = "<img src=x onerror=alert(1)> Mésange"


def test_from_upload_to_report_and_notebook(browser, tmp_path, monkeypatch):
    counts = pw.load("portal_species")[["merriami", "ordii"]].set_axis([NAME, "=ordii"], axis=1)
    messy = "Portal\r\n\r\n" + counts.to_csv(sep=";", decimal=",", index_label="Année")
    with harness.popwidgets() as server, visit(browser, server.url) as page:
        folders = lessons_folder(), Path(psutil.Process(server.process.pid).cwd())
        ExplorerView(page).wait_until_filled()
        page.get_by_role("link", name="workbench").first.click()
        report, problem = (
            page.get_by_role("link", name="Download the report"),
            page.locator(".pw-message"),
        )
        expect(report).to_be_visible()
        before = {path for folder in folders for path in folder.rglob("*")}

        def download(link):
            with page.expect_download() as saving:
                link.click()
            return saving.value.path().read_text("utf-8")

        upload(page, b"1990,1\n" * 2_000_000)
        expect(problem).to_contain_text("over the limit of 5 MB")
        expect(page.locator(".pw-preview")).to_contain_text("Portal rodents, by control plot")
        upload(page, (messy + "2003;viele;1\r\n").encode("cp1252"))
        expect(problem).to_contain_text("'viele' in row 29")
        page.get_by_role("button", name="Take 'viele' as missing").click()
        expect(page.locator(".pw-series h2")).to_have_text(NAME)
        expect(report).to_be_visible()
        old = report.get_attribute("href")
        page.get_by_label("Your conclusions").fill("Mine & <b>yours</b>")
        expect(report).not_to_have_attribute("href", old)
        shown = page.locator(".pw-answers tbody").inner_text()
        (saved := tmp_path / "report.html").write_text(download(report), "utf-8")
        numbers = download(page.get_by_role("link", name="numbers"))
        notebook = nbformat.reads(
            download(page.get_by_role("link", name="Download the notebook")), 4
        )
        assert {path for folder in folders for path in folder.rglob("*")} == before

    with visit(browser, saved.as_uri()) as page:
        expect(page.locator("h1")).to_have_text(f"Density dependence in {NAME}")
        expect(page.locator(".own")).to_have_text("Mine & <b>yours</b>")
        expect(page.locator("figure")).to_have_count(3)
        assert page.locator(".pw-answers tbody").inner_text() == shown

    monkeypatch.setenv("PYTHONPATH", str(harness.ROOT))
    notebook.cells.append(nbformat.v4.new_code_cell("print(analysis.numbers.to_csv())"))
    client = NotebookClient(notebook, timeout=120)
    client.create_kernel_manager().kernel_spec_manager = OwnPython()
    client.execute(cleanup_kc=True)
    tables = (
        pd.read_csv(io.StringIO(text)) for text in (numbers, notebook.cells[-1].outputs[0].text)
    )
    pd.testing.assert_frame_equal(*tables, check_exact=True)
