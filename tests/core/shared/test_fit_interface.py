"""Every kind of fit has the same members, and they mean the same in each."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize, stats

import popwidgets as pw
from popwidgets.core.across.compare import model_names

LYNX, PELTS = pw.load("lynx"), pw.load("pelts")
GAPPY = LYNX.mask(LYNX.index.isin([1821, 1850, 1851, 1933]))
WITH_ZEROS = (LYNX // 200).iloc[:60]

MAKERS = {
    "gss": lambda: pw.fit_gss(pw.load("redstart")),
    "gss order 2 with gaps": lambda: pw.fit_gss(GAPPY, order=2),
    "gss from x0": lambda: pw.fit_gss(pw.load("redstart"), c=1),
    "gss with zeros": lambda: pw.fit_gss(WITH_ZEROS, zeros=0.5),
    "gompertz2 with gaps": lambda: pw.fit_model(GAPPY, "gompertz2"),
    "ricker with zeros": lambda: pw.fit_model(WITH_ZEROS, "ricker", zeros=0.5),
    "varying b": lambda: pw.fit_model(LYNX, "CpArA-G"),
    "walking a": lambda: pw.fit_model(LYNX, "RwCpP-G"),
    "theta_ricker": lambda: pw.fit_model(GAPPY, "theta_ricker"),
    "iid": lambda: pw.fit_model(GAPPY, "iid"),
    "joint": lambda: pw.fit_joint(PELTS, "gompertz"),
    "life history": lambda: pw.fit_life_history(GAPPY, 2, 200, seed=1, log=True),
    "life history of counts": lambda: pw.fit_life_history(LYNX + 8000, 2, 200, seed=1),
}


@pytest.fixture(scope="module", params=MAKERS)
def fit(request):
    return MAKERS[request.param]()


def one(table):
    """A joint fit's table for its first population, or any other fit's as it is."""
    return table["hare"] if table.ndim > 1 and "hare" in table else table


def test_the_estimates_and_their_intervals(fit):
    assert isinstance(fit, pw.Fit)
    assert [list(axis) for axis in fit.params.axes] == [list(axis) for axis in fit.std_errors.axes]
    assert np.isfinite(fit.loglik)
    assert 1 < fit.k < fit.nobs
    wald = fit.intervals("wald", 0.9)
    assert_allclose(wald["high"] - wald["estimate"], 1.6448536 * wald["se"], rtol=1e-6)
    summary = fit.summary()
    assert list(summary) == ["estimate", "se", "low", "high"]
    assert len(summary) == fit.params.size
    assert not (
        (summary["low"] > summary["estimate"]) | (summary["high"] < summary["estimate"])
    ).any()
    assert f"{fit.loglik:.3f}" in repr(summary)
    assert all(note in repr(summary) and note in repr(fit) for note in fit.notes)
    assert "<table" in fit._repr_html_()


def test_the_residuals_are_standardised_and_can_be_tested(fit):
    residuals = one(fit.std_residuals).dropna()
    assert np.sqrt((residuals**2).mean()) == pytest.approx(1, abs=0.1)
    assert fit.diagnostics(lags=6)["p_value"].between(0, 1).all()


def test_the_band_of_the_fit_holds_most_counts_unless_they_have_error(fit):
    table = one(fit.fitted(0.8)).dropna()
    assert list(table) == ["count", "median", "low", "high"]
    assert ((table["low"] <= table["median"]) & (table["median"] <= table["high"])).all()
    if not isinstance(fit, pw.GSSFit):
        assert table["count"].between(table["low"], table["high"]).mean() == pytest.approx(
            0.8, abs=0.12
        )


def test_a_seed_repeats_a_simulation_of_any_length(fit):
    series = fit.simulate(seed=1)
    assert series.equals(fit.simulate(seed=1))
    assert not series.equals(fit.simulate(seed=2))
    assert series.index[-1] == fit.fitted().index[-1]
    assert len(fit.simulate(12, seed=1)) == 12
    assert (series.to_numpy() > 0).all()


def test_the_forecast_and_the_risk_follow_from_the_futures(fit):
    futures = one(fit.futures(6, 4000, seed=3))
    assert futures.index[0] == fit.fitted().index[-1] + 1
    forecast = one(fit.forecast(6, 0.8, paths=4000, seed=3, warn=False))
    assert list(forecast) == ["median", "low", "high", "low_count", "high_count"]
    for column, share in ("low", 0.1), ("median", 0.5), ("high", 0.9):
        # The state-space model's forecast is exact, so it differs by Monte Carlo error.
        below, reached = (
            test(forecast[column], axis=0).mean(axis=1) for test in (futures.lt, futures.le)
        )
        if futures.nunique(axis=1).min() > 1:
            assert (below < share + 0.03).all()
            assert (reached > share - 0.03).all()
    threshold = max(forecast["median"].min(), 0.1) * 1.001
    how = {"replicates": 0} if isinstance(fit, pw.GSSFit) else {}
    risk = one(fit.extinction_risk(threshold, 6, paths=4000, seed=3, warn=False, **how))["risk"]
    assert_allclose(risk, (futures.cummin() <= threshold).mean(axis=1))
    assert risk.iloc[-1] > 0.4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.forecast(0), "years must be a whole number"),
        (lambda fit: fit.forecast(5, 95), "level must be between 0 and 1"),
        (lambda fit: fit.extinction_risk(-1, 5), "threshold must be"),
        (lambda fit: fit.extinction_risk(5, 5, paths=0), "paths must be a whole number"),
        (lambda fit: fit.futures(10_000, 1_000_000), "more than the limit"),
        (lambda fit: fit.growth_rate([5, -3]), "abundance must be"),
        (lambda fit: fit.intervals("best"), "kind must be one of"),
        (lambda fit: fit.simulate(1), "n must be a whole number"),
    ],
)
def test_bad_arguments_are_named(fit, call, message):
    with pytest.raises(ValueError, match=message):
        call(fit)


def test_a_gompertz_forecast_is_the_normal_one_of_an_autoregression():
    fit = pw.fit_model(LYNX, "gompertz")
    (a, b, sigma2), years = fit.params, np.arange(1, 9)
    c, level = 1 + b, -a / b
    mean = level + c**years * (np.log(LYNX.iloc[-1]) - level)
    sd = np.sqrt(sigma2 * (1 - c ** (2 * years)) / (1 - c * c))
    logs = np.log(fit.forecast(8, paths=100_000, seed=1))
    assert_allclose(
        logs[["low", "median", "high"]].T, mean + np.outer([-1.96, 0, 1.96], sd), atol=0.04
    )
    assert_allclose(fit.growth_rate([10, 500]), a + b * np.log([10, 500]))


def test_the_fits_agree_where_their_models_are_the_same():
    lagged = pw.fit_model(LYNX, "gompertz2")
    life = pw.fit_life_history(LYNX, 2, 200, seed=1, log=True)
    assert (life.loglik, life.k, life.nobs) == pytest.approx((lagged.loglik, lagged.k, lagged.nobs))
    assert_allclose(life.fitted(), lagged.fitted(), rtol=1e-5)
    apart = pw.fit_joint(PELTS, covariance="diagonal")
    hare = pw.fit_model(PELTS["hare"], "ricker")
    assert_allclose(apart.fitted()["hare"], hare.fitted(), rtol=1e-4)
    assert_allclose(apart.std_residuals["hare"], hare.std_residuals, atol=1e-4)
    assert_allclose(apart.growth_rate([1e3, 1e5])["hare"], hare.growth_rate([1e3, 1e5]), rtol=1e-4)
    exact = pw.fit_gss(LYNX, tau2=0)
    assert_allclose(exact.fitted().T, [LYNX] * 4, rtol=1e-6)


def test_a_joint_risk_is_each_populations_first_passage():
    fit, thresholds = pw.fit_joint(PELTS), {"lynx": 5000, "hare": 2000}
    risk = fit.extinction_risk(thresholds, 20, paths=500, seed=1).xs("risk", axis=1, level=1)
    assert_allclose(risk, fit.first_passage(thresholds, 20, paths=500, seed=1).each)


def test_a_life_history_forecast_starts_from_the_last_count_after_a_gap():
    fit = pw.fit_life_history(GAPPY, 2, 200, seed=1, log=True)
    (b1, b2), x = fit.params, np.log(GAPPY) - np.log(GAPPY).mean()
    missing = b1 * x[1932] + b2 * x[1931]
    wanted = np.log(GAPPY).mean() + b1 * x[1934] + b2 * missing
    assert np.log(fit.forecast(1, seed=1)["median"][1935]) == pytest.approx(wanted, abs=0.03)


def test_a_life_history_fit_that_did_not_converge_says_why_it_cannot_forecast():
    rising = np.exp(np.arange(30) * 0.1 + np.random.default_rng(1).normal(0, 0.02, 30))
    fit = pw.fit_life_history(rising, 1, 200, seed=1, log=True)
    for call in fit.forecast, fit.simulate:
        with pytest.raises(ValueError, match="did not converge"):
            call()


def test_the_theta_ricker_standard_errors_are_those_of_nonlinear_least_squares():
    fit, n = pw.fit_model(LYNX / 1000, "theta_ricker"), LYNX.to_numpy() / 1000
    growth, point = np.diff(np.log(n)), fit.params.to_numpy()[:3]
    slopes = optimize.approx_fprime(point, lambda p: p[0] + p[1] * n[:-1] ** p[2], 1e-7)
    line = sm.OLS(growth, slopes).fit()
    wanted = np.sqrt(np.diag(line.normalized_cov_params) * fit.params["sigma2"])
    assert_allclose(fit.std_errors[:3], wanted, rtol=1e-3)
    assert fit.loglik == pytest.approx(
        stats.norm.logpdf(fit.std_residuals).sum() - fit.nobs / 2 * np.log(fit.params["sigma2"])
    )


def test_every_ranked_model_can_be_fitted_and_simulated():
    counts, names = LYNX.iloc[:40], [*model_names("hooten"), *model_names("zeng")]
    table = pw.compare_models(counts, names)
    assert len(table) == 52
    for name, row in table.iterrows():
        fit = pw.fit_model(counts, name)
        assert (fit.loglik, fit.k) == pytest.approx((row["loglik"], row["k"]), abs=1e-4), name
        assert fit.criteria["bic"] == pytest.approx(row["score"], abs=1e-3), name
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Of 3 simulated series")
            series = pw.simulate_fitted(counts, name, n=8, replicates=3, seed=1)
        assert series.shape == (8, 3)
        assert_allclose(series.loc[1821], counts[1821], err_msg=name)
    with pytest.raises(ValueError, match="iid cannot be fitted with a held"):
        pw.fit_model(counts, "iid", a=1)


def test_a_second_order_model_simulates_with_its_own_stationary_variance():
    fit = pw.fit_model(LYNX, "gompertz2")
    (_, b, b2, sigma2), series = (
        fit.params,
        pw.simulate_fitted(LYNX, "gompertz2", replicates=2000, seed=1),
    )
    variance = sigma2 * (1 - b2) / (1 + b2) / ((1 - b2) ** 2 - (1 + b) ** 2)
    assert np.log(series.iloc[-1]).var() == pytest.approx(variance, rel=0.1)


def test_paths_is_the_new_name_for_the_number_of_futures():
    fit = pw.fit_model(LYNX, "gompertz")
    old, new = (
        fit.extinction_risk(50, 9, seed=1, **{name: 300}) for name in ("replicates", "paths")
    )
    assert_frame_equal(old, new)
    both = pw.compare_extinction(LYNX, 50, 9, models=["gompertz", "iid"], paths=300, seed=1)
    assert_allclose(both["gompertz"], new["risk"])
    assert list(both) == ["gompertz", "iid"]
    with pytest.raises(ValueError, match="Give only paths"):
        fit.extinction_risk(50, 9, replicates=300, paths=200)


def test_the_tests_share_one_base_and_the_rankings_one_table(redstart):
    how = {"replicates": 39, "seed": 1}
    for test in (
        pw.density_dependence_test(redstart, **how),
        pw.selection_test(redstart, "hooten", **how),
        pw.joint_test(PELTS, **how),
    ):
        assert isinstance(test, pw.BootstrapTest)
        reached = (test.null >= test.statistic).sum()
        assert test.p_value == (reached + 1) / 40
        assert test.notes[0].startswith(f"{test.statistic_name} = {test.statistic:.2f}")
        assert f"{reached} of 39 series" in test.notes[0]
        assert repr(test.summary()) == repr(test)
        assert isinstance(test.summary(), pd.DataFrame)
    for table in pw.compare_gss(redstart), pw.compare_models(redstart), pw.compare_joint(PELTS):
        assert isinstance(table, pw.ModelTable)
        assert table.verdict in ("density dependent", "density independent")
        assert table.notes[0] in repr(table)
        assert {"loglik", "k", "score", "delta", "weight"} <= set(table)


def test_help_shows_a_short_signature():
    assert len(str(inspect.signature(pw.fit_gss))) < 260


@pytest.mark.parametrize("name", ["gompertz2 with gaps", "varying b", "joint", "life history"])
def test_a_warning_points_at_the_users_line(name):
    with pytest.warns(UserWarning, match="already at or below") as caught:
        MAKERS[name]().extinction_risk(1e7, 3, paths=10, seed=1)
    assert [each.filename for each in caught] == [__file__]
