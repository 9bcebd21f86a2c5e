"""The paper's filter, against the fast forms and against the lesson that prints it."""

import inspect
import re

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.core.state_space import banded, spectral, textbook
from popwidgets.core.state_space.model import Parameters
from popwidgets.core.state_space.textbook import kalman_filter
from tests.lessons.reading import cells, says
from tests.strategies import gappy_counts, models

LESSON = "02-state-space"
TABLE_1_ML = {"a": 0.3929, "c": 0.7934, "sigma2": 0.09726, "tau2": 0.2315}


def run(counts, **model):
    return kalman_filter(np.log(counts).tolist(), **model)


def assert_agrees(counts, **model):
    loglik, filtered = run(counts, **model)
    assert pw.gss_loglik(counts, **model) == pytest.approx(loglik, rel=1e-9)
    assert_allclose(pw.gss_states(counts, **model)["filtered"], filtered, rtol=0, atol=1e-9)


@pytest.mark.parametrize("gaps", [[], [1966], [1995], [1966, 1967, 1975, 1976, 1977, 1994, 1995]])
@pytest.mark.parametrize("change", [{}, {"sigma2": 0}, {"tau2": 0}, {"x0": 2.5}, {"x0": 2, "c": 1}])
def test_the_fast_filters_agree_on_the_redstart(redstart, gaps, change):
    assert_agrees(redstart.mask(redstart.index.isin(gaps)), **TABLE_1_ML | change)


@given(gappy_counts(), models(orders=[1]))
def test_the_fast_filter_agrees_from_a_stationary_start(counts, model):
    assert_agrees(counts, **model)


@given(gappy_counts(), models(orders=[1]), st.sampled_from([-1, -0.05, 0.05, 2]))
def test_the_fast_filter_agrees_from_x0(counts, model, offset):
    assume(model["tau2"] > 0)  # otherwise the first count would have to equal x0
    assert_agrees(counts, **model, x0=float(np.log(counts.dropna().iloc[0])) + offset)


@pytest.mark.parametrize(
    "held", [{}, {"c": 0.5}, {"tau2": 0.1}, {"sigma2": 0.05}, {"x0": 2.5}, {"c": 1, "tau2": 0.2}]
)
def test_a_fit_reports_the_textbook_likelihood_of_its_estimates(redstart, held):
    counts = redstart.mask(redstart.index.isin([1970, 1980, 1981]))
    fit = pw.fit_gss(counts, **held)
    assert fit.loglik == pytest.approx(run(counts, **fit.params)[0], rel=1e-9)


def test_the_banded_and_cosine_forms_give_the_textbook_likelihood(redstart):
    a, c, sigma2, tau2 = TABLE_1_ML.values()
    logs = np.log(redstart.to_numpy())[:, None]
    system, mean = Parameters(a, (c,), sigma2, tau2).system(), a / (1 - c) - logs.mean()
    for logdet, jj, jy, yy in (
        banded.sums(system, logs - logs.mean()),
        spectral.sums(system, [c], spectral.transform(logs - logs.mean())),
    ):
        loglik = -(len(logs) * np.log(2 * np.pi) + logdet + yy - 2 * mean * jy + mean**2 * jj) / 2
        assert loglik[0] == pytest.approx(run(redstart, **TABLE_1_ML)[0], rel=1e-9)


def test_the_lesson_prints_the_source_in_a_closed_box():
    (box,) = [text for text in cells(LESSON, "markdown") if "def kalman_filter" in text]
    (code,) = re.findall(r"(?s)```python\n(.*?)```", box)
    assert code == inspect.getsource(textbook).split('"""\n\n', 1)[1]
    assert box.startswith("<details><summary>Going deeper")


def test_the_lessons_worked_year(redstart):
    a, c, sigma2, tau2 = TABLE_1_ML.values()
    m, v2, y = a / (1 - c), sigma2 / (1 - c**2) + tau2, np.log(redstart[1966])
    gain, (score, (x,)) = (v2 - tau2) / v2, kalman_filter([y], **TABLE_1_ML)
    says(
        LESSON,
        f"`m` = {m:.2f} and `v2` = {v2:.3f}",
        f"{redstart[1966]:.0f} birds, so `y` = {y:.2f}, which scores {score:.2f}",
        f"({v2:.3f} - {tau2:.3f}) / {v2:.3f} = {gain:.2f}",
        f"{100 * gain:.0f} % of the way from {m:.2f} to {y:.2f}, at `x` = {x:.2f}",
        f"which is about {np.exp(x):.0f} birds",
        f"all {len(redstart)} years, `loglik` is {run(redstart, **TABLE_1_ML)[0]:.2f}",
    )
