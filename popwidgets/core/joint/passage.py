"""First-passage times: when simulated populations first reach their thresholds.

The paper's Discussion lists four questions. They concern each population alone, the populations
jointly, the first and the last population to arrive, and the total of all the populations.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..shared import Floats
from ..shared.passage import passage_curve, passage_times
from ..shared.result import Result
from .census import Census
from .model import Model

GROUP = ("first", "last", "total")


def times(
    model: Model, start: Floats, targets: Floats, years: int, paths: int, seed: int, upward: bool
) -> Floats:
    """Simulate futures, and return the year in which each first reaches each target.

    The result has a row for each future. It has a column for each population, and a last column for
    their total. `targets` holds the log thresholds in the same order.
    """
    futures = model.futures(start, paths, np.random.default_rng(seed))
    with_total = (np.column_stack([logs, np.log(np.exp(logs).sum(axis=1))]) for logs in futures)
    return passage_times(with_total, targets, years, upward=upward)


def group_curves(arrivals: Floats, years: int) -> Floats:
    """Turn the result of `times` into chances, with a row for each year.

    The columns are those of `GROUP`: the first population, the last population and the total.
    """
    each = arrivals[:, :-1]
    return passage_curve(np.array([each.min(axis=1), each.max(axis=1), arrivals[:, -1]]), years).T


@dataclass(frozen=True, eq=False, repr=False)
class JointPassage(Result):
    """The chances that several populations reach their thresholds, alone and together.

    `JointFit.first_passage` returns one. It holds the first-passage distributions of Dennis et al.
    (1998). Years are counted from the start of the simulation, so next year is year 1.

    ``plot()`` has one kind, "risk", which draws the chances against the years ahead. ``summary()``
    gives the chances at a few chosen years.

    Attributes
    ----------
    times : DataFrame
        The year in which each population first reached its threshold, with a row for each simulated
        future. It is infinite if the population did not reach the threshold.
    each : DataFrame indexed by years ahead
        The chance that each population has reached its threshold by that year.
    group : DataFrame indexed by years ahead
        The column `first` is the chance that at least one population has reached its threshold.
        `last` is the chance that all have, though not necessarily in the same year. `total` is the
        chance that the sum of the populations has reached its own threshold.
    notes : tuple of str
        What the chances rest on, in sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> fit = pw.fit_joint(pw.load("pelts"))
    >>> risk = fit.first_passage({"hare": 5000, "lynx": 4000}, years=10, paths=1000, seed=1)
    >>> list(risk.each), list(risk.group)
    (['hare', 'lynx'], ['first', 'last', 'total'])
    >>> bool(risk.joint(10) == risk.group.loc[10, "last"])
    True
    """

    times: pd.DataFrame
    each: pd.DataFrame
    group: pd.DataFrame
    _counts: Census = field(kw_only=True)
    _question: str = field(kw_only=True)
    _notes: tuple[str, ...] = field(kw_only=True)

    def joint(self, years: Any) -> float:
        """The chance that every population has reached its threshold by its own deadline.

        Parameters
        ----------
        years : int, list or dict
            The deadline, in years ahead. Give one for all the populations, a list with one for
            each, or a dict by name. A population that the dict leaves out is ignored.

        Returns
        -------
        float
        """
        asked = np.ones(self.each.shape[1], bool)
        if isinstance(years, dict | pd.Series):
            asked = self._counts.mask("years", list(years.keys()))
            years = dict.fromkeys(self._counts.names, 1) | dict(years)  # the 1s are never used
        deadlines = self._counts.each("years", years)
        if (latest := deadlines.max()) > len(self.each):
            raise ValueError(f"The futures run for {len(self.each)} years, not {latest:g}.")
        return float((self.times.to_numpy() <= deadlines)[:, asked].all(axis=1).mean())

    @property
    def notes(self) -> tuple[str, ...]:
        """What the chances rest on, in sentences."""
        return self._notes

    def _heading(self) -> str:
        return self._question

    def _shown(self) -> pd.DataFrame:
        """The chances after a tenth, a quarter, a half and all of the years."""
        years = np.unique(np.ceil(len(self.each) * np.array([0.1, 0.25, 0.5, 1])).astype(int))
        each = self.each.rename(columns={name: f"{name} (population)" for name in GROUP})
        return pd.concat([each, self.group], axis=1).loc[years.tolist()]
