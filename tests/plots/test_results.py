"""What the plots of tests, rankings, bootstraps, studies and theories draw."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.core.time_varying.structures import MODELS
from popwidgets.plots import words

from .drawn import assert_shows, assert_tidy, draw, legend, mark, new_axes, ticks

REDSTART, PELTS = pw.load("redstart"), pw.load("pelts")


def assert_histogram(bars, values):
    """Each bar counts the values beneath it, and every value is beneath a bar."""
    for bar in bars:
        left, right = bar.get_x(), bar.get_x() + bar.get_width()
        assert bar.get_height() == ((values >= left - 1e-12) & (values < right - 1e-12)).sum()
    assert sum(bar.get_height() for bar in bars) == len(values)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pw.density_dependence_test(REDSTART, replicates=500, seed=1),
        lambda: pw.selection_test(REDSTART, "hooten", replicates=199, seed=1),
        lambda: pw.joint_test(PELTS[:15], replicates=99, seed=1),
    ],
)
def test_the_null_distribution_is_split_at_the_observed_statistic(make):
    test = make()
    ax, beyond = draw(test), test.null >= test.statistic
    assert_histogram(mark(ax, "Simulated"), test.null[~beyond])
    assert_histogram(mark(ax, "As large"), test.null[beyond])
    observed = mark(ax, "Observed")
    assert observed.get_xdata()[0] == test.statistic
    assert float(observed.get_label().split("P = ")[1][:-1]) == pytest.approx(test.p_value, 0.05)
    assert_tidy(ax)


def test_a_null_distribution_with_remote_or_equal_values():
    test = pw.density_dependence_test(REDSTART, replicates=500, seed=1)
    ax = draw(replace(test, null=np.append(test.null, [1e6, np.inf])))
    assert "(2 off the scale)" in ax.get_xlabel()
    assert ax.get_xlim()[1] < 50
    ax = draw(replace(test, statistic=500.0))
    assert_histogram(ax.patches, test.null)
    assert ax.get_xlim()[1] > 500
    ax = draw(replace(test, statistic=0.0, null=np.zeros(40)))
    assert_histogram(mark(ax, "As large"), np.zeros(40))


def test_the_bootstrap_distribution_keeps_boundary_refits_apart():
    bootstrap = pw.fit_gss(REDSTART).bootstrap(100, seed=1)
    refits = bootstrap.estimates
    interior = refits["kind"] == "interior"
    for name, options in ("c", {}), ("tau2", {"parameter": "tau2"}):
        ax = draw(bootstrap, **options)
        assert_histogram(mark(ax, "Refits at an interior"), refits[name][interior])
        assert_histogram(mark(ax, "Refits on a boundary"), refits[name][~interior])
        assert_allclose([each.get_xdata()[0] for each in ax.lines], bootstrap.intervals().loc[name])
    assert_tidy(ax)
    held = pw.fit_gss(REDSTART, c=1).bootstrap(20, seed=1)
    assert draw(held).get_xlabel() == "Intercept, a"
    with pytest.raises(ValueError, match="parameter must be one of 'a', 'sigma2', 'tau2'"):
        draw(held, parameter="c")


@pytest.mark.parametrize(
    ("make", "first", "independent"),
    [
        (lambda: pw.compare_models(REDSTART), "Gompertz", ["Random walk", "Exponential"]),
        (
            lambda: pw.compare_gss(REDSTART),
            None,
            [title for name, title in words.MODELS.items() if name.startswith("exponential")],
        ),
        (
            lambda: pw.compare_joint(PELTS),
            "Full covariance, b for population 1",
            [f"{kind} covariance, b for no population" for kind in ("Full", "Diagonal")],
        ),
    ],
)
def test_a_ranking_has_each_models_difference_and_family(make, first, independent):
    table = make()
    ax = draw(table)
    families = [mark(ax, f"Density {each}").get_xydata() for each in ("independent", "dependent")]
    deltas, places = np.vstack(families).T
    assert_allclose(deltas[places.argsort()], table["delta"])
    names = ticks(ax.yaxis)
    assert {names[int(place)] for place in families[0][:, 1]} == set(independent)
    assert first in (None, names[0])
    assert ax.yaxis_inverted()
    assert ax.get_xlabel().startswith(("AICc:", "BIC:", "CAIC:"))
    assert "_" not in "".join(names)
    assert_tidy(ax)


def test_a_long_ranking_with_failed_fits():
    table = pw.compare_models(REDSTART[:8], [*MODELS, "iid", "theta_ricker"])
    ax = draw(table)
    assert (len(ticks(ax.yaxis)), ax.get_title()) == (15, "The best 15 of 52 models")
    assert_tidy(ax)
    ax, failed = draw(table, top=99), table["status"] == "failed"
    assert failed.any()
    assert [each.get_text() == "fit failed" for each in ax.texts] == failed.tolist()
    assert len(set(ticks(ax.yaxis))) == 52
    assert "Gompertz, random b, no noise (CpRcA-G)" in ticks(ax.yaxis)


def test_a_ranking_still_has_pandas_plots():
    table = pw.compare_models(REDSTART)
    assert_allclose(table.plot(y="delta", ax=new_axes()).lines[0].get_ydata(), table["delta"])
    for ax in table.plot.bar(y="k", ax=new_axes()), table.plot(kind="bar", y="k", ax=new_axes()):
        assert [bar.get_height() for bar in ax.patches] == table["k"].tolist()
    assert len(table.plot.line(ax=new_axes()).lines) == len(
        pd.DataFrame(table).plot(ax=new_axes()).lines
    )
    for options, message in [
        ({"top": 0}, "top must be a whole number"),
        ({"top": 3, "y": "delta"}, "cannot take both"),
        ({"tpo": 3}, "no option 'tpo'.*takes top and ax"),
    ]:
        with pytest.raises(ValueError, match=message):
            draw(table, **options)


@pytest.fixture(scope="module")
def study():
    return pw.selection_study(REDSTART, [10, 20], replicates=15, seed=1)


def test_a_studys_measures(study):
    with pytest.raises(ValueError, match="measure must be one of") as error:
        draw(study, measure="best")
    assert all(repr(each) in str(error.value) for each in study.measures)
    for measure in "selection", "order_bias":
        ax, factor = draw(study, measure=measure), 1 if "bias" in measure else 100
        assert_shows(mark(ax, "BIC"), factor * study.measures.loc["bic", measure])
        assert len(legend(ax)) == len(study.criteria)
    assert_tidy(ax)
    one = pw.selection_study(REDSTART[:12], replicates=10, seed=1)
    ax = draw(one)
    assert_allclose([bar.get_height() for bar in ax.patches], 100 * one.measures["selection"])
    assert ticks(ax.xaxis)[:3] == ["AIC", "AICc", "BIC"]


@pytest.mark.parametrize(
    ("options", "which"), [({}, ("bic", 20)), ({"criterion": "aic", "length": 10}, ("aic", 10))]
)
def test_a_studys_tally(study, options, which):
    ax, tally = draw(study, "tally", **options), study.tally(*which)
    shares = (
        100
        * tally.loc[:, [each.any() or each.name in tally.index for _, each in tally.items()]]
        / 15
    )
    assert_allclose(ax.images[0].get_array(), shares)
    assert [each.get_text() for each in ax.texts] == [f"{x:.0f}" for x in shares.to_numpy().flat]
    assert ax.get_title() == f"{which[0].upper()}, on series of {which[1]} years"


def test_first_passage():
    passage = pw.fit_joint(PELTS).first_passage(3000, 20, paths=300, seed=1)
    ax = draw(passage)
    for name, column in passage.each.items():
        assert_shows(mark(ax, name), 100 * column)
    for name, label in ("first", "At least one"), ("last", "Every one"), ("total", "Their total"):
        assert_shows(mark(ax, label), 100 * passage.group[name])
    assert_tidy(ax)


@pytest.mark.parametrize(
    "model",
    [pw.LifeHistory(4, 0.95, fecundity=-2), pw.AgeStructure([0.5, 0.3, 0.2], [0.4, 0.3, 0.1])],
    ids=["stages", "ages"],
)
def test_a_life_historys_correlogram_and_spectrum(model):
    assert_shows(mark(draw(model), "Theory"), model.correlogram())
    ax = draw(model, "spectrum")
    assert_shows(mark(ax, "Theory"), model.spectrum())
    assert_tidy(ax)
