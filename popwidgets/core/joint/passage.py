"""The four kinds of first passage: each population, jointly, the first and last, and the total."""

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
    """A row a path. `targets` and the columns are the populations' and then their total's."""
    futures = model.futures(start, paths, np.random.default_rng(seed))
    with_total = (np.column_stack([logs, np.log(np.exp(logs).sum(axis=1))]) for logs in futures)
    return passage_times(with_total, targets, years, upward=upward)


def group_curves(arrivals: Floats, years: int) -> Floats:
    """From `times`, the chances for `GROUP`, a column each, by each year."""
    each = arrivals[:, :-1]
    return passage_curve(np.array([each.min(axis=1), each.max(axis=1), arrivals[:, -1]]), years).T


@dataclass(frozen=True, eq=False, repr=False)
class JointPassage(Result):
    """The result of `JointFit.first_passage`. Years are counted from the start."""

    #: When each population got there, with a row a simulated future; infinite if it did not.
    times: pd.DataFrame
    #: The chance that each population has got there by each year.
    each: pd.DataFrame
    #: The same for the `first` population to get there, the `last`, and their `total`.
    group: pd.DataFrame
    _counts: Census = field(kw_only=True)
    _question: str = field(kw_only=True)
    _notes: tuple[str, ...] = field(kw_only=True)

    def joint(self, years: Any) -> float:
        """The joint distribution: the chance that every population has got there by its own year.

        `years` is one number, a list, or a mapping by name. Populations that a mapping leaves
        out may do as they like.
        """
        by_name = isinstance(years, dict | pd.Series)
        asked = self._counts.mask("years", list(years.keys()) if by_name else self._counts.names)
        if by_name:
            years = dict.fromkeys(self._counts.names, 1) | dict(years)
        deadlines = self._counts.each("years", years)
        if deadlines.max() > len(self.each):
            raise ValueError(
                f"The futures run for {len(self.each)} years, not {deadlines.max():g}."
            )
        return float((self.times.to_numpy() <= deadlines)[:, asked].all(axis=1).mean())

    @property
    def notes(self) -> tuple[str, ...]:
        """What the chances rest on, in sentences."""
        return self._notes

    def _heading(self) -> str:
        return self._question

    def _shown(self) -> pd.DataFrame:
        years = np.unique(np.ceil(len(self.each) * np.array([0.1, 0.25, 0.5, 1])).astype(int))
        return pd.concat([self.each, self.group], axis=1).loc[years.tolist()]
