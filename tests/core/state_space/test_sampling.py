import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant

import popwidgets as pw
from popwidgets.core.state_space.sampling import estimate_all, performance

MODEL = {"a": 0.39, "c": 0.79, "sigma2": 0.1, "tau2": 0.23}


@pytest.mark.parametrize("order", [1, 2, 3])
def test_least_squares_is_ols_on_the_complete_transitions(order):
    logs = np.log(pw.simulate(**MODEL, seed=1))
    logs.iloc[[4, 17]] = np.nan
    lags = add_constant(
        np.column_stack([logs.shift(lag) for lag in range(1, order + 1)]), has_constant="add"
    )
    peer = OLS(logs.to_numpy(), lags, missing="drop").fit()
    found = estimate_all(logs.to_numpy()[None], order, "highest").params[0, 0]
    assert_allclose(found, [*peer.params, peer.ssr / peer.nobs, 0])


def test_observation_error_shrinks_least_squares_by_the_process_share():
    logs = np.log(pw.simulate_many(**MODEL, n=1000, replicates=40, seed=1))
    squares, ml, reml = performance(estimate_all(logs, 1, "highest"), 1, MODEL["c"])
    variance = 0.1 / (1 - 0.79**2)
    assert squares.mean == pytest.approx(0.79 * variance / (variance + 0.23), abs=0.02)
    assert max(abs(ml.bias), abs(reml.bias)) < 0.02
    assert ml.rmse < 0.06 < squares.rmse


def test_series_that_cannot_be_fitted_are_counted_not_dropped():
    logs = np.log(pw.simulate_many(**MODEL, replicates=4, seed=1))
    logs[0], logs[1, 3:], logs[2, ::2] = 1.0, np.nan, np.nan
    estimates = estimate_all(logs, 1, "highest")
    assert len(estimates.params) == 4
    assert [each.fitted for each in performance(estimates, 1, 0.79)] == [1, 2, 2]
