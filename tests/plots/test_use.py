"""Plots as a user calls them: mistakes, awkward names, notebooks, and what gets imported."""

import io
import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib as mpl
import nbformat
import pytest
from nbclient import NotebookClient

import popwidgets as pw
from popwidgets.hosting.server import OwnPython
from popwidgets.paths import PACKAGE
from popwidgets.plots import dispatch, looks
from popwidgets.widgets.kit import theme

from .drawn import assert_tidy, draw, new_axes


@pytest.fixture(scope="module")
def fit():
    return pw.fit_gss(pw.load("redstart"))


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("spectrum", {}, "one of 'fit', 'growth', 'residuals', 'forecast', 'risk', 'profile', not"),
        ("forecast", {"yeras": 3}, "no option 'yeras'. It takes ax, years, level, paths, seed\\."),
        ("fit", {"population": "a"}, "no option 'population'. It takes ax\\."),
        ("fit", {"result": 1}, "no option 'result'"),
        ("risk", {}, "Give a threshold"),
        ("risk", {"threshold": -1}, "above 0"),
        ("forecast", {"years": 2.5}, "years must be a whole number"),
        ("profile", {"parameter": "b"}, "parameter must be one of 'a', 'c'"),
    ],
)
def test_a_mistake_is_explained(fit, kind, options, message):
    with pytest.raises(ValueError, match=message):
        draw(fit, kind, **options)


def test_several_axes_are_refused(fit):
    with pytest.raises(ValueError, match=r"ax=axes\[0\]"):
        fit.plot(ax=[new_axes(), new_axes()])


@pytest.mark.parametrize("name", ["_$x_1$ <b> &", r"$\frac$ US\$ 5"])
def test_a_name_is_drawn_as_it_was_written(name):
    fit = pw.fit_joint(pw.load("pelts")[:12].set_axis([name, 2], axis=1))
    for options in {}, {"population": name}:
        ax, svg = draw(fit, **options), io.BytesIO()
        ax.legend()  # as a user would, to move the legend
        with mpl.rc_context({"svg.fonttype": "none"}):
            ax.figure.savefig(svg, format="svg")
        texts = ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")
        assert name in [each.text.strip() for each in texts]


def test_the_legend_fits_in_a_figure_that_has_no_layout(fit):
    ax = new_axes(layout=None)
    fit.plot("profile", ax=ax)
    assert_tidy(ax)


def test_the_widgets_and_the_plots_share_their_colours():
    for name in set(theme.__all__) - {"CSS"}:
        assert getattr(theme, name) is getattr(looks, name)


def test_the_manual_lists_every_kind():
    manual = (PACKAGE.parent / "docs" / "plots.md").read_text("utf-8")
    listed = set(re.findall(r'(?m)^\|[^|]*\| `"(\w+)"`', manual))
    assert listed == {kind for each in dispatch.KINDS.values() for kind in each}


def test_matplotlib_is_loaded_by_the_first_plot_and_pyplot_only_for_a_new_figure():
    code = """
import sys
import popwidgets as pw

counts = pw.load("redstart")
fit, table = pw.fit_gss(counts), pw.compare_models(counts)
repr(fit), repr(table), pw.Explorer(), pw.Workbench(counts, replicates=39)
analysis = pw.analyse(counts[:4])
analysis._repr_html_()
assert "matplotlib" not in sys.modules

import matplotlib
from matplotlib.figure import Figure

before = dict(dict.items(matplotlib.rcParams))
fit.plot(ax=Figure().add_subplot()), table.plot(ax=Figure().add_subplot()), analysis.report()
assert "matplotlib.pyplot" not in sys.modules
assert dict(dict.items(matplotlib.rcParams)) == before
"""
    subprocess.run([sys.executable, "-c", code], check=True, cwd=PACKAGE.parent)


def test_a_notebook_shows_each_plot_once_and_none_after_an_error(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(PACKAGE.parent))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    sources = [
        "import popwidgets as pw\nfit = pw.fit_gss(pw.load('redstart'))\nfit.plot()",
        "fit.plot('risk')",
        "pw.compare_models(pw.load('redstart')).plot()",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    client = NotebookClient(notebook, timeout=120, allow_errors=True)
    client.create_kernel_manager().kernel_spec_manager = OwnPython()
    client.execute(cleanup_kc=True)
    outputs = [[each.get("data", {}) for each in cell.outputs] for cell in notebook.cells]
    assert [sum("image/png" in each for each in cell) for cell in outputs] == [1, 0, 1]
    assert notebook.cells[1].outputs[0].ename == "ValueError"
