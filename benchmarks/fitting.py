"""Batched fits against statsmodels' SARIMAX: rate, memory and scaling.

python -m benchmarks.fitting [ORDER ...]
"""

import sys
import warnings
from functools import partial

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX

import popwidgets as pw

from .report import Report, peak_memory, seconds

REDSTART = {"a": 0.3929, "c": 0.7934, "sigma2": 0.09726, "tau2": 0.2315}
ROUNDS = 9
PEER_FITS = 30  # a round; each round gives the peer other series

DELAYS = {2: {"c2": -0.3}, 3: {"c2": -0.3, "c3": 0.1}}
LAGGED_ROUNDS = 5
TARGETS = {2: 150, 3: 40}
#: The ratio that this benchmark gives at 114 years for commit 540dac8. The target is five times it.
RELEASED_AT_114 = {2: 11.3, 3: 2.7}


def sarimax(counts: np.ndarray, found: list[float], order: int = 1) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for row in np.log(counts):
            model = SARIMAX(row, order=(order, 0, 0), trend="c", measurement_error=True)
            found.append(model.fit(disp=False, cov_type="none").llf)


def order_1(report: Report) -> None:
    counts = pw.simulate_many(**REDSTART, n=30, replicates=2000, seed=1)
    gappy = np.where(np.random.default_rng(1).random(counts.shape) < 0.1, np.nan, counts)
    cases = {
        "ML": partial(pw.fit_gss_many, counts),
        "REML": partial(pw.fit_gss_many, counts, "reml"),
        "gaps": partial(pw.fit_gss_many, gappy),
        "long": partial(pw.fit_gss_many, pw.simulate_many(**REDSTART, n=300, seed=1)),
        "many": partial(pw.fit_gss_many, pw.simulate_many(**REDSTART, replicates=20_000, seed=1)),
    }
    ours = cases["ML"]()
    sarimax(counts[:3], [])

    # Rounds alternate the contestants, so that a slow spell of the machine hits them alike.
    times: dict[str, list[float]] = {name: [] for name in ["peer", *cases]}
    peer_logliks: list[float] = []
    for part in np.split(counts[: ROUNDS * PEER_FITS], ROUNDS):
        times["peer"].append(seconds(partial(sarimax, part, peer_logliks)) * 2000 / PEER_FITS)
        for name, work in cases.items():
            times[name].append(seconds(work))

    def ratio(slow: str, fast: str) -> float:
        return float(np.median(np.divide(times[slow], times[fast])))

    each = {name: 1e3 * np.median(values) / 2000 for name, values in times.items()}
    note = f"{each['ML']:.3f} ms a fit against {each['peer']:.1f} ms"
    report.figure(
        "2,000 ML fits of 30 years, times SARIMAX's rate", ratio("peer", "ML"), least=300, note=note
    )
    report.figure("  by REML, against the same ML rate", ratio("peer", "REML"), least=300)
    report.figure(
        "  each with its own gaps, against the same rate", ratio("peer", "gaps"), least=300
    )
    report.figure("Time for ten times the length", ratio("long", "ML"), most=13)
    report.figure("Time for ten times the replicates", ratio("many", "ML"), most=13)

    report.figure("Peak extra memory of the 2,000 fits, MB", peak_memory(cases["ML"]), most=200)

    compare(ours["loglik"].to_numpy(), peer_logliks)


def higher_order(report: Report, order: int) -> None:
    model = REDSTART | DELAYS[order]
    short, long = (pw.simulate_many(**model, n=n, replicates=2000, seed=1) for n in (30, 114))
    fit = partial(pw.fit_gss_many, order=order, progress=False)
    # This first call builds the grid's forms, so they count in the memory.
    memory = peak_memory(partial(fit, short))
    cases = {"short": (short, 30, TARGETS[order]), "long": (long[:500], 10, 0)}
    for name, (counts, peer_fits, least) in cases.items():
        ratios, times, peer_logliks = [], [], list[float]()
        for part in np.split(counts[: LAGGED_ROUNDS * peer_fits], LAGGED_ROUNDS):
            peer = seconds(partial(sarimax, part, peer_logliks, order)) / peer_fits
            times.append(seconds(partial(fit, counts)) / len(counts))
            ratios.append(peer / times[-1])
        ratio, each = float(np.median(ratios)), 1e3 * np.median(times)
        title = f"Order {order}, {len(counts):,} fits of {counts.shape[1]} years, times SARIMAX's"
        note = f"{each:.2f} ms a fit against {each * ratio:.0f} ms"
        report.figure(title, ratio, least=least or 5 * RELEASED_AT_114[order], note=note)
        if name == "short":
            report.figure("  peak extra memory, MB", memory, most=200)
        compare(fit(counts[: len(peer_logliks)])["loglik"].to_numpy(), peer_logliks)


def compare(ours: np.ndarray, peer: list[float]) -> None:
    lead = ours[: len(peer)] - peer
    print(
        f"  Of {len(lead)} series, our maximum is over 0.01 higher on {(lead > 0.01).sum()} "
        f"and over 0.01 lower on {(lead < -0.01).sum()}."
    )


def main() -> None:
    report = Report("numpy", "statsmodels")
    for order in map(int, sys.argv[1:] or "123"):
        if order == 1:
            order_1(report)
        else:
            higher_order(report, order)
    report.exit()


if __name__ == "__main__":
    main()
