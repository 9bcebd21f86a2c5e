"""The model selection study against a statsmodels OLS loop, and the memory of one of full size.

python -m benchmarks.selection
"""

import subprocess
import sys
from functools import partial

import numpy as np
import statsmodels.api as sm

import popwidgets as pw
from popwidgets.core.growth_curves.models import THETAS

from .report import Report, seconds

ROUNDS, YEARS, PEER_SERIES = 7, 35, 10

# In a process of its own, so that the figure is all that the study needs: the imports too.
FULL_SIZE = """
import pathlib, re, time, pandas as pd, popwidgets as pw
series = pd.concat([pw.load(name) for name in pw.datasets().index], axis=1, keys=range(5))
start = time.perf_counter()
pw.selection_study(series, replicates=23_400, seed=1, progress=False)
peak = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(int(peak) * 1024 / 1e6, time.perf_counter() - start)
"""


def ols_loop(counts: np.ndarray, chosen: list[str]) -> None:
    """The six models and the BIC, a series and a theta at a time."""
    for row in counts:
        x, n = np.log(row), len(row) - 1
        growth, relative = np.diff(x), row[:-1] / row[:-1].mean()

        def fit(*columns: np.ndarray, growth: np.ndarray = growth) -> float:
            return sm.OLS(growth, np.column_stack([np.ones(len(growth)), *columns])).fit().llf

        powers = (relative**theta for theta in THETAS)
        width = (
            0.9 * min(x.std(ddof=1), np.ptp(np.quantile(x, [0.25, 0.75])) / 1.34) * len(x) ** -0.2
        )
        heights = np.exp(-0.5 * ((x[:, None] - x) / width) ** 2).sum(axis=1)
        fits = {
            "random_walk": (-n / 2 * np.log(2 * np.pi * np.e * np.mean(growth**2)), 1),
            "exponential": (fit(), 2),
            "ricker": (fit(relative), 3),
            "gompertz": (fit(x[:-1]), 3),
            "iid": (
                np.log(heights[1:] / (len(x) * width * np.sqrt(2 * np.pi))).sum(),
                (1 / heights).sum(),
            ),
            "theta_ricker": (max(fit(power / power.max()) for power in powers), 4),
        }
        chosen.append(min(fits, key=lambda name: -2 * fits[name][0] + fits[name][1] * np.log(n)))


def main() -> None:
    report = Report("numpy", "statsmodels")
    redstart = pw.load("redstart")
    counts = pw.simulate_fitted(
        redstart, "gompertz", n=YEARS, replicates=ROUNDS * PEER_SERIES, seed=1
    )
    study = partial(pw.selection_study, redstart, YEARS, replicates=1000, seed=1, progress=False)
    study()
    peer, ours, chosen = [], [], []
    for part in np.split(counts.to_numpy().T, ROUNDS):
        peer.append(seconds(partial(ols_loop, part, chosen)) / PEER_SERIES)
        ours.append(seconds(study) / 6000)
    note = f"{1e3 * np.median(ours):.3f} ms a series against {1e3 * np.median(peer):.1f} ms"
    ratio = float(np.median(np.divide(peer, ours)))
    report.figure("Series of 35 years, times the OLS loop's rate", ratio, least=100, note=note)
    same = (pw.compare_models_many(counts)["best"] == chosen).sum()
    print(f"The two choose the same model for {same} of {len(chosen)} series.")

    printed = subprocess.run(
        [sys.executable, "-c", FULL_SIZE], capture_output=True, check=True
    ).stdout
    memory, time = map(float, printed.split())
    report.figure("Peak memory of 702,000 series, MB", memory, most=500, note=f"in {time:.0f} s")
    report.exit()


if __name__ == "__main__":
    main()
