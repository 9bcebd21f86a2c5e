"""Series and futures from any of the models."""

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
    """ln N, a[t] and b[t] for each year, from standard normal `shocks` to a, b and the system.

    `recent` holds the last two log abundances, and `now` the deviations of a and b that led there.
    """
    (earlier, last), (u_a, u_b) = recent, now
    sds, ricker = np.sqrt(model[5:]), form == "ricker"
    behind = kalman.density(ricker, earlier)
    for in_a, in_b, in_system in shocks:
        u_a, u_b = model.phi_a * u_a + sds[0] * in_a, model.phi_b * u_b + sds[1] * in_b
        a, b, f = model.a + u_a, model.b + u_b, kalman.density(ricker, last)
        rate = a + b * f + model.b2 * behind + sds[2] * in_system
        last, behind = np.clip(last + rate, -RUNAWAY, RUNAWAY), f
        yield np.array([last, a, b])


def histories(model: Parameters, form: str, first: Sequence[float], normals: Floats) -> Floats:
    """ln N, a[t] and b[t], each with a row a series, from the `first` one or two log abundances.

    `normals` has the axes series, year and the three shocks. A random walk starts at the model's
    `a` or `b`. A series that runs away is NaN from then on.
    """
    shocks, begun = normals.transpose(1, 2, 0), len(first)
    walks = np.equal(model[3:5], 1)
    now = np.sqrt(model.first_variances(0.0) * ~walks)[:, None] * shocks[0, :2]
    result = np.full((3, *normals.shape[:2]), np.nan)
    result[0, :, :begun] = first
    recent = result[0, :, 0], result[0, :, begun - 1]
    for year, values in enumerate(years_ahead(model, form, recent, now, shocks[begun:]), begun):
        result[..., year] = values
    gone = np.logical_or.accumulate(np.abs(result[0]) >= RUNAWAY, axis=1)
    return np.where(gone, np.nan, result)


def futures(fit: ModelEstimate, paths: int, rng: np.random.Generator) -> Iterator[Floats]:
    """ln N in each year after the last count, from what the counts say of a and b at that time."""
    mean, cov = kalman.moments(fit.filtered.after[-1])
    sds = np.sqrt(np.diag(cov[0]))
    rho = np.clip(cov[0, 0, 1] / (sds.prod() or 1), -1, 1)
    one, other = rng.standard_normal((2, paths))
    now = mean.T + sds[:, None] * np.array([one, rho * one + np.sqrt(1 - rho**2) * other])
    shocks = (rng.standard_normal((3, paths)) for _ in count())
    years = years_ahead(fit.model, fit.structure.form, fit.filtered.logs[-2:], now, shocks)
    return (values[0] for values in years)


def as_fitted(fit: ModelEstimate) -> tuple[Parameters, str, list[float]]:
    """The first arguments of `histories`, for series that start as the real counts did."""
    starts = {name: fit.path.means[0, "ab".index(name)] for name in fit.structure.walks}
    first = fit.filtered.logs[: fit.structure.order, 0].tolist()
    return fit.model._replace(**starts), fit.structure.form, first


def labelled(
    model: Parameters, form: str, first: Sequence[float], years: pd.Index, seed: Seed
) -> pd.DataFrame:
    """One series as a table of `simulated`, `a` and `b`, with a warning if it ran away."""
    normals = generator(seed).standard_normal((1, len(years), 3))
    logs, a, b = histories(model, form, first, normals)[:, 0]
    return pd.DataFrame(
        {"simulated": np.exp(growth.until_runaway(logs, years)), "a": a, "b": b}, years
    )


def simulate_model(
    model: str,
    *,
    n: int = 50,
    start: float | None = None,
    seed: Seed = None,
    states: bool = False,
    **parameters: float,
) -> pd.Series | pd.DataFrame:
    """Simulate counts from one of the 50 models of Zeng et al. (1998), as in lesson 4.

    Parameters
    ----------
    model : str
        A name from `fit_model`.
    n : int
        How many years.
    start : float, optional
        The first abundance, and the second too in a second-order model. By default it is the
        equilibrium at the mean parameters, or 100 if there is none.
    seed : int or numpy Generator, optional
    states : bool
        Return a DataFrame of the `simulated` counts and the true `a` and `b` of each year.
    **parameters
        All that the model has, named as in `fit_model`. For a random walk in a or b, `a` or `b` is
        where it starts.

    Examples
    --------
    >>> counts = simulate_model("CpRcA-G", a=1.0, b=-0.5, sigma2_b=0.04, n=30, seed=1)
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
    table = labelled(values, structure.form, [level] * structure.order, years, seed)
    return table if states else table["simulated"]


def equilibrium(model: Parameters, form: str) -> float:
    return float(growth.equilibrium(form, model.a, model.b + model.b2))


def checked_parameters(name: str, structure: Structure, given: dict[str, float]) -> Parameters:
    needed = [*structure.walks, *structure.estimated]
    if given.keys() != set(needed):
        extra, lacking = given.keys() - needed, set(needed) - given.keys()
        fault = f"It has no {min(extra)}" if extra else f"Give {', '.join(sorted(lacking))} too"
        raise ValueError(f"The parameters of {name} are {', '.join(needed)}. {fault}.")
    kinds = {"phi": checks.correlation, "sigma2": checks.variance}
    values = {key: kinds.get(key.split("_")[0], checks.number)(key, given[key]) for key in needed}
    return Parameters(**values, **{f"phi_{each}": 1.0 for each in structure.walks})
