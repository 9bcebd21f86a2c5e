"""The properties of an autoregression: its correlogram, its spectrum and its variance.

`b` is the array of coefficients, from lag 1 upwards.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from ..shared import Floats, Seed, autocorrelation, autoregression, checks, growth
from ..shared.replicates import check_replicates, whole_seed
from ..shared.result import Result
from .sampling import Sampler, is_stationary, require_windows

#: The largest age at first breeding, or lifespan, that is accepted. Each year of age adds a lag,
#: and few series of counts are long enough to estimate even this many.
OLDEST = 60
#: Where spectra are evaluated, in cycles a year. Yearly counts show no frequency above 0.5.
FREQUENCIES = np.linspace(0, 0.5, 501)


def spectrum(b: Floats) -> Floats:
    """The power spectrum (eq. A1) at the `FREQUENCIES`, scaled to an area of 1 as in Fig. 1.

    The denominator of eq. A1 is the squared size of `response`, multiplied out.
    """
    response = 1 - np.exp(-2j * np.pi * np.outer(FREQUENCIES, np.arange(1, len(b) + 1))) @ b
    return 2 * (1 - explained(b)) / np.abs(response) ** 2


def peak(b: Floats) -> float:
    """The frequency at which the spectrum is highest. It is 0 if the spectrum is flat.

    The denominator of eq. A1 is a polynomial in the cosine of 2 pi times the frequency. The peak is
    where that polynomial is lowest, which is at a turning point or at an end of the range.
    """
    sums = autocorrelation.lagged_sums(np.append(1, -b), len(b))
    denominator = Chebyshev(np.append(sums[0], 2 * sums[1:]))
    turns = denominator.trim(1e-300).deriv().roots()  # the root finder cannot take leading zeros
    # Keep the roots that are real, apart from rounding, and that can be cosines.
    cosines = np.r_[1.0, -1.0, turns.real[(abs(turns.imag) < 1e-9) & (abs(turns.real) < 1)]]
    values = denominator(cosines)
    values[0] -= 1e-14  # zero frequency wins a tie, even after rounding
    return float(np.arccos(cosines[values.argmin()]) / (2 * np.pi))


def explained(b: Floats) -> float:
    """R², the share of the variance that the lags explain."""
    return float(1 - autoregression.unexplained(autoregression.to_partials(b.tolist())))


def edge(holds: Callable[[float], bool], values: Floats) -> float:
    """Find where `holds` first becomes false, on the way from 0 through the rising `values`.

    Return the last point at which it is still true, or NaN if it is true at every value. Forty
    bisections narrow the step that contains that point to about 1e-12 of its width.
    """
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
    """Put coefficients in a Series that is indexed by lag, from 1."""
    array = np.array(values, float)
    return pd.Series(array, pd.RangeIndex(1, len(array) + 1, name="lag"), name=name)


class Linearised(Result):
    """What `LifeHistory` and `AgeStructure` share: small fluctuations about an equilibrium.

    A subclass provides `_b`, the coefficients of its autoregression.
    """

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
        """The length in years of the cycle at the peak of the spectrum.

        It is infinite if the peak is at zero frequency, which means that there is no cycle.
        """
        frequency = peak(self._stable_b)
        return 1 / frequency if frequency else np.inf

    def correlogram(self, lags: int = 30) -> pd.Series:
        """The theoretical autocorrelation at each lag, if the noise is independent between years.

        Parameters
        ----------
        lags : int
            The last lag.

        Returns
        -------
        Series indexed by lag, from 0
        """
        last = checks.whole("lags", lags, 1, growth.LONGEST)
        acf = autoregression.autocorrelation(self._stable_b.tolist(), last)
        return autocorrelation.by_lag(acf, partial=False)

    def spectrum(self) -> pd.Series:
        """The theoretical power spectrum (eq. A1).

        Returns
        -------
        Series indexed by frequency
            The power from 0 to 0.5 cycles a year, scaled so that the area under it is 1.
        """
        index = pd.Index(FREQUENCIES, name="frequency")
        return pd.Series(spectrum(self._stable_b), index, name="power")

    def expected_variance(self, years: int = 100) -> pd.Series:
        """How much of the population's variance a series of each length is expected to show.

        A short series of autocorrelated counts misses the slow swings, so its variance is too
        small. This is eq. 6b, in which a sample variance divides by the length of the series.

        Parameters
        ----------
        years : int
            The longest series to consider.

        Returns
        -------
        Series indexed by the number of years, from 1
            The expected sample variance, as a share of the stationary variance.
        """
        rho = self.correlogram(checks.whole("years", years, 1, growth.LONGEST)).to_numpy()[1:]
        lengths = np.arange(1, years + 1)
        shares = 1 - (1 + 2 * (np.cumsum(rho) - np.cumsum(lengths * rho) / lengths)) / lengths
        return pd.Series(shares, pd.RangeIndex(1, years + 1, name="years"), name="variance")

    def sampling(self, n: int, replicates: int = 10_000, *, seed: Seed = None) -> pd.DataFrame:
        """Simulate series from the autoregression, and estimate its coefficients from each.

        The estimates are those of least squares, with no correction. Compare their mean with
        `coefficients` to see the bias.

        Parameters
        ----------
        n : int
            How many years each series has.
        replicates : int
            How many series to simulate.
        seed : int or numpy Generator, optional
            The same seed gives the same result.

        Returns
        -------
        DataFrame with a row for each simulated series and a column for each lag
        """
        b, counted = self._stable_b, np.ones(checks.whole("n", n, 1, growth.LONGEST), bool)
        require_windows(counted, len(b))
        sampler = Sampler(counted, len(b), check_replicates(replicates), whole_seed(seed))
        return pd.DataFrame(sampler.estimates(b), columns=self.coefficients.index)

    @property
    def _stable_b(self) -> Floats:
        """The coefficients. Raises ValueError if the equilibrium is not stable."""
        if not self.stable:
            why = (
                "With no density dependence, or inverse dependence, nothing pulls numbers back"
                if self._b.sum() > 1 - 1e-9  # D is 0 or less, allowing for rounding
                else "Density dependence is so strong that each correction overshoots the last"
            )
            raise ValueError(
                f"{why}, so the population has no stationary fluctuations to describe."
            )
        return self._b
