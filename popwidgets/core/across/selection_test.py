"""A P value for density dependence that allows for having chosen among many models."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from ..growth_curves.models import INDEPENDENT
from ..shared import Chunk, CountsLike, Floats, Seed, Zeros
from ..shared.counts import trimmed
from ..shared.growth import checked_logs
from ..shared.hypothesis_test import BootstrapTest
from ..shared.replicates import check_replicates, chunks, collect, joined, p_value, whole_seed
from ..shared.result import ModelTable
from ..time_varying.ranking import TIE, margin
from .compare import Models, Names, checked_options, differences, ranking, uses_filter

# About how many fits are made in one search. A search lasts as long as its slowest climb, so a few
# large searches are quicker than many small ones. But the progress bar moves only between searches.
_FITS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class SelectionTest(BootstrapTest):
    """The result of `selection_test`, which Zeng et al. (1998) propose. It is a `BootstrapTest`.

    ``plot()`` has one kind, "null", which is a histogram of `null` with the observed `statistic`
    marked.

    Attributes
    ----------
    statistic : float
        The score of the best density-independent model, minus that of the best density-dependent
        model. It is positive if the ranking favours density dependence.
    p_value : float
        The share of series whose statistic is at least as large, the real one included.
    table : ModelTable
        The ranking of the models on the real counts, as from `compare_models`.
    null : array
        The statistic for each series that was simulated with no density dependence.
    notes : tuple of str
        The finding and its limits, in sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> test = pw.selection_test(pw.load("redstart"), "hooten", replicates=199, seed=1)
    >>> test.table.index[0], round(test.statistic, 1), len(test.null)
    ('gompertz', 3.9, 199)
    """

    statistic: float
    p_value: float
    table: ModelTable
    null: Floats
    _source: str = field(kw_only=True)
    statistic_name: ClassVar[str] = "Lead for density dependence"

    @property
    def notes(self) -> Names:
        """The verdict and its limits, in sentences."""
        lead = TIE if uses_filter(self.table.index) else 0.0
        finding, reading = self._findings(
            "Inverse dependence, noise that changes with abundance, or observation error "
            "can also cause such a result."
        )
        alone = (
            f"Those series come from the fitted {self._source} model. The ranking alone would find "
            f"dependence in {100 * (self.null > lead).mean():.0f} % of them."
        )
        return finding, alone, reading

    def _heading(self) -> str:
        return f"Bootstrap test of the whole selection among {len(self.table)} models"

    def _shown(self) -> pd.DataFrame:
        best = self.table.drop_duplicates("dependent")
        return best[["loglik", "k", "score", "delta", "dependent"]]


def selection_test(
    counts: CountsLike,
    models: Models = "zeng",
    criterion: str = "bic",
    *,
    replicates: int = 999,
    seed: Seed = None,
    zeros: Zeros = None,
    progress: bool = True,
) -> SelectionTest:
    """Test for density dependence, allowing for the choice among many models.

    The more models we try, the more likely it is that one wins by chance. So this test simulates
    series with no density dependence, and repeats the whole of `compare_models` on each. Zeng et
    al. (1998) propose the test but do not carry it out. Lesson 4 uses it.

    The series are simulated from "random_walk" or "exponential", whichever scores better. They have
    the same first count and gaps as the real series. The statistic is how far the best
    density-dependent model is ahead of the best density-independent one.

    Parameters
    ----------
    counts, criterion, zeros
        As in `compare_models`.
    models : "zeng", "hooten" or list of str
        As in `compare_models`. There must be at least one density-independent model, and at least
        one density-dependent model. All 50 models of "zeng" take about half a minute for 30 years
        of counts. A few models, chosen before you see the counts, give a quicker and more powerful
        test.
    replicates : int
        How many series to simulate. At least 19 are needed, because fewer could never give
        P ≤ 0.05.
    seed : int or numpy Generator, optional
        The same seed gives the same result.
    progress : bool
        Show a progress bar if the call takes over a second.

    Returns
    -------
    SelectionTest
        It has the `statistic`, its `p_value`, and the `table` that ranks the models.

    Examples
    --------
    >>> import popwidgets as pw
    >>> models = ["random_walk", "gompertz", "gompertz2"]
    >>> pw.selection_test(pw.load("lynx"), models, replicates=99, seed=1).p_value
    0.01
    """
    names, criterion, _ = checked_options(models, criterion)
    series, replicates = trimmed(checked_logs(counts, zeros)), check_replicates(replicates, 19)
    seed, table = whole_seed(seed), ranking(series, names, criterion)
    source, lead = null_model(table), margin(table)
    parts = null_leads(series.logs, source, names, criterion, replicates, seed, _FITS // len(names))
    null = np.concatenate(collect(parts, replicates, "Selection test", progress))
    return SelectionTest(lead, float(p_value(lead, null)), table, null, _source=source)


def null_model(table: ModelTable) -> str:
    """The name of the better density-independent model, from which the series are simulated."""
    if not np.isfinite(margin(table)):
        raise ValueError(
            'A test needs a model of each family that can be fitted: "random_walk" or '
            '"exponential", and at least one other.'
        )
    return str(table.index[~table["dependent"]][0])


def null_series(logs: Floats, source: str, chunk: Chunk) -> Floats:
    """Simulate series from the `source` model fitted to `logs`, with the same start and gaps."""
    counted = np.flatnonzero(np.isfinite(logs))
    # The change across a gap holds several years' noise. The rankings either leave that change out
    # or treat it as one year's, so the drift and variance are estimated afresh here.
    spans, changes = np.diff(counted), np.diff(logs[counted])
    drifts = source == "exponential"
    drift = changes.sum() / spans.sum() if drifts else 0.0
    sd = np.sqrt(((changes - drift * spans) ** 2 / spans).sum() / (len(spans) - drifts))
    walks = np.cumsum(drift + sd * chunk.normals(len(logs)), axis=1)
    return np.where(np.isfinite(logs), walks - walks[:, :1] + logs[0], np.nan)


def null_leads(
    logs: Floats, source: str, names: Names, criterion: str, total: int, seed: int, rows: int = 1
) -> Iterator[Floats]:
    """Simulate `total` series with `null_series`, and yield their `leads` in batches.

    Each batch but the last has at least `rows` series. The batches do not affect the results.
    """
    # The filter is slow, so its chunks are small. Other sizes would change the results for a seed.
    draws = chunks(seed, total, (25, 25) if uses_filter(names) else (125, 500))
    for series in joined((null_series(logs, source, chunk) for chunk in draws), rows):
        yield leads(series, names, criterion)


def leads(logs: Floats, names: Names, criterion: str) -> Floats:
    """For each row, how far the best density-dependent model is ahead of the best independent."""
    scores, independent = differences(logs, names, criterion), np.isin(names, INDEPENDENT)
    return scores[:, independent].min(axis=1) - scores[:, ~independent].min(axis=1)
