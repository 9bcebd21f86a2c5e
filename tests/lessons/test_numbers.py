"""The numbers in the lessons' prose and answers are the ones that their cells compute."""

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.teaching.questions import read_questions

from .reading import QUESTIONS, prose, says, shown

FIRST, SECOND, THIRD = "01-density-dependence", "02-state-space", "03-information-criteria"


def test_the_numeric_answers(redstart):
    ml, reml = (pw.fit_gss(redstart, method).stationary() for method in ("ml", "reml"))
    expected = {
        "growth-rate": np.log(redstart[1992] / redstart[1991]),
        "stationary-variance": 0.09 / (1 - 0.8**2),
        "price": 2 * np.log(24),
        "weight": 1 / (1 + np.exp(-1)),
        "half-life": np.log(0.5) / np.log(0.8),
        "error-share": 100 * (1 - ml["phi1"]),
        "adjust": pw.fit_model(pw.load("lynx"), "gompertz2").criteria["bic"],
        "parameters": pw.fit_joint(pw.load("portal_plots")).k,
        "strength": pw.LifeHistory.with_d(1, 0.65, 0.564 / 0.35).D,
        "resolution": 1 / 200,
        "equilibrium": np.exp(reml["mean_x"]),
    }
    questions = {key: each for path in QUESTIONS for key, each in read_questions(path).items()}
    assert {key for key, each in questions.items() if each.kind == "number"} == expected.keys()
    for key, value in expected.items():
        assert questions[key].mark(str(value)).correct, key
    says(SECOND, f"only {100 - 100 * ml['phi2']:.0f} %", f"it gives {np.exp(ml['mean_x']):.1f}")


def test_lesson_1s_regressions(redstart):
    assert redstart[[1966, 1976, 1989, 1991, 1992]].tolist() == [18, 11, 1, 4, 11]
    test = shown(FIRST, "pw.density_dependence_test")
    (null, best), b = test.fits["loglik"], test.fits.loc["gompertz", "b"]
    mistyped = pw.RegressionExplorer(moved={1976: 110}).tables()["likelihood"]["loglik"].idxmax()
    ricker = pw.density_dependence_test(redstart, "ricker", seed=1).p_value
    lynx = pw.density_dependence_test(pw.load("lynx"), seed=1).p_value
    walk = shown(FIRST, "pw.RandomWalkExplorer").tables()["statistics"]
    says(
        FIRST,
        f"best slope is {b:.2f}, with a log-likelihood of {best:.2f}",
        f"manages {null:.2f}",
        f"G^2 = {test.statistic:.2f}",
        f"With P = {test.p_value:.3f}",
        f"from {b:.2f} to {mistyped:.2f}",
        f"Ricker gives P = {ricker:.3f}",
        f"The lynx gives P = {lynx:.3f}",
        f"negative {100 * (walk['b'] < 0).mean():.0f} % of the time",
        f'In about {round(100 * (walk["p_value"] < 0.05).mean(), -1):.0f} %.", correct',
    )
    assert walk["p_value"][0] < 0.05  # it opens on a false discovery


def test_lesson_1s_size_and_power():
    usual, miscounted, long = (
        100 * pw.DependenceTestExplorer(**settings).tables()["power"]
        for settings in ({}, {"preset": "miscounted"}, {"n": 100})
    )
    power = usual["bootstrap"]
    assert power[1.0] == pytest.approx(5, abs=2.1)  # three standard errors
    says(
        FIRST,
        f"the t test is near {usual['t_test'][1.0]:.0f} %",
        f"in {power[0.5]:.0f} % of studies, and $c = 0.8$ in only {power[0.8]:.0f} %",
        f"1 study out of {100 / power[0.8]:.0f}",
        f"rises to {long['bootstrap'][0.8]:.0f} %",
        f"The size is now {miscounted['bootstrap'][1.0]:.0f} %",
    )


def test_lesson_2s_peaks_and_intervals(redstart):
    assert redstart[[1983, 1984, 1985]].tolist() == [3, 9, 2]
    ml = pw.fit_gss(redstart)
    highest, interior = (ml.bootstrap(rule=rule, seed=1) for rule in ("highest", "interior"))
    free, known = ml.intervals(), pw.fit_gss(redstart, tau2=0.23).intervals()
    says(
        SECOND,
        f"only {-ml.modes['loglik'].diff()[1]:.3f} lower",
        f"In {100 * highest.boundary_share:.0f} % the highest peak",
        f"{100 * interior.boundary_share:.0f} % have no interior peak",
        "runs from {:.0f} to {:.2f}".format(*highest.intervals().loc["c", ["low", "high"]]),
        "**{:.2f} to {:.3f}**".format(*free.loc["c", ["low", "high"]]),
        "to ({:.2f}, {:.2f})".format(*known.loc["c", ["low", "high"]]),
        "from ({:.3f}, {:.3f})".format(*free.loc["sigma2", ["low", "high"]]),
        "to ({:.3f}, {:.3f})".format(*known.loc["sigma2", ["low", "high"]]),
        f"runs to {ml.intervals('wald').loc['c', 'high']:.2f}",
    )
    coverage = shown(SECOND, "pw.IntervalExplorer").tables()["coverage"]["coverage"]
    assert coverage["wald", "c"] == pytest.approx(2 / 3, abs=0.05)
    assert 0.8 < coverage["bootstrap", "c"] < 0.9 < 0.95 < coverage["profile", "c"]


def test_lesson_2s_simulations():
    explorer = shown(SECOND, "pw.LengthExplorer")
    kept = explorer.tables()["length"]
    widths = (kept["upper_quartile"] - kept["lower_quartile"])["ml"]
    assert "64\N{NO-BREAK SPACE}% of ML's fits are kept" in explorer._boxes[0].caption
    explorer.preset = "every_fit"
    every = explorer.tables()["length"]
    spread = (every["upper_quartile"] - every["lower_quartile"])["ml"]
    assert spread[100] / spread[30] < 0.5
    says(
        SECOND,
        f"is {kept['median']['reml', 30]:.2f}, against ML's {kept['median']['ml', 30]:.2f}",
        f"from {widths[30]:.3f} wide to {widths[100]:.3f}",
        "only 64 % of the fits",
        f"median falls to {every['median']['ml', 30]:.2f}",
    )


def test_lesson_2s_verdict_and_risks(redstart):
    assert (shown(SECOND, "pw.fit_gss(redstart, c=1)").modes["loglik"] > -28.49).all()
    deltas = shown(SECOND, "pw.compare_gss")["delta"]
    assert (deltas < 4).sum() == 6
    assert deltas.index[deltas > 7].tolist() == ["exponential_process_only"]
    explorer = shown(SECOND, "pw.RiskExplorer")
    tables = explorer.tables()
    allowing, ignoring = 100 * tables["risk"].loc[2025]
    explorer.dynamics = "exponential"
    with pytest.warns(UserWarning, match="no process noise"):
        decline, transient = (
            100 * pw.fit_gss(redstart, **how).extinction_risk(2, 30, replicates=0)["risk"].iloc[-1]
            for how in ({"c": 1}, {"x0": "estimate"})
        )
    says(SECOND, f"the risk {decline:.0f} %, and its transient {transient:.0f} %")
    says(
        SECOND,
        f"this one gives P = {shown(SECOND, 'pw.density_dependence_test').p_value:.2f}",
        f"to {explorer.threshold:.0f} birds by 2025 is {allowing:.0f} %",
        f"{ignoring:.0f} % against {allowing:.0f} %",
        f"makes it {ignoring:.0f} %",
        "{:.0f} %, and the middle 95 % of them put it anywhere from {:.0f} % to {:.0f} %".format(
            *100 * tables["uncertainty"].loc["with_error"].iloc[-1]
        ),
        f"no regulation it is {100 * explorer.tables()['risk'].loc[2025, 'with_error']:.0f} %",
    )


def test_lesson_3s_kangaroo_rats_and_optimism():
    rats = pw.load("portal_species")["merriami"]
    bic, caic = (pw.compare_models(rats, criterion=name) for name in ("bic", "caic"))
    assert (bic.index[0], caic.index[0], rats.count()) == ("gompertz", "random_walk", 25)
    recovered, right, family = (
        100 * pw.selection_study(rats, seed=1).reliability().loc["gompertz"].iloc[:3]
    )
    regulated, walk = (
        pw.OverfitExplorer(n=100, truth=truth, seed=4).tables()["optimism"]
        for truth in ("gompertz", "random_walk")
    )
    opening = shown(THIRD, "pw.OverfitExplorer").tables()["optimism"]
    assert opening["fresh"].nlargest(2).index.tolist() == ["gompertz", "ricker"]
    lynx = pw.compare_models(pw.load("lynx"))
    says(
        THIRD,
        f"by {2 * (bic['loglik']['gompertz'] - bic['loglik']['random_walk']):.1f}, so it wins",
        f"random walk first, by {caic['delta'].iloc[1]:.1f}",
        f"in {recovered:.0f} % of studies",
        f"only {right:.0f} % of the time, and has the `family_right` {family:.0f} %",
        f"the Gompertz's is {regulated['optimism']['gompertz']:.1f}",
        f"itself by {walk['optimism']['gompertz']:.1f}, not 3",
        f"{lynx.index[0].title()} wins, with",
        f"the random walk only {lynx['delta']['random_walk']:.1f} behind",
    )


def test_lesson_3s_tally():
    tables = shown(THIRD, "pw.TallyExplorer").tables()
    recovered = np.diag(tables["tally"]) / 500
    assert recovered[1] < 0.15 < 0.4 < recovered[3] < 0.6 < recovered[0]
    family, bias = (
        tables["lengths"][name].unstack("criterion") for name in ("family", "order_bias")
    )
    assert family["aic"][100] < family["aic"][35] < family["bic"][35] < family["bic"][100]
    assert family.loc[8].max() < 0.6
    weak = pw.TallyExplorer(preset="weak")
    missed = weak._matrix.table().loc[["ricker", "gompertz"], "random_walk"] / 500
    assert missed.tolist() == pytest.approx([0.75, 0.75], abs=0.05)
    assert bias["caic"][100] < bias["bic"][100] < 0 < bias["aic"][100]


def test_lesson_3s_survey_and_nebria(gpdd):
    tables, nebria = pw.SurveyExplorer().tables(), pw.compare_models(pw.load_gpdd("nebria"))
    real, walks = tables["classes"]["dependent"], 100 * tables["error"]["simulated"]
    says(
        THIRD,
        f"{100 * real.mean():.0f} % of {len(real):,} series",
        f"But {walks[0]:.0f} % of random walks",
        f"and {walks[0.6]:.0f} % when error is 60 %",
        "$a = {:.3f}$ and $b = {:.3f}$".format(*nebria.loc["gompertz", ["a", "b"]]),
        f"$k = {nebria['k']['iid']:.3f}$",
    )


def test_the_tours_numbers_are_what_its_widgets_show(redstart):
    text = prose("00-tour")
    exact, noisy = (
        pw.Explorer(tau2=tau2).tables()["bias"].xs("ls", level="estimator")["c"].mean()
        for tau2 in (0, 0.25)
    )
    assert f"averages {exact:.2f} with perfect counts" in text
    assert f"and {noisy:.2f} at" in text
    peaks = pw.Explorer(preset="rival_peaks", replicates=1).tables()["profile"]["loglik"]
    assert f"$c = {peaks.index[0]:.2f}$ and $c = {peaks.index[1]:.2f}$" in text
    assert f"by only {peaks.iloc[0] - peaks.iloc[1]:.2f}" in text
    walk = pw.Explorer(preset="random_walk").tables()["bias"].xs("ls", level="estimator")
    assert f"About {walk['c'].mean():.1f}: strong" in text
    rival = pw.gss_loglik(redstart, a=1.01, c=0.45, sigma2=0.39, tau2=0)
    assert f"reach {rival:.2f}" in text
    assert redstart[[1966, 1989, 1992]].tolist() == [18, 1, 11]
