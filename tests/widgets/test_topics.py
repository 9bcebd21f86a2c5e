"""The lessons' explorers without a browser: what they show, and how they bear odd settings."""

import asyncio

import numpy as np
import pandas as pd
import pytest
from matplotlib.cbook import boxplot_stats
from numpy.testing import assert_allclose
from scipy import stats

import popwidgets as pw
from popwidgets.data.export import to_csv
from popwidgets.widgets.kit.charts import tukey
from popwidgets.widgets.kit.topic import OnCounts
from tests import dense

from .parts import assert_panels_drawable, by_class, captions, controls, options

#: Each explorer, with settings that keep its simulations short.
QUICK = {
    "CountsExplorer": {},
    "GrowthExplorer": {},
    "RegressionExplorer": {},
    "RandomWalkExplorer": {},
    "DependenceTestExplorer": {"replicates": 5},
    "KalmanExplorer": {},
    "FitExplorer": {},
    "ProfileExplorer": {},
    "LandscapeExplorer": {},
    "LengthExplorer": {"replicates": 40},
    "IntervalExplorer": {"replicates": 20, "series": 2},
    "RiskExplorer": {"replicates": 10},
    "OverfitExplorer": {"n": 12},
    "SelectionExplorer": {},
    "TallyExplorer": {"replicates": 30},
    "SurveyExplorer": {},
    "ReliabilityExplorer": {"replicates": 30},
    "VaryingExplorer": {"replicates": 2},
    "LagExplorer": {},
    "LeagueExplorer": {"data": pw.load("redstart")},
    "ExtinctionExplorer": {"data": pw.load("redstart"), "replicates": 200},
    "SelectionTestExplorer": {"replicates": 19},
    "SynchronyExplorer": {},
    "JointFitExplorer": {},
    "JointExplorer": {"replicates": 19},
    "JointRiskExplorer": {"replicates": 100},
    "LifeHistoryExplorer": {},
    "RecoveryExplorer": {},
    "FalseLagExplorer": {},
    "StrengthExplorer": {"replicates": 100},
    "AgeExplorer": {"replicates": 20},
}
ON_COUNTS = [name for name in QUICK if issubclass(getattr(pw, name), OnCounts)]

pytestmark = pytest.mark.usefixtures("empty_cache")  # so that the survey is the small one


def make(name, **settings):
    return getattr(pw, name)(**QUICK[name] | settings)


def test_every_explorer_is_listed_here():
    assert {name for name in pw.__all__ if name.endswith("Explorer")} == {"Explorer", *QUICK}


@pytest.mark.parametrize("name", QUICK)
def test_every_control_changes_the_picture_and_reset_undoes_it(name):
    explorer = make(name)
    opening = {key: to_csv(table) for key, table in explorer.tables().items()}
    assert list(opening) == ["settings", *(panel.name for panel in explorer._panels)]

    def picture():
        legends = [panel._legend.value for panel in explorer._panels]
        marks = [panel.drawing.mark for panel in explorer._panels]
        return captions(explorer), [(m.x.tobytes(), m.y.tobytes()) for m in marks], legends

    before = picture()
    for key, control in controls(explorer).items():
        if "pw-hidden" in control._dom_classes or (name, key) == ("FitExplorer", "rule"):
            continue  # the Redstart's highest peak is its interior one
        if hasattr(control, "options"):
            control.index = (control.index + 1) % len(control.options)
        else:
            control.value = control.min if control.value == control.max else control.max
        assert picture() != before, key
        explorer.reset()
    assert {key: to_csv(table) for key, table in explorer.tables().items()} == opening


@pytest.mark.parametrize("name", QUICK)
def test_a_seeded_sweep_over_the_controls_extremes(name):
    explorer, rng = make(name), np.random.default_rng(1)
    choices = [each for key, each in controls(explorer).items() if key != "series"]
    for _ in range(2 + 4 * len(choices) if name != "ProfileExplorer" else 6):
        control = choices[rng.integers(len(choices))]
        if hasattr(control, "options"):
            control.index = int(rng.choice(options(control)))
        else:
            control.value = [control.min, control.max][rng.integers(2)]
        assert_panels_drawable(explorer)


@pytest.mark.parametrize("name", ON_COUNTS)
def test_own_counts_with_gaps_zeros_and_markup_in_their_name(name, redstart):
    counts = (redstart.drop([1967, 1980]) * 1e6).rename("<b>=Mine</b>").reindex(range(1964, 1998))
    counts.attrs = {}
    counts[1985] = 0
    explorer = make(name, data=counts, zeros="missing")
    assert_panels_drawable(explorer)
    assert all(panel.table for panel in explorer._panels)
    assert "<b>=" not in "".join(
        panel._heading.value + panel._words.value for panel in explorer._panels
    )
    for bad, message in ([5, 6, 7], "too short"), ([3] * 20, "constant"), ([1, -2] * 9, "Negative"):
        with pytest.raises(ValueError, match=message):
            explorer.data = bad
    assert explorer.data.equals(counts)


def test_presets_set_and_recognise_their_settings():
    explorer = pw.GrowthExplorer(preset="walk")
    assert (explorer.model, explorer.a, explorer.start) == ("exponential", 0, 100)
    explorer.preset = "cycles"
    assert explorer.start == 5
    assert "overshoots" in captions(explorer)["paths"]
    explorer.a = -0.1
    assert explorer.preset is None
    assert "no equilibrium" in captions(explorer)["paths"]
    tester = make("DependenceTestExplorer", data=pw.load("lynx"))
    assert (tester.preset, tester.n) == (None, 114)
    tester.preset = "walk"
    assert (tester.data, tester.c) == (None, 1)


def test_the_counts_explorer_gives_each_years_growth_rate(redstart):
    explorer = pw.CountsExplorer(redstart.drop(1980), year=1992)
    assert "ln(11 / 4) = 1.01" in captions(explorer)["growth"]
    assert_allclose(
        explorer.tables()["growth"]["growth"].loc[1967:1979], np.diff(np.log(redstart))[:13]
    )
    explorer.year = 1981
    assert "needs counts for both 1980 and 1981" in captions(explorer)["growth"]


def test_a_range_with_one_value_is_not_called_a_range():
    said = captions(pw.GrowthExplorer(preset="cycles"))["distribution"]
    assert said.count("the populations all have about") == 2
    explorer = make("RiskExplorer", threshold=1e-9)
    explorer.tables()
    assert "lies at 0\N{NO-BREAK SPACE}%" in captions(explorer)["uncertainty"]


def test_whiskers_follow_tukeys_rule_and_stay_inside_their_axes():
    values = np.random.default_rng(1).standard_cauchy((200, 3))
    names = "whislo", "q1", "med", "q3", "whishi"
    assert_allclose(
        tukey(values).T, [[box[name] for name in names] for box in boxplot_stats(values)]
    )
    for preset in "paper", "every_fit":
        explorer = make("LengthExplorer", preset=preset)
        for panel in explorer._boxes:
            drawn, (low, high) = np.concatenate([t.y for t in panel.drawing.traces]), panel.y.limits
            assert low <= np.nanmin(drawn) <= np.nanmax(drawn) <= high


def test_the_sample_futures_reach_the_threshold_as_often_as_the_risk_says():
    explorer, fell = pw.RiskExplorer().stage("forecast"), 0
    for seed in range(100):
        explorer.seed = seed
        arrivals = explorer._forecast.arrivals
        assert (arrivals.y <= np.log(2)).all()
        assert f"in {len(arrivals.y)} of these 20" in captions(explorer)["forecast"]
        fell += len(arrivals.y)
    risk = pw.fit_gss(pw.load("redstart")).extinction_risk(2, 30, replicates=0, seed=1)["risk"]
    assert fell / 2000 == pytest.approx(risk.iloc[-1], abs=0.023)  # three standard errors


def test_growth_spreads_as_theory_says():
    settled = pw.GrowthExplorer().tables()["spread"]["simulated_variance"].loc[40:].mean()
    assert settled == pytest.approx(0.04 / (1 - (1 - 0.8 / np.log(100)) ** 2), rel=0.05)
    walk = pw.GrowthExplorer(preset="walk").tables()["spread"]["simulated_variance"]
    assert walk[80] == pytest.approx(80 * 0.04, rel=0.1)
    ricker = pw.GrowthExplorer(model="ricker", a=0.5).tables()["paths"]["ln_skeleton"]
    assert ricker[1] == pytest.approx(np.log(5) + 0.5 * (1 - 5 / 100))


def test_a_dragged_point_refits_the_line_and_leaves_the_data_alone(redstart):
    explorer = pw.RegressionExplorer(redstart)
    handles = explorer._handles.mark
    handles.y = np.where(handles.x == 1980, 3.5, handles.y)
    assert (explorer.year, explorer.log_count) == (1980, pytest.approx(3.5))
    explorer.update(year=1970, log_count=0.5)  # as the keyboard does it
    logs = np.log(redstart)
    logs[[1980, 1970]] = 3.5, 0.5
    assert_allclose(handles.y, logs)
    line = stats.linregress(logs.iloc[:-1], np.diff(logs))
    tables = explorer.tables()
    assert_allclose(tables["regression"]["fitted"], line.intercept + line.slope * logs.iloc[:-1])
    assert tables["likelihood"]["loglik"].idxmax() == pytest.approx(line.slope)
    assert "changed by you" in explorer._series.title
    assert redstart.equals(pw.load("redstart"))
    explorer.reset()
    assert_allclose(handles.y, np.log(redstart))
    with pytest.raises(ValueError, match="from 1966 to 1995"):
        explorer.moved = {2020: 4}


@pytest.mark.parametrize("model", ["ricker", "gss"])
def test_the_test_explorer_agrees_with_the_function(redstart, model):
    null = make("DependenceTestExplorer", data=redstart, model=model).tables()["null"]["G2"]
    test = pw.density_dependence_test(redstart, model, seed=1)
    assert_allclose(null, [test.statistic, *test.null])


def test_the_stepper_follows_equations_6_7_and_54(redstart):
    explorer = pw.KalmanExplorer(redstart, a=0.4, c=0.8, sigma2=0.1, tau2=0.2, year=1994)
    steps, mean, total = explorer.tables()["series"], 2.0, 0.1 / 0.36 + 0.2
    for year, y in np.log(redstart).items():
        filtered = mean + (total - 0.2) / total * (y - mean)
        expected = mean, 1 - 0.2 / total, filtered, stats.norm.logpdf(y, mean, np.sqrt(total))
        assert_allclose(steps.loc[year, ["predicted", "gain", "filtered", "loglik"]], expected)
        mean, total = 0.4 + 0.8 * filtered, 0.64 * (total - 0.2) / total * 0.2 + 0.3
    buttons = by_class(explorer, "pw-do-")
    for name, year in ("next", 1995), ("next", 1995), ("back", 1994):
        buttons[name].click()
        assert explorer.year == year


def test_figures_1_to_3_hold_the_papers_fit(redstart):
    fit, tables = pw.fit_gss(redstart), pw.FitExplorer().tables()
    assert_allclose(tables["series"]["filtered"], np.exp(fit.states["filtered"]))
    lags = np.arange(11)
    printed = 0.2625 * 0.7934**lags + 0.2315 * (lags == 0)
    assert_allclose(tables["autocovariance"]["fitted"], printed, atol=2e-4)
    assert_allclose(tables["autocovariance"]["process_only"], 0.4911 * 0.4537**lags, atol=2e-4)
    for name, table in list(pw.ProfileExplorer().tables().items())[1:]:
        assert table["loglik"].max() == pytest.approx(-28.4959, abs=0.005), name


@pytest.mark.parametrize(
    ("c", "share", "end", "loglik"),
    [
        (0.2, 0.5, (0.7934, 0.2958), -28.4959),
        (-0.5, 0.97, (0.4537, 1), -28.5587),
        (-0.8, 0.1, None, -31.8514),
    ],
)
def test_a_click_sends_the_climber_to_each_published_peak(c, share, end, loglik):
    explorer = pw.LandscapeExplorer()
    mark = explorer._clicks[0].mark
    mark.x, mark.y = np.append(mark.x, c), np.append(mark.y, share)
    path = explorer.tables()["landscape"]
    assert path.iloc[0].tolist()[:2] == [c, share]
    assert path["loglik"].is_monotonic_increasing
    assert path["loglik"].iloc[-1] == pytest.approx(loglik, abs=2e-4)
    if end:
        assert path.iloc[-1].tolist()[:2] == pytest.approx(end, abs=0.005)
    else:
        assert "no process noise" in captions(explorer)["landscape"]


def test_the_landscapes_height_is_the_best_dense_likelihood_there(redstart):
    c, share, height = pw.LandscapeExplorer(c=0.5, share=0.4).tables()["landscape"].iloc[0]
    logs, unit = np.log(redstart.to_numpy()), {"sigma2": share, "tau2": 1 - share}
    heights = [
        dense.variant_loglik(logs, mean * (1 - c), c, *(scale * v for v in unit.values()))
        for mean in np.linspace(1.7, 2, 31)
        for scale in np.linspace(0.3, 0.5, 41)
    ]
    assert height == pytest.approx(max(heights), abs=2e-3)


def test_the_boxes_are_those_of_independent_simulations():
    truth = {"a": 0.3929, "c": 0.7934, "sigma2": 0.09726, "tau2": 0.2315}
    boxes = pw.LengthExplorer(n=60, preset="every_fit", replicates=500).tables()["parameters"]
    for method in "ml", "reml":
        fits = pw.fit_gss_many(pw.simulate_many(**truth, n=60, seed=9), method)
        for name, value in truth.items():
            median = boxes.loc[(method, 0.5), f"{name}_over_truth"] * value
            assert (fits[name] < median).mean() == pytest.approx(0.5, abs=0.08)


def test_the_interval_and_risk_explorers_agree_with_the_functions(redstart):
    fit = pw.fit_gss(redstart, rule="interior")
    how = {
        "rule": "interior",
        "keep": "positive",
        "parameter": "sigma2",
        "replicates": 300,
        "series": 6,
    }
    tables = pw.IntervalExplorer(**how).tables()
    bootstrap = fit.bootstrap(300, seed=1).intervals(keep="positive")
    each = [fit.intervals("wald"), fit.intervals("profile"), bootstrap]
    assert_allclose(
        tables["intervals"][["low", "high"]], [t.loc["sigma2", ["low", "high"]] for t in each]
    )
    coverage = fit.coverage(series=6, replicates=200, keep="positive", seed=1, progress=False)
    assert_allclose(tables["coverage"]["coverage"], coverage.xs("sigma2", level=1)["coverage"])

    tables = pw.RiskExplorer(threshold=3, years=12, replicates=50).tables()
    for name, each in ("with_error", fit), ("no_error", pw.fit_gss(redstart, tau2=0)):
        risk = each.extinction_risk(3, 12, replicates=50, seed=1)
        assert_allclose(tables["risk"][name], risk["risk"])
        assert_allclose(tables["uncertainty"].loc[name], risk[["mean", "low", "high"]])
        assert_allclose(np.exp(tables["forecast"].loc[name]), each.forecast(12))


def test_a_study_waits_to_be_shown_fills_in_and_is_never_stale():
    async def until(condition):
        async with asyncio.timeout(60):
            while not condition():
                await asyncio.sleep(0.01)

    async def visit():
        explorer = pw.DependenceTestExplorer(replicates=100)
        await asyncio.sleep(0.3)
        assert explorer._power.table is None
        explorer._view_count = 1
        await until(lambda: "of 100 simulated" in explorer._power.caption)
        first = explorer._power.table()
        explorer.c = 0.7  # the same study serves every c
        assert "With c = 0.70" in explorer._power.caption
        explorer.tau2 = 0.3
        assert explorer._power.table is None
        await until(lambda: "of 100 simulated" in explorer._power.caption)
        assert explorer._power.table()["bootstrap"][1.0] > first["bootstrap"][1.0] + 0.2
        pd.testing.assert_frame_equal(explorer._power.table(), explorer.tables()["power"])

    asyncio.run(visit())
