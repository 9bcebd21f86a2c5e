"""What lesson 4's explorers show."""

import asyncio
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.stattools import acf, pacf

import popwidgets as pw
from popwidgets.core.time_varying.structures import MODELS

from .parts import assert_panels_drawable, captions, controls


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
        (0.38, -0.75, "cycles of about 9.7 years. Without noise, they would fade"),
        (0, -1.1, "years that grow without limit"),
        (-0.5, 0.2, "is stable, with no cycles"),
        (-1.8, 0, "years alternate"),
        (0.3, -0.3, "on the edge"),
        (0.2, 0.1, "any disturbance grows"),
    ],
)
def test_a_drag_in_the_plane_gives_that_regions_dynamics(b1, b2, words):
    explorer = pw.LagExplorer(b1=-1, b2=-0.5)
    explorer._handle.mark.x = np.array([float(b1)])
    explorer._handle.mark.y = np.array([float(b2)])
    assert (explorer.b1, explorer.b2) == (b1, b2)
    assert words in captions(explorer)["series"]
    process, tables = ArmaProcess([1, -1 - b1, -b2]), explorer.tables()
    if process.isstationary and words != "on the edge":
        assert_allclose(tables["acf"]["model"], process.acf(26), atol=1e-9)
        assert_allclose(tables["pacf"]["model"], process.pacf(11), atol=1e-9)


def test_the_league_fills_in_to_compare_models_table_and_follows_a_click(redstart):
    async def visit():
        explorer, sizes = pw.LeagueExplorer(redstart), []
        rows = controls(explorer)["row"]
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


@pytest.mark.parametrize("lag", [1, 2, 5])
def test_the_real_lynx_at_each_lag(lag):
    explorer, logs = pw.LagExplorer(source="lynx", lag=lag), np.log(pw.load("lynx"))
    tables, said = explorer.tables(), captions(explorer)
    assert_allclose(tables["acf"]["sample"], acf(logs, nlags=25))
    assert_allclose(tables["pacf"]["sample"], pacf(logs, 10, method="ldb"))
    line = stats.linregress(logs.shift(lag).iloc[lag:], logs.diff().iloc[lag:])
    assert f"{100 * line.rvalue**2:.0f}\N{NO-BREAK SPACE}%" in said["phase"]
    assert f"{line.slope:.2f}".replace("-", "−") in said["phase"]
    moved = explorer._series.moved
    assert_allclose(moved.y, logs.shift(lag)[moved.x.astype(int)])


def test_a_lag_that_is_too_long_for_the_series_is_said_to_be():
    assert "too short" in captions(pw.LagExplorer(n=20, lag=10))["acf"]
    assert_panels_drawable(pw.LagExplorer(b1=1.3, b2=1.3, lag=10))


def shaded(explorer):
    return [bool(panel.inverse.x.size) for panel in (explorer._fit, explorer._slope)]


@pytest.mark.parametrize("model", ["gompertz2", "ricker2"])
def test_a_two_lag_model_is_shaded_as_inverse_only_by_the_sum_of_its_slopes(model):
    explorer = pw.LeagueExplorer(model=model).stage(["fit", "slope"])
    b1, b2 = pw.fit_model(pw.load("lynx"), model).params[["b", "b2"]]
    assert b1 > 0 > b1 + b2
    assert_allclose(explorer.tables()["slope"]["b"].dropna(), b1, rtol=1e-5)
    assert_allclose(explorer._slope.smoothed.y[2:], b1 + b2, rtol=1e-5)
    assert shaded(explorer) == [False, False]


def test_a_negative_first_slope_does_not_hide_inverse_dependence():
    counts = pw.simulate_model(
        "gompertz2", a=-0.2, b=-0.5, b2=0.6, sigma2=0.001, start=20, n=25, seed=1
    )
    explorer = pw.LeagueExplorer(counts, model="gompertz2")
    assert (explorer.tables()["slope"]["b"].dropna() < 0).all()
    assert shaded(explorer) == [True, True]


def test_the_ranking_explorer_plots_the_parameter_that_varies():
    explorer, lynx = pw.LeagueExplorer(), pw.load("lynx")
    for model, plotted, column in [
        ("ArCpA-G", "b", "a"),
        ("CpArA-G", "a", "b"),
        ("ArArA-G", "a", "a"),
        ("ArArA-G", "b", "b"),
    ]:
        explorer.update(model=model, plotted=plotted)
        explorer.tables()
        path = pw.fit_model(lynx, model).smoothed()[column]
        assert_allclose(explorer._slope.smoothed.y[1:], path, atol=1e-4)
        assert column == "b" or shaded(explorer) == [False, False]


def test_a_drifting_habitat_plots_the_intercept_and_its_equilibrium():
    explorer = pw.VaryingExplorer(preset="drifting").stage(["series", "slope"])
    truth = {"a": 0.6, "b": -0.4, "sigma2_a": 0.02, "sigma2": 0.05}
    series = pw.simulate_model("RwCpP-G", n=60, seed=8, states=True, **truth)
    explorer.tables()
    assert "intercept" in explorer._slope.title
    assert_allclose(explorer._slope.truth.y, series["a"])
    assert_allclose(explorer._series.level.y, series["a"] / 0.4)
    path = pw.fit_model(series["simulated"], "RwCpP-G").smoothed()
    assert_allclose(explorer._slope.smoothed.y[1:], path["a"], atol=1e-5)


def test_other_units_are_the_counts_multiplied_with_any_constant_added_to_them(redstart):
    counts = redstart.mask(redstart.index == 1980, 0)
    explorer = pw.LeagueExplorer(counts, zeros=0.5, factor=100)
    expected = pw.compare_models(100 * (counts + 0.5), "zeng")["delta"]
    assert_allclose(explorer.tables()["ranking"]["delta"][expected.index], expected, atol=1e-6)
    with pytest.raises(ValueError, match="1, 10, 100 or 1000"):
        explorer.factor = 7


def test_no_model_is_described_with_an_identifier(redstart):
    explorer = pw.LeagueExplorer(redstart)
    explorer.tables()
    for model in list(MODELS)[::3]:
        explorer.model = model
        words = explorer._about.value + " ".join(captions(explorer).values())
        assert not re.search(r"_|sigma|phi|\bnan\b|system", words), model


def test_a_small_threshold_is_never_shown_as_zero():
    explorer = pw.ExtinctionExplorer(pw.load("portal_species")["albigula"], replicates=10)
    slider = controls(explorer.stage("curves", "threshold"))["threshold"]
    explorer.tables()
    for threshold in slider.min, 0.002, 0.02:
        explorer.update(threshold=threshold)
        assert float(format(slider.value, slider.readout_format)) == threshold
    assert "threshold 0.002" in explorer._curves._legend.value


@pytest.mark.parametrize(
    ("candidates", "others"),
    [("two", []), ("seven", ["exponential", "ricker", "ricker2", "gompertz2", "CpRcA-G"])],
)
def test_the_selection_test_explorer_agrees_with_the_function(candidates, others):
    explorer = pw.SelectionTestExplorer(candidates=candidates, replicates=99)
    models, tables = ["random_walk", "gompertz", *others], explorer.tables()
    test = pw.selection_test(explorer.data, models, replicates=99, seed=1, progress=False)
    assert_allclose(tables["null"]["lead"], [test.statistic, *test.null])
    counted = np.histogram(test.null, [-np.inf, -1, 1, np.inf])[0]
    assert_allclose(tables["verdicts"]["share"], counted / 99)
    assert f"{test.p_value:.2f}" in captions(explorer)["null"]
