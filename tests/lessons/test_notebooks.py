import re

import nbformat
import pytest
from nbclient import NotebookClient

import popwidgets as pw
from popwidgets.server import OwnPython, lessons_folder
from tests.browser.harness import ROOT

NOTEBOOKS = sorted(lessons_folder().glob("*.ipynb"))


def prose(name):
    cells = nbformat.read(lessons_folder() / name, 4).cells
    return " ".join(" ".join(cell.source.split()) for cell in cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_is_stored_clean_and_runs_from_top_to_bottom(path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    client = NotebookClient(notebook, timeout=120, store_widget_state=False)
    client.create_kernel_manager().kernel_spec_manager = OwnPython()
    client.execute(cleanup_kc=True)
    assert all([out.output_type for out in cell.outputs] == ["execute_result"] for cell in code)


def test_the_index_links_to_every_lesson_and_no_link_is_dead():
    links = {
        path.name: set(re.findall(r"\(([\w-]+\.ipynb)\)", prose(path.name))) for path in NOTEBOOKS
    }
    assert links["index.ipynb"] == links.keys() - {"index.ipynb"}
    assert set().union(*links.values()) <= links.keys()


def test_the_tours_numbers_are_what_its_widgets_show(redstart):
    text = prose("00-tour.ipynb")
    exact, noisy = (
        pw.Explorer(tau2=tau2).tables()["bias"].xs("ls", level="estimator")["c"].mean()
        for tau2 in (0, 0.25)
    )
    assert f"averages {exact:.2f} with perfect counts" in text
    assert f"and {noisy:.2f} at" in text
    peaks = pw.Explorer(preset="rival_peaks", replicates=1).tables()["profile"]["loglik"]
    assert f"$c = {peaks.index[0]:.2f}$ and $c = {peaks.index[1]:.2f}$" in text
    assert f"by only {peaks.iloc[0] - peaks.iloc[1]:.2f}" in text
    walk = pw.Explorer(preset="random_walk").tables()["bias"].xs("ls", level="estimator")
    assert f"About {walk['c'].mean():.1f}: strong" in text
    rival = pw.gss_loglik(redstart, a=1.01, c=0.45, sigma2=0.39, tau2=0)
    assert f"reach −{-rival:.2f}" in text
    assert redstart[[1966, 1989, 1992]].tolist() == [18, 1, 11]
