"""The two bootstrap tests, and first passage."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popwidgets as pw

from .test_fit import FOUR, GAPPY, PELTS


@pytest.mark.parametrize(
    ("hypothesis", "null"),
    [("dependence", {"form": "exponential"}), ("correlation", {"covariance": "diagonal"})],
)
def test_the_null_is_that_of_series_simulated_and_fitted_one_by_one(hypothesis, null):
    test, source = pw.joint_test(GAPPY, hypothesis, seed=1), pw.fit_joint(GAPPY, **null)
    q, rng, statistics = source.nobs, np.random.default_rng(2), []
    ratio = np.linalg.det(source.covariance) / np.linalg.det(pw.fit_joint(GAPPY).covariance)
    assert test.statistic == pytest.approx(q * np.log(ratio))  # eq. 23
    assert (test.df, len(test.null)) == (4 if hypothesis == "dependence" else 6, 2000)
    a, b = source.params.T.to_numpy()
    for _ in range(150):
        rows = [GAPPY.iloc[0].to_numpy()]
        for shock in rng.multivariate_normal([0] * 4, source.covariance * q / (q - 1), 24):
            rows.append(rows[-1] * np.exp(a + b * rows[-1] + shock))
        counts = GAPPY * 0 + np.array(rows)
        statistics.append(2 * (pw.fit_joint(counts).loglik - pw.fit_joint(counts, **null).loglik))
    assert stats.ks_2samp(test.null, statistics).pvalue > 0.05
    resampled = pw.joint_test(GAPPY, hypothesis, resample=True, seed=1)
    assert np.median(resampled.null) == pytest.approx(np.median(test.null), rel=0.15)
    assert max(test.p_value, resampled.p_value) < 0.05


def test_the_simulated_noise_has_the_corrected_covariance():
    from popwidgets.core.joint.bootstrap import Hypotheses
    from popwidgets.core.shared.replicates import chunks

    hypotheses = Hypotheses.of("dependence", pw.fit_joint(PELTS[:8])._estimate)
    for resample in False, True:
        logs = hypotheses._series(
            hypotheses.source(), next(chunks(1, 8000, (8000, 8000))), resample
        )
        expected = np.log(PELTS[:8]).diff().cov()  # pandas divides by q - 1
        assert_allclose(np.cov(np.diff(logs, axis=1).reshape(-1, 2).T), expected, rtol=0.03)


def test_with_long_stationary_series_the_correlation_test_is_chi_square():
    counts = pw.simulate_joint(a=[0.8] * 3, b=-0.01, sigma2=0.05, n=400, seed=1)
    for covariance, df in ("full", 3), ("shared", 1):
        null = pw.joint_test(
            counts, "correlation", covariance=covariance, replicates=500, seed=1
        ).null
        assert stats.kstest(null, stats.chi2(df).cdf).pvalue > 0.05


def test_more_replicates_extend_a_test_and_lost_ones_are_counted():
    few, many = (pw.joint_test(FOUR, resample=True, replicates=n, seed=3) for n in (50, 300))
    assert_allclose(few.null, many.null[:50])
    short = pw.joint_test(FOUR[:10], resample=True, replicates=200, seed=1)
    assert short.lost == 200 - len(short.null) > 0
    assert "Left out" in " ".join(short.notes)
    rising = FOUR.assign(rising=np.exp(np.linspace(0, 2, 25) ** 2 + np.sin(np.arange(25)) / 9))
    test = pw.joint_test(rising, "correlation", replicates=200, seed=1)
    assert (test.null_fit.params["b"]["rising"] > 0, test.lost) == (True, 0)
    with pytest.raises(ValueError, match="no correlation to test"):
        pw.joint_test(FOUR, "correlation", covariance="diagonal")


@pytest.mark.parametrize("upward", [False, True])
def test_next_years_chances_are_those_of_the_bivariate_normal(upward):
    fit, targets = pw.fit_joint(PELTS), pd.Series({"lynx": 30_000, "hare": 25_000})
    now, sign = PELTS.iloc[-1], -1 if upward else 1
    mean = np.log(now) + fit.params["a"] + fit.params["b"] * now
    room = sign * (np.log(targets[PELTS.columns]) - mean)
    each = stats.norm.cdf(room / np.sqrt(np.diag(fit.covariance)))
    both = stats.multivariate_normal(cov=fit.covariance).cdf(room)
    draws = np.exp(np.random.default_rng(5).multivariate_normal(mean, fit.covariance, 200_000))
    total = (sign * draws.sum(axis=1) <= sign * 55_000).mean()
    how = {"upward": upward, "replicates": 50_000, "seed": 1}
    found = fit.first_passage(targets, 3, **how)
    assert_allclose(found.each.loc[1], each, atol=0.007)
    assert_allclose(found.group.loc[1], [each.sum() - both, both, total], atol=0.007)
    apart = fit.first_passage(targets, 1, correlated=False, **how)
    assert apart.joint(1) == pytest.approx(each.prod(), abs=0.007)
    assert found.joint(2) == found.group.loc[2, "last"]
    assert found.joint({"lynx": 3}) == found.each.loc[3, "lynx"]
    assert found.joint(1) < found.joint([1, 3]) < found.joint(3)


def test_passage_over_many_years_is_that_of_whole_simulated_series():
    fit, start = pw.fit_joint(FOUR), FOUR.iloc[0]
    found = fit.first_passage(3, 20, total=14, start=start, seed=1)
    runs = [fit.simulate(21, seed=seed)[1:] for seed in range(600)]
    low = np.array([(run <= 3).any() for run in runs])
    total = np.mean([(run.sum(axis=1) <= 14).any() for run in runs])
    assert_allclose(found.each.loc[20], low.mean(axis=0), atol=0.06)
    assert_allclose(
        found.group.loc[20], [low.any(axis=1).mean(), low.all(axis=1).mean(), total], atol=0.06
    )
    assert "Already there" in fit.first_passage(50, 2, seed=1).notes[1]
    for bad in [1, 2], {"plot_2": 1}, -1, "low":
        with pytest.raises(
            ValueError, match="threshold must be a positive number, or one for each"
        ):
            fit.first_passage(bad)
    with pytest.raises(ValueError, match="run for 20 years"):
        found.joint(21)
