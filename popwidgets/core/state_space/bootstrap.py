"""The parametric bootstrap: simulate the fitted model, and fit each series as the data were."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..shared import Floats, checks
from ..shared.replicates import chunks
from ..shared.result import Result
from .estimate import GSSEstimate, estimate_rows, peak_table
from .model import Parameters, summarise
from .peaks import KINDS
from .sampling import CHUNK_SIZES
from .simulate import replicate

#: Which refits an interval is made from: all, the interior peaks, or those of them with c > 0.
KEEPS = ("all", "interior", "positive")


def refits(
    estimate: GSSEstimate, replicates: int, seed: int, at_once: bool = False
) -> Iterator[pd.DataFrame]:
    """The refits, a chunk at a time. `at_once` skips the small first chunks, which are for show."""
    first, largest = CHUNK_SIZES[estimate.variant.order]
    for chunk in chunks(seed, replicates, (largest if at_once else first, largest)):
        logs = replicate(estimate.model, estimate.logs, chunk)
        yield peak_table(estimate_rows(logs, estimate.variant), estimate.variant)


def kept(rows: pd.DataFrame, keep: str) -> pd.DataFrame:
    if keep == "all":
        return rows
    return rows[(rows["kind"] == "interior") & ((rows["c"] > 0) | (keep == "interior"))]


def percentiles(rows: pd.DataFrame, names: Sequence[str], level: float, keep: str) -> Floats:
    """A row of low and high for each name; NaN if no refit is kept."""
    return kept(rows, keep)[list(names)].quantile([(1 - level) / 2, (1 + level) / 2]).to_numpy().T


@dataclass(frozen=True, eq=False, repr=False)
class GSSBootstrap(Result):
    """Refits of series simulated from a fitted model, as `GSSFit.bootstrap` returns them."""

    _estimate: GSSEstimate = field(kw_only=True)
    _rows: pd.DataFrame = field(kw_only=True)

    @property
    def estimates(self) -> pd.DataFrame:
        """A row a replicate, with the columns of `GSSFit.modes`."""
        return self._rows.copy()

    @property
    def shares(self) -> pd.Series:
        """The share of the refits of each kind."""
        shares = self._rows["kind"].value_counts(normalize=True)
        return shares.reindex(KINDS.tolist(), fill_value=0.0).rename("share")

    @property
    def boundary_share(self) -> float:
        """The share of the refits that lie on a boundary."""
        return float((self._rows["kind"] != "interior").mean())

    def intervals(self, level: float = 0.95, *, keep: str = "all") -> pd.DataFrame:
        """Percentile intervals: `estimate`, `low` and `high` for each estimated parameter.

        `keep` chooses the refits: "all"; "interior", which drops those on a boundary; or
        "positive", which also drops those with c ≤ 0. Dropping refits narrows an interval
        without making it any surer.
        """
        level, keep = checks.level(level), checks.choice("keep", keep, KEEPS)
        variant = self._estimate.variant
        names = [name for name in variant.names if name not in variant.held]
        if not len(kept(self._rows, keep)):
            raise ValueError(f'No refit is left with keep={keep!r}. Use keep="all".')
        table = pd.DataFrame(percentiles(self._rows, names, level, keep), names, ["low", "high"])
        table.insert(0, "estimate", [self._estimate.model.value(name) for name in names])
        return table

    def stationary(self, level: float = 0.95) -> pd.DataFrame:
        """`GSSFit.stationary` for each refit, a row each; NaN where c is ±1."""
        variant = self._estimate.variant
        models = Parameters.from_row(self._rows[variant.names].to_numpy().T, variant.stationary)
        return pd.DataFrame(summarise(models, checks.level(level)))

    @property
    def notes(self) -> tuple[str, ...]:
        """How many refits ended on a boundary, in a sentence."""
        if not self.boundary_share:
            return ("No refit lies on a boundary.",)
        shares = self.shares.drop("interior")
        listed = ", ".join(f"{kind} {share:.1%}" for kind, share in shares.items() if share)
        if self._estimate.variant.rule == "interior":
            return (
                f"{self.boundary_share:.1%} of the series have no interior peak, and their "
                f"highest peak is used: {listed}.",
            )
        return (f"{self.boundary_share:.1%} of the refits lie on a boundary: {listed}.",)

    def _heading(self) -> str:
        variant = self._estimate.variant
        return (
            f"Parametric bootstrap, 95% intervals: {len(self._rows):,} simulated series, "
            f"{variant.method.upper()}, {variant.rule} peak"
        )

    def _shown(self) -> pd.DataFrame:
        return self.intervals()
