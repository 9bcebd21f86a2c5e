"""The age-structured life history: an autoregression for the yearlings (eqs. 8 to 11)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..shared import Floats, checks
from .linear import OLDEST, Linearised


def by_age(name: str, values: Any, ages: int | None = None) -> tuple[float, ...]:
    """Check that `values` has a number for each age. `ages` is how many, if that is known."""
    count = checks.length(name, values)
    if not 0 < count <= OLDEST or np.ndim(values) != 1 or count != (ages or count):
        span = ages or f"the last, which is at most {OLDEST}"
        raise ValueError(f"{name} must be a list with a number for each age from 1 to {span}.")
    return tuple(checks.numbers(name, values))


@dataclass(frozen=True, repr=False)
class AgeStructure(Linearised):
    """A population with age classes, and the fluctuations in its number of yearlings.

    This is the age-structured theory of Lande et al. (2002), eqs. 8 to 11, as in lesson 6. Near
    the equilibrium, the number of yearlings follows an autoregression with a lag for each age. Each
    coefficient is that age's net maternity minus the density dependence that it exerts (eq. 9b).

    The kinds of ``plot()`` are "correlogram" and "spectrum".

    Parameters
    ----------
    maternity : list of float
        The net maternity at equilibrium, for each age from 1 upwards. It is the chance that a
        yearling female lives to that age, times the number of female yearlings that she then
        produces. The values must sum to 1.
    dependence : list of float
        The density dependence that each age class exerts (eq. 9c). A positive value means that more
        animals of that age lower the population's growth rate.

    Attributes
    ----------
    coefficients : Series indexed by lag
        The coefficients of the autoregression.
    D : float
        The total density dependence, which is the sum of `dependence`.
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
    >>> model = pw.AgeStructure(maternity=[0.5, 0.3, 0.2], dependence=[0.4, 0.3, 0.1])
    >>> model.coefficients.round(1).tolist()
    [0.1, 0.0, 0.1]
    >>> round(model.D, 1), round(model.generation_time, 1)
    (0.8, 1.7)
    """

    maternity: Sequence[float]
    dependence: Sequence[float]

    def __post_init__(self) -> None:
        maternity = by_age("maternity", self.maternity)
        if min(maternity) < 0 or abs(sum(maternity) - 1) > 1e-6:  # allow for rounding
            raise ValueError(
                "At equilibrium each female just replaces herself, so maternity must have no "
                f"negative values and sum to 1, not {sum(maternity):.7g}. Divide it by its sum."
            )
        dependence = by_age("dependence", self.dependence, len(maternity))
        object.__setattr__(self, "maternity", maternity)
        object.__setattr__(self, "dependence", dependence)

    @classmethod
    def from_coefficients(
        cls, maternity: Sequence[float], coefficients: Sequence[float]
    ) -> AgeStructure:
        """Make the age structure whose autoregression has these coefficients (eq. 10a).

        Parameters
        ----------
        maternity : list of float
            The net maternity for each age from 1 upwards. The values must sum to 1.
        coefficients : list of float
            The coefficient for each lag from 1 upwards. There must be one for each age.

        Returns
        -------
        AgeStructure
        """
        shares = by_age("maternity", maternity)
        b = by_age("coefficients", coefficients, len(shares))
        return cls(shares, np.subtract(shares, b).tolist())

    @property
    def D(self) -> float:
        """The total density dependence, which is 1 minus the sum of the coefficients (eq. 10b)."""
        return float(sum(self.dependence))

    @property
    def generation_time(self) -> float:
        """The mean age of mothers, T, in years."""
        return float(np.arange(1, len(self.maternity) + 1) @ np.array(self.maternity))

    @property
    def return_rate(self) -> float:
        """D / T, which is roughly the share of a small disturbance that disappears each year."""
        return self.D / self.generation_time

    @property
    def _b(self) -> Floats:
        """The coefficients, by eq. 9b."""
        return np.array(self.maternity) - np.array(self.dependence)

    @property
    def notes(self) -> tuple[str, ...]:
        """The model in sentences."""
        total = f"D = {self.D:.3g}, and the generation time is {self.generation_time:.3g} years."
        return (total,) if self.stable else (total, "The equilibrium is not stable.")

    def _heading(self) -> str:
        return f"Age-structured life history with {len(self.maternity)} ages"

    def _shown(self) -> pd.DataFrame:
        columns = {"maternity": self.maternity, "dependence": self.dependence, "b": self._b}
        return pd.DataFrame(columns, self.coefficients.index.rename("age"))
