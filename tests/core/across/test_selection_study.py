from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popwidgets as pw
from popwidgets.core.growth_curves import trials
from popwidgets.core.growth_curves.models import MODELS
from popwidgets.core.growth_curves.optimism import own_and_fresh
from popwidgets.core.shared.replicates import chunks

PRINTED = [
    [18591, 790, 1538, 1969, 11, 501],
    [16315, 2700, 1992, 1904, 6, 483],
    [2613, 198, 14092, 4966, 708, 823],
    [2871, 45, 4971, 13405, 1288, 820],
    [0, 0, 278, 9365, 13491, 266],
    [2359, 86, 6031, 7575, 784, 6565],
]

#: Its fitted Ricker curve rises, so that simulations from it explode.
BOOMING = [10, 11, 13, 15, 21, 30, 55, 140]


def test_the_measures_of_the_printed_tally():
    found = pw.tally_measures(PRINTED)
    shares = ["selection", "rejection", "identification", "concordance", "family"]
    assert (100 * found[shares]).round(3).tolist() == [49.034, 89.807, 69.421, 59.195, 86.656]
    assert found[["order_selection", "order_bias"]].round(2).tolist() == [0.56, -0.28]
    assert round(100 * found["order_selection_printed"], 3) == 57.170
    assert round(found["order_bias_printed"], 4) == -0.6659
    shuffled = pd.DataFrame(PRINTED, MODELS, MODELS).iloc[::-1, [2, 0, 1, 5, 4, 3]]
    assert pw.tally_measures(shuffled).equals(found)


def test_guessing_gives_the_expectations_that_the_thesis_states():
    found = pw.tally_measures(np.ones((6, 6)))
    assert_allclose(found.iloc[:6], [1 / 6, 5 / 6, 1 / 2, 1 / 3, 1 / 2, 0.23333], atol=1e-5)


@pytest.mark.parametrize(
    "tally", [np.ones((5, 5)), np.zeros((6, 6)), -np.ones((6, 6)), pd.DataFrame(PRINTED)]
)
def test_what_is_no_tally_is_refused(tally):
    with pytest.raises(ValueError, match=r"tally|must be named"):
        pw.tally_measures(tally)


def assert_the_thesiss_pattern(study):
    measures, tally = study.measures, study.tally("bic", 35)
    assert measures.loc["bic", "family"].is_monotonic_increasing
    assert measures.loc["bic", "selection"].is_monotonic_increasing
    assert measures.loc[("bic", 100), "family"] > measures.loc[("aic", 100), "family"] + 0.15
    assert (measures.loc["bic", "order_bias"].loc[17:] < -0.2).all()
    assert (measures.loc["aic", "order_bias"].loc[50:] > 0.1).all()
    assert tally.loc["exponential", "random_walk"] > 0.6 * tally.loc["exponential"].sum()


def test_a_rerun_on_the_bundled_series_has_his_pattern():
    series = pw.load("portal_plots").join(pw.load("portal_species"))
    assert_the_thesiss_pattern(pw.selection_study(series, replicates=400, seed=1, progress=False))


def test_a_rerun_on_the_database_is_near_his_very_tally(gpdd):
    series = pw.load_gpdd(pw.search_gpdd(usable=True).sample(600, random_state=1))
    study = pw.selection_study(series, replicates=600, seed=1, progress=False)
    assert_the_thesiss_pattern(study)
    ours = study.tally("bic", 35)[list(MODELS)].to_numpy()
    assert np.corrcoef(ours.ravel(), np.ravel(PRINTED))[0, 1] > 0.97


@pytest.mark.parametrize("model", ["exponential", "ricker", "gompertz", "theta_ricker"])
def test_a_long_simulation_gives_back_the_fitted_model(model):
    counts = pw.load("portal_species")["merriami"]
    columns = ["a", "b", "theta", "sigma2"]
    fitted = pw.compare_models(counts).loc[model, columns].astype(float)
    long = pw.simulate_fitted(counts, model, n=4000, seed=1)
    assert (long.index[0], long.iloc[0, 0]) == (1978, pytest.approx(counts[1978]))
    back = pw.compare_models(long.iloc[:, 0], [model]).loc[model, columns].astype(float)
    assert back["sigma2"] == pytest.approx(fitted["sigma2"], rel=0.07)
    for size in 2.0, 4.0:
        rates = [
            p.a + p.b * (np.log(size) if np.isnan(p.theta) else size**p.theta)
            for p in (fitted, back)
        ]
        assert rates[0] == pytest.approx(rates[1], abs=0.025)


def test_the_iid_model_draws_from_its_kernel_density(redstart):
    logs = np.log(redstart.drop(1980))
    width = 0.9 * min(logs.std(), stats.iqr(logs) / 1.34) * 29**-0.2
    draws = np.log(pw.simulate_fitted(redstart.drop(1980), "iid", n=5001, seed=1).iloc[1:, 0])

    def cdf(x):
        return stats.norm.cdf(x[:, None], logs, width).mean(axis=1)

    assert stats.kstest(draws, cdf).pvalue > 0.01
    assert abs(draws.autocorr()) < 0.045


def test_a_tally_is_what_simulating_and_comparing_by_hand_gives(redstart):
    counts = redstart.drop([1970, 1971, 1980, 1985, 1990])
    tally = pw.selection_study(counts, seed=1).tally("aic")
    for model in "random_walk", "theta_ricker":
        series = pw.simulate_fitted(counts, model, replicates=1000, seed=2).loc[counts.index]
        chosen = pw.compare_models_many(series, criterion="aic")["best"].value_counts()
        table = pd.DataFrame({"study": tally.loc[model, chosen.index], "by hand": chosen})
        assert stats.chi2_contingency(table).pvalue > 0.001


def test_series_that_run_away_are_counted_and_reported():
    study = pw.selection_study(BOOMING, 30, replicates=200, seed=1)
    tally = study.tally()
    assert (tally.sum(axis=1) == 200).all()
    assert tally.loc["ricker", "exploded"] > 150
    assert f"{tally['exploded'].sum()} exploded" in repr(study)
    assert study.measures["ran_away"].iloc[0] == pytest.approx(
        tally.iloc[:, -2:].sum().sum() / 1200
    )
    assert study.measures.notna().all().all()
    with pytest.warns(UserWarning, match=r"Of 20 simulated series, \d+ exploded"):
        paths = pw.simulate_fitted(BOOMING, "ricker", n=30, replicates=20, seed=1)
    assert paths.iloc[-1].isna().any()


def test_a_crash_is_a_collapse():
    sources = trials.textbook_sources(-0.5, 2.0)
    chunk = next(chunks(1, 200, (200, 200)))
    logs, fates = trials.simulate(
        sources.models["theta_ricker"], np.repeat(sources.starts, 200), 50, chunk
    )
    assert fates.any(axis=0).tolist() == [False, True]
    assert np.array_equal(np.isnan(logs[:, -1]), fates[:, 1])


def test_reliability_is_bayess_rule_on_the_tally(redstart):
    study = pw.selection_study(
        redstart, replicates=300, models=["random_walk", "ricker", "gompertz"], seed=1
    )
    tally, row = study.tally(), study.reliability().loc["ricker"]
    chosen = tally["ricker"]
    expected = (
        chosen["ricker"] / 300,
        chosen["ricker"] / chosen.sum(),
        1 - chosen["random_walk"] / chosen.sum(),
    )
    assert_allclose(row, [*expected, chosen.sum()])


def test_observation_error_makes_random_walks_look_regulated(redstart):
    exact, noisy = (
        pw.selection_study(redstart, replicates=200, tau2=tau2, seed=1)
        .tally()["random_walk"]
        .iloc[0]
        for tau2 in (0, 2)
    )
    assert noisy < exact / 2


def test_a_fit_flatters_itself_by_about_its_number_of_parameters():
    sources, chunk = trials.textbook_sources(0.3, 0.1), next(chunks(1, 4000, (4000, 4000)))
    truth = sources.models["gompertz"]
    logs, _ = trials.simulate(truth, np.repeat(sources.starts, 4000), 200, chunk)
    own, fresh = own_and_fresh(logs, truth, ("gompertz",)).mean(axis=0)[0]
    assert own - fresh == pytest.approx(3, abs=0.5)  # three standard errors


def test_with_few_replicates_the_sources_are_a_sample_and_not_the_first():
    sources = trials.Sources({"random_walk": trials.Curve(*np.zeros((5, 100)))}, np.arange(100.0))
    (trial,) = trials.trials(sources, (8,), 30, trials.Design(("bic",)), seed=1)
    assert len(set(trial.starts)) == 30
    assert trial.starts.max() > 70


def same_study(executor):
    how = {"lengths": [8, 12], "replicates": 1100, "seed": 5, "progress": False}
    series = pw.load("portal_species")
    here, there = (pw.selection_study(series, **how, executor=each) for each in (None, executor))
    assert here.tally("bic", 12).sum().sum() == 6600
    assert np.array_equal(here._counts, there._counts)
    assert not np.array_equal(here._counts, pw.selection_study(series, **how | {"seed": 6})._counts)


def test_threads_give_the_same_tally_for_a_seed():
    with ThreadPoolExecutor(3) as executor:
        same_study(executor)


def test_a_dask_cluster_gives_the_same_tally_for_a_seed(tmp_path):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        same_study(client.get_executor())


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"lengths": 3}, "A length must be a whole number from 6"),
        ({"lengths": []}, "lengths is empty"),
        ({"models": ["ricker"]}, "two or more models"),
        ({"executor": 4}, "executor must be"),
        ({"tau2": -1}, "tau2 is a variance"),
        ({"replicates": 0}, "replicates must be"),
    ],
)
def test_bad_arguments_are_named(redstart, how, message):
    with pytest.raises(ValueError, match=message):
        pw.selection_study(redstart, **how)
