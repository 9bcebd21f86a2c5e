"""The joint model at given parameters, and simulation from it (eqs. 6 to 8)."""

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
    """The parameters: an `a` and a `b` for each population, and the covariance matrix Sigma."""

    form: str
    a: Floats
    b: Floats
    sigma: Floats

    def growth(self, logs: Floats) -> Floats:
        """Each population's mean growth rate, a + b f(N), at these log abundances."""
        with np.errstate(over="ignore"):
            return growth.rate(self.form, self.a, self.b)(logs)

    @property
    def levels(self) -> Floats:
        """Each population's equilibrium, as ln N. It is ln 100 for one that has none."""
        return growth.equilibrium(self.form, self.a, self.b)

    def uncorrelated(self) -> Model:
        """The same model with every covariance set to 0."""
        return self._replace(sigma=np.diag(np.diag(self.sigma)))

    def noise(self, normals: Floats) -> Floats:
        """Turn independent standard normal draws into noise with covariance Sigma (eqs. 7, 8)."""
        return normals @ np.linalg.cholesky(self.sigma).T

    def run(self, start: Floats, noise: Floats) -> Floats:
        """Simulate log abundances by eq. 6, with `start` as the first year.

        The last two axes of `noise`, and of the result, are the year and the population.
        """
        return growth.project(self.growth, start, noise.mT).mT

    def futures(self, start: Floats, paths: int, rng: np.random.Generator) -> Iterator[Floats]:
        """Yield the log abundances for each year after `start`, with a row for each path."""
        logs = start
        while True:
            noise = self.noise(rng.standard_normal((paths, len(self.a))))
            logs = np.clip(logs + self.growth(logs) + noise, -growth.RUNAWAY, growth.RUNAWAY)
            yield logs

    def table(self, start: Floats, years: pd.Index, names: pd.Index, seed: Seed) -> pd.DataFrame:
        """Simulate one table of counts for a user, from the log abundances in `start`."""
        normals = generator(seed).standard_normal((len(years) - 1, len(names)))
        logs = growth.until_runaway(self.run(start, self.noise(normals)), years)
        table = pd.DataFrame(np.exp(logs), years, names)
        table.attrs = {"title": "Simulated populations"}
        return table


def covariance(sigma2: Floats, correlation: Any) -> Floats:
    """Build Sigma from the variances, and a user's single correlation or matrix of correlations."""
    size = len(sigma2)
    if np.ndim(correlation) == 0:
        rho, least = checks.number("correlation", correlation), -1 / (size - 1)
        # At either limit Sigma is singular. The margins here and below allow for rounding.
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
    """Simulate the counts of several populations whose noise is correlated.

    This is the model of Dennis et al. (1998), eqs. 6 to 8, as in lesson 5::

        ln(N[i,t] / N[i,t-1]) = a[i] + b[i] f(N[i,t-1]) + E[i,t],    E[:,t] ~ MVN(0, Sigma)

    Each of `a`, `b`, `sigma2` and `start` is one value for all the populations, or a list with a
    value for each. At least one of them, or `names`, must be a list, and its length gives the
    number of populations.

    Parameters
    ----------
    a : float or list
        The growth rate when f(N) is 0.
    b : float or list
        The slope of the growth rate against f(N). A negative slope is density dependence.
    sigma2 : float or list
        The variance of the noise.
    correlation : float or matrix
        The correlation of the noise: one value for every pair of populations, or a matrix.
    n : int
        How many years to simulate, counting the first.
    start : float or list, optional
        The abundances in the first year. By default each population starts at its equilibrium, or
        at 100 if it has none.
    form : {"ricker", "gompertz"}
        f(N) is N in the Ricker model, and ln N in the Gompertz.
    names : list of str, optional
        The names of the columns. The default is "simulated_1", "simulated_2" and so on.
    seed : int or numpy Generator, optional
        The same seed gives the same result.

    Returns
    -------
    DataFrame indexed by year, from 0
        The simulated abundances, with a column for each population. If a population explodes or
        collapses, it is NaN from then on, and there is a warning.

    Examples
    --------
    >>> import popwidgets as pw
    >>> counts = pw.simulate_joint(a=0.5, b=[-0.01, -0.02], sigma2=0.1, correlation=0.6, seed=1)
    >>> counts.shape
    (30, 2)
    >>> counts.iloc[0].round().to_dict()
    {'simulated_1': 50.0, 'simulated_2': 25.0}
    """
    checks.choice("form", form, growth.FORMS)
    size = _count_populations(correlation, a=a, b=b, sigma2=sigma2, start=start, names=names)
    a, b = np.resize(checks.numbers("a", a), size), np.resize(checks.numbers("b", b), size)
    variances = np.resize(checks.numbers("sigma2", sigma2, checks.positive), size)
    model = Model(form, a, b, covariance(variances, correlation))
    first = model.levels
    if start is not None:
        first = np.resize(np.log(checks.numbers("start", start, checks.positive)), size)
    years = pd.RangeIndex(checks.whole("n", n, 2, growth.LONGEST), name="year")
    labels = [f"simulated_{at + 1}" for at in range(size)] if names is None else names
    return model.table(first, years, pd.Index(labels), seed)


def _count_populations(correlation: Any, **given: Any) -> int:
    """How many populations the arguments of `simulate_joint` describe. They must all agree."""
    tables = [x for x in (*given.values(), correlation) if isinstance(x, pd.Series | pd.DataFrame)]
    if any(not axis.equals(tables[0].index) for table in tables for axis in table.axes):
        raise ValueError("The labelled arguments must list the same populations in the same order.")
    # `checks.length` comes first, because it refuses a huge range before `np.ndim` can list it.
    lengths = {key: checks.length(key, each) for key, each in given.items()}
    sizes = {lengths[key] for key, each in given.items() if np.ndim(each)}
    if len(sizes) != 1 or not 2 <= (size := sizes.pop()) <= MOST:
        raise ValueError(
            f"Give a, b, sigma2, start or names as a list with an entry for each of 2 to {MOST} "
            "populations. All the lists must be equally long."
        )
    return size
