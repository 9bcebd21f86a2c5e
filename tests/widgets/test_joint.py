"""What lesson 5's explorers show."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popwidgets as pw
from popwidgets.data.printed.joint import JOINT

from .parts import assert_panels_drawable, by_class, captions, controls


def test_a_papers_preset_is_simulated_from_its_table_until_a_slider_moves():
    explorer = pw.SynchronyExplorer(preset="trout", n=500)
    tables = explorer.tables()
    assert "Simulated Flathead bull trout" in explorer._series.title
    assert_allclose(tables["clouds"].cov(), JOINT["trout"].covariance, atol=0.035)
    assert_allclose(np.exp(tables["series"]).sum(axis=1), tables["total"]["simulated_total"])
    explorer.n = 30
    assert explorer.estimates == "trout"
    controls(explorer)["correlation"].value = -0.5
    assert (explorer.estimates, explorer.preset) == (None, None)
    assert "cannot be below −0.33" in captions(explorer)["series"]
    assert "noise is −0.33" in captions(explorer)["clouds"]
    explorer.estimates = "grasshoppers"
    assert (explorer.preset, explorer.populations) == ("grasshoppers", 3)


def test_the_fit_explorer_agrees_with_the_functions_and_follows_its_ticks():
    explorer, plots = pw.JointExplorer(form="gompertz", replicates=200), pw.load("portal_plots")
    boxes = by_class(explorer, "pw-ticks-")["columns"].children
    boxes[0].value, boxes[6].value = False, True
    counts, tables = plots.iloc[:, [1, 2, 3, 6]], explorer.tables()
    assert explorer.columns == tuple(counts)
    test = pw.joint_test(counts, form="gompertz", replicates=200, seed=1)
    assert_allclose(tables["correlation"], test.fit.correlation)
    assert_allclose(tables["ranking"], pw.compare_joint(counts, form="gompertz"))
    assert_allclose(tables["null"]["G2"], [test.statistic, *test.null])
    explorer.update(data=plots[:12], columns=list(plots))
    assert "too many populations for the years" in captions(explorer)["null"]
    explorer.covariance = "shared"
    explorer.tables()
    assert "G² =" in captions(explorer)["null"]


@pytest.mark.parametrize("kind", [pw.JointExplorer, pw.JointFitExplorer])
def test_own_column_names_stay_text_and_bad_tables_are_refused(kind):
    counts = pw.load("pelts").set_axis(["<b>=hare", 7], axis=1)
    explorer = kind(counts.drop(1900))
    assert_panels_drawable(explorer)
    assert kind is pw.JointFitExplorer or "2 are left out" in captions(explorer)["series"]
    parts = (p._heading.value + p._legend.value + p._words.value for p in explorer._panels)
    assert "<b>" not in "".join(parts)
    for bad, message in (counts[7], "DataFrame"), (-counts, "Negative"):
        with pytest.raises(ValueError, match=message):
            explorer.data = bad
    assert explorer.columns == ("<b>=hare", 7)


@pytest.mark.parametrize("name", ["regional_lynx", "blue_tits", "ducks"])
def test_the_databases_tables_open_on_populations_that_can_be_fitted(gpdd, name):
    explorer = pw.JointExplorer(replicates=19)
    explorer.data = explorer._form.controls["data"]._fetch(name)
    assert len(explorer.columns) == 4
    assert len(explorer.tables()) == 5


@pytest.mark.parametrize("event", ["decline", "outbreak"])
def test_risk_without_covariance_multiplies_and_in_step_is_one_populations(event):
    tables = pw.JointRiskExplorer(event=event, replicates=10_000, years=20).tables()
    alone = tables["spread"]["simulated_total"].iloc[-1]
    first, last = tables["members"].filter(like="independent").iloc[-1].sort_values(ascending=False)
    assert (first, last) == pytest.approx((1 - (1 - alone) ** 4, alone**4), abs=0.03)
    assert tables["spread"].loc[0.6, "simulated_total"] == tables["total"]["simulated_total"][20]
    assert tables["spread"]["simulated_total"].is_monotonic_increasing


def ends(explorer):
    """Where the three curves of risk are drawn at a correlation of 1, in per cent."""
    explorer.tables()
    lines = explorer._spread._lines
    assert {line.x[-1] for line in lines.values()} == {1}
    return {kind: line.y[-1] for kind, line in lines.items()}


def test_at_a_correlation_of_1_the_risks_meet_only_if_the_populations_are_alike():
    explorer = pw.JointRiskExplorer(replicates=500)
    (risk,) = set(ends(explorer).values())
    assert risk == 100 * explorer.tables()["members"]["simulated_one"].iloc[-1]
    assert f"all three risks are {risk:.0f}\N{NO-BREAK SPACE}%" in captions(explorer)["spread"]
    explorer.preset = "trout"
    drawn, said = ends(explorer), captions(explorer)["spread"].replace("\N{NO-BREAK SPACE}", " ")
    assert drawn["first"] - 20 > drawn["total"] > drawn["last"] + 20
    assert "all three" not in said
    for kind, words in ("first", "at least one"), ("total", "the total"):
        assert f"{drawn[kind]:.0f} % for {words}" in said
    assert f"their thresholds is {drawn['last']:.0f} %" in said


def test_a_sample_future_ends_where_it_first_reaches_the_threshold():
    explorer = pw.JointRiskExplorer(correlation=0.9, replicates=10)
    totals = np.exp(explorer.tables()["futures"])
    crashed = totals.min() <= 100 / 3
    assert (totals <= 100 / 3).sum().max() == 1
    assert not totals.loc[:, ~crashed].isna().any(axis=None)
    assert f"in {crashed.sum()} of these 20" in captions(explorer)["futures"]


@pytest.mark.parametrize("kind", [pw.SynchronyExplorer, pw.JointRiskExplorer])
def test_no_corner_of_the_sliders_blanks_a_panel(kind):
    explorer = kind(**({"replicates": 20, "years": 20} if kind is pw.JointRiskExplorer else {}))
    for size, rho, (a, sigma2) in product((2, 6), (-1, 1), [(0.05, 0.5), (2, 0.5), (2, 0.01)]):
        explorer.update(populations=size, correlation=rho, a=a, sigma2=sigma2)
        assert len(explorer.tables()) == 1 + len(explorer._panels)
        assert_panels_drawable(explorer)


def test_the_moran_effect_and_the_variance_of_the_average_noise():
    tables = pw.SynchronyExplorer(sigma2=0.01, correlation=0.3).tables()  # nearly linear
    assert_allclose(tables["moran"].iloc[:, 0], tables["moran"].index, atol=0.03)
    for size, share in tables["average"].iloc[:, 0].items():
        assert share == pytest.approx(np.where(np.eye(size), 1, 0.3).mean())


def test_a_residual_plot_names_its_populations_and_draws_their_residuals():
    explorer = pw.SynchronyExplorer(preset="trout", pair="2-4")
    panel, residuals = explorer._clouds, explorer.tables()["clouds"]
    assert (panel.x.axis.label, panel.y.axis.label) == ("Residual of Granite", "Residual of Ole")
    assert_allclose([panel._points.x, panel._points.y], residuals.iloc[:, [1, 3]].T)
    explorer.populations = 3
    assert explorer.pair == "1-2"


def test_eight_plots_have_eight_colours_and_their_own_names():
    explorer = pw.JointFitExplorer(populations=8).stage("series", hide="year")
    keys = explorer._series.legend()
    assert [key.label for key in keys] == [f"Plot {n}" for n in (2, 4, 8, 11, 12, 14, 17, 22)]
    assert len({key.look.colour for key in keys}) == 8
    assert len({(key.look.dash, key.look.width) for key in keys}) >= 7


def test_the_slopes_and_residuals_fitted_apart_are_those_of_ordinary_regressions():
    explorer = pw.JointFitExplorer(covariance="diagonal", population="plot_4")
    assert (explorer.partner, explorer.year) == ("plot_2", 1997)
    tables, counts = explorer.tables(), pw.load("portal_plots")["plot_4"].to_numpy()
    line = stats.linregress(counts[:-1], np.diff(np.log(counts)))
    residuals = np.diff(np.log(counts)) - line.intercept - line.slope * counts[:-1]
    assert_allclose(tables["slopes"].loc["plot_4"], [line.slope, line.stderr * np.sqrt(22 / 24)])
    assert_allclose(tables["pair"]["plot_4"], residuals)
    assert_allclose(explorer._quantiles.points.y, np.sort(stats.zscore(residuals)))
    assert_allclose(
        explorer._quantiles.points.x, stats.norm.ppf((np.arange(1, 25) - 3 / 8) / 24.25)
    )
    lag_1 = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    assert tables["autocorrelation"]["sample"][1] == pytest.approx(lag_1)


def test_the_chosen_populations_follow_the_ticks_and_the_data():
    explorer = pw.JointFitExplorer(partner="plot_11")
    explorer.populations = 3
    assert (explorer.population, explorer.partner) == ("plot_2", "plot_4")
    for bad in {"population": "plot_22"}, {"year": 1900}, {"partner": ["plot_2"]}:
        with pytest.raises(ValueError, match=next(iter(bad))):
            explorer.update(**bad)
    for few in (), ("plot_8",):
        explorer.columns = few
        assert "Tick from 2" in captions(explorer)["pair"]
    explorer.estimates = "trout"
    assert (explorer.population, explorer._series.title[-11:]) == ("Morrison", "(simulated)")
    assert pw.open_link(explorer.link()).tables()["pair"].equals(explorer.tables()["pair"])
    explorer.update(data=pw.load("portal_plots")[:8], populations=4)
    assert explorer.estimates is None
    assert "too many populations" in captions(explorer)["slopes"]


def test_the_printed_statistic_is_marked_only_for_the_papers_own_model():
    explorer = pw.JointExplorer(estimates="grasshoppers", replicates=19)
    assert explorer.tables()["null"]["G2"]["printed"] == 32.9
    for other in {"form": "gompertz"}, {"covariance": "shared"}, {"populations": 2}:
        explorer.update(**other)
        assert explorer.tables()["null"].index[0] == "simulated counts"
        assert "reports" not in captions(explorer)["null"]
        explorer.reset()
