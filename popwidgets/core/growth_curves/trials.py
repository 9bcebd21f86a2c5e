"""Simulate from a model, choose with each criterion, and count: the unit of a selection study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..shared import Chunk, Floats, Indices, Mask
from ..shared.criteria import score
from ..shared.replicates import chunks
from .models import MODELS, Curve, Kernel, Model, fit_models, take

FATES = ("exploded", "collapsed")

#: A series has exploded or collapsed once its log is this far from where it began.
RUNAWAY = 100.0

_CHUNK = 1_000


class Sources(NamedTuple):
    """The truths of a study: for each model, parameters with a row a source series."""

    models: Mapping[str, Model]
    starts: Floats


@dataclass(frozen=True)
class Design:
    """All that a study's series and choices depend on, besides its truths and its seed."""

    criteria: tuple[str, ...]
    hq_constant: float = 1.0
    tau2: float = 0.0
    #: Positions of the missing years.
    gaps: tuple[int, ...] = ()


class Trial(NamedTuple):
    """One chunk of series of one length, from one true model. It is small, and can be pickled."""

    names: tuple[str, ...]
    true: str
    years: int
    model: Model
    starts: Floats
    chunk: Chunk
    design: Design


class Counted(NamedTuple):
    years: int
    true: str
    #: A row a criterion; a column for each model chosen, and then for each of FATES.
    counts: Indices

    @property
    def series(self) -> int:
        return int(self.counts[0].sum())


def trials(
    sources: Sources, lengths: tuple[int, ...], replicates: int, design: Design, seed: int
) -> Iterator[Trial]:
    """Every chunk of a study. The sources take turns, in a random order."""
    names = tuple(sources.models)
    turns = np.random.default_rng(seed).permutation(len(sources.starts))
    for number, chunk in enumerate(chunks(seed, replicates, (_CHUNK, _CHUNK))):
        rows = turns[(number * _CHUNK + np.arange(chunk.wanted)) % len(turns)]
        for true, model in sources.models.items():
            own = np.random.SeedSequence([seed, number, MODELS.index(true)])
            for years in lengths:
                part = take(model, rows), sources.starts[rows], chunk._replace(seed=own)
                yield Trial(names, true, years, *part, design)


def simulate(
    model: Model, starts: Floats, years: int, chunk: Chunk, tau2: float = 0.0
) -> tuple[Floats, Mask]:
    """Log counts, NaN from where a series runs away, and which of FATES each series met."""
    from scipy.special import ndtr  # slow to import

    draws = chunk.normals(years, 3)
    picks = np.minimum(ndtr(draws[:, 1:, 1]), 1 - 1e-12)
    with np.errstate(over="ignore", invalid="ignore"):
        logs = model.simulate(starts, draws[:, 1:, 0], picks)
    moved = logs - starts[:, None]
    gone = np.logical_or.accumulate(~(np.abs(moved) < RUNAWAY), axis=1)
    upward = moved[np.arange(len(logs)), gone.argmax(axis=1)] > 0
    fates = gone[:, -1:] & np.column_stack([upward, ~upward])
    return np.where(gone, np.nan, logs + np.sqrt(tau2) * draws[..., 2]), fates


def run(trial: Trial) -> Counted:
    design = trial.design
    logs, fates = simulate(trial.model, trial.starts, trial.years, trial.chunk, design.tau2)
    logs = logs[~fates.any(axis=1)]
    logs[:, list(design.gaps)] = np.nan
    counts = np.zeros((len(design.criteria), len(trial.names) + len(FATES)), np.intp)
    counts[:, len(trial.names) :] = fates.sum(axis=0)
    if len(logs):
        for row, chosen in zip(counts, choices(logs, trial.names, design), strict=True):
            row += np.bincount(chosen, minlength=len(row))
    return Counted(trial.years, trial.true, counts)


def choices(logs: Floats, names: tuple[str, ...], design: Design) -> Indices:
    """The position in `names` of the best model, with a row a criterion and a column a series."""
    _, loglik, k = zip(*fit_models(logs, names).values(), strict=True)
    terms = np.array(loglik), np.array(k), np.isfinite(np.diff(logs)).sum(axis=1)
    return np.array(
        [score(each, *terms, design.hq_constant).argmin(axis=0) for each in design.criteria]
    )


def textbook_sources(c: float, sigma2: float, drift: float = 0.02, theta: float = 3.0) -> Sources:
    """Six populations that start at 100. Near that equilibrium, the regulated ones carry over c."""
    level, pull = np.log(100.0), 1 - c
    curves = {
        "random_walk": (0, 0, 0, 0),
        "exponential": (drift, 0, 0, 0),
        "ricker": (pull, -pull, 1, level),
        "gompertz": (pull * level, -pull, 0, 0),
        "theta_ricker": (pull / theta, -pull / theta, theta, level),
    }
    models: dict[str, Model] = {
        name: Curve._make(np.array([*values, sigma2], float)[:, None])
        for name, values in curves.items()
    }
    # The IID population has the Gompertz's long-run spread.
    models["iid"] = Kernel(np.array([[level]]), np.sqrt([sigma2 / (1 - c * c)]))
    return Sources({name: models[name] for name in MODELS}, np.array([level]))
