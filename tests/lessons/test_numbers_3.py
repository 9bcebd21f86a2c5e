"""The numbers in lesson 3 that are not links to a figure, and what it says of the thesis."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.data.printed import hooten

from .reading import says, shown

A, B, C = "03-information-criteria", "03b-testing-criteria", "03c-trusting-a-choice"


@pytest.fixture(scope="module")
def rats():
    return pw.load("portal_species")["merriami"]


def test_the_kangaroo_rats_worked_numbers(rats):
    tables = {
        name: pw.compare_models(rats, criterion=name) for name in ("aic", "aicc", "hq", "bic")
    }
    aic = tables["aic"]
    bars = 2 * (aic["loglik"].max() - aic["loglik"])
    assert bars["gompertz"] == pytest.approx(0.5, abs=0.05)
    assert tables["bic"].index[-1] == "iid"
    assert {table.index[0] for table in tables.values()} == {"gompertz"}
    assert (rats.count(), round(tables["bic"]["weight"].max(), 2)) == (25, 0.34)
    assert aic["score"]["ricker"] == pytest.approx(6.86, abs=0.01)  # from the rounded ln L
    says(
        A,
        f"{rats.min():.1f} means that",
        f"$\\ln L = {aic['loglik']['ricker']:.2f}$",
        f"is {2 * (aic['loglik']['gompertz'] - aic['loglik']['random_walk']):.1f} points lower",
        f"is {bars['random_walk'] - bars['gompertz']:.1f} points shorter",
        f"rats, that is {2 * 24 / (24 - 3 - 1):.1f}",
        f"which is {2 * np.log(np.log(24)):.1f} here",
        f"logarithm of 24 is {np.log(24):.2f}",
        f"$k$ is {aic['k']['iid']:.1f}",
        f"$\\ln 24 = {np.log(24):.1f}$",
        f"Here that is {np.log(24) + 1:.1f}",
    )
    says(C, f"1982 is {rats[1982]:.1f}", f"a count of {np.exp(1.1):.0f}.")
    says(B, f"from {np.log(34):.1f} with 35 years to {np.log(99):.1f} with 100")


def test_a_small_fall_in_1982_changes_the_verdict_and_a_large_one_does_not(rats):
    small, large = (
        pw.compare_models(rats.mask(rats.index == 1982, rats * left)) for left in (0.85, 0.1)
    )
    assert (small.verdict, large.verdict) == ("density independent", "density dependent")
    assert rats[1982] > max(rats[1981], rats[1983])
    assert np.exp(1.1) / rats[1982] == pytest.approx(0.85, abs=0.01)


def test_the_optimism():
    short, long = (pw.OverfitExplorer(seed=4, n=n).tables()["penalty"] for n in (25, 100))
    _, inside, outside, optimism = short.loc["gompertz"]
    says(A, f"{outside:.1f} - {inside:.1f} = {optimism:.1f}", f"optimism is {optimism:.1f}")
    each = (short["optimism"] / short["k"])[["random_walk", "gompertz", "theta_ricker"]]
    assert each.between(2.2, 2.6).all()
    assert short["out_of_sample"].idxmin() == "gompertz"
    assert long["optimism"]["exponential"] == pytest.approx(2, abs=0.2)
    assert long["optimism"]["ricker"] == pytest.approx(long["optimism"]["gompertz"], abs=0.1)


def test_the_tally_and_the_lengths():
    tables = pw.TallyExplorer().tables()
    assert tables["tally"].loc["exponential", "random_walk"] / 500 == pytest.approx(0.75, abs=0.03)
    right, false, bias = (
        tables["lengths"][name].unstack("criterion")
        for name in ("family", "false_positive", "order_bias")
    )
    assert right.loc[8].max() < 0.6
    assert (right.loc[35:, ["bic", "caic", "hq"]].diff().dropna() > 0).all(axis=None)
    says(B, f"still wrong {100 * (1 - right['aic'][100]):.0f} % of the time")
    assert (right["caic"] > right["bic"])[[17, 35, 50, 100]].tolist() == [False, False, True, True]
    assert tables["lengths"]["missed"].unstack("criterion").loc[35, ["aic", "bic"]].max() < 0.1
    assert tables["tally"].loc["iid", "gompertz"] / 500 > 0.5
    assert (bias["caic"] < bias[["aic", "bic"]].min(axis=1)).all()
    assert false["aic"].between(0.45, 0.6).all()
    assert bias["caic"][100] < bias["bic"][100] < 0 < bias["aic"][100]
    says(B, f"The average of the two is about {100 * right['bic'][35]:.0f} %")


def test_weak_regulation_is_taken_for_a_random_walk_but_the_iid_model_is_not():
    walks = pw.TallyExplorer(c=0.85).stage("tally").tables()["tally"]["random_walk"] / 500
    assert walks[["ricker", "gompertz", "theta_ricker"]].min() > 0.5
    assert walks["iid"] < 0.01


def test_the_examples_of_hootens_measures():
    wrongly = (1969 + 1904 + 4966 + 9365 + 7575) / (5 * 23_400)
    says(B, f"or {100 * 13_405 / 23_400:.0f} %", f"not chosen for {100 * (1 - wrongly):.0f} %")


def test_table_1_of_the_thesis_exchanges_the_aic_and_the_aicc():
    table_1 = {
        "aicc": [63.600, 71.691, 73.495, 72.886],  # its last cell, 77.717, should be 70.717
        "caic": [67.779, 79.330, 88.715, 91.853, 93.878],
        "aic": [68.723, 78.029, 78.046, 76.270, 72.483],
        "bic": [63.590, 77.290, 86.656, 89.674, 92.002],
        "hq": [64.979, 78.873, 88.354, 91.165, 92.900],
    }
    for row, printed in table_1.items():
        name = {"aic": "aicc", "aicc": "aic"}.get(row, row)
        means = np.add(hooten.RIGHT_IF_INDEPENDENT[name], hooten.RIGHT_IF_DEPENDENT[name]) / 2
        assert_allclose(means[: len(printed)], printed, atol=0.01)
    # Matrix 3, the AIC's tally for 8 years: the density-independent rows and columns.
    from_the_tally = 100 * (6786 + 2674 + 6494 + 3407) / (2 * 23_400)
    assert hooten.RIGHT_IF_INDEPENDENT["aic"][0] == pytest.approx(from_the_tally, abs=0.005)


def test_hootens_survey():
    """Table 9: the series of each length, of which 85 were called density dependent."""
    shorter, others = [13, 7, 1, 4, 2, 3, 3, 1], [70, 1, 2, 1, 1, 1, 2, 1, 3, 1, 2, 1]
    total = sum(shorter + others)
    assert pytest.approx(85 / total, abs=1e-4) == hooten.FOUND_DEPENDENT
    assert sum(shorter) / total > 0.25
    says(C, f"about {total} real series", f"called {100 * 85 / total:.0f} % of them")


def test_most_clear_wins_for_gompertz_come_from_the_iid_model(rats):
    assert pw.ReliabilityExplorer(rats, lead="clear").tables()["truths"]["share"]["iid"] > 0.5


def test_the_mystery_population():
    explorer = shown(C, "# The mystery")
    behind = explorer.tables()["ranking"]["delta"]
    assert behind.index[:2].tolist() == ["gompertz", "ricker"]
    assert behind["ricker"] < 2 < 10 < behind[["random_walk", "exponential"]].min()
    fit = pw.compare_models(explorer.data).loc["ricker"]
    assert -fit["a"] / fit["b"] == pytest.approx(200, rel=0.1)


def check_the_survey():
    """What the explanation says, which must hold with the database and without it."""
    tables = pw.SurveyExplorer().tables()
    real, walks = tables["classes"]["dependent"], tables["error"]["simulated"]
    assert real.mean() == pytest.approx(2 / 3, abs=0.04)
    assert 0.15 < walks[0] < 1 / 3
    assert 0.5 < walks[0.6] < real.mean()
    assert (tables["classes"]["years"] < 35).mean() > 0.5
    assert walks[0] > 0.17  # part B's rate with 35 years is 16 %
    long = tables["lengths"].loc["50+"]
    assert long["real"] > 4 * long["simulated"]
    return real, walks


@pytest.mark.usefixtures("empty_cache")
def test_the_survey_without_the_database(redstart):
    fit = pw.fit_gss(redstart).params
    share = fit["tau2"] / (fit["tau2"] + fit["sigma2"])
    says(C, f"has only {len(check_the_survey()[0])} series", f"share was {share:.1f}")


def test_the_survey_and_nebria_with_the_database(gpdd):
    (real, walks), counts = check_the_survey(), pw.load_gpdd("nebria")
    says(
        C,
        f"{100 * real.mean():.0f} % of its {len(real):,} usable series",
        f"{100 * walks[0]:.0f} % of the matching random walks",
        f"{100 * walks[0.6]:.0f} % when error is 60 %",
    )
    nebria = pw.compare_models(counts)
    assert nebria.index[0] == "random_walk"
    says(
        A,
        f"{counts.count()} years of the ground beetle",
        "$a = {:.3f}$ and $b = {:.3f}$".format(*nebria.loc["gompertz", ["a", "b"]]),
        f"$k = {nebria['k']['iid']:.3f}$",
    )


def test_the_questions_arithmetic():
    says(A, f"ln 39 = {np.log(39):.1f}", f"logarithm of 55 is {np.log(55):.1f}")
