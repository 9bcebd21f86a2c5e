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
from ..shared.replicates import (
    check_replicates,
    chunks,
    collect,
    joined,
    p_value,
    whole_seed,
)
from ..shared.result import ModelTable
from ..time_varying.ranking import TIE, margin
from .compare import Models, checked_options, differences, follows_zeng, ranking

# Fits in one search. It lasts as long as its slowest climb, and across a gap that can be long.
_FITS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class SelectionTest(BootstrapTest):
    """The result of `selection_test`."""

    #: The score of the best density-independent model, less that of the best dependent one.
    statistic: float
    p_value: float
    #: The ranking of the real counts, as from `compare_models`.
    table: ModelTable
    #: The statistic for each series simulated with no density dependence.
    null: Floats
    _source: str = field(kw_only=True)
    statistic_name: ClassVar[str] = "Lead for density dependence"

    @property
    def notes(self) -> tuple[str, ...]:
        """The verdict and its limits, in sentences."""
        lead = TIE if follows_zeng(self.table.index) else 0.0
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
    """Test density independence by repeating the whole of `compare_models` on simulated series.

    Zeng et al. (1998) propose this test and leave it undone; lesson 4 uses it. The series come
    from the better density-independent model, as fitted, and have the counts' start and gaps. The
    statistic is the lead of the best density-dependent model, whichever that is in each series.

    Parameters
    ----------
    counts, models, criterion, zeros
        As in `compare_models`. The models must include one of each family. All 50 of "zeng" take
        half a minute for 30 years, and a few chosen beforehand are quicker and more powerful.
    replicates : int
        How many series to simulate; under 19 could never give P ≤ 0.05.
    seed : int or numpy Generator, optional
    progress : bool
        Show a progress bar if the call takes over a second.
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
    """Series from the `source` model as fitted to `logs`, with the same start and gaps."""
    counted = np.flatnonzero(np.isfinite(logs))
    # Neither set's own variance is right across gaps, where a change has several years' noise.
    spans, changes = np.diff(counted), np.diff(logs[counted])
    drifts = source == "exponential"
    drift = drifts * changes.sum() / spans.sum()
    sd = np.sqrt(((changes - drift * spans) ** 2 / spans).sum() / (len(spans) - drifts))
    walks = np.cumsum(drift + sd * chunk.normals(len(logs)), axis=1)
    return np.where(np.isfinite(logs), walks - walks[:, :1] + logs[0], np.nan)


def null_leads(
    logs: Floats,
    source: str,
    names: tuple[str, ...],
    criterion: str,
    total: int,
    seed: int,
    rows: int = 1,
) -> Iterator[Floats]:
    """The `leads` of `total` such series, in whole chunks and at least `rows` at a time."""
    draws = chunks(seed, total, (25, 25) if follows_zeng(names) else (125, 500))
    for series in joined((null_series(logs, source, chunk) for chunk in draws), rows):
        yield leads(series, names, criterion)


def leads(logs: Floats, names: tuple[str, ...], criterion: str) -> Floats:
    """For each row, how far the best density-dependent model is ahead of the best other."""
    scores, independent = differences(logs, names, criterion), np.isin(names, INDEPENDENT)
    return scores[:, independent].min(axis=1) - scores[:, ~independent].min(axis=1)
