"""What lesson 6's explorers show."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima_process import ArmaProcess

import popwidgets as pw
from popwidgets.core.life_history.result import least_squares
from popwidgets.data.printed.lande import COEFFICIENTS

from .parts import assert_panels_drawable, captions, controls

#: Tables 1 and 2 of Lande et al. (2002).
PRINTED = {
    "great_tit": [0.465],
    "blue_tit": [0.493],
    "tufted_duck": [0.436],
    "heron": [0.926, -0.006],
    "chamois": [0.728, -0.057, 0.045],
    "mute_swan": [0.850, 0.078, -0.002, 0.011],
    "skua": [0.587, 0.339, -0.259, -0.078, 0.014],
}


def process(b):
    return ArmaProcess([1, *-np.array(b)])


@pytest.mark.parametrize("name", PRINTED)
def test_each_species_has_its_printed_coefficients_and_only_the_skua_cycles(name):
    """The presets round D to two decimals, which can move a coefficient by 0.003."""
    explorer, b = pw.LifeHistoryExplorer(preset=name), PRINTED[name]
    assert list(COEFFICIENTS[name]) == b
    ours = explorer._life().coefficients
    assert_allclose(ours, b, atol=0.003)
    tables = explorer.tables()
    assert_allclose(tables["correlogram"]["acf"], process(ours).acf(61), atol=1e-12)
    frequencies, response = signal.freqz(1, [1, *-np.array(b)], 5000, fs=1)
    peak = frequencies[np.abs(response).argmax()]
    assert tables["spectrum"]["model"].idxmax() == pytest.approx(peak, abs=0.001)
    assert ("does not cycle" in captions(explorer)["correlogram"]) == (name != "skua")
    assert tables["paths"]["simulated"].between(50, 150).all()


def test_an_old_link_to_the_chamois_opens_but_is_no_longer_called_the_chamois():
    explorer = pw.open_link(
        "explore.ipynb?v=1&explorer=LifeHistoryExplorer&D=7.07&acts_on=fecundity&alpha=3"
        "&mortality=0.04&noise=0.2&seed=1"
    )
    assert (explorer.D, explorer.acts_on, explorer.preset) == (7.07, "fecundity", None)
    assert pw.open_link(pw.LifeHistoryExplorer(preset="chamois").link()).preset == "chamois"


def test_a_species_shares_and_its_age_at_first_breeding_go_together():
    explorer = pw.LifeHistoryExplorer(acts_on="skua")
    assert explorer.alpha == 5
    explorer.alpha = 2
    assert explorer.acts_on == "fecundity"
    with pytest.raises(ValueError, match="needs alpha=3"):
        explorer.update(alpha=4, acts_on="chamois")
    explorer.preset = "chamois"
    explorer.preset = "d2"
    assert (explorer.alpha, explorer.acts_on) == (4, "fecundity")


def test_figure_1_overlays_its_four_values_of_d():
    explorer = pw.LifeHistoryExplorer(D=3)
    drawn = {trace.label: trace.y for trace in explorer._acf.legend()}
    assert len(drawn) == 5
    for D in 1, 2, 3, 4, 8:
        assert_allclose(drawn[f"D = {D}"], process([0.95, 0, 0, 0.05 * (1 - D)]).acf(61))
    explorer.overlay = False
    assert [trace.label for trace in explorer._acf.legend()] == ["D = 3, μ = 0.05"]


@pytest.mark.parametrize("mortality", [0.5, 0.05, 0.02])
def test_the_slow_share_of_the_variance_has_a_closed_form_with_one_lag(mortality):
    share = 2 / np.pi * np.arctan((2 - mortality) / mortality * np.tan(np.pi / 10))
    explorer = pw.LifeHistoryExplorer(alpha=1, mortality=mortality, D=1)
    assert f"hold {100 * share:.0f}\N{NO-BREAK SPACE}%" in captions(explorer)["spectrum"]


def test_a_recovery_is_the_autoregressions_response_to_one_shock():
    same, paper = (pw.RecoveryExplorer(source=each, D=2).tables() for each in ("same", "paper"))
    for table, b in [
        (same["tit"], [1 - 0.54 * 2]),
        (same["chamois"], [0.96, 0, -0.04]),
        (paper["tit"], PRINTED["great_tit"]),
        (paper["chamois"], PRINTED["chamois"]),
    ]:
        assert_allclose(table["adults"], 1000 - 100 * process(b).impulse_response(31))
    assert paper["chamois"]["adults"].is_monotonic_increasing
    assert same["chamois"]["generations"][27] == pytest.approx(1)
    assert_allclose(paper["species"].loc["Chamois"], np.array([0.283, 0.080, 0.573]) / 0.04)
    slowest = pw.RecoveryExplorer(D=0.1, mortality=0.02)
    half = np.argmax(process([0.98, 0, 0.018]).impulse_response(800) < 0.5)
    assert f"closes in {half - 1}." in captions(slowest)["chamois"]


def test_a_trial_value_shows_the_bias_that_the_correction_removes():
    explorer = pw.StrengthExplorer(alpha=2, replicates=400).stage(["trial", "estimate"])
    raw, corrected = explorer.tables()["estimate"].loc["mu_d", ["raw", "corrected"]]
    explorer.trial = corrected
    assert f"the estimates average {raw:.2f}" in captions(explorer)["trial"]
    explorer.trial = 9
    assert "no stable equilibrium" in captions(explorer)["trial"]


def test_an_unknown_survival_gives_no_d():
    explorer = pw.StrengthExplorer(replicates=100).stage("estimate")
    assert "so D =" not in captions(explorer)["estimate"]
    explorer.survival = 0.5
    assert "so D =" in captions(explorer)["estimate"]


def test_a_regression_with_many_correlated_lags_is_not_taken_for_a_singular_one():
    series = process([0.99]).generate_sample(300, distrvs=np.random.default_rng(1).standard_normal)
    assert_allclose(least_squares(series, 26), AutoReg(series, 26).fit().params, atol=1e-9)
    with pytest.raises(ValueError, match="follows from its own past exactly"):
        least_squares(np.tile([1.0, 2.0], 20), 3)


@pytest.mark.parametrize(
    ("lifespan", "survival", "D", "n"),
    [(8, 0.34, 1.01, 444), (13, 0.31, 1.4, 37), (20, 0.38, 1.19, 67), (26, 0.44, 1.35, 127)],
)
def test_a_population_close_to_instability_is_estimated_age_by_age(lifespan, survival, D, n):
    explorer = pw.AgeExplorer(lifespan=lifespan, survival=survival, D=D, n=n, replicates=20)
    assert explorer.tables()["ages"]["raw"].notna().all()


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("AgeExplorer", {"replicates": 20}),
        ("FalseLagExplorer", {}),
        ("LifeHistoryExplorer", {}),
        ("RecoveryExplorer", {}),
    ],
)
def test_no_place_on_the_sliders_blames_the_counts(name, settings, thorough):
    explorer, rng = getattr(pw, name)(**settings), np.random.default_rng(1)
    sliders = {key: each for key, each in controls(explorer).items() if hasattr(each, "min")}
    for _ in range(400 if thorough else 8):
        explorer.update(
            **{key: type(s.min)(rng.uniform(s.min, s.max)) for key, s in sliders.items()}
        )
        explorer.tables()
        assert_panels_drawable(explorer)
        assert "right counts" not in " ".join(captions(explorer).values())


def test_figure_1_is_the_theorys_and_an_unstable_population_is_explained():
    explorer, life = pw.LifeHistoryExplorer(preset="d4"), pw.LifeHistory(4, 0.95, fecundity=-4)
    tables = explorer.tables()
    assert_allclose(tables["paths"]["simulated"], life.simulate(200, equilibrium=100, seed=1))
    assert_allclose(tables["correlogram"]["acf"], life.correlogram(60))
    assert_allclose(tables["spectrum"]["model"], life.spectrum())
    assert_allclose(tables["variance"]["variance"], life.expected_variance())
    explorer.D = 11
    assert "Above D = 10.3" in captions(explorer)["variance"]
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
    assert "found no answer" in captions(rising)["estimate"]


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
