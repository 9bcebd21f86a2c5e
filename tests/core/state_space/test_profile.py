import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import popwidgets as pw
from popwidgets.core.state_space.profile import CUT_95, within_cut
from tests import dense, dense_search
from tests.strategies import gappy_counts, positional


@given(gappy_counts(), st.sampled_from(["ml", "reml"]))
def test_the_profile_of_c_is_the_ridge_of_a_dense_grid(counts, method):
    ridge = dense.grids(np.log(counts.to_numpy())[None])[method][0].max(axis=1)[::10]
    lead = pw.fit_gss(counts, method).profile("c", dense.C_GRID[::10]).to_numpy() - ridge
    assert lead.min() > -2e-3
    assert lead.max() < 0.2  # the grid's own coarseness


def slow_profile(logs, fit, name, value):
    """Maximise the dense likelihood over the other parameters, from each of the fit's peaks."""
    others = fit.params.index.drop(name)

    def depth(point):
        model = dict(zip(others, point, strict=True)) | {name: value}
        a, coefs, sigma2, tau2 = positional(model)
        if min(sigma2, tau2) < 0 or np.abs(np.roots([1, *-np.array(coefs)])).max() > 0.999:
            return 1e9
        return -dense.loglik(logs, a, coefs, sigma2, tau2, fit.method) if sigma2 + tau2 else 1e9

    starts = fit.modes[others].head(2) + 0.01
    if name == "c2":  # keep the sum of the coefficients, and so stay stationary
        starts["c"] += fit.modes["c2"] - value
    starts = starts.to_numpy()
    options = {"fatol": 1e-6, "xatol": 1e-4}
    runs = [optimize.minimize(depth, s, method="Nelder-Mead", options=options) for s in starts]
    return -min(run.fun for run in runs)


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        ("ml", "a", 0.1),
        ("ml", "a", 1.4),
        ("ml", "sigma2", 0.02),
        ("reml", "sigma2", 0.6),
        ("ml", "tau2", 0.1),
        ("reml", "tau2", 0.5),
    ],
)
def test_order_1_profiles_match_another_optimiser(redstart, method, name, value):
    counts = redstart.mask(redstart.index == 1980)
    fit = pw.fit_gss(counts, method)
    expected = slow_profile(np.log(counts.to_numpy()), fit, name, value)
    assert fit.profile(name, [value]).item() == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("order", "name", "value"), [(2, "c", 1.3), (2, "c2", -0.7), (2, "tau2", 0.05), (3, "c2", -0.7)]
)
def test_higher_order_profiles_match_another_optimiser(order, name, value):
    counts = pw.load("lynx").iloc[:45]
    fit = pw.fit_gss(counts, order=order)
    lead = fit.profile(name, [value]).item() - slow_profile(
        np.log(counts.to_numpy()), fit, name, value
    )
    assert -2e-3 < lead < 0.05


def test_the_profile_of_c_at_order_2_is_the_ridge_of_a_dense_grid():
    values, years = np.array([-1.9, -1.1, -0.4, 0, 0.002, 0.5, 1.2, 1.9]), np.arange(20)
    for logs in dense_search.hard_series(np.random.default_rng(2), 8, len(years)):
        ridge = []
        for c in values:
            second = np.append(dense_search.axis(601), min(1 - abs(c) / 0.999, 0.999))
            shapes = np.column_stack([c / (1 - second), second])
            shapes = shapes[np.abs(shapes[:, 0]) <= 0.999 + 1e-9]
            ridge.append(dense_search.scan(logs[None], years, shapes)[0][0].max())
        lead = pw.fit_gss(np.exp(logs), order=2).profile("c", values).to_numpy() - ridge
        assert lead.min() > -0.01
        assert lead.max() < 0.3  # the grid's own coarseness


@pytest.mark.parametrize("order", [2, 3])
def test_a_higher_orders_profile_tops_out_at_the_fit_and_is_nan_where_no_model_is(redstart, order):
    fit = pw.fit_gss(redstart, order=order)
    assert fit.profile("c").max() == pytest.approx(fit.loglik, abs=2e-3)
    beyond = fit.profile("c", [-order - 0.5, 0.5, order])
    assert beyond.isna().tolist() == [True, False, True]


def test_profiles_end_on_the_boundary_models(redstart):
    fit = pw.fit_gss(redstart)
    assert fit.profile("tau2", [0]).item() == pytest.approx(-28.5587, abs=5e-5)
    assert fit.profile("sigma2", [0]).item() == pytest.approx(-31.8514, abs=5e-5)


@settings(max_examples=25)
@given(gappy_counts())
def test_a_default_profile_has_no_holes_and_tops_out_at_the_fit(counts):
    fit = pw.fit_gss(counts)
    for name in fit.params.index:
        profile = fit.profile(name)
        assert profile.notna().all()
        assert profile.max() == pytest.approx(fit.loglik, abs=2e-3)
        assert (profile[fit.modes[name]].to_numpy() > fit.modes["loglik"] - 2e-3).all()
        if name in ("sigma2", "tau2"):
            assert profile.iloc[-1] < fit.loglik - CUT_95


def test_a_profile_whose_best_model_is_nearly_unstable_is_smooth(redstart):
    profile = pw.fit_gss(redstart, "reml", order=3).profile("c", np.linspace(1.2, 2.8, 9))
    assert np.ptp(profile) < 0.1


def test_the_cut_gives_a_parabolas_wald_interval_and_keeps_separate_stretches():
    assert pytest.approx(stats.chi2.ppf(0.95, 1) / 2) == CUT_95
    x = np.linspace(-6, 6, 13)
    assert_allclose(within_cut(x, -(x**2) / 2), [(-1.959964, 1.959964)], atol=1e-6)
    assert_allclose(within_cut(x, -((np.abs(x) - 5) ** 2) / 2), [(-6, -3.04), (3.04, 6)], atol=1e-4)


def test_what_has_no_profile(redstart):
    fit = pw.fit_gss(redstart, "reml")
    assert np.isnan(fit.profile("c", [1.5]).item())
    for arguments, message in [
        (["a"], "REML removes a"),
        (["c2"], "parameter must be one of"),
        (["tau2", [-1]], "cannot be negative"),
        (["c", []], "at least one"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit.profile(*arguments)
