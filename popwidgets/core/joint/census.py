"""Check the counts of several populations, and whether a joint model can be fitted to them."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..shared import Floats, Indices, Mask, Zeros, growth
from ..shared.counts import added_by, dated_log_table, name_years

#: With more columns than this, we assume that the table has its years in the columns by mistake.
MOST = 60
#: The smallest full model, with two populations and two slopes, needs five (see `require_peak`).
FEWEST_TRANSITIONS = 5


@dataclass(frozen=True, eq=False)
class Census:
    """The checked counts of several populations.

    `logs` has a row for each year and a column for each population. It runs from the first to the
    last year in which every population was counted.
    """

    names: pd.Index
    years: Indices
    logs: Floats
    #: The second year of each transition that is left out because a count is missing.
    dropped: Indices
    #: The constant that was added to every count.
    added: float = 0.0

    @property
    def used(self) -> Mask:
        """Which transitions have every count at both ends."""
        return np.isfinite(np.diff(self.logs, axis=0).sum(axis=1))

    @property
    def q(self) -> int:
        """The number of transitions that are used."""
        return int(self.used.sum())

    @property
    def rates(self) -> Floats:
        """The growth rates, ln(N[t] / N[t-1]), of the transitions that are used."""
        return np.diff(self.logs, axis=0)[self.used]

    @property
    def before(self) -> Floats:
        """ln N at the start of each transition that is used."""
        return self.logs[:-1][self.used]

    @property
    def notes(self) -> Iterator[str]:
        """Sentences on the missing counts and the zeros."""
        if count := len(self.dropped):
            years = name_years(self.dropped, most=5)
            yield f"Transitions left out for a missing count: {count}, ending in {years}."
        if self.added:
            yield f"{self.added:g} was added to every count."

    def mask(self, argument: str, names: Any) -> Mask:
        """Which populations are among `names`, which is one name or a list of names.

        `argument` is the name of the user's argument, for the error message.
        """
        is_tuple_name = isinstance(names, tuple) and names in list(self.names)
        is_one = is_tuple_name or isinstance(names, str) or not isinstance(names, Iterable)
        wanted = [names] if is_one else list(names)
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
        """A positive number for each population, from one number, a list or a mapping by name."""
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
    """Choose up to four rows of `logs` that have many transitions in common, for a default fit.

    The choice begins with the rows in `first`. Each later row is the one that shares the most
    transitions with those already chosen. A full model of m populations needs 2 m + 1 transitions,
    and a third or fourth row is added only if that leaves at least one to spare.
    """
    paired, chosen = np.isfinite(np.diff(logs)), list(first)
    while len(chosen) < min(len(logs), 4):
        shared = (paired & paired[chosen].all(axis=0)).sum(axis=1)
        shared[chosen] = -1
        if len(chosen) >= 2 and shared.max() < 2 * len(chosen) + 4:
            break
        chosen.append(int(shared.argmax()))
    return chosen


def census(counts: Any, zeros: Zeros = None) -> Census:
    """Check a user's table of counts, and take its logs."""
    if not isinstance(counts, pd.DataFrame | Mapping):
        raise ValueError(
            "The counts must be a DataFrame indexed by year, with a column a population. "
            "For one population, use compare_models or fit_gss."
        )
    names, rows, years = dated_log_table(counts, zeros)  # type: ignore[arg-type]
    names = names.to_flat_index()  # columns with several levels are named by tuples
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
    # Before `first` and after `last`, a transition is reported only if some population has it.
    dropped = years[1:][~used & (inside | paired.any(axis=0))]
    span = slice(first, last + 1)
    result = Census(names, years[span], rows.T[span], dropped, added_by(zeros))
    _require_distinct(result)
    return result


def _require_distinct(counts: Census) -> None:
    """Refuse a column that is constant, is the total of the others, or duplicates another.

    The tolerances allow only for rounding. The one for a total is wider, since a total is often
    saved with fewer digits than the computer holds.
    """
    rates, before = counts.rates, counts.before
    for name, own, level in zip(counts.names, rates.T, before.T, strict=True):
        if min(np.ptp(own), np.ptp(level)) < 1e-9:
            raise ValueError(
                f"{name} is constant, or grows at a constant rate, in the years that all share. "
                "It has no noise to model: leave it out."
            )
    abundances = np.exp(before - before.max())
    for name, own in zip(counts.names, abundances.T, strict=True):
        if len(counts.names) > 2 and np.allclose(2 * own, abundances.sum(axis=1), 1e-6, 0):
            raise ValueError(f"{name} is the total of the others, not a population. Drop it.")
    for one, other in combinations(range(rates.shape[1]), 2):
        if np.ptp(rates[:, one] - rates[:, other]) < 1e-9:
            raise ValueError(
                f"{counts.names[one]} and {counts.names[other]} are duplicates: they have the same "
                "counts, or one is a multiple of the other. Drop one."
            )


def require_peak(counts: Census, form: str, dependent: Mask, group: Mask) -> None:
    """Refuse a model whose likelihood has no maximum.

    `group` marks populations whose correlations with each other are estimated freely. Suppose that
    some weighted sum of their growth rates can be fitted exactly. That sum then has no noise, so
    Sigma can become singular and the likelihood can rise without limit. This always happens if
    there are too few transitions. It also happens if one column was calculated from others.
    """
    size, slopes = int(group.sum()), int((dependent & group).sum())
    if counts.q <= size + slopes:
        raise ValueError(
            f"There are too many populations for the years: {size} that are correlated, with "
            f"{slopes} slopes, need {size + slopes + 1} transitions, and there are {counts.q}. The "
            "covariance would be singular, and the likelihood unbounded. Use fewer populations, "
            'or covariance="shared".'
        )
    f = growth.density(form, counts.before - counts.before.max(axis=0))[:, dependent & group]
    design, rates = np.column_stack([np.ones(counts.q), f]), counts.rates[:, group]
    residuals = (rates - design @ np.linalg.lstsq(design, rates)[0]) / rates.std(axis=0)
    # The last singular vector holds the weights of the sum with the smallest residuals. The limits
    # of 1e-6 and 1e-3 separate rounding error from real noise, and from a real weight.
    _, singular_values, weights = np.linalg.svd(residuals, full_matrices=False)
    if singular_values[-1] < 1e-6:
        raise ValueError(
            f"The growth of {listed(counts.names[group][np.abs(weights[-1]) > 1e-3])} follows "
            "exactly from the table's columns, as when one is worked out from others. The "
            "covariance would be singular. Drop that column."
        )
