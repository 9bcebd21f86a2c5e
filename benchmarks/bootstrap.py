"""A 2,000-replicate bootstrap of the Redstart fit, against 20 fits by statsmodels' SARIMAX.

python -m benchmarks.bootstrap
"""

from functools import partial

import numpy as np

import popwidgets as pw

from .fitting import REDSTART, sarimax
from .report import Report, seconds

ROUNDS = 9
CASES = {
    "ML, highest peak": {},
    "ML, interior peak": {"rule": "interior"},
    "REML, interior peak": {"method": "reml", "rule": "interior"},
    "c = 1, REML": {"method": "reml", "c": 1},
    "x0 estimated": {"x0": "estimate"},
    "tau2 known": {"tau2": 0.2},
}


def bootstrap(how: dict[str, object]) -> None:
    """From the counts to the intervals."""
    pw.fit_gss(pw.load("redstart"), **how).bootstrap(2000, seed=1, progress=False).intervals()


def main() -> None:
    report = Report("numpy", "statsmodels")
    counts = pw.simulate_many(**REDSTART, n=30, replicates=20 * ROUNDS, seed=1)
    sarimax(counts[:3], [])
    bootstrap({})
    peer, ours = [], []
    for part in np.split(counts, ROUNDS):
        peer.append(seconds(partial(sarimax, part, [])))
        ours.append([seconds(partial(bootstrap, how)) for how in CASES.values()])
    print("The time of 20 SARIMAX fits, over that of a 2,000-replicate bootstrap:")
    for name, times in zip(CASES, np.transpose(ours), strict=True):
        note = f"{np.median(times):.2f} s against {np.median(peer):.2f} s"
        report.figure(f"  {name}", float(np.median(peer / times)), least=1, note=note)
    report.exit()


if __name__ == "__main__":
    main()
