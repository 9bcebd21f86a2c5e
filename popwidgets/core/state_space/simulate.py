"""Simulate the model, and departures from it.

The random draws are made first, apart from the model, so that an explorer can keep the same draws
while a parameter changes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..shared import Chunk, Floats, Seed, autoregression, checks
from ..shared.replicates import generator
from .model import Parameters

PROCESS_NOISES = ("normal", "autocorrelated", "heavy_tailed")
OBSERVATIONS = ("lognormal", "poisson")

#: Degrees of freedom of heavy-tailed noise: 3 is the smallest whole number with a finite variance.
TAIL_DF = 3

#: The default start for a model with no stationary distribution: 100 individuals.
DEFAULT_X0 = float(np.log(100))


class Draws(NamedTuple):
    """Standard random numbers, with a row for each replicate and a column for each year."""

    process: Floats
    #: Chi-square draws, which turn the process draws into Student's t.
    tails: Floats
    observation: Floats


def draw(seed: Seed, replicates: int, years: int) -> Draws:
    """Draw year by year from separate streams, so that a longer series extends a shorter one."""
    streams = generator(seed).integers(2**63, size=3)
    process, tails, observation = map(np.random.default_rng, streams)
    shape = years, replicates
    return Draws(
        process.standard_normal(shape).T,
        tails.chisquare(TAIL_DF, shape).T,
        observation.standard_normal(shape).T,
    )


def draw_chunk(chunk: Chunk, years: int) -> Draws:
    chunk.require_room(years, draws=3)
    return Draws._make(part[: chunk.wanted] for part in draw(chunk.seed, chunk.size, years))


def replicate(model: Parameters, logs: Floats, chunk: Chunk) -> Floats:
    """Log counts simulated from `model`, with the length and the gaps of `logs`."""
    observed = Scenario(model).run(draw_chunk(chunk, len(logs)))[1]
    return np.where(np.isfinite(logs), observed, np.nan)


@dataclass(frozen=True)
class Scenario:
    """How series are made: the model and its kinds of noise."""

    model: Parameters
    noise: str = "normal"
    rho: float = 0.0
    observation: str = "lognormal"

    def population(self) -> Parameters:
        """The true population, as an autoregression with independent noise and exact counts.

        Autocorrelated noise is equivalent to independent noise in a model with one more lag.
        """
        model = replace(self.model, tau2=0.0)
        if self.noise != "autocorrelated":
            return model
        coefs = -np.convolve([1, *(-c for c in model.coefs)], [1, -self.rho])[1:]
        return Parameters(
            model.a * (1 - self.rho), tuple(coefs.tolist()), model.sigma2 * (1 - self.rho**2), 0.0
        )

    def run(self, draws: Draws) -> tuple[Floats, Floats]:
        """The true and the observed logs. A Poisson count of zero has a log of -inf."""
        shocks = draws.process
        if self.noise == "heavy_tailed":
            shocks = shocks * np.sqrt((TAIL_DF - 2) / draws.tails)
        if self.model.x0 is None and self.model.stability == "stationary":
            true = _stationary_paths(self.population(), shocks)
        else:
            true = self._paths_from_x0(shocks)
        if self.observation == "poisson":
            return true, _log_poisson(true, draws.observation)
        return true, true + np.sqrt(self.model.tau2) * draws.observation

    def _paths_from_x0(self, shocks: Floats) -> Floats:
        model, rho = self.model, self.rho if self.noise == "autocorrelated" else 0.0
        noise = _stationary_paths(Parameters(0.0, (rho,), model.sigma2 * (1 - rho**2), 0.0), shocks)
        order = len(model.coefs)
        past = [np.full(len(shocks), DEFAULT_X0 if model.x0 is None else model.x0)] * order
        with np.errstate(over="ignore", invalid="ignore"):
            for shock in noise.T[1:]:
                expected = model.a + autoregression.dot(model.coefs, past[: -order - 1 : -1])
                past.append(expected + shock)
        return np.array(past[order - 1 :]).T


def simulate(
    *,
    a: float,
    c: float,
    sigma2: float,
    tau2: float,
    n: int = 30,
    seed: Seed = None,
    c2: float = 0.0,
    c3: float = 0.0,
    noise: str = "normal",
    rho: float = 0.5,
    observation: str = "lognormal",
    x0: float | None = None,
) -> pd.Series:
    """Simulate a series of counts from the Gompertz state-space model.

    The model is eqs. 2 and 3 of Dennis et al. (2006), with up to three lags. The true log abundance
    is X, and ``c = 1`` with no other lags is density independence::

        X[t] = a + c X[t-1] + c2 X[t-2] + c3 X[t-3] + E[t],    E ~ N(0, sigma2)
        count[t] = exp(X[t] + F[t]),                           F ~ N(0, tau2)

    A seed gives the same random draws whatever the parameters are. So to see the true population
    behind lognormal counts, repeat the call with ``tau2=0``.

    Parameters
    ----------
    a, c, c2, c3 : float
        The intercept, and the coefficients at lags 1 to 3. The paper's model has only `a` and `c`.
    sigma2, tau2 : float
        The variances of the process noise and of the observation error, on the log scale.
    n : int
        The number of years.
    seed : int or numpy Generator, optional
        Give a seed to get the same result each time.
    noise : {"normal", "autocorrelated", "heavy_tailed"}
        The process noise may be independent and normal, correlated from one year to the next, or
        Student's t with 3 degrees of freedom. Its variance is `sigma2` in each case.
    rho : float
        The correlation between successive years' noise, if `noise` is "autocorrelated".
    observation : {"lognormal", "poisson"}
        Poisson counts have the true abundance as their mean. They ignore `tau2`, and can be zero.
    x0 : float, optional
        The log abundance in year 0 and before. By default the series starts from the stationary
        distribution, or at 100 individuals for a random walk. An explosive model needs an `x0`.

    Returns
    -------
    Series named "simulated", indexed by year from 0

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.simulate(a=0.4, c=0.8, sigma2=0.1, tau2=0.2, n=4, seed=1).round(1).tolist()
    [4.8, 16.6, 9.3, 2.0]
    >>> pw.simulate(a=0.4, c=0.8, sigma2=0.1, tau2=0, n=4, seed=1).round(1).tolist()
    [7.2, 6.2, 7.5, 5.1]
    """
    model = Parameters.checked(a, (c, c2, c3), sigma2, tau2, x0)
    counts = checked_counts(Scenario(model, noise, rho, observation), 1, n, seed)[0]
    return pd.Series(counts, pd.RangeIndex(n, name="year"), name="simulated")


def simulate_many(
    *,
    a: float,
    c: float,
    sigma2: float,
    tau2: float,
    n: int = 30,
    replicates: int = 2000,
    seed: Seed = None,
    c2: float = 0.0,
    c3: float = 0.0,
    noise: str = "normal",
    rho: float = 0.5,
    observation: str = "lognormal",
    x0: float | None = None,
) -> Floats:
    """Simulate many independent series of counts from the Gompertz state-space model.

    The model is that of Dennis et al. (2006). `simulate` gives its equations.

    Parameters
    ----------
    a, c, c2, c3 : float
        The intercept, and the coefficients at lags 1 to 3. The paper's model has only `a` and `c`.
    sigma2, tau2 : float
        The variances of the process noise and of the observation error, on the log scale.
    n : int
        The number of years.
    replicates : int
        The number of series.
    seed : int or numpy Generator, optional
        Give a seed to get the same result each time.
    noise : {"normal", "autocorrelated", "heavy_tailed"}
        The process noise may be independent and normal, correlated from one year to the next, or
        Student's t with 3 degrees of freedom. Its variance is `sigma2` in each case.
    rho : float
        The correlation between successive years' noise, if `noise` is "autocorrelated".
    observation : {"lognormal", "poisson"}
        Poisson counts have the true abundance as their mean. They ignore `tau2`, and can be zero.
    x0 : float, optional
        The log abundance in year 0 and before. By default the series starts from the stationary
        distribution, or at 100 individuals for a random walk. An explosive model needs an `x0`.

    Returns
    -------
    2-D array
        A row for each series and a column for each year, as `fit_gss_many` takes them.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.simulate_many(a=0.4, c=0.8, sigma2=0.1, tau2=0.2, n=30, replicates=100, seed=1).shape
    (100, 30)
    """
    model = Parameters.checked(a, (c, c2, c3), sigma2, tau2, x0)
    return checked_counts(Scenario(model, noise, rho, observation), replicates, n, seed)


def checked_counts(scenario: Scenario, replicates: int, years: int, seed: Seed) -> Floats:
    """Check a user's arguments, and simulate counts with a row for each replicate."""
    checks.choice("noise", scenario.noise, PROCESS_NOISES)
    checks.choice("observation", scenario.observation, OBSERVATIONS)
    checks.correlation("rho", scenario.rho)
    if scenario.model.x0 is None and scenario.model.stability == "explosive":
        raise ValueError(
            f"With {scenario.model.describe_coefs()} the model is explosive, and has no "
            "stationary distribution to start from. Use smaller coefficients (at order 1, a c "
            "from -1 to 1), or give the starting log abundance as x0."
        )
    replicates, years = checks.whole("replicates", replicates, 1), checks.whole("n", years, 1)
    checks.memory({"n": years, "replicates": replicates}, each=40)
    true, observed = scenario.run(draw(seed, replicates, years))
    # The exponential of a number much above 700 overflows.
    extreme = ~(np.abs(true) < 700) | (np.isfinite(observed) & (np.abs(observed) >= 700))
    if extreme.any():
        raise ValueError(
            f"In year {extreme.any(axis=0).argmax()} the log abundance passes ±700, and no count "
            "is that large or small. Bring the mean a / (1 - c) nearer 0, or use smaller "
            "variances or fewer years."
        )
    counts = np.exp(observed, order="C")
    return np.round(counts) if scenario.observation == "poisson" else counts


def _stationary_paths(model: Parameters, shocks: Floats) -> Floats:
    """Paths that are stationary from year 0. Like `shocks`, they have a row for each replicate."""
    noise = np.sqrt(model.sigma2) * shocks.T
    return model.mean + autoregression.stationary_paths(np.array(model.coefs), noise).T


def _log_poisson(log_mean: Floats, normal: Floats) -> Floats:
    """Logs of Poisson counts by inversion, so that a count moves smoothly with its mean."""
    from scipy.special import ndtr, pdtr  # slow to import, and only Poisson counts need it

    # Above e**35 the Poisson error is under 3e-8 of the mean, so the mean itself is returned.
    mean = np.exp(np.minimum(log_mean, 35.0))
    counts = np.maximum(np.round(mean + np.sqrt(mean) * normal + (normal**2 - 1) / 6), 0)
    # That Cornish-Fisher approximation is nearly exact for a large mean. For a smaller mean, step
    # the count up or down until it is the exact quantile.
    small = mean < 1e4
    guess, rate, level = counts[small], mean[small], ndtr(normal[small])
    while (low := pdtr(guess, rate) < level).any():
        guess += low
    while (high := (guess > 0) & (pdtr(np.maximum(guess - 1, 0), rate) >= level)).any():
        guess -= high
    counts[small] = guess
    with np.errstate(divide="ignore"):
        return np.where(log_mean > 35, log_mean, np.log(counts))
