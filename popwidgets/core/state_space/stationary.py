"""Functions of the parameters: the stationary distribution and the shares of the noise."""

from statistics import NormalDist

import numpy as np

from ..shared import Batch
from ..shared.autoregression import stationary_autocovariance
from .model import Parameters


def summarise(model: Parameters, level: float = 0.95) -> dict[str, Batch]:
    """Eqs. 47 to 53, for a model or a batch of them; NaN for one with c = ±1."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        var_x = stationary_autocovariance(model.coefs, np.asarray(model.sigma2))[0]
        var_x = np.where(np.isfinite(var_x), var_x, np.nan)
        mean = np.divide(model.a, 1 - sum(model.coefs)) + 0 * var_x
        var_y, z = var_x + model.tau2, NormalDist().inv_cdf((1 + level) / 2)
        found = {"mean_x": mean, "var_x": var_x, "var_y": var_y}
        for name, variance in ("n", var_x), ("count", var_y):
            average = np.exp(mean + variance / 2)
            found[f"mean_{name}"] = average
            # Eqs. 48 and 50 square the median here; the lognormal's variance needs the mean.
            found[f"var_{name}"] = average**2 * np.expm1(variance)
            found[f"low_{name}"] = np.exp(mean - z * np.sqrt(variance))
            found[f"high_{name}"] = np.exp(mean + z * np.sqrt(variance))
        return found | {"phi1": model.sigma2 / (model.sigma2 + model.tau2), "phi2": var_x / var_y}
