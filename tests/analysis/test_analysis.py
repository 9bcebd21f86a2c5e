"""`analyse`, its report and its notebook."""

import ast
import csv
import io
from html.parser import HTMLParser

import nbformat
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.analysis.methods import SHORT_LIST
from popwidgets.data.export import to_csv

PLOTS = pw.load("portal_plots").iloc[:, :3]
NASTY = ['<script>alert("x")</script>', "=HYPERLINK(1)", "\"'); import os #\n{{7*7}}\\"]


def run(notebook):
    names = {}
    for cell in nbformat.reads(notebook, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    return names


def test_each_answer_is_its_own_functions():
    analysis = pw.analyse(PLOTS, "plot_4", threshold=3, years=20, alpha=2, replicates=99, seed=5)
    own, how, numbers = PLOTS["plot_4"], {"replicates": 99, "seed": 5}, analysis.numbers
    together = PLOTS[["plot_4", "plot_2", "plot_8"]]
    gss, life = pw.fit_gss(own), pw.fit_life_history(own, 2, 990, 5, log=True)
    tests = [
        pw.density_dependence_test(own, "gss", **how),
        pw.selection_test(own, "hooten", **how),
        pw.selection_test(own, SHORT_LIST, **how),
        pw.joint_test(together, **how),
        life,
    ]
    assert numbers["p_value"].tolist() == [test.p_value for test in tests]
    assert numbers["strength"].iloc[[0, 4]].tolist() == [1 - gss.params["c"], life.mu_d]
    best = pw.fit_model(own, pw.compare_models(own, "zeng").index[0])
    risks = [
        gss.extinction_risk(3, 20, replicates=0, seed=5)["risk"],
        best.extinction_risk(3, 20, seed=6)["risk"],
        pw.fit_joint(together).first_passage(3, 20, seed=6).each["plot_4"],
    ]
    assert_allclose(
        analysis.risks[["state_space", "fifty_models", "joint"]], np.transpose(risks), atol=0.03
    )


@pytest.mark.parametrize("form", ["gompertz", "ricker"])
def test_every_method_recovers_a_known_strength_and_risk(form):
    b = -0.5 if form == "gompertz" else -0.005
    a = -b * (np.log(100) if form == "gompertz" else 100)
    counts = pw.simulate_joint(
        a=[a, a], b=b, sigma2=0.02, correlation=0.5, n=200, form=form, seed=2
    )
    analysis = pw.analyse(counts, threshold=70, replicates=39)
    rest = pw.simulate_model(form, a=a, b=b, sigma2=0.02, n=30_000, seed=1).to_numpy()
    assert_allclose(analysis.numbers["strength"], 0.5, atol=0.15)
    assert_allclose(
        analysis.numbers["risk"], (rest.reshape(-1, 30) <= 70).any(axis=1).mean(), atol=0.2
    )
    assert analysis.summary.iloc[:, 0].str.startswith("Yes").all()


def test_a_miscounted_random_walk_fools_the_exact_methods_and_the_summary_says_so():
    analysis = pw.analyse(pw.simulate(a=0, c=1, sigma2=0.01, tau2=0.3, n=50, seed=1), replicates=99)
    exact = analysis.numbers.drop("state_space")
    assert (exact["p_value"] <= 0.05).all()
    assert (exact["p_with_error"] > 0.05).all()
    assert "a miscounted random walk could give the same" in analysis.conclusion


def test_methods_that_do_not_suit_say_why(redstart):
    assert "two or more populations" in pw.analyse(redstart, replicates=39).skipped["joint"]
    short = pw.analyse(redstart[:4])
    assert "too short" in short.skipped["life_history"]
    assert short.conclusion in short.report()
    zero = pw.analyse(redstart.mask(redstart == 1, 0))
    assert "Zero count in year 1989" in zero.skipped["state_space"]
    assert "takes 500" in pw.analyse(np.arange(1, 600)).skipped["six_models"]
    for how, message in ({"population": "x"}, "population must be"), ({"threshold": 0}, "above 0"):
        with pytest.raises(ValueError, match=message):
            pw.analyse(redstart, **how)


def test_a_users_text_stays_text_in_the_report_the_tables_and_the_notebook():
    counts = PLOTS.set_axis(NASTY, axis=1).drop(1990)
    counts.attrs = {"title": NASTY[0], "source": NASTY[2], "notes": NASTY}
    analysis = pw.analyse(counts, NASTY[2], replicates=39, seed=7, survival=0.3)

    class Page(HTMLParser):
        tags, words = set(), []

        def handle_starttag(self, tag, attributes):
            self.tags |= {tag, *dict(attributes)}

        def handle_data(self, data):
            self.words.append(data)

    page = Page()
    page.feed(analysis.report(NASTY[0], NASTY[2]) + analysis._repr_html_())
    assert not page.tags & {"script", "src", "href", "link"}
    assert {"svg", "figcaption"} <= page.tags
    assert {NASTY[0], NASTY[2]} <= set(page.words)
    assert "American Naturalist 159" in " ".join(page.words)

    cells = [
        c
        for t in analysis.tables().values()
        for row in csv.reader(io.StringIO(to_csv(t)))
        for c in row
    ]
    assert "'=HYPERLINK(1)" in cells
    assert not any(cell.startswith("=") for cell in cells)

    notebook = analysis.notebook()
    code = "\n".join(c.source for c in nbformat.reads(notebook, 4).cells if c.cell_type == "code")
    assert (
        sum(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.walk(ast.parse(code)))
        == 3
    )
    again = run(notebook)
    assert list(again["counts"]) == NASTY
    pd.testing.assert_frame_equal(again["analysis"].numbers, analysis.numbers, check_exact=True)
