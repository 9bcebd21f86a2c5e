"""The sampling distributions of least squares, ML and REML, over many simulated series."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..shared import Chunk, Floats, Mask
from ..shared.autoregression import least_squares
from ..shared.counts import usable
from .estimate import estimate_rows, peak_table
from .model import Parameters, fewest_counts, parameter_names, summarise
from .peaks import INTERIOR
from .simulate import Scenario, draw_chunk
from .surface import METHODS
from .variant import Variant

ESTIMATORS = ("ls", *METHODS)

#: The sizes of a study's first chunk and of its largest, by fitted order. Higher orders are
#: slower, so their chunks are smaller. Changing a size would change the results for a seed.
CHUNK_SIZES = {1: (125, 500), 2: (50, 200), 3: (25, 100)}


class Estimates(NamedTuple):
    """Each estimator's results on each replicate; the axes are replicate, then estimator."""

    #: The last axis follows `parameter_names`. NaN where a series could not be fitted.
    params: Floats
    boundary: Mask

    def extend(self, more: "Estimates") -> "Estimates":
        return Estimates._make(np.concatenate(pair) for pair in zip(self, more, strict=True))


class Performance(NamedTuple):
    """How one estimator did on one parameter, over the `fitted` replicates that it could fit."""

    fitted: int
    mean: float
    bias: float
    rmse: float
    boundary: float


def estimate_all(logs: Floats, order: int, rule: str) -> Estimates:
    """Fit each row three ways. Least squares ignores observation error: its tau2 is 0."""
    params = np.full((len(logs), len(ESTIMATORS), len(parameter_names(order))), np.nan)
    boundary = np.zeros(params.shape[:2], bool)
    rows = usable(logs, fewest_counts(order))
    if rows.any():
        regression = least_squares(logs[rows], order)
        params[rows, 0] = np.column_stack([regression, 0 * regression[:, 0]])
        for at, method in enumerate(METHODS, 1):
            peaks = estimate_rows(logs[rows], Variant(method, order, rule))
            params[rows, at], boundary[rows, at] = peaks.params, peaks.kind != INTERIOR
    return Estimates(params, boundary)


def estimates_by_length(
    model: Parameters, lengths: Sequence[int], rule: str, chunk: Chunk
) -> pd.DataFrame:
    """Fit the first years of each series by ML and REML, at each length, and `summarise` them."""
    logs, parts = Scenario(model).run(draw_chunk(chunk, max(lengths)))[1], {}
    for years, method in product(lengths, METHODS):
        variant = Variant(method, 1, rule)
        peaks = estimate_rows(logs[:, :years], variant)
        functions = summarise(Parameters.from_row(peaks.params.T))
        parts[years, method] = peak_table(peaks, variant).assign(**functions)
    return pd.concat(parts, names=["n", "method"]).droplevel(-1).reset_index()


def performance(estimates: Estimates, column: int, truth: float) -> list[Performance]:
    """A summary for each of ESTIMATORS, of the parameter at `column`."""
    summaries = []
    for values, boundary in zip(estimates.params[..., column].T, estimates.boundary.T, strict=True):
        fitted = np.isfinite(values)
        if not fitted.any():
            summaries.append(Performance(0, np.nan, np.nan, np.nan, np.nan))
            continue
        mean, rmse = values[fitted].mean(), np.sqrt(np.mean((values[fitted] - truth) ** 2))
        on_boundary = boundary[fitted].mean()
        summaries.append(Performance(int(fitted.sum()), mean, mean - truth, rmse, on_boundary))
    return summaries
