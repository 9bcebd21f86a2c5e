import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools import eval_measures

import popwidgets as pw
from tests.strategies import gappy_counts

THETAS = [*(step / 5 for step in range(-60, 61) if step), -0.005, 0.005]


def test_nebria(gpdd):
    table = pw.compare_models(pw.load_gpdd(9190))
    assert table.loc["iid", "k"] == pytest.approx(2.88325, abs=1e-4)
    # The database's copy of the counts agrees with the thesis's to about three figures.
    assert_allclose(table.loc["gompertz", ["a", "b"]].tolist(), [3.44508, -0.525621], rtol=1e-3)
    assert_allclose(table.loc["ricker", ["a", "b"]].tolist(), [0.569292, -0.000669], rtol=3e-3)
    assert_allclose(table.loc["theta_ricker", ["a", "theta"]].tolist(), [-0.07068, -12], rtol=1e-3)
    assert (table.index[0], table.verdict) == ("random_walk", "density independent")


@settings(max_examples=12)
@given(gappy_counts())
def test_every_fit_matches_statsmodels_or_scipy_with_gaps(counts):
    logs = np.log(counts)
    rate = logs.diff().dropna()
    before = counts.shift()[rate.index]
    table = pw.compare_models(counts)

    def regression(column):
        return sm.OLS(rate, sm.add_constant(column / column.abs().max())).fit()

    powers = {theta: regression((before / before.mean()) ** theta).llf for theta in THETAS}
    seen = logs.dropna()
    width = 0.9 * min(seen.std(), stats.iqr(seen) / 1.34) * len(seen) ** -0.2
    expected = {
        "random_walk": stats.norm.logpdf(rate, 0, np.sqrt((rate**2).mean())).sum(),
        "exponential": stats.norm.logpdf(rate, rate.mean(), rate.std(ddof=0)).sum(),
        "ricker": powers[1],
        "gompertz": regression(np.log(before)).llf,
        "theta_ricker": max(powers.values()),
        "iid": stats.gaussian_kde(seen, width / seen.std()).logpdf(logs[rate.index]).sum(),
    }
    assert table["loglik"].to_dict() == pytest.approx(expected, abs=1e-6)
    kernel = stats.norm.pdf(np.subtract.outer(seen.to_numpy(), seen.to_numpy()) / width)
    assert table.loc["iid", "k"] == pytest.approx(np.trace(kernel / kernel.sum(axis=1)))
    for name in "ricker", "theta_ricker":
        a, b, theta, sigma2 = table.loc[name, ["a", "b", "theta", "sigma2"]]
        assert ((rate - a - b * before**theta) ** 2).mean() == pytest.approx(sigma2, rel=1e-6)


def test_each_criterion(redstart):
    loglik, k, n = pw.compare_models(redstart).loc["ricker", "loglik"], 3, 29
    expected = {
        "aic": eval_measures.aic(loglik, n, k),
        "aicc": eval_measures.aicc(loglik, n, k),
        "bic": eval_measures.bic(loglik, n, k),
        "hq": eval_measures.hqic(loglik, n, k),
        "caic": eval_measures.bic(loglik, n, k) + k,
        "aicc_hooten": eval_measures.aic(loglik, n, k) + 2 * (k + 1) * (k + 2) / (n - k - 2),
    }
    for criterion, score in expected.items():
        table = pw.compare_models(redstart, criterion=criterion)
        assert table.loc["ricker", "score"] == pytest.approx(score)
        assert table["delta"].is_monotonic_increasing
        assert_allclose(table["weight"], np.exp(-table["delta"] / 2) * table["weight"].iloc[0])
        assert table["weight"].sum() == pytest.approx(1)
    doubled = pw.compare_models(redstart, criterion="hq", hq_constant=2).loc["ricker", "score"]
    assert doubled == pytest.approx(2 * expected["hq"] + 2 * loglik)


@given(st.sampled_from([1e-200, 1e-6, 1e9, 1e200]))
def test_units_change_no_score(factor):
    plain, scaled = (pw.compare_models(pw.load("lynx") * each)["score"] for each in (1, factor))
    pd.testing.assert_series_equal(plain, scaled)


@pytest.mark.parametrize(
    ("counts", "said"),
    [
        ([10, 11, 13, 15, 21, 30, 55, 140], "Its b is positive: growth rises with abundance"),
        ([10, 14, 9, 12, 15, 8, 11, 13, 10], "9 counts are too few to trust"),
        ([3, 3, 3, 9, 3, 3, 3, 1, 3, 3, 3, 3, 3, 2, 3, 3, 3, 3], "Many of the counts tie"),
    ],
)
def test_the_notes_say_what_to_distrust(counts, said):
    table = pw.compare_models(counts)
    assert said in repr(table)
    assert said in table._repr_html_()
    assert np.isfinite(table["score"]).all()


def test_a_close_call_is_named_and_a_clear_one_is_not(redstart):
    close = pw.compare_models(pw.load("portal_species")["merriami"])
    assert "from random_walk or ricker (within 2), so the verdict is in doubt" in close.notes[1]
    assert pw.compare_models(redstart).notes == (
        "The best model is gompertz, so the verdict is density dependent.",
    )
    assert type(close[["score"]]) is pd.DataFrame


def test_a_subset_keeps_its_scores(redstart):
    table = pw.compare_models(redstart, ["exponential", "random_walk", "exponential"])
    assert table["score"].equals(pw.compare_models(redstart)["score"][table.index])
    assert (len(table), table.verdict) == (2, "undetermined")


def test_many_series_of_different_spans_are_ranked_as_each_is_alone():
    table = pd.concat(
        [pw.load("portal_plots"), pw.load("lynx"), pw.load("redstart").drop(1970)], axis=1
    )
    many = pw.compare_models_many(table, criterion="aicc")
    for name, counts in table.items():
        alone = pw.compare_models(counts, criterion="aicc")
        assert many.loc[name, ["years", "best"]].tolist() == [counts.count(), alone.index[0]]
        assert_allclose(many.loc[name, alone.index].tolist(), alone["delta"], atol=1e-8)


@pytest.mark.parametrize(
    ("counts", "how", "message"),
    [
        ([4, 5, 7, 6, 3], {}, "4 pairs of counts in successive years, and at least 5"),
        ([], {}, "0 pairs"),
        ([4] * 9, {}, "is constant"),
        ([4, 5, 7, 6, 3, 0], {}, "Zero count"),
        ([4, 5, 7, 6, 3, 8], {"models": ["logistic"]}, "or a list of names"),
        ([4, 5, 7, 6, 3, 8], {"models": []}, "or a list of names"),
        ([4, 5, 7, 6, 3, 8], {"criterion": "dic"}, "criterion must be one of"),
        ([4, 5, 7, 6, 3, 8], {"hq_constant": 0}, "hq_constant must be above 0"),
        ([4, 5, 7, 6, 3, 8], {"models": ["theta_ricker"], "criterion": "aicc"}, "too few counts"),
    ],
)
def test_bad_input_is_named(counts, how, message):
    with pytest.raises(ValueError, match=message):
        pw.compare_models(counts, **how)


def test_the_bad_one_among_many_is_named(redstart):
    with pytest.raises(ValueError, match="Series short is too short"):
        pw.compare_models_many(pd.DataFrame({"long": redstart, "short": redstart.head(3)}))
