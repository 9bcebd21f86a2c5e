"""The life-history simulations against a statsmodels AutoReg loop, and a fit's memory.

python -m benchmarks.life_history
"""

from functools import partial

import numpy as np
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima_process import arma_generate_sample

import popwidgets as pw
from popwidgets.data.printed.lande import SPECIES

from .report import Report, peak_memory, seconds

ROUNDS, PEER_SERIES, REPLICATES = 7, 200, 10_000


def autoreg_loop(b: np.ndarray, years: int) -> None:
    noise = np.random.default_rng(1).standard_normal
    for _ in range(PEER_SERIES):
        series = arma_generate_sample([1, *-b], [1], years, distrvs=noise, burnin=200)
        AutoReg(series, len(b)).fit()


def main() -> None:
    report = Report("numpy", "statsmodels")
    for name in "great_tit", "heron", "mute_swan":
        title, years, alpha, survival, mu_d = SPECIES[name]
        life = pw.LifeHistory.with_d(alpha, survival, mu_d / (1 - survival))
        peer = partial(autoreg_loop, life.coefficients.to_numpy(), years)
        ours = partial(life.sampling, years, REPLICATES, seed=1)
        fit = partial(pw.fit_life_history, life.simulate(years, seed=2), alpha, REPLICATES, 1)
        fit()
        rounds = np.array(
            [(seconds(peer) / PEER_SERIES, seconds(ours), seconds(fit)) for _ in range(ROUNDS)]
        )
        slow, quick, whole = np.median(rounds, axis=0)
        ratio = float(np.median(REPLICATES * rounds[:, 0] / rounds[:, 1]))
        note = f"{1e6 * quick / REPLICATES:.1f} µs against {1e6 * slow:.0f}; a fit, {whole:.2f} s"
        report.figure(f"{title}, times the AutoReg loop's rate", ratio, least=100, note=note)
        report.figure(f"{title}, peak extra memory of a fit, MB", peak_memory(fit), most=200)
    report.exit()


if __name__ == "__main__":
    main()
