"""The stage-structured life history: juveniles, and adults from a fixed age (eqs. 2 to 7)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from ..shared import Floats, Seed, checks, growth
from ..shared.replicates import generator
from ..shared.result import Result
from . import linear
from .sampling import is_stationary

RATES = ("fecundity", "juvenile", "adult")

_BURN_IN = 500  # years


@dataclass(frozen=True, repr=False)
class LifeHistory(linear.Linearised, Result):
    """The stage-structured theory of Lande et al. (2002), as in lesson 6.

    Adults exert all the density dependence. Its strength in each vital rate is an elasticity at
    equilibrium, d ln(rate) / d ln N, which is negative if crowding lowers the rate.

    Parameters
    ----------
    alpha : int
        The age at first breeding, in years.
    survival : float
        An adult's chance of surviving a year at equilibrium, s. Mortality is mu = 1 - s.
    fecundity : float
        The elasticity of fecundity times first-year survival.
    juvenile : float or list
        That of survival from each age, 1 to alpha - 1, to the next: one for all, or one for each.
    adult : float
        That of adult survival.

    Examples
    --------
    >>> model = LifeHistory(alpha=4, survival=0.95, fecundity=-2)
    >>> model.coefficients.round(2).tolist(), round(model.generation_time)
    ([0.95, 0.0, 0.0, -0.05], 23)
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
        checks.length("juvenile", self.juvenile)
        each = [checks.number("juvenile", value) for value in np.ravel(self.juvenile).tolist()]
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
        """One whose total density dependence `D` is all in "fecundity", "juvenile" or "adult"."""
        unit = cls(alpha, survival, **{checks.choice("acts_on", acts_on, RATES): -1.0}).D
        if not unit:
            raise ValueError("No adult survives, so density cannot act on adult survival.")
        return cls(alpha, survival, **{acts_on: -checks.number("D", D) / unit})

    @property
    def D(self) -> float:
        """Total density dependence: the negative elasticity of growth a generation (eq. 3a)."""
        odds = self.survival / (1 - self.survival)
        return float(0.0 - self.fecundity - np.sum(self.juvenile) - odds * self.adult)

    @property
    def mu_d(self) -> float:
        """Adult mortality times D, which is 1 less the sum of the coefficients (eq. 7)."""
        return (1 - self.survival) * self.D

    @property
    def generation_time(self) -> float:
        """The mean age of mothers, T = alpha + s / (1 - s)."""
        return self.alpha + self.survival / (1 - self.survival)

    @property
    def return_rate(self) -> float:
        """D / T: about the share of a disturbance that goes in a year, unless there are cycles."""
        return self.D / self.generation_time

    def thresholds(self) -> pd.Series:
        """The D at which `cycles` appear, and at which `instability` begins.

        The elasticities keep their proportions; if D is 0, it acts on fecundity. Cycles appear
        when the spectrum's peak leaves zero frequency. That is NaN if instability comes first.
        """
        bare = LifeHistory(self.alpha, self.survival)._b
        like = self if self.D else self.with_d(self.alpha, self.survival, 1)
        slope, mu = (like._b - bare) / like.mu_d, 1 - self.survival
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
        """Adults in `n` years of the nonlinear stochastic model (eq. 2), after 500 unseen ones.
        A population with no stable equilibrium is shown from its start there.

        Each vital rate is its value at equilibrium times ``exp(elasticity * (N / K - 1)) + E``,
        kept at or above 0; adult survival is also kept at or below 1.

        Parameters
        ----------
        noise, juvenile_noise, adult_noise : float
            The standard deviation of E, which is normal, for fecundity and for each survival.
        equilibrium : float
            K, in adults.
        linear : bool
            Follow the linearisation (eq. 4) instead, with the same random numbers. With much
            noise it can go below 0.
        seed : int or numpy Generator, optional
        """
        sds = {"noise": noise, "juvenile_noise": juvenile_noise, "adult_noise": adult_noise}
        for name, sd in sds.items():
            if checks.number(name, sd) < 0:
                raise ValueError(f"{name} is a standard deviation, and cannot be negative.")
        years, size = (
            checks.whole("n", n, 1, growth.LONGEST),
            checks.positive("equilibrium", equilibrium),
        )
        # A stream for each rate, so that the draws stay put when alpha or n changes.
        first, last, *middle = generator(seed).spawn(self.alpha + 1)
        scales = [noise, *[juvenile_noise] * (self.alpha - 1), adult_noise]
        shocks = np.array([rng.standard_normal(_BURN_IN + years) for rng in (first, *middle, last)])
        relative = self._run(shocks.T[0 if self.stable else _BURN_IN :] * scales, linear)[-years:]
        return pd.Series(size * relative, pd.RangeIndex(years, name="year"), name="simulated")

    def _run(self, shocks: Floats, linear: bool) -> Floats:
        """N / K. `shocks` has a row for each year that is predicted, and a column a rate."""
        alpha, s, b = self.alpha, self.survival, self._b[::-1]
        elasticities = np.array([self.fecundity, *np.ravel(self.juvenile), self.adult])
        # A cohort meets fecundity alpha years ago, then each later year's juvenile survival.
        when = np.append(np.arange(alpha), alpha - 1)
        adults = np.ones(alpha + len(shocks))
        for year, shock in enumerate(shocks):
            past = adults[year : year + alpha]
            if linear:
                now = 1 + b @ (past - 1) + (1 - s) * shock[:-1].sum() + s * shock[-1]
            else:
                pressure = np.minimum(elasticities * (past[when] - 1), 10)
                rates = np.maximum(np.exp(pressure) + shock, 0)
                now = min(s * rates[-1], 1) * past[-1] + (1 - s) * rates[:-1].prod() * past[0]
            adults[year + alpha] = min(max(now, -1e12), 1e12)
        return adults

    @property
    def _b(self) -> Floats:
        """Eq. 4."""
        b = (1 - self.survival) * np.array([*np.ravel(self.juvenile)[::-1], 1 + self.fecundity])
        b[0] += (1 + self.adult) * self.survival
        return b + 0.0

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
        bare = LifeHistory(self.alpha, self.survival).coefficients
        columns = {"life_history": bare, "density": self.coefficients - bare}
        return pd.DataFrame(columns).assign(b=self.coefficients)
