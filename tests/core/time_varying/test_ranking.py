"""All 50 models together: the paper's rankings, the verdict, and awkward counts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import popwidgets as pw
from popwidgets.core.across.selection_test import null_leads
from popwidgets.core.time_varying.structures import MODELS

from .reference import dense

LYNX = pw.load("lynx")
FEW = ["random_walk", "exponential", "ricker", "gompertz", "gompertz2"]

#: Tables 2 and 3: the best model's SIC, the first four with their differences, and the verdict.
PRINTED = {
    "lynx": (
        193.303,
        {"gompertz2": 0, "ricker2": 2.522, "ArCpA-G": 38.725, "CpArA-G": 40.379},
        "density dependent",
    ),
    "coyote": (
        76.246,
        {"ricker2": 0, "gompertz2": 0.653, "random_walk": 1.193, "ArCpA-G": 1.371},
        "density dependent",
    ),
    "fox": (
        59.989,
        {"gompertz2": 0, "ArCpA-G": 2.022, "ricker2": 4.732, "random_walk": 5.348},
        "density dependent",
    ),
    "mink": (
        36.043,
        {"random_walk": 0, "exponential": 3.504, "CpRcA-G": 4.059, "gompertz": 5.413},
        "density independent",
    ),
    "garden_chafer": (
        74.606,
        {"random_walk": 0, "exponential": 3.277, "gompertz": 3.842, "ricker": 5.724},
        "density independent",
    ),
    "nebria": (20.185, {"random_walk": 0, "gompertz": 0.574, "ArCpA-R": 1.157}, "undecided"),
}


@pytest.mark.parametrize("name", PRINTED)
def test_the_rows_of_table_2(name, request):
    if name != "lynx":
        request.getfixturevalue("gpdd")
    counts, (best, deltas, verdict) = LYNX if name == "lynx" else pw.load_gpdd(name), PRINTED[name]
    table = pw.compare_models(counts, "zeng", "sic")
    assert table["score"].iloc[0] == pytest.approx(best, abs=0.05)
    assert_allclose(table["delta"][list(deltas)], list(deltas.values()), atol=0.05)
    assert table.verdict == verdict
    if name == "fox":  # ours has a model in third place that the paper's list lacks
        row = table.iloc[2]
        params = row[["a", "b", "phi_a", "sigma2_a"]].astype(float)
        assert dense("ArCpA-R", params, counts)[0] == pytest.approx(row["loglik"])
        table = table.drop("ArCpA-R")
    assert table.index[: len(deltas)].tolist() == list(deltas)


def nested_pairs():
    """From the names alone: drop the system noise, or simplify how a or b varies."""
    plain = {"CpCpP-G": "gompertz", "CpCpP-R": "ricker"}
    pairs = [("exponential", "random_walk"), ("ricker", "exponential"), ("gompertz", "exponential")]
    for name in (each for each in MODELS if "-" in each):
        a, b, noise, form = name[:2], name[2:4], name[4], name[5:]
        simpler = [a + b + "A", a + {"Ar": "Rc", "Rc": "Cp"}.get(b, b) + noise]
        simpler += ["Cp" + b + "P"] * (a == "Ar")
        names = (plain.get(each + form, each + form) for each in simpler)
        pairs += [(name, each) for each in names if each in MODELS and each != name]
    return pairs


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(7, 30), st.sampled_from([0.3, 2, 14]), st.booleans())
def test_odd_series_get_a_result_or_a_reason_and_nesting_holds(seed, years, level, gaps):
    rng = np.random.default_rng(seed)
    counts = np.ceil(
        np.exp(level + np.cumsum(0.4 * rng.standard_t(4, years + 6))) + rng.random(years + 6)
    )
    counts[rng.integers(len(counts))] = 1 if level < 1 else counts[0]
    counts[rng.integers(len(counts), size=2 * gaps)] = np.nan
    table = pw.compare_models(counts, "zeng")
    failed = table["status"] == "failed"
    assert (table["score"].isna() == failed).all()
    assert ((table["reason"] == "") == (table["status"] == "ok")).all()
    assert table["weight"].sum() == pytest.approx(1)
    loglik = table["loglik"]
    assert [pair for pair in nested_pairs() if loglik[pair[0]] < loglik[pair[1]]] == []


def test_counts_in_millions_change_only_what_depends_on_units():
    small, large = (pw.compare_models(LYNX * k, "zeng")["loglik"] for k in (1, 1e5))
    for name in MODELS:
        if name.endswith("-R") or "-" not in name:
            # In larger units, a slope's starting variance of 1000 is that much vaguer.
            vaguer = np.log(1e5) * (name[2:4] == "Rw")
            assert large[name] == pytest.approx(small[name] - vaguer, abs=1e-4), name
    assert large["ArCpA-G"] == pytest.approx(small["ArCpA-G"], abs=1e-5)
    assert abs(large["CpRcA-G"] - small["CpRcA-G"]) > 0.1
    assert "units" in pw.fit_model(LYNX, "CpRcA-G").notes[-1]
    vast = pw.compare_models(LYNX * 1e200, "zeng")
    assert "overflows" in vast.loc["ricker", "reason"]
    assert vast.loc["gompertz2", "loglik"] == pytest.approx(small["gompertz2"], abs=1e-5)


def test_a_count_of_1_is_named_and_no_spike_is_taken_for_a_fit(redstart):
    table = pw.compare_models(redstart, "zeng")
    assert table.index[-3:].tolist() == ["CpRcA-G", "CpArA-G", "CpRwA-G"]
    assert "a count of 1 (year 1989)" in " ".join(table.notes)
    assert table.loc["CpRcP-G", "sigma2"] > 0.1


def test_subsets_criteria_and_many_series_agree_with_the_whole_table(redstart):
    gappy = redstart.drop([1967, 1980])
    whole = pw.compare_models(gappy, "zeng")
    part = pw.compare_models(gappy, ["ArArP-R", "CpCpP-G", "ricker2"], "aic")
    assert_allclose(part["loglik"], whole["loglik"][part.index], atol=1e-9)
    scale = np.where(part.index == "ricker2", 27 / 25, 1)  # it starts from 1968 and 1969
    assert_allclose(part["score"], (2 * part["k"] - 2 * part["loglik"]) * scale)
    assert part.verdict == "undetermined"
    assert "years 1967, 1980" in " ".join(whole.notes)
    frame = pd.DataFrame({"gappy": gappy, "whole": redstart, "late": redstart[5:] * 3})
    names = [*FEW, "CpRcA-G"]
    many = pw.compare_models_many(frame, names)
    for column in frame:
        one = pw.compare_models(frame[column], names)["delta"].fillna(np.inf)
        assert_allclose(many.loc[column, one.index].astype(float), one, atol=1e-6)


def test_hootens_models_join_in_unless_there_are_gaps(redstart):
    six, mixed = (
        pw.compare_models(redstart),
        pw.compare_models(redstart, ["iid", "ricker", "ricker2"]),
    )
    assert_allclose(mixed["score"][["iid", "ricker"]], six["score"][["iid", "ricker"]])
    with pytest.raises(ValueError, match="cover different years"):
        pw.compare_models(redstart.drop(1980), ["iid", "ricker2"])
    with pytest.raises(ValueError, match="takes Hooten's six"):
        pw.selection_study(redstart, models="zeng")


def test_growth_that_rises_with_abundance_is_inverse():
    counts = pw.simulate_model("gompertz", a=-0.2, b=0.1, sigma2=0.005, start=20, n=20, seed=1)
    assert pw.compare_models(counts, FEW).verdict == "inversely density dependent"


def test_extinction_under_a_random_walk_follows_the_reflection_principle():
    curves = pw.compare_extinction(LYNX, 20, 100, seed=1)
    assert list(curves) == ["random_walk", "gompertz", "gompertz2"]
    assert curves.index[0] == 1935
    sd = np.sqrt(np.mean(np.diff(np.log(LYNX)) ** 2))
    distance = np.log(LYNX.iloc[-1] / 20) + 0.5826 * sd  # Siegmund's allowance for yearly steps
    expected = 2 * stats.norm.sf(distance / (sd * np.sqrt(np.arange(1, 101))))
    assert_allclose(curves["random_walk"], expected, atol=0.015)


@pytest.mark.parametrize("name", ["ricker2", "ArArA-G", "RwCpA-G"])
def test_next_years_risk_is_the_filters_own_prediction(name):
    fit, grid = pw.fit_model(LYNX, name), np.linspace(4, 12, 161)
    heights = np.exp([dense(name, fit.params, [*LYNX, np.exp(x)])[0] - fit.loglik for x in grid])
    below = np.trapezoid(heights[:71], grid[:71])
    risk = fit.extinction_risk(np.exp(grid[70]), 1, replicates=40_000, seed=1)["risk"].iloc[0]
    assert risk == pytest.approx(below, abs=0.008)


def test_the_selection_tests_null_is_that_of_walks_ranked_one_by_one(redstart):
    test = pw.selection_test(redstart, FEW, replicates=400, seed=1)
    assert test.statistic == pytest.approx(pw.compare_models(redstart, FEW)["delta"]["random_walk"])
    assert test.p_value == (1 + (test.null >= test.statistic).sum()) / 401
    sigma2 = np.mean(np.diff(np.log(redstart)) ** 2)
    walks = pw.simulate_many(a=0, c=1, sigma2=sigma2, tau2=0, n=30, replicates=400, seed=2)
    deltas = pw.compare_models_many(walks, FEW)
    leads = deltas[FEW[:2]].min(axis=1) - deltas[FEW[2:]].min(axis=1)
    assert stats.ks_2samp(test.null, leads).pvalue > 0.05
    assert_allclose(pw.selection_test(redstart, FEW, replicates=50, seed=1).null, test.null[:50])
    assert pw.selection_test(LYNX[:40], replicates=19, seed=1, progress=False).p_value == 0.05
    assert 0 < pw.selection_test(redstart.drop(1980), "hooten", replicates=99, seed=1).p_value < 0.3
    with pytest.raises(ValueError, match="a model of each family"):
        pw.selection_test(redstart, ["ricker", "ricker2"])


def test_searching_several_lots_together_changes_no_lead():
    logs, names = np.log(pw.load("redstart").to_numpy(float)), ("random_walk", "CpRcA-G", "ricker")
    logs[10:20] = np.nan
    apart, together = (
        list(null_leads(logs, "random_walk", names, "bic", 60, 1, rows)) for rows in (1, 40)
    )
    assert [len(part) for part in together] == [50, 10]
    assert np.concatenate(together) == pytest.approx(np.concatenate(apart), abs=1e-9)
