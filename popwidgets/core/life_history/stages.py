"""The stage-structured life history: juveniles, and adults from a fixed age (eqs. 2 to 7)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from ..shared import Floats, Seed, checks, growth
from ..shared.replicates import generator
from . import linear
from .sampling import is_stationary

RATES = ("fecundity", "juvenile", "adult")

#: Years that are simulated and discarded, so that a series does not begin exactly at equilibrium.
#: A longer burn-in would suit very weak density dependence better, but would slow the widgets.
_BURN_IN = 500


@dataclass(frozen=True, repr=False)
class LifeHistory(linear.Linearised):
    """A population of juveniles and adults, and the fluctuations in its number of adults.

    This is the stage-structured theory of Lande et al. (2002), eqs. 2 to 7, as in lesson 6. Near
    the equilibrium, the number of adults follows an autoregression with `alpha` lags. Its
    coefficients depend on the life history as well as on density dependence.

    Only the adults cause density dependence. Its strength in each vital rate is an elasticity,
    d ln(rate) / d ln N, at the equilibrium. An elasticity of -2 means that 1 % more adults lower
    the rate by 2 %. To start from the total density dependence instead, use `with_d`.

    The kinds of ``plot()`` are "correlogram" and "spectrum".

    Parameters
    ----------
    alpha : int
        The age at first breeding, in years.
    survival : float
        An adult's chance of surviving a year at equilibrium, s. Adult mortality is mu = 1 - s.
    fecundity : float
        The elasticity of fecundity times first-year survival.
    juvenile : float or list of float
        The elasticity of juvenile survival from one age to the next. Give one value for all ages,
        or a list with a value for each age from 1 to alpha - 1.
    adult : float
        The elasticity of adult survival.

    Attributes
    ----------
    coefficients : Series indexed by lag
        The coefficients of the autoregression (eq. 4).
    D : float
        The total density dependence (eq. 3a).
    mu_d : float
        Adult mortality times D. This is the quantity that counts alone can estimate (eq. 7).
    generation_time : float
        The mean age of mothers, T, in years.
    return_rate : float
        D / T, which is roughly the share of a small disturbance that disappears each year.
    stable : bool
        Whether small disturbances die away.
    period : float
        The length in years of the cycle at the peak of the spectrum. It is infinite if the peak is
        at zero frequency.

    Examples
    --------
    >>> import popwidgets as pw
    >>> model = pw.LifeHistory(alpha=4, survival=0.95, fecundity=-2)
    >>> model.coefficients.round(2).tolist()
    [0.95, 0.0, 0.0, -0.05]
    >>> model.D, round(model.generation_time)
    (2.0, 23)
    """

    alpha: int
    survival: float
    _: KW_ONLY
    fecundity: float = 0.0
    juvenile: float | Sequence[float] = 0.0
    adult: float = 0.0

    def __post_init__(self) -> None:
        ages = checks.whole("alpha", self.alpha, 1, linear.OLDEST) - 1
        checks.share("survival", self.survival)
        checks.number("fecundity", self.fecundity)
        checks.number("adult", self.adult)
        each = checks.numbers("juvenile", self.juvenile)
        # A list needs a value for each age. One number, unless it is 0, needs an age to act on.
        if len(each) != ages if np.ndim(self.juvenile) else any(each) and not ages:
            raise ValueError(
                f"With alpha = {self.alpha} there are {ages} years of juvenile survival, after the "
                "first, for `juvenile` to act on. First-year survival is part of `fecundity`."
            )
        object.__setattr__(self, "juvenile", tuple(each if np.ndim(self.juvenile) else each * ages))

    @classmethod
    def with_d(
        cls, alpha: int, survival: float, D: float, acts_on: str = "fecundity"
    ) -> LifeHistory:
        """Make a life history whose density dependence all acts on one vital rate.

        Parameters
        ----------
        alpha : int
            The age at first breeding, in years.
        survival : float
            An adult's chance of surviving a year at equilibrium.
        D : float
            The total density dependence.
        acts_on : {"fecundity", "juvenile", "adult"}
            The vital rate that depends on density. With "juvenile", the juvenile ages share the
            density dependence equally.

        Returns
        -------
        LifeHistory
        """
        unit = cls(alpha, survival, **{checks.choice("acts_on", acts_on, RATES): -1.0}).D
        if not unit:
            raise ValueError("No adult survives, so density cannot act on adult survival.")
        return cls(alpha, survival, **{acts_on: -checks.number("D", D) / unit})

    @property
    def D(self) -> float:
        """The total density dependence (eq. 3a).

        It is minus the elasticity of the population's growth per generation with respect to N.
        """
        odds = self.survival / (1 - self.survival)
        return float(0.0 - self.fecundity - np.sum(self.juvenile) - odds * self.adult)  # never -0.0

    @property
    def mu_d(self) -> float:
        """Adult mortality times D, which is 1 minus the sum of the coefficients (eq. 7)."""
        return (1 - self.survival) * self.D

    @property
    def generation_time(self) -> float:
        """The mean age of mothers, T = alpha + s / (1 - s)."""
        return self.alpha + self.survival / (1 - self.survival)

    @property
    def return_rate(self) -> float:
        """D / T, which is roughly the share of a small disturbance that disappears each year.

        The approximation is poor if the population cycles.
        """
        return self.D / self.generation_time

    def thresholds(self) -> pd.Series:
        """Find how strong density dependence must be to cause cycles, and to cause instability.

        D is raised from 0 while the elasticities keep their proportions. If this model's D is 0,
        the density dependence is put in fecundity.

        Returns
        -------
        Series
            `cycles` is the D at which the peak of the spectrum leaves zero frequency. It is NaN if
            instability comes first. `instability` is the D at which disturbances stop dying away.
        """
        bare = LifeHistory(self.alpha, self.survival)._b  # the coefficients at D = 0
        like = self if self.D else self.with_d(self.alpha, self.survival, 1)
        slope, mu = (like._b - bare) / like.mu_d, 1 - self.survival
        # Trial values of mu D, 8 % apart, from far too weak for cycles to far beyond instability.
        steps = np.geomspace(1e-4, 1e4, 240)
        unstable = linear.edge(lambda mu_d: is_stationary(bare + mu_d * slope), steps)
        before = np.append(steps[steps < unstable], unstable)
        cycles = linear.edge(lambda mu_d: not linear.peak(bare + mu_d * slope), before)
        return pd.Series({"cycles": cycles / mu, "instability": unstable / mu}, name="D")

    def simulate(
        self,
        n: int = 100,
        *,
        noise: float = 0.2,
        juvenile_noise: float = 0.0,
        adult_noise: float = 0.0,
        equilibrium: float = 1000.0,
        linear: bool = False,
        seed: Seed = None,
    ) -> pd.Series:
        """Simulate the number of adults from the nonlinear stochastic model (eq. 2).

        The paper gives no formula for how a vital rate depends on density. Here each rate is its
        equilibrium value times ``exp(elasticity * (N / K - 1)) + E``, where K is the equilibrium
        number of adults and E is normal noise. No rate may go below 0, and adult survival may not
        go above 1.

        The first 500 years are discarded, so that the series shows typical fluctuations. If the
        equilibrium is not stable, none are discarded, and the series starts from the equilibrium.

        Parameters
        ----------
        n : int
            How many years to return.
        noise, juvenile_noise, adult_noise : float
            The standard deviation of E in fecundity, in juvenile survival and in adult survival.
        equilibrium : float
            K, the number of adults at equilibrium.
        linear : bool
            Simulate the linear approximation (eq. 4) instead, with the same random numbers. With
            much noise, the approximation can go below 0.
        seed : int or numpy Generator, optional
            The same seed gives the same result.

        Returns
        -------
        Series named "simulated", indexed by year from 0
        """
        sds = {"noise": noise, "juvenile_noise": juvenile_noise, "adult_noise": adult_noise}
        for name, sd in sds.items():
            if checks.number(name, sd) < 0:
                raise ValueError(f"{name} is a standard deviation, and cannot be negative.")
        years = checks.whole("n", n, 1, growth.LONGEST)
        size = checks.positive("equilibrium", equilibrium)
        # Each rate has its own random numbers, so its noise stays the same when alpha or n changes.
        first, last, *middle = generator(seed).spawn(self.alpha + 1)
        scales = [noise, *[juvenile_noise] * (self.alpha - 1), adult_noise]
        shocks = np.array([rng.standard_normal(_BURN_IN + years) for rng in (first, *middle, last)])
        relative = self._run(shocks.T[0 if self.stable else _BURN_IN :] * scales, linear)[-years:]
        return pd.Series(size * relative, pd.RangeIndex(years, name="year"), name="simulated")

    def _run(self, shocks: Floats, linear: bool) -> Floats:
        """Simulate N / K, starting from `alpha` years at equilibrium.

        `shocks` holds E, with a row for each later year. Its columns are fecundity, survival at
        each juvenile age, and adult survival.
        """
        alpha, s, b = self.alpha, self.survival, self._b[::-1]
        elasticities = np.array([self.fecundity, *np.ravel(self.juvenile), self.adult])
        # Which year of `past` acts on each rate (eq. 2b). This year's recruits were born alpha
        # years ago, and then survived each later year. Adult survival depends on last year.
        when = np.append(np.arange(alpha), alpha - 1)
        adults = np.ones(alpha + len(shocks))
        for year, shock in enumerate(shocks):
            past = adults[year : year + alpha]
            if linear:
                now = 1 + b @ (past - 1) + (1 - s) * shock[:-1].sum() + s * shock[-1]
            else:
                # The cap of 10 matters only far from equilibrium, where it prevents overflow.
                log_effects = np.minimum(elasticities * (past[when] - 1), 10)
                rates = np.maximum(np.exp(log_effects) + shock, 0)
                now = min(s * rates[-1], 1) * past[-1] + (1 - s) * rates[:-1].prod() * past[0]
            adults[year + alpha] = min(max(now, -1e12), 1e12)  # an unstable model stays finite
        return adults

    @property
    def _b(self) -> Floats:
        """The coefficients, by eq. 4. At equilibrium, recruitment equals mortality (eq. 3b)."""
        b = (1 - self.survival) * np.array([*np.ravel(self.juvenile)[::-1], 1 + self.fecundity])
        b[0] += (1 + self.adult) * self.survival
        return b + 0.0  # adding 0.0 turns -0.0 into 0.0

    @property
    def notes(self) -> tuple[str, ...]:
        """The model in sentences."""
        if not self.stable:
            fate = "The equilibrium is not stable."
        elif np.isfinite(self.period):
            fate = f"Disturbances die away in cycles of {self.period:.3g} years."
        else:
            fate = f"The return rate is about D / T = {self.return_rate:.3g} a year."
        generation = f"A generation is T = {self.generation_time:.3g} years."
        return f"D = {self.D:.3g} and mu D = {self.mu_d:.3g}. {generation}", fate

    def _heading(self) -> str:
        return f"Life history with alpha = {self.alpha} and adult survival {self.survival:g}"

    def _shown(self) -> pd.DataFrame:
        """Each coefficient, split into the parts due to the life history and to density."""
        bare = LifeHistory(self.alpha, self.survival).coefficients
        columns = {"life_history": bare, "density": self.coefficients - bare}
        return pd.DataFrame(columns).assign(b=self.coefficients)
