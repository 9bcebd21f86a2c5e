"""Lesson 6's numbers that are not links to a figure, and its text with and without the GPDD."""

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.data.printed.lande import COEFFICIENTS, INTERVALS, SPECIES
from popwidgets.paths import lessons_folder
from popwidgets.teaching.questions import read_questions

from .reading import cells, run, says
from .steps import last_cells, role, shows, steps
from .test_steps import obey

A, B, C = "06-life-history", "06b-lags", "06c-estimating"
QUESTIONS = read_questions(lessons_folder() / "questions" / f"{A}.toml")

pytestmark = pytest.mark.usefixtures("no_progress")


def opened(page):
    figure = run(cells(page, "code")[0], names := {})
    return figure, names


def cell(page, start):
    (source,) = [each for each in cells(page, "code") if start in each]
    return run(source, opened(page)[1])


def answer(key, option="right"):
    return QUESTIONS[key].options[option].answer


def life(alpha, survival, D, acts_on="fecundity"):
    return pw.LifeHistory.with_d(alpha, survival, D, acts_on)


def test_part_a():
    tit, chamois = SPECIES["great_tit"], SPECIES["chamois"]
    total = sum(COEFFICIENTS["chamois"])
    says(
        A,
        f"It is {1 - tit.survival:.2f} for the great tit and {1 - chamois.survival:.2f} for",
        f"{900 * tit.survival:.0f} + {1000 * (1 - tit.survival):.0f} = 954",
        f"{900 * chamois.survival:.0f} + {1000 * (1 - chamois.survival):.0f} = 904",
        f"0.04 - 1 = {life(3, chamois.survival, 1).generation_time:.0f} years",
        f"= {life(1, tit.survival, 1).generation_time:.1f} years",
        f"from 540 to {540 * 0.95:.0f}.",
        f"= {life(1, tit.survival, 0.5).mu_d:.2f}, as the figure",
        f"add up to {total:.3f}",
        f"{1 - total:.3f} / 0.04 = {(1 - total) / (1 - chamois.survival):.1f}",
        f"{tit.mu_d} / 0.54 = {tit.mu_d / (1 - tit.survival):.2f}",
    )
    low, high = np.array(INTERVALS["chamois"]) / (1 - chamois.survival)
    says(A, f"from about {low:.0f} to {high:.0f}", f"$D$ to {SPECIES['mute_swan'].mu_d / 0.23:.2f}")
    assert [name for name in SPECIES if not INTERVALS[name][0]] == ["heron", "mute_swan"]
    assert f"{chamois.mu_d / (1 - chamois.survival):.2f}" in repr(cell(A, "printed = "))


def test_part_b():
    cycles, unstable = life(4, 0.95, 1).thresholds()
    printed_5b = 1 + (1 / 0.05) / (1 + 4 * 0.05 / 0.95)
    says(
        B,
        f"begins at $D = {cycles:.2f}$. Above $D = {unstable:.1f}$",
        f"cycles at $D = {printed_5b:.1f}$",
        f"is {COEFFICIENTS['chamois'][0]}, where life history alone would give 0.96",
        f"its $D$ is only {SPECIES['heron'].mu_d / (1 - SPECIES['heron'].survival):.2f}",
        f"at a frequency of {1 / life(4, 0.95, 8).period:.2f}",
        f"cycles of about {life(4, 0.95, 8).period:.0f} years",
        f"which here is {life(3, 0.7, 1, 'adult').coefficients.sum():.2f}",
    )
    says(A, f"generation time is {life(4, 0.95, 1).generation_time:.0f} years")
    assert life(2, 0.8, 0).coefficients.tolist() == pytest.approx([0.8, 0.2])
    for survival in 0.9, 0.95:
        birds = life(5, survival, 7), life(5, survival, 7, "adult"), life(5, survival, 1)
        assert [np.isfinite(each.period) for each in birds[1:]] == [False, False]
    assert np.isfinite(birds[0].period)
    power = [life(1, 1 - mu, D).spectrum()[0] for mu, D in ((0.6, 0.5), (0.1, 1), (0.08, 7.5))]
    assert np.argmax(power) == 1
    assert life(1, 0.95, 1).spectrum()[0] > 10 * life(1, 0.5, 1).spectrum()[0]


def test_the_answers_that_are_numbers():
    assert answer("lifetime") == round(-np.log(0.88) / np.log(1.04))
    assert answer("strength") == round(SPECIES["tufted_duck"].mu_d / 0.35, 2)
    deer = pw.LifeHistory(2, 0.9, fecundity=-answer("sum-up"))
    assert deer.coefficients.tolist() == pytest.approx([0.9, -0.15])
    eagle = pw.LifeHistory(4, 0.85, fecundity=answer("test-parts") / 0.15)
    assert eagle.coefficients[4] == pytest.approx(-0.1)


@pytest.mark.parametrize("counts", ["gpdd", "empty_cache"])
def test_the_pages_are_true_of_the_real_counts_and_of_their_stand_ins(counts, request):
    request.getfixturevalue(counts)
    for page in A, B, C:
        figure, names = opened(page)
        assert ("real counts" if counts == "gpdd" else "(simulated)") in figure._series.title
    duck = names["duck"].to_numpy()
    slope = np.polyfit(duck[:-1], duck[1:], 1)[0]
    says(
        C, f"counted for {len(duck)} years", f"$c_1 = {slope:.2f}$", f"give {1 - slope:.3f} before"
    )
    for step in steps(lessons_folder() / f"{C}.ipynb")[:2]:
        explorer = run(step.source("figure"), names)
        for link in step.quoted:
            assert shows(obey(explorer, link), link.words), link
    found = pw.StrengthExplorer(names["duck"], alpha=1, survival=0.65).tables()["estimate"]
    assert found.loc["D", "corrected"] == pytest.approx(1.4, abs=0.01)
    says(
        C,
        "is {low:.2f} to {high:.2f}.".format(**found.loc["mu_d"]),
        "about {low:.1f} to {high:.1f}.".format(**found.loc["D"]),
    )


def test_counting_errors_raise_the_corrected_estimate():
    exact = life(1, 0.65, 1).simulate(300, seed=1)
    counted = exact + np.random.default_rng(1).normal(0, exact.std(), len(exact))
    fits = [pw.fit_life_history(each, 1, 200, 1, survival=0.65) for each in (exact, counted)]
    assert fits[1].D > 1.4 * fits[0].D


def test_the_parts_of_d_by_age():
    parts = pw.AgeExplorer(replicates=20).tables()["ages"]["true"].to_numpy()[:-1]
    says(A, f"part of D is about {parts[0]:.2f}")
    assert parts[1:] / parts[:-1] == pytest.approx(0.5, abs=0.02)


@pytest.mark.usefixtures("gpdd")
def test_what_is_said_of_the_databases_other_series():
    assert pw.load_gpdd("heron").idxmin() == 1963
    fits = {
        name: pw.fit_life_history(pw.load_gpdd(name), SPECIES[name].alpha, 1000, 1)
        for name in ("heron", "chamois", "mute_swan", "skua")
    }
    assert all(abs(fit.mu_d - SPECIES[name].mu_d) > 0.002 for name, fit in fits.items())
    assert fits["skua"].p_value > 0.05


def test_the_boxes_of_part_c():
    tit = life(1, 0.46, 0.99).simulate(35, seed=53)
    fit = pw.fit_life_history(tit, alpha=1, survival=0.46, seed=1)
    ours = [fit.mu_d, fit.std_errors[1], *fit.interval, fit.D]
    assert ours == pytest.approx([0.535, 0.159, *INTERVALS["great_tit"], 0.99], abs=0.01)
    assert f"{fit.mu_d:.3f}" in repr(cell(C, "tit = "))
    rats = pw.load("portal_species")["merriami"]
    assert pw.fit_life_history(rats, 2, 2000, 1).interval[0] > 0


def test_the_mystery_population():
    (figure,) = [c for c in last_cells(lessons_folder() / f"{C}.ipynb") if role(c) == "figure"]
    explorer = run(figure.source, names := {"pw": pw})
    explorer.survival = 0.9
    one_lag = explorer.tables()["estimate"].loc["D", "corrected"]
    explorer.alpha = 3
    found = explorer.tables()["estimate"]
    assert answer("mystery-d") == 2 * round(found.loc["D", "corrected"], 1)
    assert answer("mystery-d", "d") == round(found.loc["D", "corrected"], 1)
    assert answer("mystery-d", "product") == 2 * round(found.loc["mu_d", "corrected"], 2)
    assert answer("mystery-d", "one-lag") == 2 * round(one_lag, 1)
    assert 1 < found.loc["D", "low"] < names["truth"].D < found.loc["D", "high"]
    says(A, "from about {low:.1f} to {high:.1f}".format(**found.loc["D"]))
    says(A, f"The truth is D = {names['truth'].D:g},")
