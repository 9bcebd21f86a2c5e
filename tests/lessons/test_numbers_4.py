"""The facts in lesson 4 that are not links to its figures."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from statsmodels.tsa.arima_process import ArmaProcess

import popwidgets as pw
from popwidgets.core.time_varying import detection
from popwidgets.core.time_varying.structures import MODELS
from popwidgets.data.printed import zeng as printed
from popwidgets.paths import lessons_folder
from popwidgets.teaching.questions import read_questions

from .reading import cells, run, says
from .steps import last_cells, role, shows, steps
from .test_steps import obey

A, B, C, D = "04-time-varying", "04b-varying", "04c-ranking", "04d-consequences"
LYNX, WOODRATS = pw.load("lynx"), pw.load("portal_species")["albigula"]
QUESTIONS = read_questions(lessons_folder() / "questions" / f"{A}.toml")

pytestmark = pytest.mark.usefixtures("no_progress")


def opened(page):
    run(cells(page, "code")[0], names := {})
    return names


def test_the_lynxs_two_lags():
    fit, held = pw.fit_model(LYNX, "gompertz2"), pw.fit_model(LYNX, "gompertz2", b=0)
    assert fit.params.to_dict() == pytest.approx(printed.LYNX, abs=5e-4)
    assert pw.compare_models(LYNX)["delta"]["random_walk"] < 3
    b1, b2 = fit.params[["b", "b2"]]
    angle = np.angle(np.roots([1, -1 - b1, -b2])).max()
    says(
        A,
        f"from {LYNX.index[0]} to {LYNX.index[-1]}",
        f"$b_1 = {b1:.2f}$ and $b_2 = {b2:.2f}$",
        f"from {fit.criteria['bic']:.1f} to {held.criteria['bic']:.1f}",
        f"gives {2 * np.pi / angle:.1f} years",
    )
    later = pw.sample_acf(LYNX, 10, partial=True).loc[3:]
    assert later.abs().max() < 1.2 * 2 / np.sqrt(len(LYNX))
    assert later.index[later.abs() > 2 / np.sqrt(len(LYNX))].tolist() == [4, 7]
    logs = np.log(LYNX)
    assert logs.diff().corr(logs.shift()) < 0 < b1


@pytest.mark.parametrize("b2", [-0.5, 0.5])
def test_the_triangles_left_edge(b2):
    for step in -0.01, 0.01:
        assert ArmaProcess([1, -1 - (b2 - 2 + step), -b2]).isstationary == (step > 0)


def test_the_lynxs_last_ten_years_go_clockwise():
    x, y = pw.LagExplorer(source="lynx").tables()["phase"].tail(10).to_numpy().T
    assert x @ np.roll(y, -1) - y @ np.roll(x, -1) < 0


def test_the_worked_overshoot_and_the_questions_on_two_lags():
    gaps = [1, 1]
    for _ in range(2):
        gaps.append(gaps[-1] - 0.75 * gaps[-2])
    says(A, f"falls to {gaps[2]}.", f"to a gap of {gaps[3]}.")
    says(
        A, f"becomes {1 - 3}. The next growth rate is {-3 * -2}, so the gap becomes {(1 - 3) ** 2}."
    )
    for option in QUESTIONS["which-is-stable"].options.values():
        b1, b2 = map(float, re.findall(r"-?\d\.\d", option.answer.replace("−", "-")))
        assert ArmaProcess([1, -1 - b1, -b2]).isstationary == option.correct


def test_the_seven_models_of_part_b_and_what_short_studies_choose():
    seven = ["random_walk", "exponential", "gompertz", "CpRcP-G", "CpRcA-G", "CpArP-G", "CpArA-G"]
    assert set(detection.contenders(MODELS["CpArP-G"])) == set(seven)
    assert max(MODELS[name].k for name in seven) == MODELS["CpArP-G"].k == 5
    truth = {"a": 0.6, "b": -0.4, "phi_b": 0.7, "sigma2_b": 0.04, "sigma2": 0.05}
    studies = (pw.simulate_model("CpArP-G", n=20, seed=seed, **truth) for seed in range(30))
    chosen = pd.Series([pw.compare_models(each, seven).index[0] for each in studies])
    assert chosen.isin(["CpRcP-G", "CpArP-G"]).mean() <= 0.1
    assert chosen.str.endswith("A-G").sum() > 2 * chosen.str.endswith("P-G").sum()
    drifting = pw.VaryingExplorer(preset="drifting", replicates=25).stage("detection")
    assert drifting.tables()["detection"]["varying"][100] < 0.05


@pytest.mark.parametrize("cache", ["gpdd", "empty_cache"])
def test_what_is_said_of_the_moth_holds_for_the_real_counts_and_for_the_stand_in(cache, request):
    request.getfixturevalue(cache)
    for page in B, C:
        names, step = opened(page), steps(lessons_folder() / f"{page}.ipynb")[3]
        explorer = run(step.source("figure"), names)
        for link in step.quoted:
            assert shows(obey(explorer, link), link.words)
        assert ("(simulated)" in explorer._on_show()[0].title) == (cache == "empty_cache")
    moth = names["moth"]
    assert moth.equals(opened(B)["moth"])
    assert (len(moth), round(moth.max() / moth.min(), -2)) == (60, 400)
    assert moth.max() < 1
    assert moth.quantile(0.25) < 0.01 < moth.quantile(0.75)
    rankings = [pw.compare_models(moth * factor, "zeng") for factor in (1, 100)]
    assert [each.index[0] for each in rankings] == ["gompertz", "CpRcP-G"]
    unit_free = [name for name, model in MODELS.items() if not model.varies] + ["CpRcA-R"]
    before, after = (each["score"][unit_free].tolist() for each in rankings)
    assert before == pytest.approx(after, abs=1e-4)
    path = pw.fit_model(100 * moth, "CpRcP-G").smoothed()
    years = path.index[path["b"] > 0]
    assert (moth[years] > moth.shift()[years]).all()
    assert (moth.shift()[years] > moth.median()).all()
    assert (path["b_low"] < 0).all()
    assert pw.fit_model(moth, "CpRcP-G").params["sigma2_b"] == 0
    growth, common = np.log(moth).diff().shift(-1), moth > moth.quantile(0.75)
    assert growth[common].std() > growth[~common].std()


@pytest.mark.usefixtures("gpdd")
def test_why_the_databases_moths_pick_other_models():
    moth, paper = pw.load_gpdd("panolis"), printed.PINE_BEAUTY
    a, b = pw.fit_model(moth, "gompertz").params[["a", "b"]]
    assert np.log10(moth).tolist() == pytest.approx(np.log10(moth).round(1).tolist())
    says(
        C,
        f"about $N = {np.exp(-paper['a'] / paper['b']):.0f}$",
        f"about $N = {np.exp(-a / b):.3f}$",
        f"where we get {(np.log(moth).diff() ** 2).mean():.1f}",
    )
    ours = pw.fit_model(100 * moth, "CpRcP-G").params["b"]
    says(B, f"slope is {paper['b']:.2f}, and ours from the real counts is {ours:.2f}")
    lappet = pw.compare_models(100 * pw.load_gpdd("dendrolimus"), "zeng")
    assert lappet.index[0] == "CpRcP-G"
    assert lappet["delta"]["random_walk"] < 1


def test_the_lynxs_ranking():
    table = pw.compare_models(LYNX, "zeng")
    assert table["delta"].head(4).to_dict() == pytest.approx(printed.LYNX_BEHIND, abs=0.05)
    assert (table["k"].max(), table["dependent"].sum()) == (7, 48)
    only_b = [name for name in table.index if name.startswith("Cp")]
    assert only_b[0] == "CpArA-G"
    assert table["delta"]["gompertz"] - table["delta"]["CpArA-G"] > 40
    edges = table["reason"][table["status"] == "boundary"]
    assert edges.str.contains("sigma2").mean() > 0.5
    slopes = pw.fit_model(LYNX, "CpArA-G").smoothed()["b"]
    rising = LYNX.diff().dropna() > 0
    assert slopes[rising].quantile(0.25) > slopes[~rising].quantile(0.75)
    for year in 1842, 1889:
        assert year in slopes.nsmallest(5).index
        assert LYNX[year] < min(LYNX[year - 1], LYNX[year + 1])


def test_an_intercept_that_varies_in_spells_is_a_second_lag_with_no_cycles():
    a, b, phi = 3.0, -0.6, 0.5
    one = pw.simulate_model("ArCpA-G", a=a, b=b, phi_a=phi, sigma2_a=0.15, n=1000, seed=1)
    b1, b2 = pw.fit_model(one, "gompertz2").params[["b", "b2"]]
    assert [b1, b2] == pytest.approx([b + phi, -phi * (1 + b)], abs=0.07)


def test_the_picture_of_the_16_series_has_the_printed_numbers():
    picture = (lessons_folder() / "pictures" / "sixteen-series.svg").read_text("utf-8")
    drawn = {}
    for row in re.findall(r"(?s)<g .*?</g>", picture):
        name, written = re.findall(r">([^<]+)</text>", row)
        dots = [int(width) // 18 + 1 for width in re.findall(r"h(\d+)\.1", row)]
        assert (dots[0], sum(dots[1:])) == (16, int(written))
        drawn[name] = int(written)
    assert drawn == printed.FOUND_IN_16
    *tests, six, fifty = drawn.values()
    says(C, f"in more than {max(tests)} of the 16", f"it in {fifty}.", f"it in {six} of")


def test_the_woodrats():
    table = pw.compare_models(WOODRATS, "zeng")
    assert (table.index[0], table.verdict) == ("CpRcA-G", "density dependent")
    assert WOODRATS.max() < 1
    says(
        D,
        f"for {len(WOODRATS)} years",
        f"lead is {table['delta']['random_walk']:.1f} points",
        f"within about {table['delta']['gompertz']:.0f} points",
        f"an index of {WOODRATS.min() / 2:.2f}",
        f"It is {np.log(0.2):.1f} at an index of 0.2, and {np.log(0.04):.1f} at 0.04",
    )
    a, b, variance = pw.fit_model(WOODRATS, "CpRcA-G").params[["a", "b", "sigma2_b"]]
    mean, sd = a + b * np.log(0.04), -np.sqrt(variance) * np.log(0.04)
    near, far = np.log(0.02 / 0.04), np.log(0.002 / 0.04)
    assert 3.7 < (mean - far) / sd < 4
    says(
        D,
        f"(0.002/0.04) = {far:.1f}$",
        f"a growth rate of only {near:.1f}",
        f"a mean of {mean:+.1f} and a standard deviation of {sd:.1f}",
        f"a chance of {100 * norm.cdf(near, mean, sd):.0f} % in a single year",
    )


@pytest.mark.parametrize("factor", [1, 1000])
def test_the_units_decide_whether_a_varying_slope_raises_the_woodrats_risk(factor):
    explorer = pw.ExtinctionExplorer(WOODRATS, model="CpRcA-G", factor=factor)
    drawn = explorer.tables()["curves"].iloc[-1]
    direct = pw.compare_extinction(
        WOODRATS * factor, 0.02 * factor, 100, models=list(drawn.index), seed=1
    )
    assert drawn.tolist() == pytest.approx(direct.iloc[-1].tolist(), abs=0.03)
    assert (drawn["CpRcA-G"] > drawn["gompertz"]) == (factor == 1)


def test_all_50_models_are_fooled_more_often_by_shorter_random_walks():
    tests = [
        pw.selection_test(counts, replicates=200, seed=1, progress=False)
        for counts in (WOODRATS, WOODRATS.iloc[:14])
    ]
    assert round(tests[0].p_value, 1) == 0.1
    long, short = (np.mean(test.null > 1) for test in tests)
    assert long == pytest.approx(1 / 5, abs=0.04)
    assert short > 1 / 4


def test_the_mystery_population_is_dependent_and_its_form_is_a_tie():
    cell = next(c for c in last_cells(lessons_folder() / f"{D}.ipynb") if role(c) == "figure")
    delta = run(cell.source, {"pw": pw}).tables()["ranking"]["delta"]
    assert 'simulate_model("ArCpA-G"' in cell.source
    assert delta.index[:2].tolist() == ["gompertz2", "ArCpA-G"]
    assert delta["ArCpA-G"] < 1 < 10 < delta[["random_walk", "exponential"]].min()
