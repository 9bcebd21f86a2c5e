"""What lesson 5's explorers show."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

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
    assert "not positive definite" in captions(explorer)["clouds"]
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


def test_own_column_names_stay_text_and_bad_tables_are_refused():
    counts = pw.load("pelts").set_axis(["<b>=hare", 7], axis=1)
    explorer = pw.JointExplorer(counts.drop(1900), replicates=19)
    assert_panels_drawable(explorer)
    assert "2 left out" in captions(explorer)["series"]
    assert "<b>" not in "".join(panel._legend.value for panel in explorer._panels)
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
