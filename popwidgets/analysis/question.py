"""What is asked of the counts, and the form of each paper's answer."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.life_history.linear import OLDEST
from ..core.shared import Chunk, Floats, LogCounts, Zeros, checks, log_counts
from ..core.shared.counts import as_series, check_zeros, plain_counts, trimmed
from ..core.shared.replicates import chunks, joined, p_value
from ..core.state_space.estimate import GSSEstimate
from ..core.state_space.simulate import replicate
from ..core.state_space.variant import Variant

#: The longest series that is analysed, in years. A longer one would take many minutes to simulate.
LONGEST = 500
LEVEL = 0.05

_TOGETHER = 200  # simulated series that are fitted in one search


@dataclass(frozen=True, eq=False)
class Question:
    """The checked arguments of `analyse`."""

    counts: pd.DataFrame
    population: Hashable
    threshold: float
    years: int
    alpha: int
    survival: float | None
    zeros: Zeros
    replicates: int
    seed: int

    @classmethod
    def checked(
        cls, counts: Any, population: Hashable, threshold: float | None, years: int, alpha: int,
        survival: float | None, zeros: Zeros, replicates: int, seed: int,
    ) -> "Question":  # fmt: skip
        table = as_table(counts)
        population = table.columns[0] if population is None else population
        if not isinstance(population, Hashable) or population not in table:
            raise ValueError(f"population must be one of {list(table)}, not {population!r}.")
        check_zeros(zeros)
        floor = below_lowest(table[population], 0.9) if threshold is None else threshold
        return cls(
            table,
            population,
            checks.positive("threshold", floor),
            checks.whole("years", years, 1, 1000),
            checks.whole("alpha", alpha, 1, OLDEST),
            None if survival is None else checks.share("survival", survival),
            zeros,
            checks.whole("replicates", replicates, 39, 100_000),
            checks.whole("seed", seed, 0),
        )

    @property
    def settings(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)[1:]}

    @property
    def own(self) -> pd.Series:
        """The chosen population's counts, from the first usable count to the last."""
        return self.counts[self.population].loc[self.series.years[0] : self.series.years[-1]]

    @cached_property
    def series(self) -> LogCounts:
        """The chosen population's log counts. Raises ValueError if no method can use them."""
        series = log_counts(self.counts[self.population], self.zeros)
        if series.nobs < 2:
            raise ValueError(f"This population has {series.nobs} usable counts, which is too few.")
        if len((series := trimmed(series)).logs) > LONGEST:
            raise ValueError(
                f"The series spans {len(series.logs):,} years, and this analysis takes {LONGEST}. "
                "Use a part of it, or the single functions."
            )
        return series

    @property
    def floor(self) -> float:
        """The threshold, on the scale of the log counts."""
        return float(np.log(self.threshold + self.series.added))

    @property
    def ahead(self) -> pd.Index:
        return pd.RangeIndex(1, self.years + 1, name="years_ahead")

    def chance_with_error(
        self, statistic: Callable[[Floats], Floats], observed: float, logs: Floats | None = None
    ) -> float:
        """The P value of a statistic, if the null hypothesis includes observation error.

        A random walk with observation error is fitted to the counts by REML. The P value is the
        share of series simulated from that fit whose `statistic` is at least `observed`.

        If the statistic is of several populations, `logs` has a row for each. Every population
        then gets a random walk of its own, independent of the others.
        """
        rows = self.series.logs[None] if logs is None else logs
        sources = [GSSEstimate.of(row, Variant.checked("reml", c=1)) for row in rows]
        streams = (chunks(self.seed + at, self.replicates, (50, 100)) for at in range(len(rows)))

        def walks(own: tuple[Chunk, ...]) -> Floats:
            each = [
                replicate(s.model, row, chunk)
                for s, row, chunk in zip(sources, rows, own, strict=True)
            ]
            return each[0] if logs is None else np.stack(each, axis=-1)

        null = list(map(statistic, joined(map(walks, zip(*streams, strict=True)), _TOGETHER)))
        return float(p_value(observed, np.nan_to_num(np.concatenate(null), nan=np.inf)))


@dataclass(frozen=True, eq=False)
class Answer:
    """The findings of one paper's method. A number that the method cannot give is NaN."""

    #: What the method fitted or chose, in a few words.
    model: str
    #: The fall in the growth rate for a rise of 1 in ln N, at the mean, summed over the lags.
    strength: float
    interval: tuple[float, float]
    p_value: float
    #: The P value if the counts may have observation error.
    p_with_error: float
    risk: pd.Series | None
    #: What this method adds to each of the summary's columns, by the column's key.
    remarks: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    #: `p_value` comes from this many times the number of `replicates` that was asked for.
    effort: int = 1


def as_table(counts: Any) -> pd.DataFrame:
    """Check the counts, and return a column for each population and a row for every year."""
    if not isinstance(counts, pd.DataFrame):
        series = as_series(counts)
        counts = series.to_frame("count" if series.name is None else series.name)
        counts.attrs = dict(series.attrs)
    if counts.columns.has_duplicates or not counts.size:
        raise ValueError("The table needs some counts, in columns with different names.")
    if named := [name for name in counts if str(name).strip().lower() == "year"]:
        raise ValueError(
            f"{named[0]!r} is a column, and not the index. Pass the table through read_counts."
        )
    table = pd.DataFrame({name: plain_counts(column) for name, column in counts.items()})
    table.attrs = dict(counts.attrs)
    return table


def below_lowest(counts: pd.Series, share: float) -> float:
    """`share` times the lowest count above 0, rounded to two figures; 1 if there is none."""
    return float(f"{share * counts[counts > 0].min():.2g}") if (counts > 0).any() else 1.0
