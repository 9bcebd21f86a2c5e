"""What follows from an autoregression's coefficients: its correlogram, spectrum and variance."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from ..shared import Floats, Seed, autoregression, checks, growth
from ..shared.replicates import check_replicates, whole_seed
from .sampling import Sampler, is_stationary, require_windows

#: The greatest age at maturity, or lifespan.
OLDEST = 60
#: In cycles a year.
FREQUENCIES = np.linspace(0, 0.5, 501)


def _denominator(b: Floats) -> Chebyshev:
    """Of eq. A1, as a polynomial in the cosine of 2 pi times the frequency."""
    filter_ = np.append(1, -b)
    sums = np.correlate(filter_, filter_, "full")[len(b) :]
    return Chebyshev(np.append(sums[0], 2 * sums[1:]))


def spectrum(b: Floats, frequencies: Floats = FREQUENCIES) -> Floats:
    """Eq. A1, scaled to an area of 1 as in Fig. 1."""
    response = 1 - np.exp(-2j * np.pi * np.outer(frequencies, np.arange(1, len(b) + 1))) @ b
    return 2 * (1 - explained(b)) / np.abs(response) ** 2


def peak(b: Floats) -> float:
    """The frequency at which the spectrum is highest; 0 if it is flat."""
    curve = _denominator(b)
    turns = curve.trim(1e-300).deriv().roots()
    places = np.r_[1.0, -1.0, turns.real[(abs(turns.imag) < 1e-9) & (abs(turns.real) < 1)]]
    heights = curve(places)
    heights[0] -= 1e-14
    return float(np.arccos(places[heights.argmin()]) / (2 * np.pi))


def explained(b: Floats) -> float:
    """R², the share of the variance that the lags explain."""
    return float(1 - autoregression.unexplained(autoregression.to_partials(b.tolist())))


def expected_variance(b: Floats, longest: int) -> Floats:
    """Eq. 6b for each length from 1 to `longest`, as a share of the stationary variance."""
    lengths = np.arange(1, longest + 1)
    rho = autoregression.autocorrelation(b.tolist(), longest)[1:]
    return 1 - (1 + 2 * (np.cumsum(rho) - np.cumsum(lengths * rho) / lengths)) / lengths


def edge(holds: Callable[[float], bool], values: Floats) -> float:
    """The last point at which something holds, going through `values`; NaN if it always does."""
    inside = 0.0
    for outside in values.tolist():
        if not holds(outside):
            for _ in range(40):
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if holds(middle) else (inside, middle)
            return inside
        inside = outside
    return np.nan


def by_lag(values: ArrayLike, name: str) -> pd.Series:
    array = np.array(values, float)
    return pd.Series(array, pd.RangeIndex(1, len(array) + 1, name="lag"), name=name)


class Linearised:
    """Small fluctuations about an equilibrium. A subclass provides `_b`."""

    @property
    def _b(self) -> Floats:
        raise NotImplementedError

    @property
    def coefficients(self) -> pd.Series:
        """The autoregression's coefficients, by lag."""
        return by_lag(self._b, "b")

    @property
    def stable(self) -> bool:
        """Whether small disturbances die away."""
        return is_stationary(self._b)

    @property
    def period(self) -> float:
        """The length in years of the cycle at the spectrum's peak; infinite if there is none."""
        frequency = peak(self._stable_b)
        return 1 / frequency if frequency else np.inf

    def correlogram(self, lags: int = 30) -> pd.Series:
        """The autocorrelations from lag 0, if the noise is new each year."""
        last = checks.whole("lags", lags, 1, growth.LONGEST)
        acf = autoregression.autocorrelation(self._stable_b.tolist(), last)
        return pd.Series(acf, pd.RangeIndex(last + 1, name="lag"), name="acf")

    def spectrum(self) -> pd.Series:
        """The power spectrum (eq. A1) from 0 to 0.5 cycles a year, with an area of 1."""
        index = pd.Index(FREQUENCIES, name="frequency")
        return pd.Series(spectrum(self._stable_b), index, name="power")

    def expected_variance(self, years: int = 100) -> pd.Series:
        """The variance expected within a series of each length, over that in an endless one.

        This is eq. 6b, whose variance divides by the length and not by one less.
        """
        shares = expected_variance(self._stable_b, checks.whole("years", years, 1, growth.LONGEST))
        return pd.Series(shares, pd.RangeIndex(1, years + 1, name="years"), name="variance")

    def sampling(self, n: int, replicates: int = 10_000, *, seed: Seed = None) -> pd.DataFrame:
        """Uncorrected least-squares coefficients from simulated series of `n` years, a row each."""
        b, counted = self._stable_b, np.ones(checks.whole("n", n, 1, growth.LONGEST), bool)
        require_windows(counted, len(b))
        sampler = Sampler(counted, len(b), check_replicates(replicates), whole_seed(seed))
        return pd.DataFrame(sampler.estimates(b), columns=self.coefficients.index)

    @property
    def _stable_b(self) -> Floats:
        if not self.stable:
            why = (
                "With no density dependence, or inverse dependence, nothing pulls numbers back"
                if self._b.sum() > 1 - 1e-9
                else "Density dependence is so strong that each correction overshoots the last"
            )
            raise ValueError(
                f"{why}, so the population has no stationary fluctuations to describe."
            )
        return self._b
