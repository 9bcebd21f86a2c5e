"""The numbers in lesson 5 that no link ties to a figure."""

import numpy as np
import pytest
from scipy import stats

import popwidgets as pw
from popwidgets.core.joint import passage
from popwidgets.core.joint.covariance import correlations
from popwidgets.data.printed.joint import JOINT, JOINT_TESTS
from popwidgets.widgets.joint_fit import _usual_range
from popwidgets.widgets.kit.populations import printed_model, with_correlation

from .reading import cells, run, says, shown

#: The first part's name is also that of all three parts' questions.
A, B, C = "05-joint-dependence", "05b-joint-fit", "05c-joint-risk"
PLOTS = pw.load("portal_plots").iloc[:, :4]

pytestmark = pytest.mark.usefixtures("no_progress")


def pairs(sigma):
    return correlations(np.array(sigma))[np.triu_indices(len(sigma), 1)]


def test_the_worked_residual_and_covariance():
    residuals = []
    for name in "plot_4", "plot_2":
        counts, rates = PLOTS[name], np.log(PLOTS[name]).diff().dropna()
        line = stats.linregress(counts[:-1], rates)
        expected = line.intercept + line.slope * counts.shift().dropna()
        residuals.append(rates - expected)
    four, two = residuals
    assert max(two[1993], four[1993]) < 0
    assert (PLOTS.loc[1993] < 0.6 * PLOTS.mean()).all()
    says(
        A,
        f"from {counts[1996]:.1f} captures per night in 1996 to {counts[1997]:.1f} in 1997",
        f"{rates[1997]:.2f} - ({expected[1997]:.2f}) = {two[1997]:+.2f}",
        f"product is {two[1997] * four[1997]:.2f}",
        f"Those are {two.std(ddof=0):.3f} and {four.std(ddof=0):.3f}",
        f"their product is {two.std(ddof=0) * four.std(ddof=0):.3f}",
    )


def test_the_papers_estimates():
    hoppers, trout = (pairs(each.covariance) for each in JOINT.values())
    noise = dict(zip(JOINT["trout"].names, np.diag(JOINT["trout"].covariance), strict=True))
    assert (max(noise, key=noise.get), min(noise, key=noise.get)) == ("Morrison", "Ole")
    says(
        A,
        f"from {hoppers.min():.2f} to {hoppers.max():.2f} for the grasshoppers",
        f"from 0.27 to {trout.max():.2f} for the trout",
        *(
            f"{each.years - 1} growth rates, and their correlations average {rhos.mean():.2f}"
            for each, rhos in zip(JOINT.values(), (hoppers, trout), strict=True)
        ),
    )
    assert trout.min() == pytest.approx(0.265, abs=0.001)  # as printed
    says(C, f"= {noise['Morrison']:.2f}$", f"= {noise['Ole']:.2f}$")
    caic = shown(B, "rows = ", JOINT=JOINT, lesson=pw.Lesson(A))._cells.astype(float)
    assert caic.diff(axis=1).abs().max(axis=None) < 0.15


def test_the_portal_fit_and_the_pelts():
    fit, best = pw.fit_joint(PLOTS), pw.compare_joint(PLOTS)
    checks, spans = fit.diagnostics(), pairs(fit.covariance)
    assert checks["p_value"].min() > 0.05
    assert checks[["lag_1", "lag_2"]].abs().max(axis=None) < checks["critical"].min()
    assert best.index[0] == ("shared", "1111")
    assert best.loc["diagonal", "delta"].min() > 50
    assert pw.compare_joint(pw.load("pelts")).index[0][1] == "10"
    says(A, f"range from {spans.min():.2f} to {spans.max():.2f}")
    says(
        B,
        f"= {fit.k} parameters",
        f"1 + ln {fit.nobs} = {1 + np.log(fit.nobs):.2f}",
        f"above {stats.chi2.isf(0.05, 4):.1f} in only",
        f"= {len(best)} versions",
        "picks out {} and {}.".format(*fit.outliers().query("flagged").index),
    )
    assert pw.fit_joint(pw.load("portal_plots")).k == 52


def test_the_worked_dots_of_the_quantile_plots_and_the_lynxs_cycle():
    portal, pelts = pw.fit_joint(PLOTS), pw.fit_joint(pw.load("pelts"))
    two, lynx = portal.quantiles()["plot_2"], pelts.quantiles()["lynx"]
    low, high = _usual_range(len(two))
    assert two.between(low, high).all()
    assert lynx.iloc[0] < _usual_range(len(lynx))[0, 0]
    says(
        B,
        f"a dot at {two.index[0]:.1f} on the horizontal axis and {two.iloc[0]:.1f} on the",
        f"It is at {lynx.iloc[0]:.1f}, where we would expect {lynx.index[0]:.1f}",
    )
    assert max(pelts.residuals["lynx"].autocorr(lag) for lag in (3, 4, 5)) < -0.2
    apart = pw.fit_joint(PLOTS, covariance="diagonal")
    assert np.diag(portal.covariance) == pytest.approx(np.diag(apart.covariance), rel=0.05)


def test_what_each_random_walk_adds_to_the_statistic():
    _, *null = pw.JointExplorer(PLOTS).stage("null").tables()["null"]["G2"]
    says(A, f"but about {np.mean(null) / 4:.0f} in a random walk")


def test_slopes_fitted_together_are_really_nearer_the_truth():
    truth, errors = pw.fit_joint(PLOTS), {"full": [], "diagonal": []}
    for seed in range(60):
        counts = truth.simulate(seed=seed)
        for kind, found in errors.items():
            found.append(pw.fit_joint(counts, covariance=kind).params["b"] - truth.params["b"])
    together, apart = (np.sqrt(np.mean(np.square(each))) for each in errors.values())
    assert together < 0.85 * apart


@pytest.mark.parametrize(("hypothesis", "printed"), [("dependence", 0.006), ("correlation", 0.067)])
def test_the_trouts_printed_p_values_are_recovered(hypothesis, printed):
    assert JOINT_TESTS["trout"][hypothesis].p_value == f"P = {printed}"
    explorer = pw.JointExplorer(estimates="trout", hypothesis=hypothesis).stage("null")
    statistic, *null = explorer.tables()["null"]["G2"]
    share = np.mean(np.array(null) >= statistic)
    assert share == pytest.approx(printed, abs=2 * np.sqrt(2 * printed * (1 - printed) / 2000))
    if hypothesis == "correlation":
        says(B, f"a fraction of {share:.2f}")


def test_the_printed_tests_agree_with_the_printed_caics():
    """G² is the fall in the CAIC, plus the penalty for the parameters that were added."""
    without = {"grasshoppers": (195.4, 202.9, 176.3), "trout": (122.0, 99.5, 100.2)}
    for name, (*simpler, full) in without.items():
        m, penalty = len(JOINT[name].names), 1 + np.log(JOINT[name].years - 1)
        expected = np.array(simpler) - full + penalty * np.array([m, m * (m - 1) / 2])
        printed = [test.statistic for test in JOINT_TESTS[name].values()]
        assert printed == pytest.approx(expected, abs=0.15)
        says(B, f"from {full} to {simpler[1]}")


def test_morrison_often_crashes_when_ole_does_not_even_at_a_correlation_of_1():
    model = with_correlation(printed_model("trout"), 1)
    targets = np.append(model.levels - np.log(3), 0)
    morrison, *_, ole, _ = np.isfinite(
        passage.times(model, model.levels, targets, 50, 1000, 1, False)
    ).T
    assert np.mean(morrison & ~ole) > 0.5
    assert np.mean(morrison) > 0.9
    explorer = pw.JointRiskExplorer(replicates=1)
    says(C, f"#Equilibrium) of {-explorer.a / explorer.b:.0f} animals", f"{100 * 0.54**4:.0f} %")


def test_the_mystery_populations_have_correlated_counts_and_unrelated_residuals():
    (source,) = [each for each in cells(C, "code") if each.startswith("# The mystery")]
    explorer = run(source, names := {"pw": pw})
    assert "correlation=0," in source
    assert abs(explorer.tables()["pair"].corr().iloc[0, 1]) < 0.1
    says(A, f"have a correlation of {np.log(names['mystery']).corr().iloc[0, 1]:.2f}. Do")


def test_the_questions_arithmetic():
    def share(size, rho):
        return np.where(np.eye(size), 1, rho).mean()

    says(
        A,
        f"more than {2 / np.sqrt(37):.2f}. Each trout",
        f"chance can give about {2 / np.sqrt(13):.2f}",
        f"would give about {40 * np.sqrt(share(5, 0)):.0f} %",
        f"cut-off is {stats.chi2.isf(0.05, 6):.1f}",
        f"penalty is {1 + np.log(20):.1f} for",
        f"is now {100 * share(10, 0.8):.0f} % of",
        f"Twenty ponds would give {100 * share(20, 0.8):.0f} %",
        f"0.4 would give {100 * share(10, 0.4):.0f} %",
    )
