"""The two fast forms of the likelihood above order 1, against the dense normal density."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popwidgets as pw
from popwidgets.core.gss import grid_forms
from popwidgets.core.gss.search import grid_axes
from popwidgets.core.gss.surface import Surface, standardise, unfold
from tests import dense

ONLY = np.zeros(1, np.intp)


def walks(count, years, seed=0):
    return np.random.default_rng(seed).normal(size=(count, years)).cumsum(axis=1)


@given(
    st.lists(st.floats(-1.4, 1.4), min_size=2, max_size=3),
    st.floats(0.05, np.pi / 2),
    st.integers(8, 45),
    st.sampled_from(["ml", "reml"]),
)
def test_the_cosine_transform_gives_the_dense_likelihood(lags, split, years, method):
    logs, angles = walks(1, years, years), np.array([*lags, split])[:, None]
    surface = Surface(standardise(logs), method)
    ((a, *coefs, sigma2, tau2),), _ = surface.estimates(*unfold(angles), ONLY)
    height = surface(angles[:, None], ONLY)[0] + surface.offset(ONLY)
    assert height[0] == pytest.approx(dense.loglik(logs[0], a, coefs, sigma2, tau2, method))


@pytest.mark.parametrize("years", [12, 30, 114])
def test_rounding_stays_small_beside_the_unit_roots(years):
    rng, surface = np.random.default_rng(0), Surface(standardise(walks(1, years)), "ml")
    lags = rng.choice([-1, 1], (3, 5000)) * np.pi / 2 * (1 - rng.random((3, 5000)) ** 3)
    angles = np.vstack([lags, np.pi / 2 * 10 ** rng.uniform(-3, 0, 5000)])[..., None]
    with np.errstate(invalid="ignore", divide="ignore"):
        error = np.abs(surface(angles, ONLY) - surface.filtered(angles, ONLY))
    assert error.max() < 0.05
    assert np.median(error) < 1e-8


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
    error = heights - surface.filtered(nodes, np.arange(3))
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
