"""The age-structured life history: an autoregression for the yearlings (eqs. 8 to 11)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..shared import Floats, checks
from ..shared.result import Result
from .linear import OLDEST, Linearised


def by_age(name: str, values: Any, ages: int | None = None) -> tuple[float, ...]:
    count = checks.length(name, values)
    if not 0 < count <= OLDEST or np.ndim(values) != 1 or count != (ages or count):
        span = ages or f"the last, which is at most {OLDEST}"
        raise ValueError(f"{name} must be a list with a number for each age from 1 to {span}.")
    return tuple(checks.number(name, value) for value in np.ravel(values).tolist())


@dataclass(frozen=True, repr=False)
class AgeStructure(Linearised, Result):
    """The age-structured theory of Lande et al. (2002), as in lesson 6.

    Parameters
    ----------
    maternity : list
        Net maternity at equilibrium, for ages 1 and up: the chance that a yearling lives to that
        age, times the female yearlings that she then produces. It sums to 1.
    dependence : list
        The density dependence that each age class exerts (eq. 9c).

    Examples
    --------
    >>> AgeStructure([0.5, 0.3, 0.2], [0.4, 0.3, 0.1]).coefficients.round(1).tolist()
    [0.1, 0.0, 0.1]
    """

    maternity: Sequence[float]
    dependence: Sequence[float]

    def __post_init__(self) -> None:
        maternity = by_age("maternity", self.maternity)
        if min(maternity) < 0 or abs(sum(maternity) - 1) > 1e-6:
            raise ValueError(
                "At equilibrium each female just replaces herself, so maternity must have no "
                f"negative values and sum to 1, not {sum(maternity):.7g}. Divide it by its sum."
            )
        object.__setattr__(self, "maternity", maternity)
        object.__setattr__(
            self, "dependence", by_age("dependence", self.dependence, len(maternity))
        )

    @classmethod
    def from_coefficients(
        cls, maternity: Sequence[float], coefficients: Sequence[float]
    ) -> AgeStructure:
        """The one whose autoregression has these coefficients (eq. 10a)."""
        shares = by_age("maternity", maternity)
        b = by_age("coefficients", coefficients, len(shares))
        return cls(shares, np.subtract(shares, b).tolist())

    @property
    def D(self) -> float:
        """Total density dependence: 1 less the sum of the coefficients (eqs. 10b and 11)."""
        return float(sum(self.dependence))

    @property
    def generation_time(self) -> float:
        """The mean age of mothers."""
        return float(np.arange(1, len(self.maternity) + 1) @ np.array(self.maternity))

    @property
    def return_rate(self) -> float:
        """D over the generation time."""
        return self.D / self.generation_time

    @property
    def _b(self) -> Floats:
        """Eq. 9b."""
        return np.array(self.maternity) - np.array(self.dependence)

    @property
    def notes(self) -> tuple[str, ...]:
        """The model in sentences."""
        total = f"D = {self.D:.3g}, and the generation time is {self.generation_time:.3g} years."
        return (total, *["The equilibrium is not stable."] * (not self.stable))

    def _heading(self) -> str:
        return f"Age-structured life history with {len(self.maternity)} ages"

    def _shown(self) -> pd.DataFrame:
        columns = {"maternity": self.maternity, "dependence": self.dependence, "b": self._b}
        return pd.DataFrame(columns, self.coefficients.index.rename("age"))
