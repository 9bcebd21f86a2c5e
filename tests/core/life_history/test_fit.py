"""Appendix A: least squares, its correction, the test and the interval."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima_process import ArmaProcess

import popwidgets as pw
from popwidgets.core.life_history import inference, sampling
from popwidgets.core.shared.autoregression import from_partials, least_squares, stationary_paths
from popwidgets.data.printed.lande import SPECIES

RATS = pw.load("portal_species")["merriami"]
PARTIALS = st.lists(st.floats(-0.9, 0.9), min_size=1, max_size=5)


def simulated(b, years, count, seed):
    noise = np.random.default_rng(seed).standard_normal
    return 100 + ArmaProcess([1, *-np.array(b)]).generate_sample(
        (count, years), distrvs=noise, axis=1, burnin=300
    )


@pytest.mark.parametrize(
    ("years", "b", "errors", "interval"),
    [
        (35, [0.465], [0.159], (0.184, 0.879)),
        (35, [0.493], [0.156], (0.157, 0.849)),
        (36, [0.436], [0.156], (0.221, 0.907)),
        (71, [0.926, -0.006], [0.127, 0.119], (0, 0.246)),
        (116, [0.850, 0.078, -0.002, 0.011], [0.100, 0.127, 0.125, 0.095], (0, 0.184)),
        (35, [0.601, 0.310, -0.299], [0.186, 0.193, 0.170], (0.107, 0.864)),
    ],
    ids=["great tit", "blue tit", "tufted duck", "heron", "mute swan", "skua"],
)
def test_tables_1_and_2_come_back_from_their_coefficients(years, b, errors, interval):
    """The paper's 10,000 replicates put about 0.0015 on an error, and 0.005 on a limit."""
    raw = least_squares(simulated(b, years, 40_000, 1), len(b))[:, 1:-1].mean(axis=0)
    sampler = sampling.Sampler(np.ones(years, bool), len(b), 40_000, 2)
    found = inference.infer(raw, sampler, 0.95, "ratios")
    assert_allclose(found.corrected, b, atol=0.004)
    assert_allclose(found.bootstrap.std(axis=0), errors, atol=0.005)
    assert_allclose(found.interval, interval, atol=0.015)
    assert (found.p_value < 0.01) == (interval[0] > 0)  # the tables' stars
    if len(b) <= 2:  # where the default hardly differs from the paper's rule
        assert_allclose(inference.infer(raw, sampler, 0.95, "refit").interval, interval, atol=0.015)


def test_the_printed_values_of_d():
    printed = {"great_tit": 0.99, "tufted_duck": 1.61, "chamois": 7.1, "skua": 2.65, "heron": 0.27}
    for name, D in printed.items():
        assert (
            pytest.approx(D, abs=0.05 if D > 7 else 0.005) == pw.LifeHistoryExplorer(preset=name).D
        )
    assert len(SPECIES) == 7


@given(PARTIALS, st.sets(st.integers(1, 58), max_size=4))
def test_the_samplers_regressions_are_plain_least_squares_on_stationary_series(partials, gaps):
    b, counted = np.array(from_partials(partials)[0]), ~np.isin(np.arange(60), list(gaps))
    sampler = sampling.Sampler(counted, len(b), 5, 1)
    paths = stationary_paths(b, next(iter(sampler._draw())))
    expected = least_squares(np.where(counted, paths.T, np.nan), len(b))[:, 1:-1]
    assert_allclose(sampler.estimates(b), expected, rtol=1e-5, atol=1e-6)
    weights = stationary_paths(b, np.eye(8))
    assert_allclose((weights @ weights.T)[0], ArmaProcess([1, *-b]).acovf(8), rtol=1e-6, atol=1e-8)


@given(PARTIALS, st.sampled_from(inference.NUISANCES))
def test_every_path_is_stationary_and_passes_through_its_estimate(partials, nuisance):
    b = np.array(from_partials(partials)[0])
    path = inference.path_through(b, nuisance)
    assert_allclose(path.at(1 - b.sum()), b, atol=1e-8)
    for mu_d in np.linspace(1e-7, path.top, 9):
        assert sampling.is_stationary(path.at(mu_d))
        assert 1 - path.at(mu_d).sum() == pytest.approx(mu_d, abs=1e-5)


def test_least_squares_on_counts_or_logs_with_gaps_and_zeros():
    for log in False, True:
        fit = pw.fit_life_history(RATS, 2, 100, log=log)
        peer = AutoReg((np.log(RATS) if log else RATS).to_numpy(), 2).fit()
        assert_allclose(fit.raw_coefficients, peer.params[1:])
        assert_allclose(fit.residuals[2:], peer.resid / np.sqrt(peer.sigma2))
    counts = RATS.mask(RATS.index == 1985).mask(RATS.index == 1994, 0)
    lagged = pd.concat([counts.shift(1), counts.shift(2)], axis=1, keys=[1, 2])
    peer = sm.OLS(counts, sm.add_constant(lagged), missing="drop").fit()
    fit = pw.fit_life_history(counts.dropna() * 1e9, 2, 100)
    assert_allclose([*fit.raw_coefficients, fit.r_squared], [*peer.params.iloc[1:], peer.rsquared])
    with pytest.raises(ValueError, match="Zero count"):
        pw.fit_life_history(counts, 2, log=True)


def test_the_corrected_model_gives_the_raw_estimate_on_average_with_the_same_gaps():
    counts = RATS.mask(RATS.index.isin([1985, 1993]))
    fit = pw.fit_life_history(counts, 2, seed=1, survival=0.4)
    again = least_squares(simulated(fit.coefficients, 25, 20_000, 2) + 0 * counts.to_numpy(), 2)[
        :, 1:-1
    ]
    assert_allclose(again.mean(axis=0), fit.raw_coefficients, atol=0.008)
    assert_allclose(again.std(axis=0), fit.std_errors, rtol=0.03)
    assert (fit.D, *fit.D_interval) == pytest.approx(np.array([fit.mu_d, *fit.interval]) / 0.6)
    assert fit.interval == pw.fit_life_history(counts, 2, seed=1).interval
    assert_allclose(fit.correlogram(6)["fitted"], ArmaProcess([1, *-fit.coefficients]).acf(7))
    ages = fit.age_specific([0.7, 0.3])
    assert_allclose(ages["dependence"], [*([0.7, 0.3] - fit.coefficients), fit.mu_d])
    assert ages["std_error"]["total"] == pytest.approx(again.sum(axis=1).std(), rel=0.03)


def test_the_p_value_is_the_share_of_random_walks_that_look_as_regulated():
    counts = simulated([0.96], 400, 1, 3)[0]
    fit = pw.fit_life_history(counts, 1, seed=1)
    walks = np.cumsum(np.random.default_rng(2).standard_normal((10_000, 400)), axis=1)
    assert fit.p_value == pytest.approx(
        np.mean(least_squares(walks, 1)[:, 1] < 1 - fit.raw_mu_d), abs=0.008
    )


@pytest.mark.parametrize("b", [[0.465], [0.6, 0.3, -0.3], [1.2, -0.7]])
def test_on_35_years_the_bias_is_cut_fourfold_and_intervals_cover(b):
    series, truth = simulated(b, 35, 300, 1), 1 - sum(b)
    fits = [pw.fit_life_history(each, len(b), 400, seed) for seed, each in enumerate(series)]
    covered = np.mean([fit.interval[0] <= truth <= fit.interval[1] for fit in fits])
    assert covered == pytest.approx(0.95, abs=0.035)
    # The raw bias is known far more exactly than 300 series could tell, and so is taken from more.
    bias = (
        1 - least_squares(simulated(b, 35, 40_000, 2), len(b))[:, 1:-1].sum(axis=1).mean() - truth
    )
    removed = np.nanmean([fit.raw_mu_d - fit.mu_d for fit in fits])
    assert abs(bias - removed) < bias / 4


def test_a_correction_that_does_not_converge_gives_no_number():
    fit = pw.fit_life_history(pw.load("portal_species")["penicillatus"], 1, seed=1, survival=0.3)
    assert not fit.converged
    assert np.isnan([fit.mu_d, fit.D, *fit.coefficients, *fit.std_errors]).all()
    assert fit.spectrum()["fitted"].isna().all()
    assert fit.age_specific([1.0]).isna().all(axis=None)
    assert "did not converge" in repr(fit)
    assert (fit.interval[0], fit.p_value > 0.5) == (0, True)
    rising = np.arange(30) ** 2 + np.random.default_rng(1).random(30)
    assert np.isnan(pw.fit_life_history(rising, 1, seed=1).interval).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pw.fit_life_history(RATS, 11), "too short for 11 lags"),
        (lambda: pw.fit_life_history(RATS[::2], 1), "0 counts follow"),
        (lambda: pw.fit_life_history(RATS, 1.5), "alpha must be a whole number"),
        (
            lambda: pw.fit_life_history(RATS, 1, survival=46),
            "survival must be at least 0 and below 1",
        ),
        (lambda: pw.fit_life_history(RATS, 1, 100).D, "pass adult survival"),
        (lambda: pw.fit_life_history(np.log(RATS / 3), 1), "Negative count"),
        (lambda: pw.fit_life_history([0] * 20, 1), "constant"),
        (lambda: pw.fit_life_history([3, 9] * 10, 1), "no noise"),
        (
            lambda: pw.fit_life_history(RATS, 2, 100).age_specific([1.0]),
            "each of this fit's 2 lags",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("zeros", [None, 0.5])
def test_a_forecast_of_raw_counts_stops_at_zero(zeros):
    counts = (pw.load("lynx") // 200).loc[:1880]
    counts[1880] = 0
    fit = pw.fit_life_history(counts, 2, 200, seed=1, zeros=zeros)
    assert_allclose(fit.fitted()["count"], counts, atol=1e-12)
    peer = AutoReg(counts.to_numpy(float), 2).fit()
    mean = counts.mean() + fit.params @ (counts.to_numpy()[:-3:-1] - counts.mean())
    ends = mean + np.sqrt(peer.sigma2) * np.array([-1.96, 0, 1.96])
    forecast = fit.forecast(3, paths=100_000, seed=1)
    assert ends[0] < 0
    assert_allclose(forecast.loc[1881, ["low", "median", "high"]], ends.clip(0), atol=0.1)
    assert (forecast["low"] == 0).all()
    assert (fit.simulate(seed=1) >= 0).all()


def test_a_fit_that_did_not_converge_still_describes_its_least_squares():
    counts = pw.load("portal_species")["penicillatus"]
    fit, peer = pw.fit_life_history(counts, 1, 200, seed=1), AutoReg(counts.to_numpy(), 1).fit()
    assert not fit.converged
    assert_allclose(fit.fitted()["median"].iloc[1:], peer.fittedvalues.clip(0))
    assert fit.loglik == pytest.approx(peer.llf + fit.nobs * np.log(counts.mean()))
    assert fit.intervals().isna().all(axis=None)
    assert fit.growth_rate([1, 5]).isna().all()
    with pytest.raises(ValueError, match="did not converge"):
        fit.extinction_risk(1)
