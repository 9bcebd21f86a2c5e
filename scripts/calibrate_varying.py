"""The simulation results in docs/time-varying.md. It needs the database, and takes five minutes.

python -m scripts.calibrate_varying
"""

import warnings

import numpy as np

import popwidgets as pw
from popwidgets.core.shared import log_counts
from popwidgets.core.shared.counts import trimmed
from popwidgets.core.time_varying import search
from popwidgets.core.time_varying.space import SHAPE, Space
from popwidgets.core.time_varying.structures import MODELS

FEW = ["random_walk", "exponential", "ricker", "gompertz", "ricker2", "gompertz2", "CpRcA-G"]


def missed_peaks(series: int = 200, starts: int = 20) -> None:
    """The search against climbs from random starts, on real series."""
    rng, models = np.random.default_rng(3), [each for each in MODELS.values() if each.varies]
    gaps = []
    for number in rng.choice(pw.search_gpdd(usable=True).index, series, replace=False):
        logs = trimmed(log_counts(pw.load_gpdd(int(number)), "missing")).logs[None]
        found = search.fit_rows(logs, models)
        with np.errstate(all="ignore"):
            rival = search._Search(space := Space(logs, models))
            owners = np.flatnonzero(rival.open).repeat(starts)
            shapes = rng.uniform(-np.pi / 2, np.pi / 2, (SHAPE, len(owners)))
            shapes = np.where(space.free[:SHAPE, owners], shapes, space.rest[:SHAPE, owners])
            rival._polish(space.completed(shapes, owners)[0], owners)
        gaps += list(rival.heights - [found[each].loglik[0] for each in models])
    gaps = np.array(gaps)[np.isfinite(gaps)]
    print(
        f"Of {len(gaps)} fits, short by over 0.01: {(gaps > 0.01).sum()}; 0.5: {(gaps > 0.5).sum()}"
    )


def band_coverage(series: int = 300) -> None:
    truth = {"a": 0.6, "b": -0.4, "phi_b": 0.7, "sigma2_b": 0.04, "sigma2": 0.05}
    for n in 30, 60, 200:
        rows = []
        for seed in range(series):
            table = pw.simulate_model("CpArP-G", n=n, seed=seed, states=True, **truth).dropna()
            fit = pw.fit_model(table["simulated"], "CpArP-G")
            band = fit.smoothed()
            inside = table["b"][band.index].between(band["b_low"], band["b_high"])
            rows.append((inside.mean(), fit.status == "ok"))
        held, ok = np.transpose(rows)
        print(
            f"{n} years: {held.mean():.1%}; not on a boundary ({ok.mean():.0%}): "
            f"{held[ok > 0].mean():.1%}"
        )


def size_of_the_test(series: int = 1000) -> None:
    walks = pw.simulate_many(a=0, c=1, sigma2=0.1, tau2=0, n=30, replicates=series, seed=1)
    tests = [
        pw.selection_test(walk, FEW, replicates=99, seed=seed, progress=False)
        for seed, walk in enumerate(walks)
    ]
    print(f"Rejected at 5 %: {np.mean([test.p_value <= 0.05 for test in tests]):.1%}")
    print(f"A lead of over 1: {np.mean([test.statistic > 1 for test in tests]):.1%}")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "A simulated population")
    missed_peaks()
    band_coverage()
    size_of_the_test()
