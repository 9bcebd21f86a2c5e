"""The fast forms of the likelihood above order 1, against the dense normal density."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popwidgets as pw
from popwidgets.core.state_space import banded, grid_forms, spectral
from popwidgets.core.state_space.search import grid_axes
from popwidgets.core.state_space.surface import (
    ONLY,
    Surface,
    log_likelihood,
    residual_squares,
    standardise,
    unfold,
    unit_system,
)
from tests import dense


def walks(count, years, seed=0):
    return np.random.default_rng(seed).normal(size=(count, years)).cumsum(axis=1)


def height_of(surface, sums):
    return log_likelihood(sums, residual_squares(sums), surface.data.nobs[0], surface.method)


def filtered(surface, angles, series):
    """The heights by the Kalman filter."""
    return height_of(surface, surface.sums(unit_system(*unfold(angles)), series))


@given(
    st.lists(st.floats(-1.4, 1.4), min_size=2, max_size=3),
    st.floats(0.05, np.pi / 2),
    st.integers(8, 45),
    st.sampled_from(["ml", "reml"]),
)
def test_the_cosine_and_banded_forms_give_the_dense_likelihood(lags, split, years, method):
    logs, angles = walks(1, years, years), np.array([*lags, split])[:, None]
    surface, (partials, gain) = Surface(standardise(logs), method), unfold(angles)
    ((a, *coefs, sigma2, tau2),), _ = surface.estimates(partials, gain, ONLY)
    wanted = dense.loglik(logs[0], a, coefs, sigma2, tau2, method)
    system = unit_system(partials, gain)
    for sums in (
        spectral.sums(system, partials, surface.transformed),
        banded.sums(system, surface.data.values),
    ):
        assert (height_of(surface, sums) + surface.offset(ONLY))[0] == pytest.approx(wanted)


@pytest.mark.parametrize("years", [12, 30, 114])
def test_rounding_stays_small_beside_the_unit_roots(years):
    rng, surface = np.random.default_rng(0), Surface(standardise(walks(1, years)), "ml")
    lags = rng.choice([-1, 1], (3, 5000)) * np.pi / 2 * (1 - rng.random((3, 5000)) ** 3)
    angles = np.vstack([lags, np.pi / 2 * 10 ** rng.uniform(-3, 0, 5000)])[..., None]
    wanted = filtered(surface, angles, ONLY)
    with np.errstate(invalid="ignore", divide="ignore"):
        error = np.abs(surface(angles, ONLY) - wanted)
    assert error.max() < 0.05
    assert np.median(error) < 1e-8
    sums = banded.sums(unit_system(*unfold(angles)), surface.data.values)
    assert np.abs(height_of(surface, sums) - wanted).max() < 1e-4


def test_a_few_models_of_several_series_do_not_disturb_each_other():
    surface, series = Surface(standardise(walks(4, 20)), "reml"), np.array([3, 0, 2])
    angles = np.random.default_rng(1).uniform(0.1, 1.4, (4, 5, 3))
    wanted = filtered(surface, angles, series)
    assert surface(angles, series) == pytest.approx(wanted)
    angles[0, 1, 1] = wanted[1, 1] = np.nan
    assert surface(angles, series) == pytest.approx(wanted, nan_ok=True)


@pytest.mark.parametrize("method", ["ml", "reml"])
@pytest.mark.parametrize(("years", "gaps"), [(30, []), (17, []), (24, [0, 5, 6, 20])])
@pytest.mark.parametrize("order", [2, 3])
def test_the_grids_forms_give_the_filters_heights_less_a_constant(order, years, gaps, method):
    logs = walks(25, years)
    logs[:, gaps] = np.nan
    surface, axes = Surface(standardise(logs), method), grid_axes(order, years)
    nodes = np.array(np.meshgrid(*axes, indexing="ij")).reshape(order + 1, -1, 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        heights = grid_forms.survey(surface, axes)(np.arange(3))
    error = heights - filtered(surface, nodes, np.arange(3))
    error = np.abs(error - np.nanmedian(error))
    assert np.isnan(error).mean() < 0.005
    assert np.nanquantile(error, 0.99) < 1e-3
    assert np.nanmax(error) < 0.05


@pytest.mark.parametrize("order", [2, 3])
def test_one_fit_and_a_batch_agree_although_they_take_different_routes(order):
    counts = np.exp(walks(25, 22, seed=order) / 3)
    alone = [pw.fit_gss(row, order=order).loglik for row in counts]
    assert pw.fit_gss_many(counts, order=order)["loglik"].tolist() == pytest.approx(alone, abs=0.01)


def test_the_forms_that_are_kept_stay_within_their_bound(monkeypatch):
    monkeypatch.setattr(grid_forms, "_MOST_BYTES", 3_000_000)
    monkeypatch.setattr(grid_forms, "_kept", {})
    for years in range(20, 30):
        pw.fit_gss_many(np.exp(walks(25, years) / 3), order=2)
        kept = [forms for forms, _ in grid_forms._kept.values()]
        arrays = [a for f in kept for a in (f.diagonal, *(part.rows for part in f.parts))]
        assert 0 < sum(each.nbytes for each in arrays) <= 4_500_000
