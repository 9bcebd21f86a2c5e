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
    """Yield tables of refits, a chunk at a time.

    The first chunks are small, so that an explorer has something to draw soon. With `at_once`, all
    the chunks have the largest size.
    """
    first, largest = CHUNK_SIZES[estimate.variant.order]
    for chunk in chunks(seed, replicates, (largest if at_once else first, largest)):
        logs = replicate(estimate.model, estimate.logs, chunk)
        yield peak_table(estimate_rows(logs, estimate.variant), estimate.variant)


def kept(rows: pd.DataFrame, keep: str) -> pd.DataFrame:
    """The refits that `keep` selects; see `KEEPS`."""
    if keep == "all":
        return rows
    return rows[(rows["kind"] == "interior") & ((rows["c"] > 0) | (keep == "interior"))]


def percentiles(rows: pd.DataFrame, names: Sequence[str], level: float, keep: str) -> Floats:
    """Percentile intervals, as a row of low and high for each name; NaN if no refit is kept."""
    return kept(rows, keep)[list(names)].quantile([(1 - level) / 2, (1 + level) / 2]).to_numpy().T


@dataclass(frozen=True, eq=False, repr=False)
class GSSBootstrap(Result):
    """A parametric bootstrap of a state-space fit, as `GSSFit.bootstrap` returns it.

    Series are simulated from the fitted model, and each is fitted in the same way as the real
    counts. The spread of these refits shows how uncertain the estimates are. Dennis et al. (2006)
    use this method for their confidence intervals.

    ``plot()`` has one kind, "distribution", which shows the refits' estimates of one `parameter`.

    Attributes
    ----------
    estimates : DataFrame
        A row for each refit, with its estimates, its `loglik` and the `kind` of its peak.
    shares : Series
        The share of the refits that have each kind of peak.
    boundary_share : float
        The share of the refits that lie on a boundary, such as tau2 = 0.
    notes : tuple of str
        How many refits lie on each boundary, in a sentence.

    Examples
    --------
    >>> import popwidgets as pw
    >>> refits = pw.fit_gss(pw.load("redstart")).bootstrap(200, seed=1)
    >>> refits.intervals().loc["tau2"].round(2).to_dict()
    {'estimate': 0.23, 'low': 0.0, 'high': 0.37}
    """

    _estimate: GSSEstimate = field(kw_only=True)
    _rows: pd.DataFrame = field(kw_only=True)

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each refit, with the columns of `GSSFit.modes`."""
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
        """Confidence intervals from the percentiles of the refits.

        Parameters
        ----------
        level : float
            The confidence level.
        keep : {"all", "interior", "positive"}
            Which refits to use. "interior" drops those on a boundary, and "positive" also drops
            those with c ≤ 0. Dropping refits can narrow an interval, but it does not make the
            estimate any more certain.

        Returns
        -------
        DataFrame
            A row for each estimated parameter, with its `estimate` and the `low` and `high` ends.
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
        """Describe the stationary distribution of each refit.

        Parameters
        ----------
        level : float
            The share of the years that the ranges of abundance and of counts hold.

        Returns
        -------
        DataFrame
            A row for each refit, with the entries of `GSSFit.stationary` as its columns. A refit
            with c = ±1 has no stationary distribution, and has NaN for all but `phi1`.
        """
        variant = self._estimate.variant
        models = Parameters.from_row(self._rows[variant.names].to_numpy().T, variant.stationary)
        return pd.DataFrame(summarise(models, level))

    @property
    def notes(self) -> tuple[str, ...]:
        """How many refits ended on a boundary, in a sentence."""
        if not self.boundary_share:
            return ("No refit lies on a boundary.",)
        shares = self.shares.drop("interior")
        listed = ", ".join(f"{kind} {share:.1%}" for kind, share in shares.items() if share)
        finding = "of the refits lie on a boundary"
        if self._estimate.variant.rule == "interior":
            finding = "of the series have no interior peak, and their highest peak is used"
        return (f"{self.boundary_share:.1%} {finding}: {listed}.",)

    def _heading(self) -> str:
        variant = self._estimate.variant
        return (
            f"Parametric bootstrap, 95% intervals: {len(self._rows):,} simulated series, "
            f"{variant.method.upper()}, {variant.rule} peak"
        )

    def _shown(self) -> pd.DataFrame:
        return self.intervals()
