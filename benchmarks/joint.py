"""The joint bootstrap test against a loop over linearmodels' iterated SUR, and its memory.

python -m benchmarks.joint
"""

from functools import partial

import numpy as np
import pandas as pd

import popwidgets as pw
from tests.core.joint.peer import sur

from .report import Report, peak_memory, seconds

ROUNDS, PEER_SERIES, REPLICATES = 7, 10, 2000


def sur_loop(series: list[pd.DataFrame], found: list[float]) -> None:
    """G² for each series, to linearmodels' default tolerance. The null has a closed form."""
    for counts in series:
        null = np.log(counts).diff().dropna().cov(ddof=0)
        ratio = np.linalg.det(null) / np.linalg.det(sur(counts, tolerance=1e-6)[0].sigma)
        found.append((len(counts) - 1) * np.log(ratio))


def main() -> None:
    report, counts = Report("numpy", "linearmodels"), pw.load("portal_plots").iloc[:, :4]
    source = pw.fit_joint(counts, "exponential")
    series = [source.simulate(seed=seed) for seed in range(ROUNDS * PEER_SERIES)]
    test = partial(pw.joint_test, counts, replicates=REPLICATES, seed=1, progress=False)
    test()
    peer, ours, found = [], [], []
    for first in range(0, len(series), PEER_SERIES):
        peer.append(seconds(partial(sur_loop, series[first:][:PEER_SERIES], found)) / PEER_SERIES)
        ours.append(seconds(test) / REPLICATES)
    note = f"{1e3 * np.median(ours):.3f} ms a replicate against {1e3 * np.median(peer):.1f} ms"
    ratio = float(np.median(np.divide(peer, ours)))
    report.figure("Four populations, times the SUR loop's rate", ratio, least=100, note=note)
    own = [2 * (pw.fit_joint(x).loglik - pw.fit_joint(x, "exponential").loglik) for x in series]
    print(f"The two values of G² differ by at most {np.abs(np.subtract(own, found)).max():.1e}.")
    report.figure("Peak extra memory, MB", peak_memory(test), most=200)
    report.exit()


if __name__ == "__main__":
    main()
