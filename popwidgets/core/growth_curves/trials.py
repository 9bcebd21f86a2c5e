"""Simulate from a model, choose with each criterion, and count: the unit of a selection study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..shared import Chunk, Floats, Indices, Mask
from ..shared.criteria import score
from ..shared.replicates import chunks
from .models import INDEPENDENT, MODELS, Curve, Kernel, Model, fit_models, take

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


def scored(trial: Trial) -> tuple[Floats, Mask]:
    """Simulate the trial's series, and score every model on those that did not run away.

    The scores have the axes criterion, model and series. The second result is as from `simulate`.
    """
    design = trial.design
    logs, fates = simulate(trial.model, trial.starts, trial.years, trial.chunk, design.tau2)
    logs = logs[~fates.any(axis=1)]
    logs[:, list(design.gaps)] = np.nan
    if not len(logs):
        return np.empty((len(design.criteria), len(trial.names), 0)), fates
    _, loglik, k, nobs = zip(*fit_models(logs, trial.names).values(), strict=True)
    terms = np.array(loglik), np.array(k), nobs[0], design.hq_constant
    return np.array([score(each, *terms) for each in design.criteria]), fates


def run(trial: Trial) -> Counted:
    scores, fates = scored(trial)
    chosen = [np.bincount(each.argmin(axis=0), minlength=len(each)) for each in scores]
    return Counted(trial.years, trial.true, np.array([[*n, *fates.sum(axis=0)] for n in chosen]))


def leads(trial: Trial) -> pd.DataFrame:
    """A row for each series that did not run away, by the trial's first criterion.

    The columns are the `true` model, the `chosen` one, and its `lead` over the best model of the
    other family. The series are those that `run` counts.
    """
    scores, names = scored(trial)[0][0], np.array(trial.names)
    independent = np.isin(names, INDEPENDENT)
    lead = np.abs(scores[independent].min(axis=0) - scores[~independent].min(axis=0))
    return pd.DataFrame({"true": trial.true, "chosen": names[scores.argmin(axis=0)], "lead": lead})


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
