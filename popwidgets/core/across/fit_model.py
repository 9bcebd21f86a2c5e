"""Fit, simulate and project any of the models that `compare_models` ranks."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..growth_curves import models as curves
from ..growth_curves import trials
from ..growth_curves.result import CurveFit, fit_curve
from ..shared import Chunk, CountsLike, Seed, Zeros, checks
from ..shared.counts import trimmed
from ..shared.growth import LONGEST, checked_logs
from ..shared.replicates import check_paths, check_replicates, whole_seed
from ..time_varying import ranking, simulate
from ..time_varying.estimate import attempt
from ..time_varying.result import ModelFit, presented
from ..time_varying.structures import MODELS
from .compare import model_name


def fit_model(
    counts: CountsLike,
    model: str,
    *,
    a: float | None = None,
    b: float | None = None,
    b2: float | None = None,
    zeros: Zeros = None,
) -> ModelFit | CurveFit:
    """Fit one of the 50 models of Zeng et al. (1998) by maximum likelihood, as in lesson 4.

    ::

        ln(N[t] / N[t-1]) = a[t] + b[t] f(N[t-1]) + b2 f(N[t-2]) + E[t],    E ~ N(0, sigma2)
        b[t] = b + phi_b (b[t-1] - b) + W[t],    W ~ N(0, sigma2_b),    and a[t] likewise

    f(N) is N in a Ricker model and ln N in a Gompertz. The counts are taken as exact, and a
    missing one gives way to its prediction.

    Parameters
    ----------
    counts, zeros
        As in `fit_gss`.
    model : str
        "random_walk", "exponential", "ricker", "gompertz", the second-order "ricker2" and
        "gompertz2", or a code such as "CpRcA-G". That says how a varies, and then b: Cp, constant;
        Rc, at random (b only); Ar, as an autoregression; Rw, as a random walk. Then comes P or A,
        for system noise present or absent, and -R or -G for Ricker or Gompertz.
    a, b, b2 : float, optional
        Hold a mean at this value. The paper's b1 is `b`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.fit_model(pw.load("lynx"), "gompertz2").params.round(2).to_dict()
    {'a': 2.44, 'b': 0.38, 'b2': -0.75, 'sigma2': 0.27}
    """
    name, asked = model_name(model), {"a": a, "b": b, "b2": b2}
    held = {key: checks.number(key, value) for key, value in asked.items() if value is not None}
    series = trimmed(checked_logs(counts, zeros))
    if name in MODELS:
        return presented(name, attempt(series, MODELS[name].holding(held, name)))
    if held:
        raise ValueError(f"{name} cannot be fitted with {min(held)} held at a value. Leave it out.")
    return fit_curve(series, name)


def simulate_fitted(
    counts: CountsLike,
    model: str,
    *,
    n: int | None = None,
    replicates: int = 1,
    seed: Seed = None,
    zeros: Zeros = None,
) -> pd.DataFrame:
    """Fit one of `compare_models`' models to the counts, and simulate it from their first count.

    The result has `n` rows, by default one for each year of the counts, and a column a replicate.
    A series that explodes or collapses is NaN from then on, and a warning says how many did.
    """
    series, name = trimmed(checked_logs(counts, zeros)), model_name(model)
    rows = np.zeros(check_replicates(replicates), np.intp)
    fit = None if name in curves.MODELS else attempt(series, MODELS[name]).required(name)
    real = series.years if fit is None else series.years[fit.skipped :]
    years = len(real) if n is None else checks.whole("n", n, 2 if fit is None else 3, LONGEST)
    checks.memory({"n": years, "replicates": len(rows)}, each=60)
    chunk = Chunk(np.random.SeedSequence(whole_seed(seed)), len(rows), len(rows))
    if fit is None:
        if name == "iid":  # Each replicate has its own copy of the counts.
            checks.memory({"the series' length": len(real), "replicates": len(rows)}, each=8)
        fitted = curves.take(curves.fit_models(series.logs[None], (name,))[name].model, rows)
        paths, fates = trials.simulate(fitted, series.logs[rows], years, chunk)
        lost = "{:,} exploded and {:,} collapsed".format(*fates.sum(axis=0))
    else:
        paths = simulate.histories(*simulate.as_fitted(fit), chunk.normals(years, 3))[0]
        lost = f"{np.isnan(paths[:, -1]).sum():,} exploded or collapsed"
    if np.isnan(paths).any():
        warnings.warn(f"Of {len(rows):,} simulated series, {lost}.", stacklevel=2)
    index = pd.RangeIndex(years, name="year") + int(real[0])
    return pd.DataFrame(np.exp(np.minimum(paths.T, 709)), index).add_prefix("simulated_")


def compare_extinction(
    counts: CountsLike,
    threshold: float,
    years: int = 50,
    *,
    models: str | Sequence[str] | None = None,
    replicates: int = 10_000,
    seed: Seed = None,
    zeros: Zeros = None,
    paths: int | None = None,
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
    paths : int, optional
        How many futures to simulate; by default 10,000.
    replicates : int
        An older name for `paths`.
    seed : int or numpy Generator, optional
    """
    checks.positive("threshold", threshold)
    series, seed = trimmed(checked_logs(counts, zeros)), whole_seed(seed)
    asked = [models] if isinstance(models, str) else list(MODELS if models is None else models)
    names = [model_name(each) for each in (MODELS if asked == ["zeng"] else asked or [""])]
    fits, risks = ranking.fit_all(series, [name for name in names if name in MODELS]), {}
    paths = check_paths(paths, replicates)
    for name in ranking.rivals(series, fits).values() if models is None else names:
        fit = presented(name, fits[name]) if name in fits else fit_curve(series, name)
        risks[name] = fit.extinction_risk(threshold, years, paths=paths, seed=seed)["risk"]
    return pd.DataFrame(risks).rename_axis(columns="model")
