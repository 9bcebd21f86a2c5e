"""How often the BIC detects that a parameter varies, in simulated series of each length."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..shared import Chunk
from . import ranking, simulate
from .kalman import Parameters
from .structures import ALIASES, INDEPENDENT, MODELS, Structure


def contenders(truth: Structure) -> list[str]:
    """The names of the models to choose among: the true one, and those nested in it.

    If nothing varies in the true model, models with a random coefficient b are added, so that it
    is possible to choose a varying parameter by mistake.
    """
    largest = truth if truth.varies else replace(truth, b="Rc")
    codes = (each.code for each in (largest, *largest.nested) if each.varies)
    return [*INDEPENDENT, truth.form, *codes]


def detections(
    truth: Structure, model: Parameters, lengths: Sequence[int], chunk: Chunk
) -> pd.DataFrame:
    """Simulate from the true model, and count the BIC's choices at each length.

    `series` is how many series neither exploded nor collapsed. Of those, `varying` is how many
    chose a model with a varying parameter, and `right` is how many chose the true model.
    """
    names, first = contenders(truth), [simulate.equilibrium(model, truth.form)]
    logs = simulate.histories(model, truth.form, first, chunk.normals(max(lengths), 3))[0]
    rows = []
    for length in lengths:
        finite, best = logs[np.isfinite(logs[:, length - 1]), :length], []
        if len(finite):
            scores = ranking.scores(finite, names, "bic")
            best = [names[at] for at in np.argmin(list(scores.values()), axis=0)]
        varying = sum(MODELS[name].varies for name in best)
        rows.append((len(best), varying, best.count(ALIASES.get(truth.code, truth.code))))
    return pd.DataFrame(rows, pd.Index(lengths, name="years"), ["series", "varying", "right"])
