import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popwidgets as pw
from tests import dense
from tests.strategies import positional

FITS = [
    {"tau2": 0.2},
    {"tau2": 0},
    {"order": 2, "rule": "interior"},
    {"c": 1, "method": "reml"},
    {"x0": 2.5, "sigma2": 0.05},
]


def dense_future(counts, fit, years):
    """The mean and covariance of the next X's, given all the counts."""
    logs = np.append(np.log(counts.to_numpy()), np.full(years, np.nan))
    a, coefs, sigma2, tau2 = positional(fit.params)
    if "x0" in fit.params:
        mean, cov = dense.started(len(logs), a, coefs[0], sigma2, fit.params["x0"])
    else:
        mean = np.full(len(logs), a / (1 - sum(coefs)))
        cov = dense.state_covariance(len(logs), coefs, sigma2)
    seen = np.isfinite(logs)
    weights = np.linalg.solve((cov + tau2 * np.eye(len(logs)))[seen][:, seen], cov[seen]).T
    mean, cov = mean + weights @ (logs - mean)[seen], cov - weights @ cov[seen]
    return mean[-years:], cov[-years:, -years:]


@pytest.fixture
def counts(redstart):
    return redstart.mask(redstart.index.isin([1980, 1995]))


@pytest.mark.parametrize("how", FITS)
def test_the_forecast_is_the_conditional_normal(counts, how):
    fit = pw.fit_gss(counts, **how)
    mean, cov = dense_future(counts, fit, 6)
    table = np.log(fit.forecast(6, 0.9))
    assert table.index.tolist() == list(range(1996, 2002))
    assert_allclose(table["median"], mean, atol=1e-7)
    for suffix, error in ("", 0), ("_count", fit.params["tau2"]):
        ends = stats.norm.interval(0.9, mean, np.sqrt(np.diag(cov) + error))
        assert_allclose(table[[f"low{suffix}", f"high{suffix}"]].T, ends, atol=1e-7)


@pytest.mark.parametrize("how", FITS)
def test_the_risk_is_a_multivariate_normal_probability(counts, how):
    fit = pw.fit_gss(counts, **how)
    mean, cov = dense_future(counts, fit, 6)
    risk = fit.extinction_risk(5, 6, replicates=0, seed=1)["risk"]
    for years in 1, 3, 6:
        law = stats.multivariate_normal(-mean[:years], cov[:years, :years], seed=1)
        expected = 1 - law.cdf(np.full(years, -np.log(5)))
        assert 0.01 < expected < 0.99
        assert risk.iloc[years - 1] == pytest.approx(expected, abs=4 * 0.0036)


def test_parameter_uncertainty_pools_each_refits_own_answer(counts):
    fit = pw.fit_gss(counts)
    refits = fit.bootstrap(60, seed=2).estimates.iloc[:, :4]
    padded = counts.reindex(range(1966, 1997))
    states = np.array([pw.gss_states(padded, **row).iloc[-1] for _, row in refits.iterrows()])
    mean, sd = states[:, 3], states[:, 4]
    ends = np.log(fit.forecast(1, replicates=60, seed=2).iloc[0])
    assert stats.norm.cdf(ends["low"], mean, sd).mean() == pytest.approx(0.025, abs=1e-6)
    risks = stats.norm.cdf(np.log(5), mean, sd)
    found = fit.extinction_risk(5, 1, 0.5, replicates=60, seed=2).iloc[0]
    assert found["mean"] == pytest.approx(risks.mean(), abs=0.01)
    assert found[["low", "high"]].tolist() == pytest.approx(
        np.quantile(risks, [0.25, 0.75]), abs=0.03
    )


def test_risk_never_falls_with_time_and_a_noiseless_decline_has_a_date(redstart):
    table = pw.fit_gss(redstart).extinction_risk(2, replicates=100, seed=1)
    assert (table.diff().dropna() >= 0).all().all()
    assert table.equals(pw.fit_gss(redstart).extinction_risk(2, replicates=100, seed=1))
    line = pw.fit_gss(redstart, c=1, sigma2=0)
    year = 1966 + np.ceil((np.log(2) - line.params["x0"]) / line.params["a"])
    with pytest.warns(UserWarning, match="takes the future to be certain"):
        risk = line.extinction_risk(2, replicates=0)["risk"]
    assert risk.tolist() == (risk.index >= year).tolist()


def test_a_model_that_plainly_misfits_does_not_forecast_in_silence():
    decline = pw.simulate(a=-0.1, c=1, sigma2=0, tau2=0.01, n=25, seed=0)
    fit = pw.fit_gss(decline)
    assert "assumes an equilibrium" in fit.notes[0]
    assert fit.diagnostics().loc["trend", "p_value"] < 0.01
    with pytest.warns(UserWarning, match="assumes an equilibrium"):
        fit.extinction_risk(3, 20, replicates=0)
    with pytest.warns(UserWarning, match="misses a pattern"):
        pw.fit_gss(pw.load("lynx")).forecast()
    assert "assumes an equilibrium" in pw.RiskExplorer(decline, replicates=1)._forecast.caption

    settled = pw.simulate_many(a=0.39, c=0.79, sigma2=0.1, tau2=0.23, replicates=60, seed=1)
    assert np.mean(["assumes an" in " ".join(pw.fit_gss(row).notes) for row in settled]) < 0.1


def test_a_constant_added_for_zeros_is_taken_off_again():
    counts = np.array([5, 3, 0, 4, 6, 2, 0, 3, 5, 7, 4, 3])
    fit, shifted = pw.fit_gss(counts, zeros=1, tau2=0), pw.fit_gss(counts + 1, tau2=0)
    assert_allclose(fit.forecast(3)["median"], shifted.forecast(3)["median"] - 1)
    how = {"years": 5, "replicates": 0, "seed": 1}
    assert_allclose(fit.extinction_risk(1, **how), shifted.extinction_risk(2, **how))


def test_bad_arguments_are_named(redstart):
    fit = pw.fit_gss(redstart)
    with pytest.raises(ValueError, match="threshold must be above 0"):
        fit.extinction_risk(0)
    with pytest.raises(ValueError, match="years must be a whole number from 1 to 1000"):
        fit.forecast(0)
