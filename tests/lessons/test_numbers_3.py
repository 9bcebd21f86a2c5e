"""The numbers in lesson 3's prose and answers are the ones that its cells compute."""

import numpy as np
import pytest

import popwidgets as pw

from .reading import says, shown

THIRD = "03-information-criteria"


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
