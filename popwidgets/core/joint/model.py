"""The model at given parameters, and series from it (eqs. 6 to 8)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..shared import Floats, Seed, checks, growth
from ..shared.replicates import generator
from .census import MOST


class Model(NamedTuple):
    form: str
    a: Floats
    b: Floats
    sigma: Floats

    def growth(self, logs: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return growth.rate(self.form, self.a, self.b)(logs)

    @property
    def levels(self) -> Floats:
        """The ln N that each population returns to."""
        return growth.equilibrium(self.form, self.a, self.b)

    def uncorrelated(self) -> Model:
        return self._replace(sigma=np.diag(np.diag(self.sigma)))

    def noise(self, normals: Floats) -> Floats:
        """Eq. 8."""
        return normals @ np.linalg.cholesky(self.sigma).T

    def run(self, start: Floats, noise: Floats) -> Floats:
        """Log abundances from `start` on. The last two axes are the year and the population."""
        return growth.project(self.growth, start, noise.mT).mT

    def futures(self, start: Floats, paths: int, rng: np.random.Generator) -> Iterator[Floats]:
        """The log abundances of each later year, without end, with a row a path."""
        logs = start
        while True:
            noise = self.noise(rng.standard_normal((paths, len(self.a))))
            logs = np.clip(logs + self.growth(logs) + noise, -growth.RUNAWAY, growth.RUNAWAY)
            yield logs

    def table(self, start: Floats, years: pd.Index, names: pd.Index, seed: Seed) -> pd.DataFrame:
        normals = generator(seed).standard_normal((len(years) - 1, len(names)))
        logs = growth.until_runaway(self.run(start, self.noise(normals)), years)
        table = pd.DataFrame(np.exp(logs), years, names)
        table.attrs = {"title": "Simulated populations"}
        return table


def covariance(sigma2: Floats, correlation: Any) -> Floats:
    """Sigma, from the variances and one correlation or a matrix of them."""
    size = len(sigma2)
    if np.ndim(correlation) == 0:
        rho, least = checks.number("correlation", correlation), -1 / (size - 1)
        if not least + 1e-9 < rho < 1:
            raise ValueError(
                f"A correlation of {rho:g} among {size} populations is not positive definite: they "
                f"cannot all {'agree exactly' if rho > 0 else 'disagree so much'}. It must be "
                f"above {least:.3g} and below 1."
            )
        correlation = np.where(np.eye(size), 1, rho)
    matrix = np.asarray(correlation, float)
    square = matrix.shape == (size, size)
    if not (square and np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise ValueError(
            f"correlation must be one number, or a symmetric {size} by {size} matrix with 1 on its "
            "diagonal."
        )
    if (least := np.linalg.eigvalsh(matrix)[0]) < 1e-10:
        raise ValueError(
            f"The correlation matrix is not positive definite (an eigenvalue is {least:.2g}), so "
            "no populations could have these correlations together. Move them towards 0."
        )
    return matrix * np.sqrt(np.outer(sigma2, sigma2))


def simulate_joint(
    *,
    a: ArrayLike,
    b: ArrayLike,
    sigma2: ArrayLike,
    correlation: ArrayLike = 0.0,
    n: int = 30,
    start: ArrayLike | None = None,
    form: str = "ricker",
    names: Sequence[str] | None = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """Simulate populations with correlated noise (Dennis, Kemp and Taper 1998), as in lesson 5.

    Parameters
    ----------
    a, b, sigma2 : float or list
        As in `fit_joint`: one value for all, or one a population. At least one of these, or
        `names`, must be a list.
    correlation : float or matrix
        Of the noise: one for every pair, or each pair's.
    n : int
        How many years.
    start : float or list, optional
        The first abundances. By default each equilibrium, or 100 where there is none.
    form : {"ricker", "gompertz"}
    names : list of str, optional
        For the columns; by default "simulated_1" and so on.
    seed : int or numpy Generator, optional

    Examples
    --------
    >>> simulate_joint(a=0.5, b=[-0.01, -0.02], sigma2=0.1, correlation=0.6, seed=1).shape
    (30, 2)
    """
    checks.choice("form", form, growth.FORMS)
    given: dict[str, Any] = {
        "a": a,
        "b": b,
        "sigma2": sigma2,
        "start": 1 if start is None else start,
    }
    labelled = [
        each
        for each in (*given.values(), correlation)
        if isinstance(each, pd.Series | pd.DataFrame)
    ]
    if any(not axis.equals(labelled[0].index) for each in labelled for axis in each.axes):
        raise ValueError(
            "The labelled arguments must list the same populations, in the same order."
        )
    lists: dict[str, Any] = given | {"names": names}
    lengths = {key: checks.length(key, each) for key, each in lists.items()}
    sizes = {lengths[key] for key, each in lists.items() if np.ndim(each)}
    if len(sizes) != 1 or not 2 <= (size := sizes.pop()) <= MOST:
        raise ValueError(
            f"Give a, b, sigma2, start or names as a list with an entry for each of 2 to {MOST} "
            "populations. All the lists must be equally long."
        )
    kinds = {"sigma2": checks.positive, "start": checks.positive}
    values = {
        key: np.resize(
            [kinds.get(key, checks.number)(key, v) for v in np.ravel(each).tolist()], size
        )
        for key, each in given.items()
    }
    model = Model(form, values["a"], values["b"], covariance(values["sigma2"], correlation))
    first = model.levels if start is None else np.log(values["start"])
    years = pd.RangeIndex(checks.whole("n", n, 2, growth.LONGEST), name="year")
    labels = [f"simulated_{at + 1}" for at in range(size)] if names is None else names
    return model.table(first, years, pd.Index(labels), seed)
