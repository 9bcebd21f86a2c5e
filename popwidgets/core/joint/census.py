"""Validated counts of several populations, and whether they can bear a model."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..shared import Floats, Indices, Mask, Zeros, growth
from ..shared.counts import dated_log_table, name_years

#: More populations than this is taken for a table that is the wrong way round.
MOST = 60
FEWEST_TRANSITIONS = 5


@dataclass(frozen=True, eq=False)
class Census:
    """`logs` has a row a year, from the first to the last in which every population was counted."""

    names: pd.Index
    years: Indices
    logs: Floats
    #: The years that end a transition which is left out, though some population has it.
    dropped: Indices
    #: The constant that was added to every count.
    added: float = 0.0

    @property
    def used(self) -> Mask:
        """Which transitions have every count at both ends."""
        return np.isfinite(np.diff(self.logs, axis=0).sum(axis=1))

    @property
    def q(self) -> int:
        return int(self.used.sum())

    @property
    def notes(self) -> list[str]:
        left = (
            f"Transitions left out for a missing count: {len(self.dropped)}, ending in "
            f"{name_years(self.dropped, most=5)}."
        )
        added = f"{self.added:g} was added to every count."
        return [left] * bool(len(self.dropped)) + [added] * bool(self.added)

    def mask(self, argument: str, names: Any) -> Mask:
        """Which populations are among `names`."""
        several = isinstance(names, Iterable) and not isinstance(names, str)
        wanted = list(names) if several else [names]
        for name in wanted:
            if not isinstance(name, Hashable) or name not in self.names:
                raise ValueError(
                    f"{argument} names {name!r}, which is not among the populations: "
                    f"{listed(self.names)}."
                )
        if len(set(wanted)) < len(wanted):
            raise ValueError(f"{argument} takes the populations' names, each once, not {wanted}.")
        return self.names.isin(wanted)

    def each(self, argument: str, values: Any) -> Floats:
        """A positive number a population, from one for all, a list, or a mapping by name."""
        if isinstance(values, Mapping | pd.Series):
            self.mask(argument, list(values.keys()))
            values = [values.get(name, np.nan) for name in self.names]
        try:
            result = np.broadcast_to(np.asarray(values, float), len(self.names))
        except (TypeError, ValueError):
            result = np.array([np.nan])
        if not (np.isfinite(result) & (result > 0)).all():
            raise ValueError(
                f"{argument} must be a positive number, or one for each of {listed(self.names)}."
            )
        return result


def listed(names: Iterable[Any]) -> str:
    return ", ".join(map(str, names))


def overlapping(logs: Floats, first: Sequence[int] = ()) -> list[int]:
    """Up to four rows, from `first` on, each the one that shares most years with those before."""
    paired, chosen = np.isfinite(np.diff(logs)), list(first)
    while len(chosen) < min(len(logs), 4):
        shared = (paired & paired[chosen].all(axis=0)).sum(axis=1)
        shared[chosen] = -1
        if len(chosen) >= 2 and shared.max() < 2 * len(chosen) + 4:
            break
        chosen.append(int(shared.argmax()))
    return chosen


def census(counts: Any, zeros: Zeros = None) -> Census:
    if not isinstance(counts, pd.DataFrame | Mapping):
        raise ValueError(
            "The counts must be a DataFrame indexed by year, with a column a population. "
            "For one population, use compare_models or fit_gss."
        )
    names, rows, years = dated_log_table(counts, zeros)  # type: ignore[arg-type]
    if not 2 <= len(names) <= MOST:
        raise ValueError(
            f"A joint model takes 2 to {MOST} populations, a column each; this table has "
            f"{len(names)}. The years belong in the index."
        )
    if names.has_duplicates:
        raise ValueError(
            f"Two columns are named {names[names.duplicated()][0]!r}. Drop or rename one."
        )
    paired = np.isfinite(np.diff(rows))
    used = np.isfinite(np.diff(rows).sum(axis=0))
    if used.sum() < FEWEST_TRANSITIONS:
        sparse = names[int(paired.sum(axis=1).argmin())]
        raise ValueError(
            f"Only {used.sum()} pairs of successive years have a count of every population, and "
            f"{FEWEST_TRANSITIONS} are needed. The one with the fewest is {sparse}."
        )
    first, *_, last = np.flatnonzero(np.isfinite(rows).all(axis=0))
    inside = (np.arange(len(used)) >= first) & (np.arange(len(used)) < last)
    dropped = years[1:][~used & (inside | paired.any(axis=0))]
    added = 0.0 if zeros is None or zeros == "missing" else float(zeros)
    span = slice(first, last + 1)
    result = Census(names, years[span], rows.T[span], dropped, added)
    _require_distinct(result)
    return result


def _require_distinct(counts: Census) -> None:
    rates = np.diff(counts.logs, axis=0)[counts.used]
    before = counts.logs[:-1][counts.used]
    for name, own, level in zip(counts.names, rates.T, before.T, strict=True):
        if min(np.ptp(own), np.ptp(level)) < 1e-9:
            raise ValueError(
                f"{name} is constant, or grows at a constant rate, in the years that all share. "
                "It has no noise to model: leave it out."
            )
    abundances = np.exp(before - before.max())
    for name, own in zip(counts.names, abundances.T, strict=True):
        if len(counts.names) > 2 and np.allclose(2 * own, abundances.sum(axis=1), 1e-6, 0):
            raise ValueError(f"{name} is the total of the others, and no population. Drop it.")
    for one, other in combinations(range(rates.shape[1]), 2):
        if np.ptp(rates[:, one] - rates[:, other]) < 1e-9:
            raise ValueError(
                f"{counts.names[one]} and {counts.names[other]} are duplicates: they have the same "
                "counts, or one is a multiple of the other. Drop one."
            )


def require_peak(counts: Census, form: str, dependent: Mask, group: Mask) -> None:
    """Refuse a `group` with free correlations if some mix of its growth can be fitted exactly.

    Its covariance could then be made singular, and the likelihood would have no top.
    """
    size, slopes = int(group.sum()), int((dependent & group).sum())
    if counts.q <= size + slopes:
        raise ValueError(
            f"There are too many populations for the years: {size} that are correlated, with "
            f"{slopes} slopes, need {size + slopes + 1} transitions, and there are {counts.q}. The "
            "covariance would be singular, and the likelihood unbounded. Use fewer populations, "
            'or covariance="shared".'
        )
    rates, before = np.diff(counts.logs, axis=0)[counts.used], counts.logs[:-1][counts.used]
    f = growth.density(form, before - before.max(axis=0))[:, dependent & group]
    design, rates = np.column_stack([np.ones(counts.q), f]), rates[:, group]
    left = (rates - design @ np.linalg.lstsq(design, rates)[0]) / rates.std(axis=0)
    _, sizes, mixes = np.linalg.svd(left, full_matrices=False)
    if sizes[-1] < 1e-6:
        raise ValueError(
            f"The growth of {listed(counts.names[group][np.abs(mixes[-1]) > 1e-3])} follows "
            "exactly from the table's columns, as when one is worked out from others. The "
            "covariance would be singular. Drop that column."
        )
