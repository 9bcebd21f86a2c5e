"""A size that no ordinary computer could hold is refused before the work starts."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.core.shared import checks

HUGE = 10**12  # If its check is lost, a call fails at once and does not fill the memory.
GSS = {"a": 0.4, "c": 0.8, "sigma2": 0.1, "tau2": 0.2}
JOINT = {"a": [0.5, 0.5], "b": -0.005, "sigma2": 0.05}
COUNTS = pw.load("redstart")
LIFE = pw.LifeHistory.with_d(3, 0.7, 1)


@pytest.fixture(scope="module")
def fit():
    return pw.fit_gss(COUNTS)


def joint():
    return pw.fit_joint(pw.simulate_joint(**JOINT, seed=1))


def long(years):
    return np.random.default_rng(1).uniform(1, 2, years)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: pw.simulate(**GSS, n=HUGE),
            "16 GB.*Keep n times replicates at or below 400,000,000",
        ),
        (lambda: pw.simulate_many(**GSS, replicates=HUGE), "n is 30 and replicates is 1,000,"),
        (lambda: pw.simulate_many(**GSS, n=10**6, replicates=10**6), "n times replicates"),
        (lambda: pw.simulate_fitted(COUNTS, "ricker", n=10**5, replicates=10**6), "n times repl"),
        (lambda: pw.simulate_model("CpRcA-G", a=1, b=-0.5, sigma2_b=0.1, n=HUGE), "n must"),
        (lambda: pw.simulate_joint(**JOINT, n=HUGE), "n must"),
        (lambda: pw.simulate_joint(**JOINT, start=range(HUGE)), "the length of start"),
        (lambda: pw.compare_models(long(100_000)), "IID model at or below 31,622"),
        (lambda: pw.selection_study(COUNTS, range(6, HUGE)), "A length must"),
        (lambda: pw.selection_test(COUNTS, replicates=HUGE), "replicates must"),
        (lambda: pw.compare_extinction(COUNTS, 1, HUGE, models="ricker"), "years must"),
        (lambda: pw.sample_acf(COUNTS, HUGE), "lags must"),
        (lambda: pw.fit_gss(range(HUGE)), "the length of counts"),
        (lambda: pw.fit_gss(pd.Series([1, 2], [0, HUGE])), "The years jump"),
        (lambda: pw.AgeStructure(range(HUGE), [1]), "the length of maternity"),
        (lambda: pw.LifeHistory(3, 0.7, juvenile=range(HUGE)), "the length of juvenile"),
        (lambda: LIFE.simulate(HUGE), "n must"),
        (lambda: LIFE.correlogram(HUGE), "lags must"),
        (lambda: LIFE.sampling(30, HUGE), "replicates must"),
        (lambda: joint().first_passage(50, HUGE), "years must"),
        (lambda: pw.analyse(COUNTS, years=HUGE), "years must"),
    ],
)
def test_an_absurd_size_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


# These would grow slowly if their check were lost, so they are tried against a small limit.
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: pw.gss_acf(**GSS, lags=10**5), "Keep lags"),
        (lambda fit: fit.forecast(1000, replicates=100), "years times replicates"),
        (lambda fit: fit.forecast(1, replicates=2000), "length times replicates"),
        (lambda fit: fit.extinction_risk(1, 1000, replicates=100), "years times replicates"),
        (lambda fit: fit.profile("a", range(5000)), "length of values at or below 2,000"),
        (lambda fit: fit.joint_profile("a", "c", range(50)), "first_values times the length of"),
        (lambda _: pw.simulate_fitted(long(200), "iid", n=2, replicates=1000), "length times"),
        (lambda _: pw.compare_models(long(100), "zeng"), "years times the number of models"),
        (lambda _: pw.density_dependence_test(long(1000)), "the number of years is 1,000"),
        (lambda _: pw.fit_gss_many(pd.DataFrame(np.ones((2, 50)), [0, 4000])), "span of years"),
    ],
)
def test_a_size_is_refused_before_its_memory_is_taken(fit, monkeypatch, call, message):
    monkeypatch.setattr(checks, "MOST_MEMORY", 10**6)
    with pytest.raises(ValueError, match=message):
        call(fit)  # This also loads the modules, which would count below.
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            call(fit)
        assert tracemalloc.get_traced_memory()[1] < 10**6 / 2
    finally:
        tracemalloc.stop()


def test_a_series_too_long_to_bootstrap_is_refused(fit, monkeypatch):
    monkeypatch.setattr(checks, "MOST_MEMORY", 10**5)
    with pytest.raises(ValueError, match="the number of years is 30"):
        fit.bootstrap(200)


@pytest.mark.parametrize(
    "call",
    [
        lambda _: pw.simulate(**GSS, n=20_000),
        lambda _: pw.simulate_many(**GSS, n=100, replicates=2000),
        lambda _: pw.simulate_many(**GSS, n=100, replicates=2000, x0=1.0),
        lambda _: pw.simulate_fitted(COUNTS, "gompertz", n=200, replicates=2000),
        lambda _: pw.gss_acf(**GSS, lags=50_000),
        lambda _: pw.compare_models(long(1000)),
        lambda _: pw.density_dependence_test(long(500), replicates=200),
        lambda fit: fit.forecast(1000, replicates=200, seed=1),
    ],
)
def test_a_call_is_not_refused_if_its_true_peak_is_within_the_limit(fit, monkeypatch, call):
    call(fit)  # This loads the modules, which would count below.
    tracemalloc.start()
    try:
        call(fit)
        monkeypatch.setattr(checks, "MOST_MEMORY", tracemalloc.get_traced_memory()[1])
    finally:
        tracemalloc.stop()
    call(fit)


def test_the_size_that_the_message_offers_is_allowed():
    checks.memory({"n": 20_000, "replicates": 20_000}, each=40)
    with pytest.raises(ValueError, match="at or below 400,000,000"):
        checks.memory({"n": 400_000_001}, each=40)


def test_a_huge_range_of_ids_stops_at_the_first_that_is_unknown(gpdd):
    with pytest.raises(ValueError, match="no counts with the ID 0"):
        pw.load_gpdd(range(HUGE))


def test_every_size_in_an_explorer_has_a_limit():
    kinds = [getattr(pw, name) for name in pw.__all__ if name.endswith("Explorer")]
    sizes = {"n", "years", "year", "replicates", "series", "lag", "alpha", "lifespan", "order"}
    found = [(kind, setting) for kind in kinds for setting in sizes & set(kind.class_trait_names())]
    assert {setting for _, setting in found} == sizes
    for kind, setting in found:
        with pytest.raises(ValueError, match=f"{setting} must"):
            kind(**{setting: HUGE})


def test_a_link_with_an_absurd_size_opens_with_a_notice():
    explorer = pw.open_link(f"?explorer=LagExplorer&n={HUGE}")
    assert explorer.n == 114
    assert "n must be a whole number from 20 to 1000" in explorer.children[0].value
