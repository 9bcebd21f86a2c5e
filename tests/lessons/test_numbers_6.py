"""The numbers in lesson 6 are the ones that its cells compute."""

import pytest

import popwidgets as pw
from popwidgets.data.printed.lande import SPECIES

from .reading import says, shown

JOINTLY, LIFE = "05-joint-dependence", "06-life-history"
PLOTS = pw.load("portal_plots").iloc[:, :4]


def test_lesson_6():
    weak, tit = pw.LifeHistory.with_d(4, 0.95, 1), pw.LifeHistory.with_d(1, 0.46, 0.99)
    cycles, unstable = weak.thresholds()
    rats = pw.StrengthExplorer().tables()["ages"]
    table = shown(LIFE, "tit = ")
    assert table["simulated"].tolist() == pytest.approx(table["printed"].tolist(), abs=0.01)
    assert rats.loc[1, "low"] == 0
    says(
        LIFE,
        f"only {100 * weak.expected_variance()[30]:.0f} % of it",
        f"at D = {cycles:.2f}, and the equilibrium gives way at {unstable:.1f}",
        f"from {rats.loc[1, 'raw']:.2f} to {rats.loc[1, 'corrected']:.2f}",
        f"as far as {rats['corrected'].max():.2f}",
        f"by about {tit.coefficients[1] - tit.sampling(35, seed=1)[1].mean():.2f} for",
        f"is about {pw.AgeExplorer().tables()['ages']['std_error']['total']:.1f};",
        f"the chamois's {pw.LifeHistory(3, 0.96).generation_time:.0f}.",
        *(
            f"| {title} | {years} | {alpha} | {mu_d} | {s:.2f} |"
            for title, years, alpha, s, mu_d in SPECIES.values()
        ),
    )
