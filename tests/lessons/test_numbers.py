"""The numbers in the tour and lessons 1 and 2 that are not links to a figure.

A number that is a link is checked against its figure, in test_steps.py.
"""

import numpy as np
import pytest
from scipy import stats

import popwidgets as pw

from .reading import says

FIRST, SECOND = "01-density-dependence", "02-state-space"


def test_the_counts_that_the_lessons_quote(redstart):
    quoted = {1966: 18, 1968: 9, 1969: 14, 1976: 11, 1983: 3, 1984: 9, 1985: 2, 1989: 1}
    quoted |= {1990: 2, 1991: 4, 1992: 11}
    assert redstart[list(quoted)].tolist() == list(quoted.values())
    assert len(pw.load("lynx")) == 114


def test_lesson_1s_growth_and_regressions(redstart):
    b = -0.8 / np.log(100)
    says(FIRST, f"$b = {b:.2f}$", f"{{1 - {1 + b:.2f}^2}} = {0.04 / (1 - (1 + b) ** 2):.2f}")
    logs = np.log(redstart)
    line = stats.linregress(logs.iloc[:-1], np.diff(logs), alternative="less")
    statistic = pw.density_dependence_test(redstart, seed=1).statistic
    t, cutoff = line.slope / line.stderr, stats.t.ppf(0.05, len(logs) - 3)
    says("01b-regression", f"$t = {t:.1f}$", f"cut-off of {cutoff:.1f}", f"approx {statistic:.1f}")
    says("00-tour", f"e^{{0.5}} = {np.exp(0.5):.2f}")
    says("01c-testing", f"P = {line.pvalue:.3f}", f"it is about {statistic:.1f}")
    short, long = (pw.RandomWalkExplorer(seed=7, n=n).tables()["statistics"] for n in (30, 200))
    wrong, still_wrong = ((each["p_value"] < 0.05).mean() for each in (short, long))
    assert still_wrong >= wrong
    assert short["b"].mean() < 3 * long["b"].mean() < 0
    says(
        FIRST,
        f"about {20 * (short['b'] < 0).mean():.0f} random walks out of 20",
        f'In about {round(100 * wrong, -1):.0f} %.", correct',
        f"averaged [{short['b'].mean():.2f}](#view?), and [{100 * wrong:.0f} %]",
    )


def test_lesson_1s_power():
    explorer = pw.DependenceTestExplorer()
    power = explorer.tables()["power"]["bootstrap"]
    assert power[1.0] == pytest.approx(0.05, abs=0.021)  # three standard errors
    assert 0.3 / explorer.sigma2 == pytest.approx(3)
    half = np.interp(0.5, power[::-1], power.index[::-1])
    says(FIRST, f"1 study out of {1 / power[0.8]:.0f}", f"c of about {round(half * 20) / 20}")


def test_lesson_2s_filter(redstart):
    fit = pw.fit_gss(redstart)
    steps = pw.KalmanExplorer(redstart).tables()["series"]
    year, (_, _, sigma2, tau2) = steps.loc[1989], fit.params
    spread = year["predicted_sd"] ** 2
    says(
        SECOND,
        f"predicts about {np.exp(year['predicted']):.0f} birds",
        f"or about {np.exp(year['filtered']):.0f} birds",
        f"{{{spread:.3f}}}{{{spread:.3f} + {tau2:.3f}}} = {year['gain']:.2f}",
        f"sigma^2 = {sigma2:.3f}$",
        "at about {:.0f}, {:.0f} and {:.0f}".format(*np.exp(steps["filtered"].loc[1983:1985])),
    )


def test_lesson_2s_autocovariance_at_one_year(redstart):
    _, c, sigma2, _ = pw.fit_gss(redstart).params
    says("02b-fitting", f"At lag 1 the curve is at {c * sigma2 / (1 - c**2):.2f}.")


def test_lesson_2s_peaks_and_intervals(redstart):
    ml = pw.fit_gss(redstart)
    highest, interior = (ml.bootstrap(rule=rule, seed=1) for rule in ("highest", "interior"))
    free, known = (
        fit.intervals()[["low", "high"]] for fit in (ml, pw.fit_gss(redstart, tau2=0.23))
    )
    narrowing = 1 - np.ptp(known.loc["sigma2"].to_numpy()) / np.ptp(free.loc["sigma2"].to_numpy())
    says(
        "02b-fitting",
        f"In {100 * highest.boundary_share:.0f} % of our series, the highest peak",
        f"on a boundary in {100 * interior.boundary_share:.0f} % of our series",
        f"about {round(100 * narrowing, -1):.0f} % narrower",
    )
    says(
        SECOND, "from ({:.2f}, {:.3f}) to ({:.2f}, {:.2f})".format(*free.loc["c"], *known.loc["c"])
    )
    says(
        "02c-uncertainty",
        "the profile interval is {:.2f} to {:.3f}".format(*free.loc["c"]),
        f"runs up to {ml.intervals('wald').loc['c', 'high']:.2f}",
        f"REML gives $c = {pw.fit_gss(redstart, 'reml').params['c']:.2f}$",
        f"equilibrium of about {np.exp(ml.stationary()['mean_x']):.0f} birds",
    )


def test_lesson_2s_simulations():
    explorer = pw.LengthExplorer()
    kept = explorer.tables()["length"]
    assert "Of ML's fits, 64\N{NO-BREAK SPACE}% are kept" in explorer._boxes[0].caption
    explorer.preset = "every_fit"
    ends, every = (
        each.loc["ml", ["lower_quartile", "upper_quartile"]]
        for each in (kept, explorer.tables()["length"])
    )
    shrinks = [
        np.ptp(each.loc[100].to_numpy()) / np.ptp(each.loc[30].to_numpy()) for each in (ends, every)
    ]
    assert shrinks[1] < 0.5 < 2 / 3 < shrinks[0] < 0.76
    medians = kept["median"].xs(30, level="n")
    says(
        "02c-uncertainty",
        f"is {medians['reml']:.2f} and ML's is {medians['ml']:.2f}",
        "leaves 64 %",
    )
    says(
        SECOND,
        "{:.2f} to {:.2f} with 30 years, and from {:.2f} to {:.2f}".format(
            *ends.loc[30], *ends.loc[100]
        ),
    )


def test_lesson_2s_comparison_of_models_and_its_risks(redstart):
    ranking = pw.compare_gss(redstart)
    assert (ranking["delta"] < 4).sum() == 6
    behind = ranking["loglik"]["gompertz"] - ranking["loglik"]["exponential"]
    says(
        "02c-uncertainty",
        f"higher, at {pw.fit_gss(redstart, c=1).loglik:.2f}",
        f"falls about {behind:.0f} behind",
    )
    with pytest.warns(UserWarning, match="no process noise"):
        decline, transient = (
            100 * pw.fit_gss(redstart, **how).extinction_risk(2, 30, replicates=0)["risk"].iloc[-1]
            for how in ({"c": 1}, {"x0": "estimate"})
        )
    says(
        "02d-risk",
        f"the risk is {decline:.0f} %. One of",
        f"its risk is {transient:.0f} %. Neither",
    )
    assert (
        pw.fit_gss(redstart).forecast(30)["low"] > 2
    ).all()  # the band stays above the threshold


def test_the_fair_test_would_seldom_detect_the_redstarts_regulation(redstart):
    series = pw.simulate_many(**pw.fit_gss(redstart).params, replicates=100, seed=1)
    tests = [
        pw.density_dependence_test(row, "gss", replicates=19, seed=seed, progress=False)
        for seed, row in enumerate(np.asarray(series))
    ]
    assert np.mean([test.p_value <= 0.05 for test in tests]) < 0.1
    says("02c-uncertainty", "fewer than 1 study in 10")
