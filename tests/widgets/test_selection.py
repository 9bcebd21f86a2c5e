"""Lesson 3's explorers, without a browser."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.core.growth_curves import trials
from popwidgets.core.growth_curves.models import INDEPENDENT, MODELS
from popwidgets.core.growth_curves.trials import leads

from .parts import by_class, captions

pytestmark = pytest.mark.usefixtures("empty_cache")  # so that the survey is the small one


def test_the_ranking_splits_compare_models_scores_and_follows_a_drag(redstart):
    explorer = pw.SelectionExplorer(redstart, criterion="aicc")
    handles = explorer._handles.mark
    handles.y = np.where(handles.x == 1980, 4.0, handles.y)
    expected = pw.compare_models(redstart.mask(redstart.index == 1980, np.exp(4)), criterion="aicc")
    tables = explorer.tables()
    bars = tables["ranking"]["misfit"] + tables["ranking"]["penalty"]
    assert_allclose(bars - bars.min(), expected["delta"], atol=1e-9)
    assert_allclose(explorer._ranking.penalty.x[1::3], bars[list(tables["curves"])[::-1]])
    a, b = expected.loc["ricker", ["a", "b"]]
    assert_allclose(tables["curves"]["ricker"], a + b * np.exp(tables["curves"].index))


def test_moves_on_a_simulated_series_survive_a_slider_but_not_a_new_draw():
    explorer = pw.SelectionExplorer(moved={5: 50, 30: 400}, year=30)
    explorer.n = 20
    assert (explorer.moved, explorer.year) == ({5: 50}, 19)
    explorer.new_draw()
    assert explorer.moved == {}


def test_the_tally_shows_its_counts_and_those_that_ran_away():
    explorer = pw.TallyExplorer(sigma2=2, c=-0.5, replicates=50)
    tables = explorer.tables()
    tally = tables["tally"]
    assert (tally.sum(axis=1) == 50).all()
    assert f"{tally['collapsed'].sum()} exploded or collapsed" in captions(explorer)["tally"]
    assert f">{2 * tally.iloc[0, 0]}</td>" in explorer._matrix._legend.value
    assert tables["measures"].loc["bic", "family"] == pw.tally_measures(tally)["family"]
    measures = tables["measures"]
    assert tables["lengths"].xs(35, level="length")[measures.columns].equals(measures)


def test_the_surveys_random_walks_match_ones_simulated_by_hand():
    tables = pw.SurveyExplorer(error_share=0.5).tables()
    walks = pw.simulate_many(a=0, c=1, sigma2=0.1, tau2=0.1, n=25, replicates=1000, seed=1)
    by_hand = pw.compare_models_many(walks)["dependent"].mean()
    assert tables["lengths"].loc["25–34", "simulated"] == pytest.approx(by_hand, abs=0.07)
    assert tables["classes"].loc["redstart", "best"] == "gompertz"


def test_a_failed_download_is_reported_in_the_panel_on_show(monkeypatch):
    def refuse():
        raise ConnectionError("The database could not be reached.")

    monkeypatch.setattr("popwidgets.data.download.fetch", refuse)
    survey = pw.SurveyExplorer().stage("error", "download")
    by_class(survey, "pw-do-")["download"].click()
    assert "could not be reached" in captions(survey)["error"]


def test_the_drawn_models_residuals_end_on_its_least_squares_line(redstart):
    panel, logs = pw.SelectionExplorer(redstart, model="gompertz")._curves, np.log(redstart)
    line = np.polyfit(logs.iloc[:-1], np.diff(logs), 1)
    assert_allclose(panel.residuals.y[1::3], np.polyval(line, logs.iloc[:-1]))
    assert f"b = −{-line[0]:.2f}" in panel.caption


def test_the_optimism_drawn_is_that_of_regressions_tried_on_new_growth_rates():
    rng, gaps = np.random.default_rng(1), []
    truth = {"a": 0.5 * np.log(100), "c": 0.5, "sigma2": 0.1, "tau2": 0}
    for logs in np.log(pw.simulate_many(**truth, n=25, replicates=2000, seed=2)):
        before, after = logs[:-1], logs[1:]
        fitted = np.polyval(np.polyfit(before, after, 1), before)
        new = truth["a"] + 0.5 * before + rng.normal(0, np.sqrt(0.1), 24)
        gaps.append(((new - fitted) ** 2).sum() / np.mean((after - fitted) ** 2) - 24)
    explorer = pw.OverfitExplorer(seed=4).stage("penalty")
    drawn = explorer.tables()["penalty"]["optimism"]["gompertz"]
    assert drawn == pytest.approx(np.mean(gaps), abs=1.2)  # three standard errors
    assert explorer._gaps.marks["gompertz"].y.tolist() == [drawn]


@pytest.mark.parametrize("averages_seed", [None, 4])
def test_a_new_draw_changes_the_averages_unless_they_have_their_own_seed(averages_seed):
    explorer = pw.OverfitExplorer(n=12, averages_seed=averages_seed)
    before = explorer.tables()
    explorer.new_draw()
    after = explorer.tables()
    assert not after["curves"].equals(before["curves"])
    assert after["optimism"].equals(before["optimism"]) == (averages_seed is not None)


def test_the_two_mistakes_make_up_the_wrong_verdicts_and_the_portal_study_is_the_functions():
    tables = pw.TallyExplorer(populations="portal", replicates=20, truth="ricker").tables()
    portal = pw.load("portal_plots").join(pw.load("portal_species"))
    study, lengths = pw.selection_study(portal, replicates=20, seed=1), tables["lengths"]
    assert_allclose(lengths["family"], study.measures["family"])
    assert_allclose(1 - lengths[["missed", "false_positive"]].mean(axis=1), lengths["family"])
    tally = study.tally("bic", 35)
    assert lengths["false_positive"]["bic", 35] == pytest.approx(
        tally.iloc[:2, 2:6].sum(axis=None) / 40
    )
    assert_allclose(tables["choices"]["share"], tally.loc["ricker", list(MODELS)] / 20)


def test_hootens_squares_are_drawn_only_for_what_he_printed():
    explorer = pw.TallyExplorer(replicates=20, compared="two").stage("lengths")
    squares = explorer._lengths.printed
    assert_allclose(squares["bic"].y, [63.590, 77.290, 86.656, 89.674, 92.002], atol=0.01)
    assert not explorer._lengths.curves["caic"].y.size
    assert not squares["caic"].y.size
    explorer.compared = "three"
    assert_allclose(squares["caic"].y, [67.779, 79.330, 88.715, 91.853, 93.878], atol=0.01)
    assert [name for name, line in explorer._lengths.curves.items() if not line.y.size] == [
        "hq",
        "aicc",
    ]
    explorer.measure = "selection"
    assert not squares["bic"].y.size
    assert "Hooten" not in explorer._lengths.caption + explorer._lengths._legend.value


def test_reliability_agrees_with_the_study_of_a_series_with_gaps(redstart):
    counts = redstart.drop([1970, 1981])
    explorer = pw.ReliabilityExplorer(counts, criterion="aic", model="ricker", replicates=200)
    tables = explorer.tables()
    tally = pw.selection_study(counts, replicates=200, seed=1).tally("aic")[list(MODELS)]
    assert_allclose(tables["choices"]["share"], tally.loc["ricker"] / tally.loc["ricker"].sum())
    assert_allclose(tables["truths"]["share"], tally["ricker"] / tally["ricker"].sum())


def test_a_lead_is_the_gap_between_the_families_in_compare_models():
    trial = next(
        trials.trials(trials.textbook_sources(0.5, 0.1), (20,), 8, trials.Design(("bic",)), 1)
    )
    logs, _ = trials.simulate(trial.model, trial.starts, trial.years, trial.chunk)
    for series, row in zip(logs, leads(trial).itertuples(), strict=True):
        table = pw.compare_models(np.exp(series))
        others = table.index.isin(INDEPENDENT) != (table.index[0] in INDEPENDENT)
        assert (row.chosen, row.lead) == (
            table.index[0],
            pytest.approx(table["delta"][others].min()),
        )


def test_reliability_says_when_there_is_nothing_to_count():
    said = captions(pw.ReliabilityExplorer(model="exponential", lead="clear", replicates=5))
    assert "never chose exponential growth with a clear lead" in said["truths"]
    booming = [10, 11, 13, 15, 21, 30, 55, 140, 1500, 9e12]
    tally = pw.selection_study(booming, replicates=1, seed=0).tally()
    assert tally.loc["ricker", ["exploded", "collapsed"]].sum() == 1
    said = captions(pw.ReliabilityExplorer(booming, model="ricker", replicates=1, seed=0))
    assert "Every series simulated from the Ricker model exploded" in said["choices"]
