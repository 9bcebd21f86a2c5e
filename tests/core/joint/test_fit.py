"""The joint fit, its forms of covariance, its diagnostics, and what it refuses."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.graphics.gofplots import ProbPlot
from statsmodels.tsa.stattools import acf

import popwidgets as pw
from popwidgets.core.shared.criteria import score
from popwidgets.core.shared.diagnostics import lin_mudholkar
from popwidgets.data.printed.joint import JOINT

from .peer import sur

PELTS, PLOTS = pw.load("pelts"), pw.load("portal_plots")
FOUR = PLOTS.iloc[:, :4]
GAPPY = FOUR.copy()
GAPPY.loc[1985, "plot_4"] = GAPPY.loc[1993:1994, "plot_8"] = np.nan
PLACES = np.array([0.0, 1, 3, 7])
DISTANCES = np.abs(PLACES[:, None] - PLACES)


def loglik(counts, a, b, sigma):
    errors = (np.log(counts).diff() - a - b * counts.shift()).dropna()
    return stats.multivariate_normal(cov=sigma).logpdf(errors).sum()


def test_hare_and_lynx():
    fit = pw.fit_joint(PELTS)
    assert_allclose(fit.params["a"], [0.48925, 0.17627], atol=5e-6)
    assert_allclose(fit.params["b"], [-1.07500e-5, -6.17394e-6], atol=5e-11)
    assert_allclose(fit.covariance, [[0.82522, 0.16989], [0.16989, 0.29035]], atol=5e-6)
    assert fit.loglik == pytest.approx(-185.3373, abs=5e-5)
    gain = fit.loglik - pw.fit_joint(PELTS, "exponential").loglik
    assert 2 * gain == pytest.approx(19.3177, abs=5e-5)


@pytest.mark.parametrize(("name", "caic"), [("grasshoppers", 176.36), ("trout", 100.13)])
def test_equation_26_on_the_printed_covariance(name, caic):
    """At a given size, the CAIC depends on a fit only through q ln |Sigma|."""
    printed = JOINT[name]
    q, size = printed.years - 1, len(printed.a)
    fit = pw.fit_joint(pw.simulate_joint(a=printed.a, b=printed.b, sigma2=0.1, n=q + 1, seed=1))
    ratio = np.linalg.det(printed.covariance) / np.linalg.det(fit.covariance)
    assert (fit.k, fit.nobs) == (size * (size + 5) // 2, q)
    assert fit.criteria["caic"] == score("caic", fit.loglik, fit.k, q)
    assert fit.criteria["caic"] + q * np.log(ratio) == pytest.approx(caic, abs=0.005)


@pytest.mark.parametrize("counts", [PELTS, FOUR, GAPPY], ids=["pelts", "portal", "gaps"])
@pytest.mark.parametrize("form", ["ricker", "gompertz"])
@pytest.mark.parametrize("held", [0, 1])
def test_estimates_and_errors_are_those_of_iterated_sur(counts, form, held):
    dependent = list(counts.columns[held:])
    fit, (peer, scales) = (
        pw.fit_joint(counts, form, dependent=dependent),
        sur(counts, form, dependent),
    )
    for ours, theirs in (fit.params, peer.params), (fit.std_errors, peer.std_errors):
        assert_allclose(ours["a"], theirs[counts.columns + "_a"], rtol=1e-5)
        slopes = theirs[[f"{name}_b" for name in dependent]].to_numpy() / scales[dependent]
        assert_allclose(ours["b"][dependent], slopes, rtol=1e-5)
    assert (fit.params["b"].iloc[:held] == 0).all()
    assert_allclose(fit.covariance, peer.sigma, rtol=1e-5)
    assert_allclose(fit.residuals.dropna(), peer.resids, atol=1e-6)
    assert fit.dropped == ([1985, 1986, 1993, 1994, 1995] if counts is GAPPY else [])


def chain_of_three(r):
    return np.array([[1, r[0], 0, 0], [r[0], 1, r[1], 0], [0, r[1], 1, r[2]], [0, 0, r[2], 1]])


APART = [("plot_2", "plot_8"), ("plot_2", "plot_11"), ("plot_4", "plot_11")]


@pytest.mark.parametrize(
    ("how", "free", "matrix"),
    [
        ({"covariance": "diagonal"}, 0, lambda r: np.eye(4)),
        ({"covariance": "shared"}, 1, lambda r: np.where(np.eye(4), 1, r[0])),
        ({"covariance": "distance", "distances": DISTANCES}, 1, lambda r: abs(r[0]) ** DISTANCES),
        ({"uncorrelated": APART}, 3, chain_of_three),
        (
            {"uncorrelated": [*APART, ("plot_4", "plot_8")]},
            2,
            lambda r: chain_of_three([r[0], 0, r[1]]),
        ),
    ],
    ids=["diagonal", "shared", "distance", "chain", "blocks"],
)
def test_each_covariance_is_the_maximum_that_a_general_optimiser_finds(how, free, matrix):
    fit, growth, before = pw.fit_joint(GAPPY, **how), np.log(GAPPY).diff(), GAPPY.shift()
    growth, before = (each[growth.notna().all(axis=1)].to_numpy() for each in (growth, before))

    def misfit(x):
        sigma = matrix(np.tanh(x[12:])) * np.exp(np.add.outer(x[8:12], x[8:12]))
        if np.linalg.eigvalsh(sigma)[0] < 1e-6:
            return 1e6
        return -stats.multivariate_normal(cov=sigma).logpdf(growth - x[:4] - x[4:8] * before).sum()

    best = optimize.minimize(misfit, np.repeat([0.5, -0.08, -1.2, 0.3], [4, 4, 4, free]))
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert fit.loglik == pytest.approx(loglik(GAPPY, *fit.params.T.to_numpy(), fit.covariance))
    assert_allclose(fit.correlation, matrix(np.tanh(best.x[12:])), atol=1e-4)
    assert fit.k == 12 + free


def test_zeroing_a_chains_covariances_is_no_estimate_at_all():
    zeroed = pw.fit_joint(FOUR).correlation * (chain_of_three([1, 1, 1]) > 0)
    assert np.linalg.eigvalsh(zeroed)[0] < 0
    assert np.linalg.eigvalsh(pw.fit_joint(FOUR, uncorrelated=APART).covariance)[0] > 0


@pytest.mark.parametrize("form", ["ricker", "gompertz"])
def test_a_long_simulation_gives_back_its_parameters(form):
    truth = {"a": [0.6, 0.9, 0.5, 0.7], "b": np.array([-0.2, -0.3, -0.25, -0.4])}
    noise = {"sigma2": [0.1, 0.2, 0.05, 0.1], "correlation": 0.7**DISTANCES}
    counts = pw.simulate_joint(**truth, **noise, n=3000, form=form, seed=1)
    fit = pw.fit_joint(counts, form, covariance="distance", distances=100 * DISTANCES)
    assert (abs(fit.params - pd.DataFrame(truth, counts.columns)) < 3 * fit.std_errors).all(
        axis=None
    )
    assert_allclose(np.diag(fit.covariance), noise["sigma2"], rtol=0.08)
    assert_allclose(fit.correlation, noise["correlation"], atol=0.025)
    halving = float(fit.notes[0].split()[-1].rstrip("."))
    assert fit.correlation.iloc[0, 1] ** (halving / 100) == pytest.approx(0.5, abs=0.002)
    again = fit.simulate(seed=2)
    assert_allclose(again.iloc[0], counts.iloc[0])
    assert_allclose(pw.fit_joint(again, form).correlation, fit.correlation, atol=0.05)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(2, 4), st.floats(-0.3, 0.9), st.integers(-8, 60))
def test_order_and_units_change_nothing_and_nesting_holds(seed, size, rho, power):
    counts = pw.simulate_joint(
        a=[0.4] * size, b=-0.01, sigma2=0.1, correlation=rho, n=16, seed=seed
    )
    fit, other = pw.fit_joint(counts), pw.fit_joint(counts.iloc[:, ::-1] * 10.0**power)
    assert other.loglik == pytest.approx(fit.loglik, abs=1e-7)
    assert_allclose(other.params["b"][::-1] * 10.0**power, fit.params["b"], rtol=1e-4)
    table = pw.compare_joint(counts)["loglik"]
    assert table["full", "1" * size] == pytest.approx(fit.loglik, abs=1e-6) == table.max()
    for (kind, code), height in table.items():
        assert height > max(table[kind, code.replace("1", "0", 1)], table["diagonal", code]) - 1e-6


def test_the_ranking_holds_each_submodels_own_fit():
    table = pw.compare_joint(GAPPY, distances=pd.DataFrame(DISTANCES, list(FOUR), list(FOUR)))
    assert len(table) == 64
    for kind, code in table.index[::7]:
        how = {"covariance": kind, "distances": DISTANCES if kind == "distance" else None}
        fit = pw.fit_joint(GAPPY, dependent=FOUR.columns[[c == "1" for c in code]], **how)
        assert table.loc[(kind, code), "score"] == pytest.approx(fit.criteria["caic"], abs=1e-5)
    crowded = pw.compare_joint(PLOTS[:15])
    assert "full" not in crowded.index
    assert "too many populations for the years" in " ".join(crowded.notes)


def test_diagnostics():
    fit = pw.fit_joint(PELTS)
    table, errors = fit.diagnostics(), fit.residuals
    for name, x in errors.items():
        assert_allclose(table.loc[name, ["lag_1", "lag_2"]], acf(x, nlags=2)[1:])
        others = [(np.delete(x, at).var() * 89 / 90) ** (1 / 3) for at in range(90)]
        z = np.sqrt(30) * np.arctanh(stats.pearsonr(x, others)[0])
        assert_allclose(table.loc[name, ["normality", "p_value"]], [z, 2 * stats.norm.sf(abs(z))])
        assert_allclose(fit.quantiles()[name], np.sort(stats.zscore(x)))
    assert_allclose(fit.quantiles().index, ProbPlot(x, a=0.375).theoretical_quantiles)
    forms = [row @ np.linalg.inv(fit.covariance) @ row for row in errors.to_numpy()]
    assert_allclose(fit.outliers()["quadratic_form"], forms)
    assert fit.outliers()["flagged"].tolist() == list(np.array(forms) > stats.chi2.ppf(0.95, 2))
    assert round(pw.fit_joint(PELTS[:38]).diagnostics()["critical"].iloc[0], 2) == 0.33  # Table 1


def test_lin_mudholkar_keeps_its_size_and_finds_skew():
    normals = np.random.default_rng(1).standard_normal((2000, 37))
    size, power = (
        np.mean([lin_mudholkar(x).p_value < 0.05 for x in xs]) for xs in (normals, np.exp(normals))
    )
    assert 0.03 < size < 0.06
    assert power > 0.95


@pytest.mark.parametrize(
    ("counts", "how", "message"),
    [
        (PLOTS[:17], {}, "too many populations for the years: 8 .* need 17 transitions"),
        (FOUR.assign(copy=FOUR["plot_4"] * 3), {}, "plot_4 and copy are duplicates"),
        (FOUR.iloc[:, [0, 1, 0]], {}, "Two columns are named 'plot_2'"),
        (FOUR.assign(ratio=FOUR["plot_2"] / FOUR["plot_8"]), {}, "plot_2, plot_8, ratio follows"),
        (FOUR.assign(both=FOUR.sum(axis=1)), {}, "both is the total of the others"),
        (FOUR, {"dependent": ["plot_2", "plot_2"]}, "each once"),
        (FOUR.assign(flat=7.0), {}, "flat is constant"),
        (FOUR.assign(late=FOUR["plot_2"][-4:] + 1), {}, "The one with the fewest is late"),
        (FOUR.reset_index(), {}, "Make it the index"),
        (FOUR["plot_2"], {}, "must be a DataFrame"),
        (FOUR[["plot_2"]], {}, "takes 2 to 60"),
        (FOUR - FOUR.min(), {}, "Zero count"),
        (FOUR, {"dependent": ["plot_3"]}, "names 'plot_3', which is not among"),
        (FOUR, {"uncorrelated": ["plot_2", "plot_4"]}, "a list of pairs"),
        (FOUR, {"covariance": "distance"}, "go together"),
        (FOUR, {"covariance": "distance", "distances": DISTANCES[:3]}, "a row and a column"),
        (FOUR, {"covariance": "distance", "distances": DISTANCES**4}, "positive definite"),
    ],
)
def test_bad_input_is_named(counts, how, message):
    with pytest.raises(ValueError, match=message):
        pw.fit_joint(counts, **how)


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"correlation": -0.5}, "not positive definite: they cannot all disagree"),
        ({"correlation": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, "not positive definite"),
        ({"correlation": np.eye(2)}, "3 by 3 matrix"),
        ({"b": [-0.1, -0.1]}, "equally long"),
        ({"a": pd.Series([1, 1, 2]), "b": -pd.Series([1, 2, 3])[::-1]}, "in the same order"),
        ({"sigma2": 0}, "sigma2 must be above 0"),
    ],
)
def test_an_impossible_simulation_is_named(how, message):
    with pytest.raises(ValueError, match=message):
        pw.simulate_joint(**{"a": [0.5] * 3, "b": -0.1, "sigma2": 0.1} | how)


def test_a_search_that_is_too_large_is_refused_before_any_fit():
    many = pw.simulate_joint(a=[0.5] * 40, b=-0.1, sigma2=0.1, correlation=0.5, seed=1)
    with pytest.raises(ValueError, match="the limit is 12,288"):
        pw.compare_joint(many)
    assert pw.fit_joint(many, covariance="shared").correlation.iloc[0, 1] == pytest.approx(
        0.5, abs=0.15
    )
