"""The steps of a selection study: simulate from a model, choose by each criterion, and count."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..shared import Chunk, Floats, Indices, Mask
from ..shared.criteria import score
from ..shared.replicates import chunks
from .models import INDEPENDENT, MODELS, Curve, Kernel, Model, fit_models, take

#: The two ways in which a simulated series can fail.
FATES = ("exploded", "collapsed")

#: A series has exploded or collapsed once its log is this far from where it began. The limit is far
#: beyond any real population, but is low enough that fitting the other series does not overflow.
RUNAWAY = 100.0

# Series in one trial. A larger trial is more efficient, and a smaller one shows progress sooner.
# Changing this would change the results for a seed.
_CHUNK = 1_000


class Sources(NamedTuple):
    """The true models of a study, and the log counts from which their simulations start.

    Each model has a set of parameters for each source series that it was fitted to.
    """

    models: Mapping[str, Model]
    starts: Floats


class Design(NamedTuple):
    """The settings that all the trials of a study share."""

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
    """The outcome of one `Trial`."""

    years: int
    true: str
    #: There is a row for each criterion. The columns are the models chosen, and then the `FATES`.
    counts: Indices


def trials(
    sources: Sources, lengths: tuple[int, ...], replicates: int, design: Design, seed: int
) -> Iterator[Trial]:
    """Every trial of a study. The source series are used in turn, in a random order."""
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
    """Simulate log counts, with observation error of variance `tau2`.

    A series that explodes or collapses is NaN from then on. The second result has a row for each
    series, and says which of the `FATES` it met, if any.
    """
    from scipy.special import ndtr  # slow to import

    draws = chunk.normals(years, 3)
    # The IID model picks a count with a uniform draw, which must stay below 1 to be a valid index.
    picks = np.minimum(ndtr(draws[:, 1:, 1]), 1 - 1e-12)
    with np.errstate(over="ignore", invalid="ignore"):
        logs = model.simulate(starts, draws[:, 1:, 0], picks)
    moved = logs - starts[:, None]
    gone = np.logical_or.accumulate(~(np.abs(moved) < RUNAWAY), axis=1)
    upward = moved[np.arange(len(logs)), gone.argmax(axis=1)] > 0
    fates = gone[:, -1:] & np.column_stack([upward, ~upward])
    return np.where(gone, np.nan, logs + np.sqrt(tau2) * draws[..., 2]), fates


def scored(trial: Trial) -> tuple[Floats, Mask]:
    """Simulate the trial's series, and score every model on each one that did not fail.

    The axes of the scores are criterion, model and series. The second result is as in `simulate`.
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
    """Count how often each criterion chooses each model, and how many series failed."""
    scores, fates = scored(trial)
    chosen = [np.bincount(each.argmin(axis=0), minlength=len(each)) for each in scores]
    return Counted(trial.years, trial.true, np.array([[*n, *fates.sum(axis=0)] for n in chosen]))


def leads(trial: Trial) -> pd.DataFrame:
    """Each series' choice by the trial's first criterion, and how clear that choice was.

    There is a row for each series that neither exploded nor collapsed. The columns are the `true`
    model, the `chosen` one, and its `lead` over the best model with the opposite verdict on density
    dependence.
    """
    scores, names = scored(trial)[0][0], np.array(trial.names)
    independent = np.isin(names, INDEPENDENT)
    lead = np.abs(scores[independent].min(axis=0) - scores[~independent].min(axis=0))
    return pd.DataFrame({"true": trial.true, "chosen": names[scores.argmin(axis=0)], "lead": lead})


def textbook_sources(c: float, sigma2: float, drift: float = 0.02, theta: float = 3.0) -> Sources:
    """Six invented populations for teaching, one for each model. They all start at 100.

    The Ricker, Gompertz and theta-Ricker populations have their equilibrium there. Near it, they
    carry over the fraction `c` of a disturbance from one year to the next. The defaults for the
    exponential model's `drift` and for `theta` are only illustrations.
    """
    level, strength = np.log(100.0), 1 - c
    curves = {  # the a, slope, theta and anchor of each `Curve`
        "random_walk": (0, 0, 0, 0),
        "exponential": (drift, 0, 0, 0),
        "ricker": (strength, -strength, 1, level),
        "gompertz": (strength * level, -strength, 0, 0),
        "theta_ricker": (strength / theta, -strength / theta, theta, level),
    }
    models: dict[str, Model] = {
        name: Curve._make(np.array([*values, sigma2], float)[:, None])
        for name, values in curves.items()
    }
    # The IID population has the same long-run variance as the Gompertz population.
    models["iid"] = Kernel(np.array([[level]]), np.sqrt([sigma2 / (1 - c * c)]))
    return Sources({name: models[name] for name in MODELS}, np.array([level]))
