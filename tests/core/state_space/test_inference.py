"""What follows from a fit: Table 2, intervals, the bootstrap, diagnostics and submodel choice."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tsa.statespace.sarimax import SARIMAX

import popwidgets as pw
from popwidgets.core.shared.diagnostics import diagnose
from popwidgets.core.state_space.model import Parameters, summarise
from tests import dense
from tests.strategies import positional

TABLE_1 = {"ml": (0.3929, 0.7934, 0.09726, 0.2315), "reml": (0.1165, 0.9427, 0.06060, 0.2622)}
TABLE_2 = pd.DataFrame(
    {
        "ml": [1.902, 0.2625, 0.4940, 7.637, 1.689, 26.56, 0.2958, 0.5314],
        "reml": [2.033, 0.5444, 0.8066, 10.03, 1.314, 44.41, 0.1877, 0.6749],
    },
    ["mean_x", "var_x", "var_y", "mean_n", "low_count", "high_count", "phi1", "phi2"],
)


@pytest.fixture
def fit(redstart):
    return pw.fit_gss(redstart)


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_table_2(redstart, method):
    # The paper worked Table 2 out from the rounded Table 1, which gives every printed figure.
    rounded = summarise(Parameters.from_row(np.array(TABLE_1[method])))
    assert [float(f"{rounded[name]:.4g}") for name in TABLE_2.index] == TABLE_2[method].tolist()
    ours = pw.fit_gss(redstart, method).stationary()[TABLE_2.index]
    assert_allclose(ours, TABLE_2[method], rtol=2e-3)


def test_the_stationary_abundance_is_lognormal(fit):
    found = fit.stationary(0.8)
    for name, variance in ("n", found["var_x"]), ("count", found["var_y"]):
        law = stats.lognorm(np.sqrt(variance), scale=np.exp(found["mean_x"]))
        ours = found[[f"{part}_{name}" for part in ("mean", "var", "low", "high")]]
        assert_allclose(ours, [law.mean(), law.var(), *law.interval(0.8)])
    assert_allclose(fit.stationary()[["low_n", "high_n"]], [2.45, 18.28], atol=0.01)  # as printed


def test_appendix_bs_criteria_and_wald_interval(fit):
    assert fit.criteria.round(1).tolist() == [65.0, 66.6, 70.6]
    assert fit.intervals("wald").loc["c", ["low", "high"]].round(4).tolist() == [0.1859, 1.4010]


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"method": "reml"},
        {"tau2": 0.1},
        {"c": 1, "rule": "interior"},
        {"c": 1, "method": "reml"},
    ],
)
def test_standard_errors_are_the_curvature_of_the_dense_likelihood(redstart, how):
    counts = redstart.mask(redstart.index == 1975) * 1000
    fit = pw.fit_gss(counts, **how)
    errors = fit.intervals("wald")["se"].drop(["a"] * (fit.method == "reml"))

    def loglik(point):
        model = fit.params.to_dict() | dict(zip(errors.index, point, strict=True))
        return dense.variant_loglik(np.log(counts.to_numpy()), **model, method=fit.method)

    bend = approx_hess3(fit.params[errors.index].to_numpy(), loglik, 2e-5)
    assert_allclose(errors, np.sqrt(np.diag(np.linalg.inv(-bend))), rtol=5e-3)


def test_remls_standard_error_of_the_trend_is_the_textbooks(redstart):
    error = pw.fit_gss(redstart, "reml", c=1, tau2=0).intervals("wald").loc["a", "se"]
    assert error == pytest.approx(stats.sem(np.diff(np.log(redstart))), rel=1e-4)


def test_a_parameter_on_a_boundary_has_no_wald_interval():
    fit = pw.fit_gss(pw.load("lynx"), order=1)
    table = fit.intervals("wald")
    assert fit.kind == "process_only"
    assert table["se"].isna().tolist() == [False, False, False, True]


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_profile_interval_ends_where_another_optimiser_meets_the_cut(fit, redstart, level):
    logs, checked = np.log(redstart.to_numpy()), 0
    for name, row in fit.intervals("profile", level).iterrows():
        free = list(fit.params.index.drop(name))
        for end in filter(None, row[["low", "high"]]):
            starts = [peak.to_dict() | {name: end} for _, peak in fit.modes.iloc[:2, :4].iterrows()]
            if name == "c":
                starts = [start | {"a": 1.9 * (1 - end)} for start in starts]
            top = max(dense.variant_top(logs, start, free) for start in starts)
            assert 2 * (fit.loglik - top) == pytest.approx(stats.chi2.ppf(level, 1), abs=0.01)
            checked += 1
    assert checked == 7  # the interval of tau2 reaches 0


def test_on_a_long_series_the_three_kinds_of_interval_agree():
    fit = pw.fit_gss(pw.simulate(a=1, c=0.7, sigma2=0.2, tau2=0.2, n=1500, seed=2))
    wald = fit.intervals("wald")
    for other in fit.intervals("profile"), fit.bootstrap(250, seed=1, progress=False).intervals():
        gaps = (other - wald)[["low", "high"]].div(wald["se"], axis=0)
        assert gaps.abs().max().max() < 0.7


@pytest.mark.parametrize(
    ("pair", "values"),
    [(("sigma2", "tau2"), (0.2, 0.1)), (("a", "c"), (0.6, 0.7)), (("c", "tau2"), (0.9, 0))],
)
def test_a_joint_profile_matches_another_optimiser(redstart, pair, values):
    counts = redstart.mask(redstart.index == 1975)
    fit = pw.fit_gss(counts)
    start = fit.params.to_dict() | dict(zip(pair, values, strict=True))
    top = dense.variant_top(
        np.log(counts.to_numpy()), start, list(fit.params.index.drop(list(pair)))
    )
    assert fit.joint_profile(*pair, *values).iloc[0, 0] == pytest.approx(top, abs=1e-3)


def test_a_joint_profiles_ridge_is_the_single_profile(fit):
    surface = fit.joint_profile("sigma2", "tau2").iloc[5:]
    lead = fit.profile("sigma2", surface.index).to_numpy() - surface.max(axis=1)
    assert -1e-3 < lead.min() <= lead.max() < 0.02


def test_which_refits_give_table_1s_intervals(fit):
    """An independent bootstrap of 2,000 gave these ends. Each should cut off about 2.5 %."""
    boot = fit.bootstrap(10_000, rule="interior", seed=1, progress=False)
    rows = boot.estimates.query("kind == 'interior' and c > 0")
    ends = {"a": (0.14, 1.43), "c": (0.27, 0.93), "sigma2": (0.008, 0.37), "tau2": (0.026, 0.42)}
    error = np.sqrt(0.025 * 0.975 * (5 + 1) / len(rows))  # of its 2,000 and our 10,000
    for name, (low, high) in ends.items():
        tails = [(rows[name] < low).mean(), (rows[name] > high).mean()]
        assert tails == pytest.approx([0.025] * 2, abs=3 * error), name
    assert_allclose(boot.intervals(keep="positive")["low"], rows.iloc[:, :4].quantile(0.025))
    assert 0.25 < boot.boundary_share < 0.33

    highest = fit.bootstrap(seed=1)
    assert highest.intervals().loc["c", ["low", "high"]].tolist() == pytest.approx(
        [-1, 0.92], abs=0.01
    )
    assert highest.boundary_share == pytest.approx(1 / 3, abs=0.03)
    assert f"{highest.boundary_share:.1%} of the refits" in repr(highest)
    assert highest.shares.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "how", [{"order": 2}, {"c": 1}, {"x0": np.log(18)}, {"tau2": 0.2}, {"sigma2": 0}]
)
def test_every_variant_can_be_bootstrapped_and_a_seed_repeats(redstart, how):
    fit = pw.fit_gss(redstart.drop([1970, 1971]), rule="interior", **how)
    few, more = (fit.bootstrap(count, seed=4).estimates for count in (20, 60))
    pd.testing.assert_frame_equal(few, more.head(20), atol=1e-4)
    assert not few.equals(fit.bootstrap(20, seed=5).estimates)
    assert all((more[name] == value).all() for name, value in how.items() if name != "order")
    assert np.isfinite(fit.bootstrap(20, seed=4).intervals()).all().all()
    assert len(fit.bootstrap(20, seed=4).stationary()) == 20


def test_the_bootstrap_of_a_mean_has_the_spread_that_theory_gives(redstart):
    fit = pw.fit_gss(redstart.drop(range(1970, 1980)), sigma2=0)
    spread = fit.bootstrap(seed=1).estimates["a"].std()
    assert spread == pytest.approx(np.sqrt(fit.params["tau2"] / 20), rel=0.05)


def test_coverage_of_a_mean_is_what_students_t_gives(redstart):
    fit = pw.fit_gss(redstart.head(8), sigma2=0)
    table = fit.coverage(
        ["wald", "bootstrap"], 0.8, series=300, replicates=200, seed=1, progress=False
    )
    exact = 2 * stats.t.cdf(stats.norm.ppf(0.9) * np.sqrt(7 / 8), 7) - 1
    for kind in "wald", "bootstrap":
        assert table.loc[(kind, "a"), "coverage"] == pytest.approx(exact, abs=3 * 0.026)
    # The ML variance is biased low, and a percentile interval doubles that bias.
    assert table.loc[("bootstrap", "tau2"), "too_low"] > 0.3
    assert_allclose(table.drop(columns="se").sum(axis=1), 1)


def test_coverage_leaves_out_the_profile_where_there_is_a_spike(redstart):
    fit = pw.fit_gss(redstart, c=1, rule="interior")
    table = fit.coverage(series=3, replicates=20, seed=1)
    assert table.index.unique("kind").tolist() == ["wald", "bootstrap"]
    with pytest.raises(ValueError, match="without bound"):
        fit.intervals()


@pytest.mark.parametrize("order", [1, 2])
def test_residuals_match_statsmodels(redstart, order):
    counts = redstart.mask(redstart.index == 1975)
    fit = pw.fit_gss(counts, order=order, rule="interior")
    a, coefs, sigma2, tau2 = positional(fit.params)
    model = SARIMAX(
        np.log(counts.to_numpy()), order=(order, 0, 0), trend="c", measurement_error=True
    )
    expected = model.filter([a, *coefs, tau2, sigma2]).standardized_forecasts_error[0]
    assert_allclose(fit.residuals, np.where(counts.isna(), np.nan, expected), atol=1e-7)


def test_diagnostics_match_statsmodels_and_find_the_lynxs_missed_lag(fit):
    expected = acorr_ljungbox(fit.residuals, [6], model_df=2).iloc[0]
    assert fit.diagnostics().loc["autocorrelation"].tolist()[1:] == pytest.approx(expected.tolist())
    assert fit.diagnostics()["p_value"].min() > 0.1
    assert pw.fit_gss(pw.load("lynx")).diagnostics().loc["autocorrelation", "p_value"] < 1e-6


def test_each_diagnostic_has_its_nominal_size_with_gaps():
    rng = np.random.default_rng(1)
    noise = np.where(rng.random((400, 60)) < 0.2, np.nan, rng.normal(size=(400, 60)))
    rejected = np.mean([diagnose(row, 0)["p_value"] < 0.1 for row in noise], axis=0)
    assert rejected == pytest.approx([0.1] * 5, abs=0.045)


def test_the_comparison_with_the_papers_likelihoods(redstart):
    table = pw.compare_gss(redstart, "aic", given_first=False)
    assert round(table.loc["gompertz", "score"], 1) == 65.0
    assert table.loc["exponential", "score"] == pytest.approx(2 * 28.1619 + 8, abs=1e-3)
    assert table.loc["constant", "score"] == pytest.approx(2 * 31.8514 + 4, abs=1e-3)
    assert table.index[table["score"].isna()].tolist() == ["exponential_process_only"]
    assert table["weight"].sum() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(6))
def test_given_the_first_count_no_model_is_below_one_nested_in_it(seed):
    counts = pw.simulate(a=0.1, c=0.5 + seed / 10, sigma2=0.1, tau2=seed % 2 / 10, seed=seed)
    table = pw.compare_gss(counts.drop([0, 7]))
    assert (table["nobs"] == 27).all()
    assert table["score"].is_monotonic_increasing
    for larger, nested in {
        "gompertz": ["gompertz_process_only", "constant"],
        "transient": ["transient_observation_only", "exponential", "gompertz_process_only"],
        "exponential": ["exponential_process_only", "exponential_observation_only"],
    }.items():
        assert table.loc[larger, "loglik"] > table.loc[nested, "loglik"].max() - 1e-5


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ({"c": 0.7, "tau2": 0}, "gompertz_process_only"),
        ({"c": 1.0, "tau2": 0.3}, "exponential"),
        ({"c": 0.9, "tau2": 0.3, "x0": -12}, "transient"),
    ],
)
def test_the_bic_picks_the_model_behind_a_long_series(model, name):
    counts = pw.simulate(a=0.1, sigma2=0.1, **model, n=300, seed=1)
    assert pw.compare_gss(counts, "bic").index[0] == name


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.intervals("bootstrap"), r"use fit.bootstrap"),
        (lambda fit: fit.intervals(level=95), "such as 0.95"),
        (lambda fit: fit.bootstrap(0), "replicates must be a whole number"),
        (lambda fit: fit.bootstrap(10**9), "replicates must be a whole number"),
        (lambda fit: fit.bootstrap(rule="best"), "rule must be one of"),
        (lambda fit: fit.bootstrap(seed=1.5), "seed must be a whole number"),
        (lambda fit: fit.bootstrap(5).intervals(keep="some"), "keep must be one of"),
        (lambda fit: fit.coverage([]), "kinds is empty"),
        (lambda fit: fit.joint_profile("c", "c"), "two different parameters"),
        (lambda fit: fit.joint_profile("c", "x0"), "parameter must be one of"),
    ],
)
def test_bad_arguments_are_named(fit, call, message):
    with pytest.raises(ValueError, match=message):
        call(fit)


def test_what_a_model_does_not_have_is_refused(redstart):
    walk = pw.fit_gss(redstart, "reml", c=1)
    with pytest.raises(ValueError, match="no stationary distribution"):
        walk.stationary()
    with pytest.raises(ValueError, match="cannot be compared"):
        _ = walk.criteria
    with pytest.raises(ValueError, match="has no profile"):
        walk.profile("c")
