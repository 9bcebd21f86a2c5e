"""The bias and coverage of `fit_life_history`, for docs/life-history.md. It takes 15 minutes.

python -m scripts.calibrate_life
"""

import numpy as np
from statsmodels.tsa.arima_process import ArmaProcess

import popwidgets as pw

SERIES, YEARS, REPLICATES = 2000, 35, 1000
TRUTHS = {
    "Great tit": [0.465],
    "Skua": [0.601, 0.310, -0.299],
    "Strong cycles": [1.2, -0.7],
    "Grey heron": [0.926, -0.006],
}

if __name__ == "__main__":
    for name, b in TRUTHS.items():
        noise, truth = np.random.default_rng(1).standard_normal, 1 - sum(b)
        process = ArmaProcess([1, *-np.array(b)])
        series = 100 + process.generate_sample((SERIES, YEARS), distrvs=noise, axis=1, burnin=500)
        fits = [pw.fit_life_history(x, len(b), REPLICATES, seed) for seed, x in enumerate(series)]
        raw, corrected, low, high = np.transpose([(f.raw_mu_d, f.mu_d, *f.interval) for f in fits])
        papers = np.array(
            [
                pw.fit_life_history(x, len(b), REPLICATES, seed, nuisance="ratios").interval
                for seed, x in enumerate(series)
            ]
        ).T
        print(
            f"{name}: mu D {truth:.3f}; raw bias {raw.mean() - truth:.3f}; corrected "
            f"{np.nanmean(corrected) - truth:.3f}; not converged {np.isnan(corrected).mean():.1%}; "
            f"coverage {np.mean((low <= truth) & (truth <= high)):.1%}; "
            f"with ratios {np.mean((papers[0] <= truth) & (truth <= papers[1])):.1%}",
            flush=True,
        )
