"""The sizes of the joint tests, for docs/joint.md. It takes about ten minutes.

python -m scripts.calibrate_joint
"""

import numpy as np
import pandas as pd
from scipy import stats

import popwidgets as pw
from popwidgets.core.joint.covariance import correlations
from popwidgets.data.printed.joint import JOINT

SERIES, REPLICATES = 1000, 199


def rejections(name: str, hypothesis: str, seed: int) -> dict[str, bool]:
    """At the 5 % level, for one series with the printed estimates and a true null hypothesis."""
    _, _, years, a, b, sigma = JOINT[name]
    truth = {"a": a, "b": b, "start": -np.divide(a, b), "sigma2": np.diag(sigma)}
    if hypothesis == "dependence":
        truth |= {"a": 0, "b": 0, "correlation": correlations(np.array(sigma))}
    counts, found = pw.simulate_joint(**truth, n=years, seed=seed), {}
    for kind in "parametric", "resampled":
        how = {"resample": kind == "resampled", "replicates": REPLICATES, "progress": False}
        test = pw.joint_test(counts, hypothesis, seed=SERIES + seed, **how)
        found[kind] = test.p_value <= 0.05
    return found | {"chi-square": stats.chi2.sf(test.statistic, test.df) <= 0.05}


if __name__ == "__main__":
    for name in JOINT:
        for hypothesis in "dependence", "correlation":
            table = pd.DataFrame(rejections(name, hypothesis, seed) for seed in range(SERIES))
            print(name, hypothesis, (100 * table.mean()).round(1).to_dict(), flush=True)
