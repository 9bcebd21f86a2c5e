"""The plots of an analysis, and those plots in its report."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest

import popwidgets as pw
from popwidgets.analysis.papers import PAPERS
from tests.plots.drawn import assert_shows, assert_tidy, draw, mark

REDSTART = pw.load("redstart").astype(float)
COUNTS = REDSTART.mask(REDSTART == 1, 0).mask(REDSTART.index == 1975)


@pytest.fixture(scope="module")
def analysis():
    return pw.analyse(COUNTS, threshold=2, years=15, zeros=0.5, replicates=39)


def test_each_plot_shows_the_analysis_own_numbers(analysis):
    ax = draw(analysis)
    assert_shows(mark(ax, "Counts"), COUNTS)
    assert_shows(mark(ax, "State-space"), pw.fit_gss(COUNTS, zeros=0.5).fitted()["median"])
    assert mark(ax, "Threshold, 2").get_ydata()[0] == 2
    assert_tidy(ax)
    ax = draw(analysis, "autocorrelation")
    assert_shows(mark(ax, "Log counts"), pw.sample_acf(COUNTS, zeros=0.5))
    ax = draw(analysis, "risk")
    for key, risk in analysis.risks.items():
        assert_shows(mark(ax, PAPERS[key].title), 100 * risk)
    with pytest.raises(ValueError, match="one of 'counts', 'autocorrelation', 'risk'"):
        draw(analysis, "fit")


def test_counts_that_no_method_suits_are_still_drawn():
    analysis = pw.analyse(COUNTS)
    assert_shows(mark(draw(analysis), "Counts"), COUNTS)
    assert analysis.report().count("<figure>") == 1
    with pytest.raises(ValueError, match="No method has given a risk"):
        draw(analysis, "risk")
    with pytest.raises(ValueError, match="Zero count"):
        draw(analysis, "autocorrelation")


@pytest.mark.parametrize(
    ("counts", "zeros", "figures"),
    [([0, 0, 0], None, 1), ([0, 0, 0], "missing", 0), ([5], None, 1), ([np.nan] * 3, None, 0)],
)
def test_there_is_a_report_for_next_to_no_counts(counts, zeros, figures):
    assert pw.analyse(counts, zeros=zeros).report().count("<figure>") == figures


def test_the_reports_figures_are_described_and_refer_only_to_themselves(analysis):
    page = analysis.report()
    described = re.findall(r'<svg [^>]*role="img" aria-label="([^"]+)"', page)
    assert len(described) == page.count("<svg") == 3
    assert "from 1966 to 1995" in described[0]
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()([^")]+)', page)) == {f"#{each}" for each in ids}
    assert page.count("<style") == 1
    assert "http" not in page.replace("http-equiv", "")


def test_the_report_is_the_same_from_any_thread_and_in_a_dark_style(analysis):
    page = analysis.report()
    dark = {"text.color": "w", "axes.facecolor": "k", "axes.edgecolor": "w", "xtick.color": "w"}
    with mpl.rc_context(dark), ThreadPoolExecutor(1) as worker:
        assert worker.submit(replace(analysis).report).result() == page
    assert "currentColor" in page
    assert not re.search("#000000|#ffffff", page)


def test_new_words_do_not_draw_the_figures_again(analysis, monkeypatch):
    analysis.report()
    monkeypatch.delattr("popwidgets.analysis.report_figures.figures")
    assert "My title" in analysis.report("My title")
