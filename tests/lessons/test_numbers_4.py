"""The numbers in lesson 4 are the ones that its cells compute."""

import re

import numpy as np
import pytest

import popwidgets as pw

from .reading import prose, says, shown

NAME = "04-time-varying"
LYNX, WOODRATS = pw.load("lynx"), pw.load("portal_species")["albigula"]


def test_the_lynx():
    table, held = pw.compare_models(LYNX, "zeng"), pw.fit_model(LYNX, "gompertz2", b=0)
    top = shown(NAME, "table = ", lynx=LYNX)
    assert top["delta"].tolist() == pytest.approx(top["printed_delta"].tolist(), abs=0.05)
    assert pw.compare_models(LYNX)["delta"]["random_walk"] < 3
    b1, b2 = table.loc["gompertz2", ["b", "b2"]]
    delayed = pw.LagExplorer(preset="delayed").tables()["plane"]["period"].iloc[0]
    hares = pw.compare_models(pw.load("pelts")["hare"], "zeng")["delta"]
    assert set(hares.index[:2]) == {"ArCpA-G", "gompertz2"}
    says(
        NAME,
        f"there were {LYNX.min():.0f}",
        f"lead is {table['delta']['random_walk']:.1f}",
        f"varies is {table['delta'].iloc[2]:.1f} behind",
        f"from {table['score'].iloc[0]:.1f} to {held.criteria['bic']:.1f}",
        f"gives {2 * np.pi / np.arccos((1 + b1) / 2 / np.sqrt(-b2)):.1f} years",
        f"here of {delayed:.1f} years",
        f"plain Gompertz {hares['gompertz']:.1f} behind",
    )


@pytest.mark.parametrize(
    ("preset", "row"),
    [
        ("random", "no other noise"),
        ("spells", "Good and bad spells"),
        ("faint", "Faint variation"),
        ("constant", "Nothing varies"),
        ("drifting", "A drifting habitat"),
    ],
)
def test_how_often_variation_is_detected(preset, row):
    table = 100 * pw.VaryingExplorer(preset=preset).tables()["detection"]
    printed = re.search(rf"{row} \| (\d+) \| (\d+)", prose(NAME)).groups()
    assert table["varying"][[25, 100]].tolist() == pytest.approx(list(map(int, printed)), abs=1.01)
    if preset == "spells":
        says(NAME, f"In about {table['right'][25]:.0f} % of series")


def test_the_woodrats():
    test = shown(NAME, "woodrats = ")
    assert test.table.index[0] == pw.compare_models(WOODRATS, "zeng").index[0] == "CpRcA-G"
    assert (round(1 / np.mean(test.null > 1)), round(1 / test.p_value)) == (6, 9)
    units = shown(NAME, "best = ", woodrats=WOODRATS, seven=list(test.table.index))
    assert units["best"].tolist() == ["CpRcA-G", "random_walk", "random_walk"]
    walk, constant, best = 100 * pw.ExtinctionExplorer(WOODRATS).tables()["curves"].iloc[-1]
    says(
        NAME,
        f"{test.statistic:.1f} ahead of the random walk",
        f"{walk:.0f} % by the random walk, {constant:.0f} % by the Gompertz model and {best:.0f} %",
        f"{best:.0f} % against {constant:.0f} %",
        f"within about {test.table['delta']['gompertz']:.0f} of each other",
    )
