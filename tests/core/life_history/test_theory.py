"""The stage- and age-structured theory, against simulation, roots and other libraries."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize, signal
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.stattools import acf

import popwidgets as pw

MIXED = pw.LifeHistory(3, 0.7, fecundity=-0.8, juvenile=[-0.5, -0.1], adult=-0.2)


def test_the_thresholds_of_figure_1():
    cycles, unstable = pw.LifeHistory(4, 0.95).thresholds()
    assert cycles == pytest.approx(1 + 0.95 / (16 - 0.95 * 9) / 0.05, abs=1e-4)
    assert (round(cycles, 2), round(unstable, 1)) == (3.55, 10.3)
    below, above = (pw.LifeHistory.with_d(4, 0.95, D) for D in (3.54, 3.56))
    assert below.spectrum().idxmax() == 0 < above.spectrum().idxmax()
    assert (below.period, 1 / above.period) == (
        np.inf,
        pytest.approx(above.spectrum().idxmax(), abs=1e-3),
    )
    edge = pw.LifeHistory.with_d(4, 0.95, unstable).coefficients
    assert np.abs(np.roots([1, *-edge])).max() == pytest.approx(1)
    assert_allclose(pw.LifeHistory(1, 0.6, adult=-1).thresholds(), [2.5, 5])  # eq. 5a


def test_d_is_the_elasticity_of_the_euler_equations_root():
    def growth(n):
        recruits, survival = 0.3 * n ** (-0.8 - 0.5 - 0.1), 0.7 * n**-0.2
        return optimize.brentq(lambda x: recruits * x**-3 - 1 + survival / x, 0.8, 2, xtol=1e-14)

    slope = np.log(growth(1 + 1e-5) / growth(1 - 1e-5)) / 2e-5
    ages = np.arange(3, 200)
    assert MIXED.generation_time == pytest.approx(ages @ (0.3 * 0.7 ** (ages - 3)))
    assert (MIXED.D, MIXED.return_rate) == pytest.approx((-slope * MIXED.generation_time, -slope))
    assert_allclose(MIXED.coefficients, [0.8 * 0.7 - 0.1 * 0.3, -0.5 * 0.3, 0.2 * 0.3])


@pytest.mark.parametrize(
    "model", [MIXED, pw.LifeHistory.with_d(4, 0.95, 6), pw.LifeHistory(1, 0.5, fecundity=-3)]
)
def test_the_nonlinear_model_has_equation_4s_autocorrelations_at_small_noise(model):
    how = {"noise": 0.02, "juvenile_noise": 0.01, "adult_noise": 0.002, "seed": 1}
    counts = model.simulate(30_000, **how)
    assert_allclose(acf(counts, nlags=20), model.correlogram(20), atol=0.035)
    misses = [
        (
            model.simulate(noise=noise, seed=1) - model.simulate(noise=noise, linear=True, seed=1)
        ).std()
        for noise in (0.01, 0.04)
    ]
    assert misses[1] / misses[0] == pytest.approx(16, rel=0.1)  # the error is of second order
    assert counts[:50].equals(model.simulate(50, **how))


@given(
    st.integers(1, 7),
    st.floats(0.05, 0.97),
    st.floats(0.05, 8),
    st.sampled_from(["fecundity", "adult"]),
)
def test_correlogram_spectrum_and_variance_are_those_of_the_autoregression(alpha, s, D, rate):
    model = pw.LifeHistory.with_d(alpha, s, D, rate)
    process = ArmaProcess([1, *-model.coefficients])
    assume(abs(np.abs(np.roots(process.ar)).max() - 1) > 0.005)
    assert 1 - model.coefficients.sum() == pytest.approx((1 - s) * D) == model.mu_d
    assert model.stable == process.isstationary
    if not model.stable:
        assert model.thresholds()["instability"] < D
        return
    assert_allclose(model.correlogram(25), process.acf(26), atol=1e-8)
    power = model.spectrum()
    response = signal.freqz(1, process.ar, power.index.to_numpy(), fs=1)[1]
    assert_allclose(power, 2 * np.abs(response) ** 2 / process.acovf(1)[0], rtol=1e-6)
    assert np.trapezoid(power, power.index) == pytest.approx(1, abs=0.03)
    centring = np.eye(25) - 1 / 25
    within = np.trace(centring @ linalg.toeplitz(process.acf(25))) / 25
    assert model.expected_variance(25)[25] == pytest.approx(within)


def test_age_structure_is_the_linearised_leslie_model():
    survival, breeding = np.array([0.6, 0.5, 0.4]), np.array([0.2, 1.0, 1.2, 0.9])
    alive, crowding = np.append(1, np.cumprod(survival)), np.array([0.1, 0.5, 0.3, 0.8])
    breeding /= breeding @ alive

    def yearlings(past):  # eq. 8a, with every fecundity lowered by a weighted sum of the ages
        ages = alive * past
        return breeding @ ages * np.exp(-crowding @ (ages - alive))

    model = pw.AgeStructure(breeding * alive, crowding * alive)
    assert_allclose(model.coefficients, optimize.approx_fprime(np.ones(4), yearlings), atol=1e-6)
    assert pytest.approx(1 - model.coefficients.sum()) == model.D
    assert model.generation_time == pytest.approx([1, 2, 3, 4] @ (breeding * alive))
    back = pw.AgeStructure.from_coefficients(model.maternity, model.coefficients)
    assert_allclose(back.dependence, model.dependence)


def test_the_sample_correlogram_and_its_parzen_spectrum():
    counts = pw.load("lynx")[:100]  # so that the window is 16 lags wide
    table, rho = pw.sample_correlogram(counts, 30), acf(counts, nlags=30)
    assert_allclose(table["acf"], rho)
    assert_allclose(table["limit"], 2 / np.sqrt(100 - np.arange(31)))
    assert_allclose(pw.sample_correlogram(counts, 30, log=True)["acf"], pw.sample_acf(counts, 30))
    assert pw.sample_correlogram(counts.drop(1850))["limit"][1] == 2 / np.sqrt(97)
    # Parzen's window is a triangle convolved with itself.
    weights = np.convolve(*[signal.windows.bartlett(1601)] * 2)[1600::100][:16]
    one_sided = weights / weights[0] * rho[:16]
    power = pw.sample_spectrum(counts)
    assert_allclose(power, 4 * np.fft.rfft(one_sided, 1000).real - 2, atol=1e-4)
    assert 1 / power.idxmax() == pytest.approx(10, abs=0.7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pw.LifeHistory(0, 0.5), "alpha must be a whole number"),
        (lambda: pw.LifeHistory(2, 1), "survival must be at least 0 and below 1"),
        (lambda: pw.LifeHistory(3, 0.5, juvenile=[-1]), "there are 2 years"),
        (lambda: pw.LifeHistory.with_d(1, 0.5, 1, "juvenile"), "there are 0 years"),
        (lambda: pw.LifeHistory(2, 0.5).spectrum(), "nothing pulls numbers back"),
        (lambda: pw.LifeHistory.with_d(4, 0.95, 11).correlogram(), "overshoots"),
        (lambda: pw.AgeStructure([0.5, 0.4], [0, 0]), "sum to 1, not 0.9"),
        (lambda: pw.AgeStructure([0.5, 0.5], [1]), "each age from 1 to 2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
