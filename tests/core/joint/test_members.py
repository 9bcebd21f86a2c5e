"""The members that every fit has, for joint fits to awkward tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw

PELTS = pw.load("pelts")


def tables(counts, thresholds):
    fit = pw.fit_joint(counts)
    passage = fit.first_passage(thresholds, 4, paths=200, seed=1)
    return [
        fit.params,
        fit.summary(),
        fit.residuals,
        fit.fitted(),
        fit.growth_rate([1e3, 1e4]),
        fit.forecast(3, paths=200, seed=1),
        fit.extinction_risk(thresholds, 4, paths=200, seed=1),
        passage.summary(),
    ]


@pytest.mark.parametrize(
    "names",
    [("risk", "median"), ("b", "a"), ("first", "total"), (1, 0), (("site", 2), ("site", 1))],
    ids=str,
)
def test_the_populations_names_change_no_number(names):
    counts = pd.DataFrame(dict(zip(names, (PELTS["hare"], PELTS["lynx"]), strict=True)))
    found = tables(counts, {names[1]: 20_000, names[0]: 10_000})
    for table, wanted in zip(found, tables(PELTS, [10_000, 20_000]), strict=True):
        assert_allclose(table, wanted)
        assert table.columns.is_unique
    second = pw.fit_joint(counts).fitted().xs(names[1], axis=1, level="population")
    assert_allclose(second["count"], PELTS["lynx"])
    fit = pw.fit_joint(counts, dependent=names[0])
    assert fit.params["b"].ne(0).to_dict() == {names[0]: True, names[1]: False}
    assert str(names[0]) in repr(fit)


def test_a_forecast_starts_from_the_last_year_with_every_count():
    counts = PELTS.astype(float)
    counts.loc[1935, "lynx"] = counts.loc[1900, "hare"] = np.nan
    fit = pw.fit_joint(counts)
    (a, b), last = fit.params.T.to_numpy(), counts.loc[1934]
    median = fit.forecast(1, paths=100_000, seed=1).xs("median", axis=1, level=1)
    assert_allclose(median.loc[1935], last * np.exp(a + b * last), rtol=0.01)
    assert fit.residuals.index[fit.residuals.isna().all(axis=1)].tolist() == [1900, 1901]
    assert fit.fitted().loc[1901].xs("median", level=1).isna().tolist() == [True, False]


def test_a_constant_added_for_zeros_is_taken_off_again():
    counts = PELTS // 9000
    fit, shifted = pw.fit_joint(counts, zeros=0.5), pw.fit_joint(counts + 0.5)
    assert_allclose(fit.fitted().xs("count", axis=1, level=1), counts, atol=1e-12)
    assert_allclose(fit.forecast(3, seed=1), (shifted.forecast(3, seed=1) - 0.5).clip(lower=0))
    assert_allclose(fit.extinction_risk(0.5, 5, seed=1), shifted.extinction_risk(1, 5, seed=1))


def test_a_forecast_warns_of_a_positive_slope():
    years = np.arange(25)
    rising = np.exp((years / 12) ** 2 + np.sin(years) / 9)  # simulated, with accelerating growth
    fit = pw.fit_joint(PELTS.iloc[:25].assign(rising=rising))
    assert fit.params.loc["rising", "b"] > 0
    with pytest.warns(UserWarning, match="Growth rises with abundance in rising"):
        fit.forecast(3, seed=1)


def test_a_forecast_warns_if_the_fit_did_not_converge(monkeypatch):
    monkeypatch.setattr("popwidgets.core.joint.estimate._STEPS", 2)
    fit = pw.fit_joint(PELTS)
    assert "had not converged" in fit.notes[0]
    with pytest.warns(UserWarning, match="had not converged"):
        fit.extinction_risk(100, 3, seed=1)
