"""What lesson 6's explorers show."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw

from .parts import captions


def test_figure_1_is_the_theorys_and_an_unstable_population_is_explained():
    explorer, life = pw.LifeHistoryExplorer(preset="d4"), pw.LifeHistory(4, 0.95, fecundity=-4)
    tables = explorer.tables()
    assert_allclose(tables["paths"]["simulated"], life.simulate(200, equilibrium=100, seed=1))
    assert_allclose(tables["correlogram"]["acf"], life.correlogram(60))
    assert_allclose(tables["spectrum"]["model"], life.spectrum())
    assert_allclose(tables["variance"]["variance"], life.expected_variance())
    explorer.D = 11
    assert "stable up to D = 10.3" in captions(explorer)["variance"]
    explorer.update(alpha=1, acts_on="juvenile")
    assert "no juvenile years" in captions(explorer)["paths"]


@pytest.mark.parametrize(
    ("preset", "b", "density", "words"),
    [
        ("false_lag", 0.5, 0, "is clearly not 0"),
        ("hidden_lag", 0, -0.5, "not clearly different"),
        ("no_memory", 0, -1, "not clearly different"),
    ],
)
def test_the_last_coefficient_is_no_guide_to_density_dependence(preset, b, density, words):
    explorer = pw.FalseLagExplorer(preset=preset)
    assert explorer.tables()["lags"][["b", "density"]].iloc[-1].tolist() == pytest.approx(
        [b, density]
    )
    assert words in captions(explorer)["lags"]
    assert ("explain 0\N{NO-BREAK SPACE}%" in captions(explorer)["explained"]) == (
        preset == "no_memory"
    )


def test_the_estimate_is_fit_life_historys_at_every_alpha():
    rats = pw.load("portal_species")["merriami"]
    tables = pw.StrengthExplorer(alpha=2, survival=0.4, replicates=200).tables()
    fit = pw.fit_life_history(rats, 2, 200, 1, survival=0.4)
    assert_allclose(
        tables["estimate"].loc["D"][["corrected", "low", "high"]], [fit.D, *fit.D_interval]
    )
    assert_allclose(tables["ages"].loc[2], [fit.raw_mu_d, fit.mu_d, *fit.interval])
    assert_allclose(tables["correlogram"]["model"], fit.correlogram()["fitted"])
    rising = pw.StrengthExplorer(pw.load("portal_species")["penicillatus"], replicates=200)
    assert "did not converge" in captions(rising)["estimate"]


def test_the_papers_populations_bring_their_life_history(gpdd):
    explorer = pw.StrengthExplorer(replicates=200)
    explorer.data = pw.load_gpdd("heron")
    assert (explorer.alpha, explorer.survival) == (2, 0.7)
    assert explorer.tables()["estimate"].loc["mu_d", "low"] == 0


def test_age_specific_estimates_close_in_on_the_truth():
    short, long = (pw.AgeExplorer(n=n).tables() for n in (35, 1000))
    ages = long["ages"]
    assert ages["true"]["total"] == pytest.approx(0.86)
    assert (np.abs(ages["corrected"] - ages["true"]) < 3 * ages["std_error"]).all()
    assert (short["ages"]["std_error"] > 4 * ages["std_error"]).all()
    widths = long["lengths"]["high"] - long["lengths"]["low"]
    assert widths.is_monotonic_decreasing
