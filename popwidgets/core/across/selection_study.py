"""The thesis's Monte Carlo study, on any series: how often does a criterion find the truth?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..growth_curves import trials
from ..growth_curves.measures import measures
from ..growth_curves.models import INDEPENDENT, fit_models
from ..growth_curves.trials import FATES, Counted, Design, Sources
from ..shared import CountsLike, Indices, Seed, Zeros, checks
from ..shared.counts import from_first_count, is_one_series
from ..shared.criteria import PENALTIES
from ..shared.growth import FEWEST_TO_RANK, checked_logs, checked_rows
from ..shared.replicates import check_replicates, collect, whole_seed
from ..shared.result import Result
from .compare import Models, follows_zeng, model_names

LONGEST = 5_000  # years


@dataclass(frozen=True, eq=False, repr=False)
class SelectionStudy(Result):
    """The result of `selection_study`."""

    models: tuple[str, ...]
    lengths: tuple[int, ...]
    criteria: tuple[str, ...]
    #: The axes are length, criterion, true model, and chosen model or fate.
    _counts: Indices = field(kw_only=True)

    def tally(self, criterion: str = "bic", length: int | None = None) -> pd.DataFrame:
        """A row a true model: how often each was chosen, and how many series ran away.

        `length` may be left out if the study has only one.
        """
        checks.choice("criterion", criterion, self.criteria)
        if length not in self.lengths and (length is not None or len(self.lengths) > 1):
            raise ValueError(f"length must be one of {', '.join(map(str, self.lengths))}.")
        at = 0 if length is None else self.lengths.index(length)
        counts = self._counts[at, self.criteria.index(criterion)]
        columns = pd.Index([*self.models, *FATES], name="chosen")
        return pd.DataFrame(counts, pd.Index(self.models, name="true"), columns, copy=True)

    @property
    def measures(self) -> pd.DataFrame:
        """`tally_measures` by criterion and length, and the share of series that `ran_away`."""
        rows, size = {}, len(self.models)
        for criterion, tallies in zip(self.criteria, self._counts.swapaxes(0, 1), strict=True):
            for length, counts in zip(self.lengths, tallies, strict=True):
                lost = {"ran_away": counts[:, size:].sum() / max(counts.sum(), 1)}
                rows[criterion, length] = measures(counts[:, :size], list(self.models)) | lost
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["criterion", "length"])

    def reliability(self, criterion: str = "bic", length: int | None = None) -> pd.DataFrame:
        """What a choice of each model is worth, if all the models are equally likely beforehand.

        `recovered` is how often the model is chosen when it is true. Of the times that it is
        chosen, `right` is the share in which it is true, and `family_right` the share in which
        the verdict on density dependence is. `times` is how many choices those two rest on. They
        pool clear wins with narrow ones, which are less sure.
        """
        counts = self.tally(criterion, length)[list(self.models)]
        rates = counts.div(counts.sum(axis=1), axis=0).fillna(0.0)
        dependent = ~np.isin(self.models, INDEPENDENT)
        columns = {
            "recovered": np.diag(rates),
            "right": np.diag(rates) / rates.sum(),
            "family_right": (rates * (dependent[:, None] == dependent)).sum() / rates.sum(),
            "times": counts.sum(),
        }
        return pd.DataFrame(columns)

    @property
    def notes(self) -> tuple[str, ...]:
        """How many series exploded or collapsed, in a sentence."""
        counts = self._counts[:, 0]
        exploded, collapsed = counts[..., len(self.models) :].sum(axis=(0, 1))
        if not exploded + collapsed:
            return ("No simulated series exploded or collapsed.",)
        return (
            f"Of {counts.sum():,} simulated series, {exploded:,} exploded and {collapsed:,} "
            "collapsed. They are in each tally, and the measures cover the rest.",
        )

    def _heading(self) -> str:
        each = self._counts[0, 0, 0].sum()
        return f"Model selection study: {each:,} simulated series for each true model and length"

    def _shown(self) -> pd.DataFrame:
        return self.measures[["selection", "family", "order_selection", "order_bias", "ran_away"]]


def selection_study(
    counts: CountsLike,
    lengths: int | Sequence[int] | None = None,
    *,
    replicates: int = 1000,
    models: Models = "hooten",
    tau2: float = 0.0,
    hq_constant: float = 1.0,
    seed: Seed = None,
    zeros: Zeros = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> SelectionStudy:
    """Fit each model to real series, simulate from the fits, and tally each criterion's choices.

    This is the study of Hooten (1995), and lesson 3 walks through it. For one series of your own,
    ``selection_study(counts).reliability()`` says how often a choice would be right.

    Parameters
    ----------
    counts, zeros
        One series, as in `fit_gss`, or several, as in `fit_gss_many`. They supply the parameters
        and the first count in turn, in a random order; with few `replicates`, only some do.
    lengths : int or list of int, optional
        The years in a simulated series. For one series the default is its own length, with its
        gaps; for several, the thesis's 8, 17, 35, 50 and 100.
    replicates : int
        Simulated series for each true model and length. The thesis has 23,400.
    models, hq_constant
        As in `compare_models`.
    tau2 : float
        The variance of an observation error to add to the simulated log counts.
    seed : int or numpy Generator, optional
    executor : concurrent.futures.Executor, optional
        Runs the chunks, such as a ProcessPoolExecutor or a Dask client's ``get_executor()``. The
        result for a seed is the same with any, or with none.
    progress : bool
        Show a progress bar if the call takes over a second.
    """
    names, replicates = model_names(models), check_replicates(replicates)
    if follows_zeng(names):
        raise ValueError(
            "A selection study takes Hooten's six models. For the others, see selection_test, or "
            "pass series from fit_model(...).simulate() to compare_models_many."
        )
    if len(names) < 2:
        raise ValueError("A study needs two or more models to choose between.")
    if not (executor is None or hasattr(executor, "submit")):
        raise ValueError(f"executor must be a concurrent.futures executor, not {executor!r}.")
    single = is_one_series(counts)
    logs = checked_logs(counts, zeros).logs[None] if single else checked_rows(counts, zeros)[1]
    logs, gaps = from_first_count(logs), []
    if lengths is None and single:
        lengths, gaps = logs.shape[1], np.flatnonzero(np.isnan(logs[0])).tolist()
    wanted: Any = (8, 17, 35, 50, 100) if lengths is None else lengths
    wanted = wanted if isinstance(wanted, range) else np.ravel(wanted).tolist()  # It may be huge.
    years = {checks.whole("A length", n, FEWEST_TO_RANK + 1, LONGEST) for n in wanted}
    if not years:
        raise ValueError("lengths is empty. Give at least one, or leave it out.")
    hq = checks.positive("hq_constant", hq_constant)
    design = Design(tuple(PENALTIES), hq, checks.variance("tau2", tau2), tuple(gaps))
    sources = Sources(
        {name: fit.model for name, fit in fit_models(logs, names).items()}, logs[:, 0]
    )
    work = trials.trials(sources, tuple(sorted(years)), replicates, design, whole_seed(seed))
    parts = map(trials.run, work) if executor is None else _farmed_out(work, executor)
    total = replicates * len(names) * len(years)
    done = collect(parts, total, "Selection study", progress, size=lambda part: part.series)
    return assemble(done, names, design)


def assemble(parts: Sequence[Counted], names: tuple[str, ...], design: Design) -> SelectionStudy:
    lengths = tuple(sorted({part.years for part in parts}))
    shape = len(lengths), len(design.criteria), len(names), len(names) + len(FATES)
    counts = np.zeros(shape, np.intp)
    for part in parts:
        counts[lengths.index(part.years), :, names.index(part.true)] += part.counts
    return SelectionStudy(names, lengths, design.criteria, _counts=counts)


def _farmed_out(work: Iterable[trials.Trial], executor: Executor) -> Iterator[Counted]:
    """Submit a few hundred chunks at a time, to bound the memory. An interrupt cancels them."""
    pending: set[Any] = set()
    try:
        for trial in work:
            pending.add(executor.submit(trials.run, trial))
            if len(pending) >= 256:
                pending.remove(first := next(as_completed(pending)))
                yield first.result()
        for future in as_completed(pending):
            yield future.result()
    finally:
        for future in pending:
            future.cancel()
