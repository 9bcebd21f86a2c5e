"""Hooten's (1995) simulation study, on any series: how often is the true model chosen?"""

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
from .compare import Models, Names, model_names, uses_filter

# The most years in a simulated series. The IID model's cost grows with the square of the length.
LONGEST = 5_000


@dataclass(frozen=True, eq=False, repr=False)
class SelectionStudy(Result):
    """The result of `selection_study`: how often each criterion chose each model.

    The study is that of Hooten (1995). The kinds of ``plot()`` are "measures", which takes
    `measure`, and "tally", which takes `criterion` and `length`.

    Attributes
    ----------
    models : tuple of str
        The models that were simulated, and that each criterion chose among.
    lengths : tuple of int
        The lengths of the simulated series, in years.
    criteria : tuple of str
        The information criteria, named as in `compare_models`.
    measures : DataFrame
        The `tally_measures`, with a row for each criterion and length. The column `ran_away` is the
        share of the series that exploded or collapsed. The other columns leave those series out.
    notes : tuple of str
        How many series exploded or collapsed, in a sentence.

    Examples
    --------
    >>> import popwidgets as pw
    >>> study = pw.selection_study(pw.load("redstart"), replicates=100, seed=1)
    >>> study.lengths, int(study.tally("bic").loc["gompertz"].sum())
    ((30,), 100)
    """

    models: tuple[str, ...]
    lengths: tuple[int, ...]
    criteria: tuple[str, ...]
    #: The axes are length, criterion, true model, and outcome (a chosen model or one of `FATES`).
    _counts: Indices = field(kw_only=True)

    def tally(self, criterion: str = "bic", length: int | None = None) -> pd.DataFrame:
        """Count how often each model was chosen when each model was true.

        Parameters
        ----------
        criterion : str
            One of the study's `criteria`.
        length : int, optional
            One of the study's `lengths`. It may be left out if the study has only one.

        Returns
        -------
        DataFrame
            There is a row for each true model, and a column for each chosen model. The last two
            columns count the series that `exploded` or `collapsed`.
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
        """How far a choice of each model can be trusted.

        One of the models is assumed to be true, and all are taken as equally likely beforehand.
        Clear wins are counted together with narrow ones, which are less reliable.

        Parameters
        ----------
        criterion, length
            As in `tally`.

        Returns
        -------
        DataFrame with a row for each model
            `recovered` is how often the model is chosen when it is true. `right` is how often it
            is true when it is chosen. `family_right` is how often the verdict on density dependence
            is right when it is chosen. `times` is the number of times that it was chosen.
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
    """Find how often each information criterion chooses the true model, by simulation.

    Each model is fitted to the real counts, and series are simulated from that fit. All the models
    are then fitted to each simulated series, and each criterion's choice is counted. This is the
    study of Hooten (1995), as in lesson 3. For one series of your own,
    ``selection_study(counts).reliability()`` says how often a choice would be right.

    Parameters
    ----------
    counts : Series, DataFrame, dict, list or array
        One series, as in `compare_models`, or several, as in `compare_models_many`. Several series
        take turns, in a random order, to supply the parameters and the first count. If there are
        fewer `replicates` than series, some series are not used.
    lengths : int or list of int, optional
        The number of years in a simulated series. For one real series, the default is its own
        length, with its gaps. For several, it is the thesis's 8, 17, 35, 50 and 100.
    replicates : int
        How many series to simulate for each true model and length. The thesis has 23,400.
    models : "hooten" or list of str
        Two or more of Hooten's six models, named as in `compare_models`.
    tau2 : float
        The variance of an observation error that is added to the simulated log counts.
    hq_constant, zeros
        As in `compare_models`.
    seed : int or numpy Generator, optional
        The same seed gives the same result.
    executor : concurrent.futures.Executor, optional
        Runs the simulations in parallel. It may be a ProcessPoolExecutor, or the result of a Dask
        client's ``get_executor()``. It does not change the result for a seed.
    progress : bool
        Show a progress bar if the call takes over a second.

    Returns
    -------
    SelectionStudy
        It has the `tally` of choices, the thesis's `measures`, and each choice's `reliability`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> study = pw.selection_study(pw.load("redstart"), [8, 50], replicates=100, seed=1)
    >>> study.measures.loc["bic", "family"].round(1).to_dict()
    {8: 0.6, 50: 0.9}
    """
    names, replicates = model_names(models), check_replicates(replicates)
    if uses_filter(names):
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
    # A range may be huge, so it is checked one value at a time and never made into a list.
    wanted = wanted if isinstance(wanted, range) else np.ravel(wanted).tolist()
    years = {checks.whole("A length", n, FEWEST_TO_RANK + 1, LONGEST) for n in wanted}
    if not years:
        raise ValueError("lengths is empty. Give at least one, or leave it out.")
    hq = checks.positive("hq_constant", hq_constant)
    design = Design(tuple(PENALTIES), hq, checks.variance("tau2", tau2), tuple(gaps))
    fitted = {name: fit.model for name, fit in fit_models(logs, names).items()}
    sources = Sources(fitted, logs[:, 0])
    work = trials.trials(sources, tuple(sorted(years)), replicates, design, whole_seed(seed))
    parts = map(trials.run, work) if executor is None else _run_in_parallel(work, executor)
    total = replicates * len(names) * len(years)
    done = collect(parts, total, "Selection study", progress, lambda part: part.counts[0].sum())
    return assemble(done, names, design)


def assemble(parts: Sequence[Counted], names: Names, design: Design) -> SelectionStudy:
    """Add up the outcomes of the trials, which may come in any order."""
    lengths = tuple(sorted({part.years for part in parts}))
    shape = len(lengths), len(design.criteria), len(names), len(names) + len(FATES)
    counts = np.zeros(shape, np.intp)
    for part in parts:
        counts[lengths.index(part.years), :, names.index(part.true)] += part.counts
    return SelectionStudy(names, lengths, design.criteria, _counts=counts)


def _run_in_parallel(work: Iterable[trials.Trial], executor: Executor) -> Iterator[Counted]:
    """Run the trials on the executor. An interrupt cancels those that have not started.

    At most 256 are submitted at a time. More would use more memory, and fewer could leave
    workers idle.
    """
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
