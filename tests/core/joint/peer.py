"""The joint model as linearmodels' iterated seemingly-unrelated regression."""

import numpy as np
import pandas as pd
from linearmodels.system import SUR


def sur(counts, form="ricker", dependent=None, tolerance=1e-12):
    """Its result, and the scale that each N was divided by."""
    before, growth = counts.shift(), np.log(counts).diff()
    whole = growth.notna().all(axis=1)
    scales = counts.mean() if form == "ricker" else pd.Series(1.0, counts.columns)
    f = (before / scales if form == "ricker" else np.log(before))[whole]
    equations = {}
    for name in counts:
        slope = {"b": f[name]} if dependent is None or name in dependent else {}
        equations[name] = growth.loc[whole, name], pd.DataFrame({"a": 1.0} | slope, f.index)
    how = {"method": "gls", "iterate": True, "iter_limit": 5000, "cov_type": "unadjusted"}
    return SUR(equations).fit(tol=tolerance, **how), scales
