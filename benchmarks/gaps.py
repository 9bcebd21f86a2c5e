"""`analyse` on counts around a long gap, against the same counts in successive years.

python -m benchmarks.gaps
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import popwidgets as pw

from .report import Report, seconds

ROUNDS = 15
COUNTS = Path(__file__).parents[1] / "tests" / "analysis" / "simulated_long_gap.csv"


def main() -> None:
    report, apart = Report("numpy"), pd.read_csv(COUNTS, index_col="year")
    together = apart.set_axis(apart.index[0] + np.arange(len(apart)))
    pw.analyse(together)
    times = np.array(
        [[seconds(partial(pw.analyse, each)) for each in (apart, together)] for _ in range(ROUNDS)]
    )
    note = "{:.2f} s against {:.2f} s".format(*np.median(times, axis=0))
    ratio = float(np.median(times[:, 0] / times[:, 1]))
    report.figure("Time with a gap of 70 years, against none", ratio, most=3, note=note)
    report.exit()


if __name__ == "__main__":
    main()
