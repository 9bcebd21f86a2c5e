import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import levinson_durbin

import popwidgets as pw
from tests import dense
from tests.strategies import gappy_counts, models, positional

TABLE_1_ML = {"a": 0.3929, "c": 0.7934, "sigma2": 0.09726, "tau2": 0.2315}


@given(gappy_counts(), models(), st.sampled_from(["ml", "reml"]))
def test_kalman_likelihood_is_the_multivariate_normal(counts, model, method):
    expected = dense.loglik(np.log(counts.to_numpy()), *positional(model), method)
    assert pw.gss_loglik(counts, **model, method=method) == pytest.approx(expected, rel=1e-7)


@given(gappy_counts(), models())
def test_filter_and_smoother_are_the_conditional_normal(counts, model):
    logs, found = np.log(counts.to_numpy()), pw.gss_states(counts, **model)
    mean, variance = dense.states(logs, *positional(model))
    assert_allclose(found["smoothed"], mean, atol=1e-6)
    assert_allclose(found["smoothed_sd"] ** 2, variance, atol=1e-6)
    for year in 6, len(logs) - 1:
        mean, variance = dense.states(logs[: year + 1], *positional(model))
        assert found["filtered"][year] == pytest.approx(mean[-1], abs=1e-6)
        assert found["filtered_sd"][year] ** 2 == pytest.approx(variance[-1], abs=1e-6)


@given(models())
def test_theoretical_autocorrelation_matches_statsmodels(model):
    _, coefs, sigma2, tau2 = positional(model)
    covariance = dense.state_covariance(9, coefs, sigma2)[0] + tau2 * np.eye(9)[0]
    assert_allclose(pw.gss_acf(**model, lags=8), covariance / covariance[0], atol=1e-8)
    partial = levinson_durbin(covariance, nlags=8, isacov=True)[2]
    assert_allclose(pw.gss_acf(**model, lags=8, partial=True), partial, atol=1e-5)


def test_the_nugget_is_table_2s_share_of_observation_error():
    acf = pw.gss_acf(**TABLE_1_ML)
    assert acf[1] / TABLE_1_ML["c"] == pytest.approx(0.5314, abs=1e-4)


def test_a_skipped_year_is_a_missing_year(redstart):
    skipped, blank = redstart.drop([1970, 1971]), redstart.mask(redstart.index.isin([1970, 1971]))
    assert pw.gss_loglik(skipped, **TABLE_1_ML) == pw.gss_loglik(blank, **TABLE_1_ML)
    states = pw.gss_states(skipped, **TABLE_1_ML)
    assert states.loc[1970, "smoothed_sd"] > states.loc[1980, "smoothed_sd"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": 1.0}, "c = 1 the model has no stationary distribution. Use a c between"),
        ({"c2": 0.5}, "c = 0.7934, c2 = 0.5 the model has no stationary"),
        ({"sigma2": -0.1}, "sigma2 is a variance and cannot be negative"),
        ({"sigma2": 0, "tau2": 0}, "both 0"),
        ({"a": np.nan}, "a must be a finite number"),
        ({"tau2": "0.2"}, "tau2 must be a finite number"),
    ],
)
def test_impossible_parameters_are_refused(redstart, change, message):
    for function in pw.gss_loglik, pw.gss_states, lambda _, **model: pw.gss_acf(**model):
        with pytest.raises(ValueError, match=message):
            function(redstart, **TABLE_1_ML | change)
