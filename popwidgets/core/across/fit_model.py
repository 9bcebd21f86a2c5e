"""Fit, simulate and forecast with any of the models that `compare_models` ranks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..growth_curves import trials
from ..growth_curves.models import fit_models, take
from ..growth_curves.result import CurveFit, fit_curve
from ..shared import Chunk, CountsLike, Seed, Zeros, checks
from ..shared.counts import trimmed
from ..shared.growth import LONGEST, checked_logs
from ..shared.replicates import check_paths, check_replicates, whole_seed
from ..shared.result import warn_user
from ..time_varying import ranking, simulate
from ..time_varying.estimate import attempt
from ..time_varying.result import ModelFit, presented
from ..time_varying.structures import MODELS
from .compare import model_name, uses_filter


def fit_model(
    counts: CountsLike,
    model: str,
    *,
    a: float | None = None,
    b: float | None = None,
    b2: float | None = None,
    zeros: Zeros = None,
) -> ModelFit | CurveFit:
    """Fit one model of population growth to one series of counts.

    There are 52 models. Fifty are from Zeng et al. (1998), as in lesson 4. They are fitted by
    maximum likelihood, and are all special cases of these equations::

        ln(N[t] / N[t-1]) = a[t] + b[t] f(N[t-1]) + b2 f(N[t-2]) + E[t],    E ~ N(0, sigma2)
        b[t] = b + phi_b (b[t-1] - b) + W[t],    W ~ N(0, sigma2_b),    and a[t] likewise

    f(N) is N in a Ricker model and ln N in a Gompertz model. The counts are taken as exact, and a
    missing count is replaced by its prediction.

    The other two models are from Hooten (1995), as in lesson 3. Their likelihoods cover only the
    counts that follow a counted year.

    Parameters
    ----------
    counts : Series, list or array
        Abundances, not logs, with one for each year. A missing count is NaN.
    model : str
        One of these:

        - "random_walk" or "exponential", which have no density dependence.
        - "ricker" or "gompertz", which have one lag.
        - "ricker2" or "gompertz2", which have two lags.
        - A code such as "CpRcA-G", for a model whose parameters vary in time. The first two letters
          say how a varies, and the next two say how b varies. Cp is constant, Rc is new each year
          (for b only), Ar is an autoregression, and Rw is a random walk. Next, P or A says whether
          the process noise E is present or absent. Last, -R is Ricker and -G is Gompertz.
        - "theta_ricker", in which the mean growth rate is ``a + b N**theta``.
        - "iid", in which each year's log count is an independent draw from one distribution.
    a, b, b2 : float, optional
        Hold this parameter, or its mean if it varies, at the given value. The paper's b1 is `b`.
        Nothing can be held in "theta_ricker" or "iid".
    zeros : "missing" or float, optional
        Treat a zero as a missing count, or add this constant to every count. By default a zero is
        an error.

    Returns
    -------
    ModelFit or CurveFit
        It is a `CurveFit` for "theta_ricker" and "iid". Both have all the members of a `Fit`.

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
    """Fit a model to the counts, and simulate new series from the fit.

    Each series starts from the first real count. This is how Hooten (1995) made the series for his
    study of information criteria.

    Parameters
    ----------
    counts, zeros
        As in `fit_model`.
    model : str
        Any of the 52 models of `fit_model`. Hooten's six are fitted as `compare_models` fits them
        by default, to the counts that follow a counted year.
    n : int, optional
        How many years to simulate. By default there are as many as in the real series.
    replicates : int
        How many series to simulate.
    seed : int or numpy Generator, optional
        The same seed gives the same series.

    Returns
    -------
    DataFrame indexed by year, with a column for each series
        A series that explodes or collapses is NaN from then on, and a warning says how many did.

    Examples
    --------
    >>> import popwidgets as pw
    >>> simulated = pw.simulate_fitted(pw.load("redstart"), "ricker", replicates=2, seed=1)
    >>> len(simulated), list(simulated.columns)
    (30, ['simulated_0', 'simulated_1'])
    """
    series, name = trimmed(checked_logs(counts, zeros)), model_name(model)
    rows = np.zeros(check_replicates(replicates), np.intp)
    fit = attempt(series, MODELS[name]).required(name) if uses_filter([name]) else None
    real = series.years if fit is None else series.years[fit.skipped :]
    years = len(real) if n is None else checks.whole("n", n, 2 if fit is None else 3, LONGEST)
    checks.memory({"n": years, "replicates": len(rows)}, each=60)
    chunk = Chunk(np.random.SeedSequence(whole_seed(seed)), len(rows), len(rows))
    if fit is None:
        if name == "iid":  # Each replicate has its own copy of the counts.
            checks.memory({"the series' length": len(real), "replicates": len(rows)}, each=8)
        fitted = take(fit_models(series.logs[None], (name,))[name].model, rows)
        paths, fates = trials.simulate(fitted, series.logs[rows], years, chunk)
        lost = "{:,} exploded and {:,} collapsed".format(*fates.sum(axis=0))
    else:
        paths = simulate.histories(*simulate.as_fitted(fit), chunk.normals(years, 3))[0]
        lost = f"{np.isnan(paths[:, -1]).sum():,} exploded or collapsed"
    if np.isnan(paths).any():
        warn_user(f"Of {len(rows):,} simulated series, {lost}.")
    index = pd.RangeIndex(years, name="year") + int(real[0])
    # The exponential of anything above 709 would overflow.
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
    """Compare the risk of falling to a threshold under several fitted models.

    This is Fig. 2 of Zeng et al. (1998), as in lesson 4. Each model's estimates are taken as true.

    Parameters
    ----------
    counts, zeros
        As in `fit_model`.
    threshold : float
        The abundance that counts as extinction, in the units of the counts.
    years : int
        How far to look ahead.
    models : str or list of str, optional
        Names from `fit_model`, or "zeng" for all 50 of that paper's models. The default is the
        paper's choice: the random walk, the better of "ricker" and "gompertz", and the best of all
        50 models if that is a different one.
    replicates : int
        An older name for `paths`.
    seed : int or numpy Generator, optional
        The same seed gives the same futures.
    paths : int, optional
        How many futures to simulate for each model. The default is 10,000.

    Returns
    -------
    DataFrame indexed by year, with a column for each model
        The chance that the abundance has been at or below the threshold by that year.

    Examples
    --------
    >>> import popwidgets as pw
    >>> models = ["random_walk", "gompertz2"]
    >>> risk = pw.compare_extinction(pw.load("lynx"), 20, years=10, models=models, seed=1)
    >>> risk.loc[1944].round(2).to_dict()
    {'random_walk': 0.04, 'gompertz2': 0.01}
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
