import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import stats

import popwidgets as pw
from popwidgets.core.state_space.simulate import _log_poisson
from tests import dense
from tests.strategies import models, positional

MODEL = {"a": 0.4, "c": 0.8, "sigma2": 0.1, "tau2": 0.2}


def noise_of(**options):
    """The process noise, recovered from true populations."""
    logs = np.log(pw.simulate_many(**MODEL | {"tau2": 0} | options, n=6, replicates=20_000, seed=1))
    return logs[:, 1:] - MODEL["a"] - options.get("c", MODEL["c"]) * logs[:, :-1]


@settings(max_examples=20)
@given(models())
def test_series_have_the_stationary_mean_and_covariance_from_the_first_year(model):
    a, coefs, sigma2, tau2 = positional(model)
    expected = dense.state_covariance(6, coefs, sigma2) + tau2 * np.eye(6)
    if expected[0, 0] < 1e4:  # beyond this the counts overflow
        logs = np.log(pw.simulate_many(**model, n=6, replicates=20_000, seed=1))
        assert_allclose(np.cov(logs.T), expected, atol=0.05 * expected[0, 0])
        assert_allclose(logs.mean(axis=0), a / (1 - sum(coefs)), atol=0.04 * expected[0, 0] ** 0.5)


@pytest.mark.parametrize("c", [0.8, 1.0])
def test_autocorrelated_noise_has_correlation_rho_and_variance_sigma2(c):
    noise = noise_of(noise="autocorrelated", rho=0.6, c=c)
    assert_allclose(np.cov(noise.T)[0], 0.1 * 0.6 ** np.arange(5), atol=0.004)
    assert abs(noise.mean()) < 0.005


def test_heavy_tailed_noise_is_students_t_with_variance_sigma2():
    noise = noise_of(noise="heavy_tailed").ravel()
    assert stats.kstest(noise, stats.t(3, scale=np.sqrt(0.1 / 3)).cdf).pvalue > 0.01


def test_poisson_counts_are_scipys_quantiles():
    rng = np.random.default_rng(0)
    log_mean, normal = rng.uniform(-8, 9, 5000), rng.normal(size=5000)
    expected = stats.poisson.ppf(stats.norm.cdf(normal), np.exp(log_mean))
    assert_allclose(np.exp(_log_poisson(log_mean, normal)), expected)
    counts = pw.simulate(a=0.5, c=0, sigma2=0, tau2=9, n=5000, observation="poisson", seed=1)
    assert (counts == counts.round()).all()
    assert counts.min() == 0
    assert_allclose([counts.mean(), counts.var()], np.exp(0.5), rtol=0.06)


def test_a_seed_fixes_the_draws_whatever_the_parameters():
    counts = pw.simulate(**MODEL, n=30, seed=1)
    assert counts.name == "simulated"
    assert pw.simulate(**MODEL, n=50, seed=1).iloc[:30].equals(counts)
    assert not pw.simulate(**MODEL, n=30, seed=2).equals(counts)
    true, noisier = (np.log(pw.simulate(**MODEL | {"tau2": t}, seed=1)) for t in (0, 0.8))
    assert_allclose(noisier - true, 2 * (np.log(counts) - true))


def test_a_start_away_from_equilibrium():
    still = {"sigma2": 0, "tau2": 0, "n": 5}
    assert_allclose(pw.simulate(a=np.log(2), c=1, **still), [100, 200, 400, 800, 1600])
    assert_allclose(np.log(pw.simulate(a=0, c=2, x0=1, **still)), [1, 2, 4, 8, 16])
    assert_allclose(np.log(pw.simulate(a=0, c=1, c2=1, x0=1, **still)), [1, 2, 3, 5, 8])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": 1.2}, "explosive.*x0"),
        ({"c": 2, "x0": 1, "sigma2": 0}, "In year 9 the log abundance passes"),
        ({"tau2": -1}, "tau2 is a variance"),
        ({"n": 0}, "n must be a whole number of 1 or more"),
        ({"rho": 1}, "rho is a correlation"),
        ({"noise": "pink"}, "noise must be one of"),
        ({"observation": "binomial"}, "observation must be one of"),
        ({"seed": -1}, "seed must be a whole number"),
    ],
)
def test_impossible_requests_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        pw.simulate(**MODEL | {"seed": 1} | change)
