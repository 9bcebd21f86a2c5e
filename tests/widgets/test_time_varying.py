"""What lesson 4's explorers show."""

import asyncio

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import ArmaProcess

import popwidgets as pw

from .parts import captions, controls


def test_the_builder_shows_simulate_models_series_and_fit_models_path():
    explorer = pw.VaryingExplorer(replicates=1)
    truth = {"a": 0.6, "b": -0.4, "phi_b": 0.7, "sigma2_b": 0.04, "sigma2": 0.05}
    series = pw.simulate_model("CpArP-G", n=60, seed=8, states=True, **truth)
    tables, path = explorer.tables(), pw.fit_model(series["simulated"], "CpArP-G").smoothed()
    assert_allclose(np.exp(tables["series"]["ln_simulated"]), series["simulated"])
    assert_allclose(tables["slope"].iloc[1:, :3], path[["b", "b_low", "b_high"]], atol=1e-5)
    edges = explorer._slope.inverse.x.reshape(-1, 5)[:, :2]
    shaded = [year for low, high in edges for year in range(int(low) + 1, int(high) + 1)]
    assert shaded == series.index[series["b"] > 0].tolist()
    explorer.update(kind_b="Cp", sigma2=0)
    assert "Nothing here is random" in captions(explorer)["slope"]


@pytest.mark.parametrize(
    ("b1", "b2", "words"),
    [
        (0.38, -0.75, "Cycles of about 9.7 years, which"),
        (0, -1.1, "ever wider"),
        (-0.5, 0.2, "Stable, with no cycle"),
        (-1.8, 0, "alternate years"),
        (0.3, -0.3, "On the edge"),
        (0.2, 0.1, "Explosive"),
    ],
)
def test_a_drag_in_the_plane_gives_that_regions_dynamics(b1, b2, words):
    explorer = pw.LagExplorer(b1=-1, b2=-0.5)
    explorer._handle.mark.x = np.array([float(b1)])
    explorer._handle.mark.y = np.array([float(b2)])
    assert (explorer.b1, explorer.b2) == (b1, b2)
    assert words in captions(explorer)["plane"]
    process, tables = ArmaProcess([1, -1 - b1, -b2]), explorer.tables()
    if process.isstationary and words != "On the edge":
        assert_allclose(tables["acf"]["model"], process.acf(26), atol=1e-9)
        assert_allclose(tables["pacf"]["model"], process.pacf(11), atol=1e-9)


def test_the_league_fills_in_to_compare_models_table_and_follows_a_click(redstart):
    async def visit():
        explorer, sizes = pw.LeagueExplorer(redstart), []
        rows = controls(explorer)["model"]
        rows.observe(lambda change: sizes.append(len(change.new)), "options")
        explorer._view_count = 1
        async with asyncio.timeout(60):
            while 50 not in sizes:
                await asyncio.sleep(0.01)
        assert sizes[0] == 6
        return explorer, rows

    explorer, rows = asyncio.run(visit())
    expected = pw.compare_models(redstart, "zeng")
    assert_allclose(explorer.tables()["league"]["score"], expected["score"])
    rows.index = 4
    assert explorer.model == expected.index[4]
    residuals = pw.fit_model(redstart, explorer.model).residuals
    assert_allclose(explorer.tables()["residuals"]["residual"], residuals, atol=1e-6)
    rows.index = 49
    assert "a count of 1" in captions(explorer)["fit"]


def test_the_extinction_curves_are_compare_extinctions():
    curves = pw.ExtinctionExplorer(threshold=50, years=30).tables()["curves"]
    assert_allclose(curves, pw.compare_extinction(pw.load("lynx"), 50, 30, replicates=4000, seed=1))
