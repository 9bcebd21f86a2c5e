"""Standard errors from the curvature of the log-likelihood at the estimates."""

from itertools import combinations_with_replacement

import numpy as np

from ..shared import Floats
from . import evaluate
from .estimate import GSSEstimate
from .model import COEFFICIENTS, Parameters


def standard_errors(estimate: GSSEstimate) -> dict[str, float]:
    """One for each estimated parameter, from the observed information.

    A parameter on a boundary has no curvature to go by. It gets NaN, and the others are worked
    out as if it were known. All are NaN if the peak is flat in some direction.
    """
    variant, names = estimate.variant, estimate.variant.names
    inside = [names.index(name) for name in _off_the_boundary(estimate)]
    # On centred logs a and c are far less entangled, and differences keep their precision.
    centre, spread = np.nanmean(estimate.logs), np.nanstd(estimate.logs)
    is_coef = np.isin(names, COEFFICIENTS)
    shift = np.eye(len(names))
    shift[0] -= centre * is_coef
    top = np.linalg.solve(shift, estimate.params - centre * np.isin(names, ["a", "x0"]))
    sizes = np.where(np.isin(names, ["a", "x0"]), 1e-4 * spread, 1e-3 * estimate.params)
    steps = np.diag(np.where(is_coef, 2e-5, sizes))[inside]

    def height(row: Floats) -> float:
        model = Parameters.from_row(row, variant.stationary)
        return evaluate.loglik(model, estimate.logs - centre, variant.method, use_a=True)

    bend = np.empty((len(inside), len(inside)))
    for i, j in combinations_with_replacement(range(len(inside)), 2):
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        drop = (
            height(top + across) + height(top - across) - height(top + along) - height(top - along)
        )
        bend[i, j] = bend[j, i] = drop / 4

    errors = dict.fromkeys(variant.free, np.nan)
    if inside and np.linalg.eigvalsh(bend)[0] > 1e-12:
        moves = steps @ shift.T
        variances = np.diag(moves.T @ np.linalg.solve(bend, moves))
        errors |= {names[at]: float(np.sqrt(variances[at])) for at in inside}
    if variant.stationary and estimate.kind == "observation_only" and "c" in variant.free:
        errors["a"] = np.nan  # it is the mean times 1 - c, and c could be anything
    return errors


def _off_the_boundary(estimate: GSSEstimate) -> list[str]:
    model = estimate.model
    edge = {name for name in ("sigma2", "tau2") if model.value(name) == 0}
    if estimate.kind == "stationarity_limit" or (model.x0 is None and model.sigma2 == 0):
        edge |= set(COEFFICIENTS)
    return [name for name in estimate.maximised.free if name not in edge]
