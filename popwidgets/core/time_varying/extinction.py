"""Extinction times under rival models (Fig. 2)."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ..across.compare import checked_logs
from ..shared import CountsLike, LogCounts, Seed, Zeros, checks
from ..shared.counts import trimmed
from ..shared.growth import FORMS
from ..shared.replicates import whole_seed
from .estimate import ModelEstimate
from .ranking import fit_all, rank_fits
from .result import presented
from .structures import MODELS, model_name


def compare_extinction(
    counts: CountsLike,
    threshold: float,
    years: int = 50,
    *,
    models: str | Sequence[str] | None = None,
    replicates: int = 10_000,
    seed: Seed = None,
    zeros: Zeros = None,
) -> pd.DataFrame:
    """The chance of having fallen to `threshold` by each year, under several fitted models.

    This is Fig. 2 of Zeng et al. (1998), in lesson 4. The result has a row for each year after the
    last count, and a column a model. The estimates are taken as true.

    Parameters
    ----------
    counts, zeros
        As in `fit_gss`.
    threshold : float
        In the units of the counts.
    years : int
        How far to look ahead.
    models : list of str, optional
        Names from `fit_model`. By default the paper's three: the random walk, the better of
        "ricker" and "gompertz", and the best of all 50 if that is another.
    replicates : int
        How many futures to simulate. All the models use the same random numbers.
    seed : int or numpy Generator, optional
    """
    checks.positive("threshold", threshold)
    series, seed = trimmed(checked_logs(counts, zeros)), whole_seed(seed)
    asked = [models] if isinstance(models, str) else list(MODELS if models is None else models)
    names = [model_name(each) for each in (MODELS if asked == ["zeng"] else asked or [""])]
    fits, curves = fit_all(series, names), {}
    for name in rivals(series, fits).values() if models is None else names:
        fit = presented(name, fits[name])
        table = fit.extinction_risk(threshold, years, replicates=replicates, seed=seed)
        curves[name] = table["risk"]
    return pd.DataFrame(curves).rename_axis(columns="model")


def rivals(series: LogCounts, fits: Mapping[str, ModelEstimate]) -> dict[str, str]:
    """The names of the "walk", the better "constant" model, and the "best" model."""
    order = rank_fits(series, fits, "bic").index
    return {"walk": "random_walk", "constant": order[order.isin(FORMS)][0], "best": order[0]}
