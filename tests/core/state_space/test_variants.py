"""Submodels and starts away from equilibrium."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import popwidgets as pw
from popwidgets.core.state_space.estimate import GSSEstimate
from popwidgets.core.state_space.variant import Variant
from tests import dense
from tests.strategies import gappy_counts

VARIANTS = {
    "process only": {"tau2": 0},
    "observation only": {"sigma2": 0},
    "known error": {"tau2": 0.1},
    "known error, REML": {"tau2": 0.1, "method": "reml"},
    "known process": {"sigma2": 0.05},
    "known c": {"c": 0.5},
    "x0 estimated": {"x0": "estimate"},
    "x0 known": {"x0": 2.5},
    "x0 estimated, known error": {"x0": "estimate", "tau2": 0.1},
    "x0 estimated, process only": {"x0": "estimate", "tau2": 0},
    "x0 estimated, observation only": {"x0": "estimate", "sigma2": 0},
    "exponential": {"c": 1},
    "exponential, REML": {"c": 1, "method": "reml"},
    "exponential, REML, known error": {"c": 1, "method": "reml", "tau2": 0.1},
    "exponential, x0 known": {"c": 1, "x0": 2.5},
    "exponential, process only": {"c": 1, "tau2": 0},
}
each_variant = pytest.mark.parametrize("how", VARIANTS.values(), ids=VARIANTS)


@pytest.fixture
def gappy(redstart):
    return redstart.mask(redstart.index.isin([1967, 1980, 1981, 1995]))


def logs_of(counts, fit):
    return np.log(counts[fit.states.index].to_numpy())


@pytest.mark.parametrize(
    ("how", "params", "loglik"),
    [
        ({"tau2": 0}, ["1.0117", "0.4537", "0.3900", "0"], -28.5587),
        ({"sigma2": 0}, ["1.8247", "0", "0", "0.4895"], -31.8514),
        ({"c": 1, "rule": "interior"}, ["-0.02775", "1", "0.02964", "0.28743", "2.5589"], -28.2305),
        ({"c": 1}, ["-0.03774", "1", "0", "0.38273", "2.3720"], -28.1619),
        ({"c": 1, "method": "reml"}, ["-0.02468", "1", "0.06707", "0.26104", "2.6066"], -30.7359),
    ],
)
def test_the_redstarts_reference_rows(redstart, how, params, loglik):
    fit = pw.fit_gss(redstart, **how)
    for value, text in zip(fit.params, params, strict=True):
        decimals = len(text.partition(".")[2]) or 12
        assert value == pytest.approx(float(text), abs=10.0**-decimals)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)


@each_variant
@settings(max_examples=12)
@given(counts=gappy_counts())
def test_every_peaks_likelihood_is_the_multivariate_normal(how, counts):
    fit = pw.fit_gss(counts, **how)
    for _, peak in fit.modes.iterrows():
        params = peak[fit.params.index].astype(float)
        expected = dense.variant_loglik(logs_of(counts, fit), **params, method=fit.method)
        assert peak["loglik"] == pytest.approx(
            expected, abs=1e-3 * (peak["kind"] != "interior") + 1e-7
        )
        kalman = pw.gss_loglik(counts[fit.states.index], **params, method=fit.method)
        assert kalman == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "how", [{}, {"tau2": 0}, {"x0": "estimate"}, {"c": 1}, {"c": 1, "sigma2": 0}]
)
@settings(max_examples=12)
@given(counts=gappy_counts())
def test_the_likelihood_given_the_first_count_is_the_multivariate_normal(how, counts):
    variant = replace(Variant.checked("ml", **how), given_first=True)
    found = GSSEstimate.of(np.log(counts.to_numpy()), variant)
    params = dict(zip(variant.names, found.params, strict=True))
    expected = dense.variant_loglik(found.logs, **params, given_first=True)
    assert found.loglik == pytest.approx(expected, abs=1e-3 * (found.kind != "interior") + 1e-7)


@each_variant
def test_another_optimiser_finds_nothing_higher(gappy, how):
    fit = pw.fit_gss(gappy, **how)
    free = list(fit._estimate.maximised.free)
    nearby = fit.params.to_dict() | {name: 0.97 * fit.params[name] + 0.004 for name in free}
    top = dense.variant_top(logs_of(gappy, fit), nearby, free, method=fit.method)
    assert -1e-6 < fit.loglik - top < 0.01


@pytest.mark.parametrize(
    ("how", "name", "value"),
    [
        ({"tau2": 0.1}, "c", 0.8),
        ({"tau2": 0.1}, "a", 0.2),
        ({"tau2": 0.1}, "sigma2", 0.5),
        ({"tau2": 0}, "sigma2", 0.6),
        ({"x0": 2.0}, "c", 0.9),
        ({"x0": "estimate", "tau2": 0.1}, "x0", 2.0),
        ({"c": 1, "method": "reml"}, "tau2", 0.1),
        ({"c": 1, "method": "reml"}, "sigma2", 0.0),
    ],
)
def test_a_submodels_profile_matches_another_optimiser(gappy, how, name, value):
    fit = pw.fit_gss(gappy, **how)
    free = [each for each in fit._estimate.maximised.free if each != name]
    start = (fit.params + 0.01 * fit.params.index.isin(free)).to_dict() | {name: value}
    top = dense.variant_top(logs_of(gappy, fit), start, free, method=fit.method)
    assert fit.profile(name, [value]).item() == pytest.approx(top, abs=2e-3)
    assert fit.profile(name).max() == pytest.approx(fit.loglik, abs=1e-3)


def grid_top(logs, given_first=False, x0=None, tau2=None):
    """The highest of a dense grid, with a and any estimated x0 by generalised least squares."""
    best, seen = -np.inf, np.isfinite(logs)
    seen[0] &= not given_first
    for c in np.linspace(-0.99, 0.99, 67):
        one = dense.started(len(logs), 1, c, 1, 0)
        carried = c ** np.arange(len(logs))
        if x0 is None:
            design, y, shape = (
                np.ones((len(logs), 1)),
                logs,
                dense.state_covariance(len(logs), [c], 1),
            )
        elif x0 == "estimate" and not given_first:
            design, y, shape = np.c_[one[0], carried], logs, one[1]
        else:
            design, y, shape = (
                one[0][:, None],
                logs - carried * (logs[0] if given_first else x0),
                one[1],
            )
        ratios = np.geomspace(1e-3, 1e3, 49)[:, None, None]
        error = np.eye(len(logs)) + given_first * np.outer(carried, carried)
        root = np.linalg.cholesky((ratios * shape + error)[:, seen][:, :, seen])
        white = np.linalg.solve(root, np.c_[design, y][seen])
        squares = np.linalg.qr(white, mode="r")[:, -1, -1] ** 2
        scale = squares / seen.sum() if tau2 is None else tau2
        logdet = 2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
        best = max(
            best, np.max(-(seen.sum() * np.log(2 * np.pi * scale) + logdet + squares / scale) / 2)
        )
    return best


@pytest.mark.parametrize(
    "how",
    [
        {"tau2": 0.1},
        {"x0": 2.9},
        {"x0": "estimate", "tau2": 0.1},
        {"x0": "estimate", "given_first": True},
    ],
)
def test_no_dense_grid_has_a_higher_point(how):
    rng = np.random.default_rng(7)
    arguments = {name: value for name, value in how.items() if name != "given_first"}
    variant = replace(Variant.checked("ml", **arguments), given_first="given_first" in how)
    for _ in range(25):
        found = GSSEstimate.of(dense.hard_series(rng, 1)[0, :36], variant)
        assert found.loglik > grid_top(found.logs, **how) - 0.01


def test_the_likelihood_really_has_a_spike(redstart):
    model = {"a": -0.04, "c": 1, "sigma2": 0.5, "x0": np.log(18)}
    assert pw.gss_loglik(redstart, **model, tau2=1e-12) > pw.fit_gss(redstart, c=1).loglik + 5
    assert pw.fit_gss(redstart, c=1).profile("tau2", [1e-12]).item() > -20


@pytest.mark.parametrize("rule", ["highest", "interior"])
@pytest.mark.parametrize("how", [{"c": 1}, {"x0": "estimate"}, {"x0": "estimate", "sigma2": 0.1}])
def test_the_spike_is_never_an_estimate(how, rule):
    counts = np.vstack(
        [
            pw.simulate_many(a=0.0, c=c, sigma2=0.1, tau2=tau2, replicates=100, seed=3, x0=2)
            for c in (0.2, 0.8, 1.0)
            for tau2 in (0.0, 0.01, 0.2)
        ]
    )
    fits = pw.fit_gss_many(counts, rule=rule, **how)
    exact = fits["kind"] == "process_only"
    assert 0.1 < exact.mean() < 0.9
    assert (fits["tau2"] > 0.01 * fits["sigma2"])[~exact].all()
    # The others are eq. 13, whose likelihood leaves out the first count.
    regression = pw.fit_gss_many(counts[exact], **how, tau2=0)
    assert_allclose(fits[exact].drop(columns="kind"), regression.drop(columns="kind"), atol=1e-6)


def test_a_poor_far_peak_does_not_stand_in_for_the_spike():
    counts = pw.simulate(a=0.4, c=0.8, sigma2=0.2, tau2=0, n=60, seed=0)
    fit = pw.fit_gss(counts, x0="estimate")
    logs = np.log(counts.to_numpy())
    slope, intercept = np.polyfit(logs[:-1], logs[1:], 1)
    assert fit.params[["a", "c", "tau2", "x0"]].tolist() == pytest.approx(
        [intercept, slope, 0, logs[0]], abs=1e-5
    )
    assert "only a spike" in fit.notes[0]


def test_a_known_x0_that_is_the_first_count_makes_no_spike(redstart):
    fit = pw.fit_gss(redstart, x0=2.89)
    assert fit.params["tau2"] > 0.1
    assert fit.loglik == pytest.approx(
        pw.fit_gss(redstart.mask(redstart.index == 1966), x0=2.89).loglik
    )
    assert "x0 itself" in fit.notes[0]
    assert pw.fit_gss(redstart, x0=2.9).params["tau2"] > 0.1
    assert "rests on the first count alone" in pw.fit_gss(redstart, x0=2.95).notes[0]


@each_variant
def test_many_series_with_their_own_gaps_fit_as_each_does_alone(redstart, how):
    table = pd.DataFrame({at: redstart.drop(redstart.index[[at, at + 1]]) for at in (0, 5, 28)})
    many = pw.fit_gss_many(table, **how)
    for name, counts in table.items():
        fit = pw.fit_gss(counts, **how)
        assert many.loc[name, "loglik"] == pytest.approx(fit.loglik, abs=1e-6)
        assert many.loc[name, fit.params.index].tolist() == pytest.approx(
            fit.params.tolist(), abs=1e-4
        )


@pytest.mark.parametrize("how", [{"c": 1}, {"x0": "estimate"}, {"tau2": 0.1}])
def test_units_move_only_a_and_x0(redstart, how):
    plain, scaled = (pw.fit_gss(redstart * factor, **how) for factor in (1, 1e9))
    same = ["c", "sigma2", "tau2"]
    assert_allclose(scaled.params[same], plain.params[same], atol=1e-5)
    assert scaled.loglik == pytest.approx(plain.loglik)


def test_known_parameters_come_back_from_a_long_series_that_starts_far_off():
    truth = {"a": 0.3, "c": 0.95, "sigma2": 0.02, "tau2": 0.05, "x0": -6.0}
    fits = pw.fit_gss_many(pw.simulate_many(**truth, n=1000, replicates=50, seed=1), x0="estimate")
    assert fits[list(truth)].median().tolist() == pytest.approx(list(truth.values()), rel=0.06)


@pytest.mark.parametrize(("c", "sigma2", "tau2"), [(1, 0.1, 0.2), (0.7, 0, 0.2), (0.7, 0.3, 0)])
def test_states_from_x0_are_the_conditional_normal(gappy, c, sigma2, tau2):
    logs, model = np.log(gappy.to_numpy()), {"a": 0.1, "c": c, "sigma2": sigma2, "x0": np.log(18)}
    mean, cov = dense.started(30, **model)
    seen = np.isfinite(logs) & (np.arange(30) > 0)
    weights = np.linalg.solve((cov + tau2 * np.eye(30))[seen][:, seen], cov[seen]).T
    states = pw.gss_states(gappy, **model, tau2=tau2)
    assert_allclose(states["smoothed"], mean + weights @ (logs - mean)[seen], atol=1e-9)
    assert_allclose(states["smoothed_sd"] ** 2, np.diag(cov - weights @ cov[seen]), atol=1e-9)


def test_a_series_with_x0_estimated_starts_at_its_first_count(redstart):
    late = redstart.mask(redstart.index < 1969)
    fit = pw.fit_gss(late, c=1)
    assert fit.states.index[[0, -1]].tolist() == [1969, 1995]
    assert "x0 is for year 1969" in fit.notes[0]
    assert fit.params.equals(pw.fit_gss(redstart.loc[1969:], c=1).params)


def test_process_only_exponential_growth_is_the_mean_and_variance_of_growth(redstart):
    growth = np.diff(np.log(redstart))
    ml, reml = (pw.fit_gss(redstart, method, c=1, tau2=0) for method in ("ml", "reml"))
    assert ml.params[["a", "sigma2"]].tolist() == pytest.approx([growth.mean(), growth.var()])
    assert reml.params["sigma2"] == pytest.approx(growth.var(ddof=1))
    assert ml.loglik == pytest.approx(stats.norm.logpdf(growth, growth.mean(), growth.std()).sum())


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"c": 0}, "cannot be told from observation error"),
        ({"tau2": -1}, "tau2 is a variance"),
        ({"tau2": 0, "sigma2": 0}, "both 0"),
        ({"c": 1.2}, "or at 1 for density independence"),
        ({"x0": "free"}, 'x0 must be "estimate"'),
        ({"x0": True}, "x0 must be a finite number"),
        ({"x0": 18, "tau2": 0}, "x0 is a log"),
        ({"x0": "estimate", "method": "reml"}, "REML works on differences"),
        ({"c": 1, "x0": 2.0, "method": "reml"}, "REML works on differences"),
        ({"tau2": 0, "order": 2}, "only at order 1"),
    ],
)
def test_impossible_variants_are_refused(redstart, how, message):
    with pytest.raises(ValueError, match=message):
        pw.fit_gss(redstart, **how)


@given(st.sampled_from([{"c": 1}, {"c": 1, "method": "reml"}, {"x0": "estimate"}]))
def test_counts_with_no_noise_are_refused(how):
    with pytest.raises(ValueError, match="follows a growth curve exactly"):
        pw.fit_gss(2.0 ** np.arange(12), **how)


@each_variant
def test_the_likelihood_across_a_long_gap_is_the_multivariate_normal(how, redstart):
    years = redstart.index + 70 * (redstart.index > 1975)
    counts = redstart.set_axis(years).reindex(range(years[0], years[-1] + 1))
    fit = pw.fit_gss(counts, **how)
    expected = dense.variant_loglik(logs_of(counts, fit), **fit.params, method=fit.method)
    assert fit.loglik == pytest.approx(expected, abs=1e-6)
