import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.sarimax import SARIMAX

import popwidgets as pw
from tests import dense
from tests.strategies import gappy_counts, positional

REDSTART = {"a": 0.3929, "c": 0.7934, "sigma2": 0.09726, "tau2": 0.2315}
FOUR_DECIMALS = 5e-5
methods = st.sampled_from(["ml", "reml"])


@pytest.mark.parametrize(
    ("method", "printed", "loglik"),
    [
        ("ml", [0.3929, 0.7934, 0.09726, 0.2315], -28.4959),
        ("reml", [0.1165, 0.9427, 0.06060, 0.2622], -28.6452),
    ],
)
@pytest.mark.parametrize("rule", ["highest", "interior"])
def test_table_1(redstart, method, rule, printed, loglik):
    fit = pw.fit_gss(redstart, method=method, rule=rule)
    assert list(fit.params.index) == ["a", "c", "sigma2", "tau2"]
    assert_allclose(fit.params, printed, rtol=0, atol=FOUR_DECIMALS)
    assert fit.loglik == pytest.approx(loglik, abs=FOUR_DECIMALS)
    assert fit.kind == "interior"


def test_the_redstarts_three_peaks_are_listed_and_the_rival_is_flagged(redstart):
    fit = pw.fit_gss(redstart)
    assert list(fit.modes.columns) == ["a", "c", "sigma2", "tau2", "loglik", "kind"]
    assert list(fit.modes["kind"]) == ["interior", "process_only", "observation_only"]
    expected = [[1.0117, 0.4537, 0.3900, 0, -28.5587], [1.8247, 0, 0, 0.4895, -31.8514]]
    assert_allclose(fit.modes.iloc[1:, :5], expected, rtol=0, atol=FOUR_DECIMALS)
    assert list(fit.rivals["kind"]) == ["process_only"]
    assert "A rival peak on the boundary tau2 = 0" in repr(fit)
    assert not pw.fit_gss(redstart, "reml").notes


def test_the_two_rules_and_the_fallback():
    counts = pw.simulate_many(**REDSTART, replicates=2000, seed=1)
    highest, interior = (pw.fit_gss_many(counts, rule=rule) for rule in ("highest", "interior"))
    on_boundary, none_inside = highest["kind"] != "interior", interior["kind"] != "interior"
    assert 0.29 < on_boundary.mean() < 0.38  # "about a third"
    assert 0.25 < none_inside.mean() < on_boundary.mean()  # "over a quarter"
    same = ~on_boundary | none_inside
    assert_allclose(interior["loglik"][same], highest["loglik"][same], rtol=0, atol=1e-3)

    passed_over = pw.fit_gss(counts[(~same).argmax()], rule="interior")
    assert passed_over.loglik < passed_over.modes["loglik"][0]
    assert "higher in log-likelihood" in passed_over.notes[-1]
    assert "no interior peak" in pw.fit_gss(counts[none_inside.argmax()], rule="interior").notes[0]


@given(gappy_counts(), methods, st.sampled_from([1, 1, 2]))
def test_every_mode_has_the_likelihood_and_the_kind_that_it_claims(counts, method, order):
    logs = np.log(counts.to_numpy())
    for mode in pw.fit_gss(counts, method, order=order).modes.to_dict("records"):
        assert mode["loglik"] == pytest.approx(
            dense.loglik(logs, *positional(mode), method), abs=1e-5
        )
        assert (mode["kind"] == "observation_only") == (mode["sigma2"] == 0)
        if mode["kind"] in ("interior", "process_only"):
            assert (mode["kind"] == "process_only") == (mode["tau2"] == 0)


@given(gappy_counts(), methods)
def test_every_mode_is_a_peak(counts, method):
    for mode in pw.fit_gss(counts, method).modes.to_dict("records"):
        kind, top = mode.pop("kind"), mode.pop("loglik")
        moves = [{"a": mode["a"] + step} for step in (-1e-3, 1e-3)]
        moves += [{"tau2": mode["tau2"] * 0.99}, {"tau2": mode["tau2"] * 1.01 + 1e-5}]
        if kind != "observation_only":
            moves += [{"sigma2": mode["sigma2"] * factor} for factor in (0.99, 1.01)]
            moves += [{"c": np.clip(mode["c"] + step, -0.999, 0.999)} for step in (-1e-3, 1e-3)]
        for move in moves:
            assert pw.gss_loglik(counts, **mode | move, method=method) < top + 1e-5


@given(gappy_counts(), st.sampled_from([1e-6, 1e9]))
def test_the_units_of_the_counts_change_only_a(counts, factor):
    plain, scaled = pw.fit_gss(counts), pw.fit_gss(counts * factor)
    assert scaled.loglik == pytest.approx(plain.loglik, abs=1e-5)
    assert_allclose(scaled.params.drop("a"), plain.params.drop("a"), atol=2e-3)


@settings(max_examples=10)
@given(gappy_counts(), methods)
def test_another_lag_never_lowers_the_likelihood(counts, method):
    logliks = [pw.fit_gss(counts, method, order=order).loglik for order in (1, 2, 3)]
    assert (np.diff(logliks) > -1e-5).all()


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.filterwarnings("ignore")
def test_lynx_fits_agree_with_statsmodels(order):
    lynx = pw.load("lynx")
    peer = SARIMAX(np.log(lynx.to_numpy()), order=(order, 0, 0), trend="c", measurement_error=True)
    fit = pw.fit_gss(lynx, order=order)
    *rest, sigma2, tau2 = fit.params
    assert fit.loglik == pytest.approx(peer.loglike([*rest, tau2, sigma2]), abs=1e-5)
    best = peer.fit(method="nm", maxiter=5000, disp=False).llf
    assert best - 1e-4 < fit.loglik < best + 0.01


def test_a_long_series_gives_back_its_parameters():
    truth = {"a": 1.0, "c": 1.1, "c2": -0.6, "c3": 0.2, "sigma2": 0.2, "tau2": 0.05}
    counts = pw.simulate(**truth, n=1500, seed=3)
    counts.iloc[::11] = np.nan
    assert_allclose(pw.fit_gss(counts, order=3).params, list(truth.values()), atol=0.15)


@pytest.mark.parametrize(("order", "rows"), [(1, 400), (2, 12)])
@pytest.mark.parametrize("method", ["ml", "reml"])
def test_many_fits_are_the_single_fits(method, order, rows):
    counts = pw.simulate_many(**REDSTART, replicates=rows, seed=2)
    gappy = np.where(np.random.default_rng(0).random(counts.shape) < 0.15, np.nan, counts)
    for table in counts, gappy:
        many = pw.fit_gss_many(table, method, order=order)
        for row in range(0, rows, rows // 6):
            one = pw.fit_gss(table[row], method, order=order)
            assert list(many.columns) == list(one.modes.columns)
            assert many["loglik"][row] == pytest.approx(one.loglik, abs=1e-5)
            assert_allclose(many.loc[row, one.params.index].astype(float), one.params, atol=1e-3)


def test_rows_keep_their_places_across_blocks():
    counts = pw.simulate_many(**REDSTART, n=12, replicates=4100, seed=2)
    assert_allclose(
        pw.fit_gss_many(counts)["loglik"][-50:], pw.fit_gss_many(counts[-50:])["loglik"], atol=1e-5
    )


def test_counts_in_every_other_year_get_the_positive_c_and_a_note():
    counts = pw.simulate_many(**REDSTART, n=80, replicates=100, seed=1)
    counts[:, 1::2] = np.nan
    for rule in "highest", "interior":
        assert (pw.fit_gss_many(counts, rule=rule)["c"] >= 0).all()
    assert any("cannot tell c from -c" in note for note in pw.fit_gss(counts[0]).notes)


def test_a_table_has_a_column_a_population(redstart):
    fits = pw.fit_gss_many(pd.concat([redstart, pw.load("lynx")], axis=1))
    assert fits.loc["redstart", "loglik"] == pytest.approx(-28.4959, abs=FOUR_DECIMALS)
    assert fits.loc["lynx", "loglik"] == pytest.approx(pw.fit_gss(pw.load("lynx")).loglik)


@pytest.mark.parametrize(
    "counts",
    [
        [1, 2] * 10,
        2.0 ** np.arange(20),
        [5] * 19 + [6],
        [1e-300, 1e300] * 3 + [1] * 4,
        [3, np.nan, 5, np.nan, 4, np.nan] * 4,
    ],
)
@pytest.mark.parametrize("order", [1, 2, 3])
def test_odd_series_give_finite_fits(counts, order):
    for method in "ml", "reml":
        assert np.isfinite(pw.fit_gss(counts, method, order=order).modes.drop(columns="kind")).all(
            axis=None
        )


def test_a_result_is_frozen_and_shows_a_users_text_as_text(redstart):
    fit = pw.fit_gss(redstart.rename("<b>wren</b>"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.method = "reml"
    params = fit.params
    params["c"] = 0
    assert fit.params["c"] > 0.79
    assert "&lt;b&gt;wren" in fit._repr_html_()
    pd.testing.assert_frame_equal(fit.states, pw.gss_states(redstart, **fit.params))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mle"}, "method must be one of 'ml', 'reml'"),
        ({"order": 4}, "order must be a whole number from 1 to 3"),
        ({"order": 1.5}, "order must be a whole number"),
        ({"rule": "best"}, "rule must be one of 'highest', 'interior'"),
    ],
)
def test_bad_options_are_refused(redstart, options, message):
    with pytest.raises(ValueError, match=message):
        pw.fit_gss(redstart, **options)
    with pytest.raises(ValueError, match=message):
        pw.fit_gss_many([redstart], **options)
