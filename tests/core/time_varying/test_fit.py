"""One model at a time: its likelihood, smoother, standard errors and simulation."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tools.numdiff import approx_hess3

import popwidgets as pw
from popwidgets.analysis.methods import SHORT_LIST
from popwidgets.core.time_varying import kalman, textbook
from popwidgets.core.time_varying.simulate import checked_parameters
from popwidgets.core.time_varying.space import first_year
from popwidgets.core.time_varying.structures import MODELS

from .reference import dense

LYNX = pw.load("lynx")
SHORT = LYNX.iloc[:40] / 500
GAPPY = SHORT.mask(SHORT.index.isin([1823, 1830, 1831, 1850]))
# The gaps are of 37 years straight after the first count, of 70 years, and of one year.
APART = SHORT.set_axis(np.r_[0, 38:55, 125:135, 136:148]).reindex(range(148))
VALUES = {"a": 0.5, "b": -0.2, "b2": -0.1, "phi_a": 0.6, "phi_b": -0.5}
VALUES |= {"sigma2_a": 0.1, "sigma2_b": 0.02, "sigma2": 0.3}


def example(name, counts):
    """A model's parameters by name, and the fast filter's two arguments for these counts."""
    structure, logs = MODELS[name], np.log(counts.to_numpy())[:, None]
    params = {key: VALUES[key] for key in structure.estimated}
    model = checked_parameters(name, structure, params | dict.fromkeys(structure.walks, 0.0))
    ricker = np.array([structure.form == "ricker"])
    data = kalman.Data(logs, kalman.density(ricker, logs), ricker, structure.order, np.array([0]))
    return params, model, data


def fast_loglik(model, data, keep=False):
    filtered = kalman.run(model, data, keep=keep)
    errors, variances = filtered.errors[filtered.used], filtered.variances[filtered.used]
    return -0.5 * sum(filtered._replace(errors=errors, variances=variances).sums())


@pytest.mark.parametrize("counts", [SHORT, GAPPY], ids=["whole", "gaps"])
@pytest.mark.parametrize("name", MODELS)
def test_the_textbook_filter_equals_the_fast_one(name, counts):
    _, model, data = example(name, counts)
    logs = np.log(counts.to_numpy())
    loglik, filtered = textbook.kalman_filter(logs, model, MODELS[name].form)
    for keep in False, True:  # Without `keep`, the fast filter takes its short cuts.
        assert fast_loglik(model, data, keep)[0] == pytest.approx(loglik, rel=1e-9)
    deviations = kalman.moments(kalman.run(model, data, keep=True).after)[0][:, 0]
    assert_allclose(filtered, np.array([model.a, model.b]) + deviations, rtol=1e-8, atol=1e-9)
    assert np.isnan(logs).sum() == counts.isna().sum()  # The caller's gaps are not filled in.


@pytest.mark.parametrize("counts", [SHORT, GAPPY], ids=["whole", "gaps"])
def test_every_filter_and_smoother_equals_the_dense_normal(counts):
    for name in MODELS:
        params, model, data = example(name, counts)
        filtered = kalman.run(model, data, keep=True)
        loglik, paths = dense(name, params, counts)
        assert fast_loglik(model, data, keep=True)[0] == pytest.approx(loglik, rel=1e-7), name
        ours = np.array(kalman.smooth(model, filtered))[:, :, 0].transpose(2, 0, 1)
        assert_allclose(ours, list(paths.values()), rtol=1e-5, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("counts", [GAPPY, APART, APART.loc[38:]], ids=["short", "first", "long"])
def test_crossing_a_gap_at_once_gives_the_dense_likelihood(counts):
    for name, structure in MODELS.items():
        own = counts.iloc[first_year(counts.to_numpy(), structure.order) :]
        params, model, data = example(name, own)
        loglik = fast_loglik(model, data)
        assert loglik == pytest.approx(fast_loglik(model, data, keep=True), rel=1e-10), name
        # Over so many years, a random walk's large starting variance is too much for the reference.
        if not structure.walks:
            assert loglik[0] == pytest.approx(dense(name, params, own)[0], rel=1e-7), name


@pytest.mark.parametrize("gap", [1, 4, 5, 8, 31, 70])
def test_a_mixed_batch_crosses_a_gap_of_any_length_with_the_dense_likelihoods(gap):
    counts = SHORT.set_axis(np.r_[:17, 17 + gap : 40 + gap]).reindex(range(40 + gap))
    logs, ricker = np.tile(np.log(counts.to_numpy())[:, None], 2), np.array([False, True])
    plain = [name for name, each in MODELS.items() if each.order == 1 and "Rw" not in each.code]
    for names in plain, [name for name in plain if MODELS[name].a == "Cp"]:
        params = {name: {key: VALUES[key] for key in MODELS[name].estimated} for name in names}
        models = [checked_parameters(name, MODELS[name], params[name]) for name in names]
        columns = np.array([int(MODELS[name].form == "ricker") for name in names])
        data = kalman.Data(logs, kalman.density(ricker, logs), ricker, 1, columns)
        loglik = fast_loglik(kalman.Parameters(*np.transpose(models)), data)
        assert_allclose(loglik, [dense(name, params[name], counts)[0] for name in names], rtol=1e-7)


def test_models_fitted_together_around_a_long_gap_have_their_dense_likelihoods():
    counts = APART.loc[38:]
    table = pw.compare_models(counts, list(SHORT_LIST))
    for name, row in table[table["status"] != "failed"].iterrows():
        params = row[list(MODELS[name].estimated)].astype(float).dropna()
        assert dense(name, params, counts)[0] == pytest.approx(row["loglik"], abs=1e-5), name
    assert (table["status"] != "failed").sum() >= 8


@pytest.mark.parametrize("counts", [SHORT, GAPPY], ids=["whole", "gaps"])
def test_every_fit_has_the_dense_likelihood_and_no_small_step_raises_it(counts):
    table = pw.compare_models(counts, "zeng")
    assert len(table) == 50
    failed = table[table["status"] == "failed"]
    assert failed["reason"].str.contains("as predicted in a gap").all()
    assert len(failed) <= 2
    for name, row in table.drop(failed.index).iterrows():
        params = row[list(MODELS[name].estimated)].astype(float).dropna()
        assert dense(name, params, counts)[0] == pytest.approx(row["loglik"], abs=1e-5), name
        for key in params.index[(params != 0) & ~(params.abs() > 0.99)]:
            for factor in 0.99, 1.01:
                moved = params.to_dict() | {key: factor * params[key]}
                assert dense(name, moved, counts)[0] < row["loglik"] + 1e-5, (name, key)


def test_the_lynx_row_of_table_3():
    fit = pw.fit_model(LYNX, "gompertz2")
    assert_allclose(fit.params, [2.435, 0.384, -0.748, 0.274], atol=5e-4)
    assert_allclose(fit.std_errors[:3], [0.277, 0.063, 0.063], atol=5e-4)
    assert (fit.k, fit.nobs, fit.status) == (4, 112, "ok")
    assert fit.loglik == pytest.approx(-86.359, abs=0.05)
    assert fit.criteria["bic"] == pytest.approx(193.303, abs=0.05)
    assert "autocorrelated" in fit.notes[0]  # as the table marks it


@pytest.mark.parametrize(("name", "counts"), [("ArArA-G", LYNX), ("ArCpA-R", GAPPY)])
def test_standard_errors_are_those_of_the_dense_curvature(name, counts):
    fit = pw.fit_model(counts, name)
    keys, steps = fit.params.index, 1e-3 * fit.params.abs().to_numpy()
    bend = approx_hess3(
        fit.params.to_numpy(), lambda v: dense(name, zip(keys, v, strict=True), counts)[0], steps
    )
    assert_allclose(fit.std_errors, np.sqrt(np.diag(np.linalg.inv(-bend))), rtol=2e-3)


def test_held_means_are_regressions_with_an_offset():
    x = np.log(LYNX.to_numpy())
    iid = pw.fit_model(LYNX, "gompertz", b=-1)
    assert_allclose(iid.params, [x[1:].mean(), -1, x[1:].var()], rtol=1e-6)
    assert iid.k == 2
    assert np.isnan(iid.std_errors["b"])
    assert "b held at -1" in repr(iid)
    delayed, line = (
        pw.fit_model(LYNX, "gompertz2", b=0),
        sm.OLS(np.diff(x)[1:], sm.add_constant(x[:-2])).fit(),
    )
    assert_allclose(delayed.params[["a", "b2"]], line.params, rtol=1e-6)
    assert delayed.loglik == pytest.approx(line.llf)
    free, held = (pw.fit_model(LYNX, "CpArP-G", **how) for how in ({}, {"b": 0}))
    assert held.loglik == pytest.approx(dense("CpArP-G", held.params, LYNX)[0])
    assert held.loglik < free.loglik
    same = pw.fit_model(LYNX, "CpArP-G", b=free.params["b"])
    assert same.loglik == pytest.approx(free.loglik, abs=1e-6)


def test_ljung_box_is_statsmodels_and_a_constant_has_a_walds_band():
    fit = pw.fit_model(LYNX, "gompertz2")
    theirs = acorr_ljungbox(fit.residuals, lags=[12], model_df=2).iloc[0]
    assert_allclose(fit.diagnostics(12).iloc[0, 1:].astype(float), theirs)
    smoothed = fit.smoothed(0.9)
    assert_allclose(smoothed["b_high"] - smoothed["b"], 1.644854 * fit.std_errors["b"], rtol=1e-5)
    errors = np.log(LYNX / smoothed["predicted"]).dropna()
    assert_allclose(errors / np.sqrt(fit.params["sigma2"]), fit.residuals)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("CpRcA-G", {"a": 1.0, "b": -0.5, "sigma2_b": 0.04}),
        ("CpArP-G", {"a": 0.9, "b": -0.6, "phi_b": 0.6, "sigma2_b": 0.04, "sigma2": 0.05}),
        ("ArRcA-R", {"a": 0.8, "b": -0.008, "phi_a": -0.5, "sigma2_a": 0.05, "sigma2_b": 4e-6}),
        ("RwCpP-G", {"a": 2.0, "b": -0.7, "sigma2_a": 0.002, "sigma2": 0.1}),
        ("ricker2", {"a": 0.6, "b": -2e-4, "b2": -4e-4, "sigma2": 0.05}),
    ],
)
def test_a_long_series_gives_back_its_parameters_and_its_path(name, truth):
    simulated = pw.simulate_model(name, n=1500, seed=3, states=True, **truth)
    fit = pw.fit_model(simulated["simulated"], name)
    for key, value in fit.params.items():
        assert abs(value - truth[key]) < 3 * fit.std_errors[key] < 0.8 * abs(truth[key]), key
    path, varying = fit.smoothed(), "a" if name.startswith(("Ar", "Rw")) else "b"
    inside = simulated[varying][path.index].between(path[f"{varying}_low"], path[f"{varying}_high"])
    assert inside.mean() > 0.9
    assert fit.residuals.std() == pytest.approx(1, abs=0.01)


def test_every_model_simulates_and_a_fit_starts_where_the_counts_did():
    for name, structure in MODELS.items():
        keys = {"a", "b", *structure.estimated} - dict(structure.held).keys()
        calm = {key: VALUES[key] / (100 if "sigma" in key else 1) for key in keys}
        counts = pw.simulate_model(name, n=20, start=3, seed=1, **calm)
        assert counts.iloc[0] == pytest.approx(3)
        assert counts.nunique() >= 19, name
        assert counts[:10].equals(pw.simulate_model(name, n=10, start=3, seed=1, **calm))
    fit = pw.fit_model(LYNX, "RwCpA-G")
    again = fit.simulate(seed=1, states=True)
    assert again.index.equals(LYNX.index)
    assert again["simulated"].iloc[0] == pytest.approx(LYNX.iloc[0])
    assert abs(again["a"].iloc[1] - fit.smoothed()["a"].iloc[0]) < 3 * fit.params["sigma2_a"] ** 0.5
    with pytest.warns(UserWarning, match="exploded or collapsed in year"):
        assert np.isnan(pw.simulate_model("ricker", a=0.1, b=0.01, sigma2=0.1, seed=1).iloc[-1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pw.fit_model(LYNX, "RcCpP-G"), "no model 'RcCpP-G'"),
        (lambda: pw.fit_model(LYNX, "CpRwP-G", b=0), "no mean b to hold"),
        (lambda: pw.fit_model(LYNX, "ricker", b="0"), "b must be a finite number"),
        (lambda: pw.fit_model(LYNX[:8], "ArArP-G"), "too few counts for 7 parameters"),
        (lambda: pw.fit_model(pw.load("redstart"), "CpRcA-G"), r"count of 1 \(year 1989\)"),
        (lambda: pw.simulate_model("CpRcA-G", a=1, b=-1), "Give sigma2_b too"),
        (lambda: pw.simulate_model("random_walk", sigma2=1, a=1), "It has no a"),
        (lambda: pw.simulate_model("ArCpA-G", a=1, b=-1, phi_a=1, sigma2_a=1), "phi_a is a corr"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
