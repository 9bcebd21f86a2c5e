"""Simulate any of the models, either from a start or onwards from the last count."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

import numpy as np
import pandas as pd

from ..shared import Batch, Floats, Seed, checks, growth
from ..shared.growth import LONGEST, RUNAWAY
from ..shared.replicates import generator
from . import kalman
from .estimate import ModelEstimate
from .kalman import Parameters
from .structures import MODELS, Structure, model_name


def years_ahead(
    model: Parameters, form: str, recent: Batch, now: Floats, shocks: Iterable[Floats]
) -> Iterator[Floats]:
    """Yield ln N, a[t] and b[t] for one year after another (eqs. 4 to 7).

    `recent` holds the last two log abundances, and `now` holds the latest deviations of a and b
    from their means. Each year's `shocks` are standard normal draws for a, b and the system noise.
    """
    (earlier, last), (dev_a, dev_b) = recent, now
    sd_a, sd_b, sd_system = np.sqrt([model.sigma2_a, model.sigma2_b, model.sigma2])
    f_before = kalman.density(form == "ricker", earlier)
    for shock_a, shock_b, shock_system in shocks:
        dev_a = model.phi_a * dev_a + sd_a * shock_a
        dev_b = model.phi_b * dev_b + sd_b * shock_b
        a, b, f = model.a + dev_a, model.b + dev_b, kalman.density(form == "ricker", last)
        rate = a + b * f + model.b2 * f_before + sd_system * shock_system
        last, f_before = np.clip(last + rate, -RUNAWAY, RUNAWAY), f
        yield np.array([last, a, b])


def histories(model: Parameters, form: str, first: Sequence[float], normals: Floats) -> Floats:
    """Simulate whole series from their `first` one or two log abundances.

    Returns ln N, a[t] and b[t], each with a row for each series. The axes of `normals` are series,
    year, and the three shocks. A random walk starts at the model's `a` or `b`, and an
    autoregression starts from its stationary distribution. A series that explodes or collapses is
    NaN from then on.
    """
    shocks, begun = normals.transpose(1, 2, 0), len(first)
    stationary = np.not_equal([model.phi_a, model.phi_b], 1)
    now = np.sqrt(model.first_variances() * stationary)[:, None] * shocks[0, :2]
    result = np.full((3, *normals.shape[:2]), np.nan)
    result[0, :, :begun] = first
    recent = result[0, :, 0], result[0, :, begun - 1]
    for year, values in enumerate(years_ahead(model, form, recent, now, shocks[begun:]), begun):
        result[..., year] = values
    gone = np.logical_or.accumulate(np.abs(result[0]) >= RUNAWAY, axis=1)
    return np.where(gone, np.nan, result)


def futures(fit: ModelEstimate, paths: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield ln N on every path, for each year after the last count.

    Each path draws its own a and b from their filtered distribution in the last year.
    """
    mean, cov = kalman.moments(fit.filtered.after[-1])
    # The pair is drawn by hand, since Cholesky's method would fail if a or b were constant.
    sds = np.sqrt(np.diag(cov[0]))
    rho = np.clip(cov[0, 0, 1] / (sds.prod() or 1), -1, 1)
    one, other = rng.standard_normal((2, paths))
    now = mean.T + sds[:, None] * np.array([one, rho * one + np.sqrt(1 - rho**2) * other])
    shocks = (rng.standard_normal((3, paths)) for _ in count())
    years = years_ahead(fit.model, fit.structure.form, fit.filtered.logs[-2:], now, shocks)
    return (values[0] for values in years)


def as_fitted(fit: ModelEstimate) -> tuple[Parameters, str, list[float]]:
    """The first three arguments of `histories`, for series that start as the real counts did.

    A random walk starts at its first smoothed value.
    """
    starts = {name: fit.smoothed(name)[0] for name in fit.structure.walks}
    first = fit.filtered.logs[: fit.structure.order, 0].tolist()
    return fit.model._replace(**starts), fit.structure.form, first


def one_series(
    model: Parameters, form: str, first: Sequence[float], years: pd.Index, seed: Seed, states: bool
) -> pd.Series | pd.DataFrame:
    """The result of `simulate_model`. It warns if the population explodes or collapses."""
    normals = generator(seed).standard_normal((1, len(years), 3))
    logs, a, b = histories(model, form, first, normals)[:, 0]
    counts = pd.Series(np.exp(growth.until_runaway(logs, years)), years, name="simulated")
    return counts.to_frame().assign(a=a, b=b) if states else counts


def simulate_model(
    model: str,
    *,
    n: int = 50,
    start: float | None = None,
    seed: Seed = None,
    states: bool = False,
    **parameters: float,
) -> pd.Series | pd.DataFrame:
    """Simulate counts from one of the 50 models of Zeng et al. (1998), with your own parameters.

    Lesson 4 uses this function. To simulate from a fit to real counts, see `ModelFit.simulate`.

    Parameters
    ----------
    model : str
        The model's name, as in `fit_model`. It cannot be "theta_ricker" or "iid".
    n : int
        How many years to simulate.
    start : float, optional
        The first abundance. In a second-order model it is the second abundance too. By default it
        is the equilibrium at the mean parameters, or 100 if there is no equilibrium.
    seed : int or numpy Generator, optional
        The same seed gives the same series.
    states : bool
        Also return the true a and b of each year.
    **parameters : float
        Every parameter that the model has, named as in `fit_model`. If a or b is a random walk,
        give its starting value as `a` or `b`.

    Returns
    -------
    Series named "simulated", indexed by year from 0
        With `states`, it is a DataFrame with the columns `simulated`, `a` and `b`. If the
        population explodes or collapses, there is a warning, and the counts are NaN from then on.

    Examples
    --------
    >>> import popwidgets as pw
    >>> counts = pw.simulate_model("CpRcA-G", a=1.0, b=-0.5, sigma2_b=0.04, n=30, seed=1)
    >>> len(counts), counts.name
    (30, 'simulated')
    """
    structure = MODELS[model_name(model)]
    values = checked_parameters(model, structure, parameters)
    years = pd.RangeIndex(checks.whole("n", n, 3, LONGEST), name="year")
    level = equilibrium(values, structure.form)
    level = level if start is None else float(np.log(checks.positive("start", start)))
    if abs(level) >= RUNAWAY:
        raise ValueError(
            f"It would start at ln N = {level:.3g}, which no count can hold. Give start."
        )
    return one_series(values, structure.form, [level] * structure.order, years, seed, states)


def equilibrium(model: Parameters, form: str) -> float:
    """ln N at the equilibrium of the mean parameters, or ln 100 if there is no equilibrium."""
    return float(growth.equilibrium(form, model.a, model.b + model.b2))


def checked_parameters(name: str, structure: Structure, given: dict[str, float]) -> Parameters:
    """Check that a user has `given` a valid value for each of the model's parameters."""
    needed = [*structure.walks, *structure.estimated]
    if given.keys() != set(needed):
        extra, lacking = given.keys() - needed, set(needed) - given.keys()
        fault = f"It has no {min(extra)}" if extra else f"Give {', '.join(sorted(lacking))} too"
        raise ValueError(f"The parameters of {name} are {', '.join(needed)}. {fault}.")
    kinds = {"phi": checks.correlation, "sigma2": checks.variance}
    values = {key: kinds.get(key.split("_")[0], checks.number)(key, given[key]) for key in needed}
    return Parameters(**values, **{f"phi_{each}": 1.0 for each in structure.walks})
