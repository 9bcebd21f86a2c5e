"""Does the search find the highest peak? The reference is a dense grid of 37,000 points."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import optimize

import popwidgets as pw
from popwidgets.data.bundled import populations
from tests import dense


def shortfalls(logs):
    """How far each fit, by ML and by REML, is below the grid's best. The rows share their gaps."""
    best = {method: grid.max(axis=(1, 2)) for method, grid in dense.grids(logs).items()}
    return np.concatenate([best[m] - pw.fit_gss_many(np.exp(logs), m)["loglik"] for m in best])


def test_at_most_one_simulated_fit_in_a_thousand_falls_short():
    rng = np.random.default_rng(2006)
    short = np.concatenate([shortfalls(dense.hard_series(rng, 100)) for _ in range(50)])
    print(f"{(short > 0.01).sum()} of {len(short)} fall short; the worst by {short.max():.4f}")
    assert (short > 0.01).mean() <= 1 / 1000
    assert np.median(short) > -0.01  # the grid is fine enough to be a test


@pytest.mark.parametrize("name", populations())
def test_no_bundled_series_falls_short(name):
    assert shortfalls(np.log(populations()[name].to_numpy())[None]).max() < 0.01


def gpdd_annual_logs(folder):
    """Every series with one count a year and 12 or more positive ones; zeros become gaps."""
    import rdata

    (table,) = rdata.read_rda(folder / "gpdd_data.rda", default_encoding="latin1").values()
    for _, rows in table.groupby("MainID"):
        counts = rows.set_index("SampleYear")["PopulationUntransformed"].astype(float)
        if counts.index.is_unique and counts.index.min() > 0:
            counts = counts[counts > 0]
            if len(counts) >= 12 and counts.nunique() > 1:
                years = range(int(counts.index.min()), int(counts.index.max()) + 1)
                yield np.log(counts.reindex(years).to_numpy())


def test_no_series_of_the_global_population_dynamics_database_falls_short(gpdd, thorough):
    by_gaps = defaultdict(list)
    for logs in gpdd_annual_logs(gpdd):
        by_gaps[np.isnan(logs).tobytes()].append(logs)
    # Each pattern of gaps needs its own grid, so the rare ones take most of the time.
    groups = [g for at, g in enumerate(by_gaps.values()) if thorough or len(g) > 2 or at % 8 == 0]
    short = np.concatenate([shortfalls(np.array(group)) for group in groups])
    print(f"{len(short) // 2} series; the worst falls short by {short.max():.4f}")
    assert len(short) > 2000
    assert short.max() < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_order_2_is_no_lower_than_many_starts_of_another_optimiser(seed):
    counts = pw.simulate(a=1, c=0.9, c2=-0.5, sigma2=0.1, tau2=0.1, n=25, seed=seed)
    logs = np.log(counts.to_numpy())

    def depth(point):
        mean, first, second, sigma, tau = point
        coefs = [first * (1 - second), second]
        return -dense.loglik(logs, mean * (1 - sum(coefs)), coefs, sigma**2, tau**2)

    bounds = [(0, 4), (-0.99, 0.99), (-0.99, 0.99), (0.01, 1), (0.01, 1)]
    starts = np.random.default_rng(seed).uniform(*np.transpose(bounds), size=(6, 5))
    best = -min(optimize.minimize(depth, start, bounds=bounds).fun for start in starts)
    assert pw.fit_gss(counts, order=2).loglik > best - 1e-4
