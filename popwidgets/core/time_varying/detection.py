"""How often the BIC notices that a parameter varies, against the length of the series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..shared import Chunk
from . import ranking, simulate
from .kalman import Parameters
from .structures import ALIASES, INDEPENDENT, MODELS, Structure

OUTCOMES = ("series", "varying", "right")


def contenders(truth: Structure) -> list[str]:
    """The truth and the simpler models; a constant truth gets a random b as its rival."""
    largest = truth if truth.varies else replace(truth, b="Rc")
    codes = (each.code for each in (largest, *largest.nested) if each.varies)
    return [*INDEPENDENT, truth.form, *codes]


def detections(
    truth: Structure, model: Parameters, lengths: Sequence[int], chunk: Chunk
) -> pd.DataFrame:
    """For each length, how many series did not run away, and what was chosen for how many."""
    names, first = contenders(truth), [simulate.equilibrium(model, truth.form)]
    logs = simulate.histories(model, truth.form, first, chunk.normals(max(lengths), 3))[0]
    rows = []
    for length in lengths:
        whole, best = logs[np.isfinite(logs[:, length - 1]), :length], []
        if len(whole):
            scores = np.array(list(ranking.scores(whole, names, "bic", 1.0).values()))
            best = [names[at] for at in scores.argmin(axis=0)]
        varying = sum(MODELS[name].varies for name in best)
        rows.append((len(best), varying, best.count(ALIASES.get(truth.code, truth.code))))
    return pd.DataFrame(rows, pd.Index(lengths, name="years"), OUTCOMES)
