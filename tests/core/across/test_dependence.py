import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.adfvalues import mackinnoncrit

import popwidgets as pw
from popwidgets.core.shared import growth
from tests import dense
from tests.strategies import gappy_counts


@given(gappy_counts(), st.sampled_from(growth.FORMS))
def test_the_regression_and_its_likelihood_ratio_match_statsmodels(counts, form):
    before = counts.shift() if form == "ricker" else np.log(counts.shift())
    rate = np.log(counts).diff()
    full = sm.OLS(rate, sm.add_constant(before), missing="drop").fit()
    null = sm.OLS(rate.dropna(), np.ones(rate.count())).fit()
    test = pw.density_dependence_test(counts, form, replicates=19, seed=1)
    assert test.fits.loc[form, ["a", "b"]].tolist() == pytest.approx(full.params.tolist(), rel=1e-5)
    assert test.fits["loglik"].tolist() == pytest.approx([null.llf, full.llf])
    assert test.statistic == pytest.approx(2 * (full.llf - null.llf) * (full.params.iloc[1] < 0))
    fit = growth.regress(np.log(counts.to_numpy()), form)
    assert fit.naive_p_value() == pytest.approx(stats.t.cdf(full.tvalues.iloc[1], full.df_resid))
    assert fit.profile(0.0) == pytest.approx(null.llf)


def test_with_no_trend_the_null_distribution_is_dickey_and_fullers():
    counts = pw.simulate(a=0, c=1, sigma2=0.1, tau2=0, n=50, seed=1)
    counts.iloc[-1] = counts.iloc[0]
    null = pw.density_dependence_test(counts, replicates=20_000, seed=1).null
    cuts = 49 * np.log1p(mackinnoncrit(1, "c", 49) ** 2 / 47)
    assert (null[:, None] > cuts).mean(axis=0) == pytest.approx([0.01, 0.05, 0.1], abs=0.006)


def rejections(model, series, replicates, **truth):
    rows = pw.simulate_many(**truth, replicates=series, seed=1)
    tests = [
        pw.density_dependence_test(row, model, replicates=replicates, seed=at)
        for at, row in enumerate(rows)
    ]
    return np.mean([test.p_value <= 0.05 for test in tests])


@pytest.mark.parametrize("form", growth.FORMS)
def test_size_and_power_with_exact_counts(form):
    assert rejections(form, 600, 99, a=0.02, c=1, sigma2=0.05, tau2=0) == pytest.approx(
        0.05, abs=0.027
    )
    assert rejections(form, 50, 99, a=2, c=0.3, sigma2=0.05, tau2=0) > 0.8


def test_observation_error_fools_the_exact_test_but_not_the_one_that_allows_for_it():
    walk = {"a": 0, "c": 1, "sigma2": 0.05, "tau2": 0.2}
    assert rejections("gompertz", 60, 39, **walk) > 0.5
    assert rejections("gss", 60, 39, **walk) < 0.14  # 0.05 and three standard errors


def test_the_test_with_error_sees_a_clear_case_and_uses_the_dense_likelihood():
    counts = (
        pw.simulate(a=1, c=0.75, sigma2=0.02, tau2=0.05, x0=-1, seed=1).drop(9).reindex(range(30))
    )
    test = pw.density_dependence_test(counts, "gss", replicates=199, seed=1)
    assert test.p_value == 1 / 200
    for _, row in test.fits.iterrows():
        logs = np.log(counts.to_numpy())
        assert row["loglik"] == pytest.approx(
            dense.variant_loglik(logs, *row.iloc[:4], 0, given_first=True)
        )
    assert test.statistic == pytest.approx(2 * test.fits["loglik"].diff().iloc[1])
    known = pw.density_dependence_test(counts, "gss", tau2=0.04, replicates=19, seed=1)
    assert known.fits["tau2"].tolist() == [0.04, 0.04]


def test_units_and_leading_gaps_change_nothing(redstart):
    plain = pw.density_dependence_test(redstart, "ricker", seed=1)
    huge = pw.density_dependence_test(redstart * 1e250, "ricker", seed=1)
    assert (huge.statistic, huge.p_value) == pytest.approx((plain.statistic, plain.p_value))
    late = pw.density_dependence_test(redstart.reindex(range(1960, 1996)), "ricker", seed=1)
    assert late.p_value == pytest.approx(plain.p_value, abs=0.02)


def test_growth_that_rises_with_abundance_is_no_evidence():
    test = pw.density_dependence_test([10, 11, 13, 15, 21, 30, 55, 140], seed=1)
    assert (test.statistic, test.p_value) == (0, 1)


@pytest.mark.parametrize(
    ("counts", "how", "message"),
    [
        ([5, 6, np.nan, 7, 8, np.nan, 4], {}, "2 pairs of counts"),
        ([], {}, "0 pairs of counts"),
        ([5, 6, 9, 7, 8, 4], {"replicates": 5}, "from 19 to"),
        ([5] * 10, {}, "constant"),
        (2.0 ** np.arange(10), {}, "growth curve exactly"),
        (2.0 ** np.arange(10), {"model": "gss"}, "growth curve exactly"),
        ([5, 6, 0, 7, 8, 4], {}, "Zero count in year 2"),
        ([5, 6, 9, 7, 8, 4], {"model": "gss"}, "too short"),
        ([5, 6, 9, 7, 8, 4], {"model": "logistic"}, "model must be one of"),
        ([5, 6, 9, 7, 8, 4], {"tau2": 0.1}, 'use model="gss"'),
    ],
)
def test_bad_input_is_named(counts, how, message):
    with pytest.raises(ValueError, match=message):
        pw.density_dependence_test(counts, **how)
