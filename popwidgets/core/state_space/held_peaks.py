"""The peaks and profiles of a submodel, with the spike at tau2 = 0 set aside."""

from collections.abc import Mapping

import numpy as np

from ..shared import Floats, Indices, Mask
from ..shared.grid import grid_peaks, rank
from ..shared.optimise import Maxima, climb
from .held import SPIKE_FLOOR, HeldSurface, Point
from .peaks import (
    INTERIOR,
    OBSERVATION_ONLY,
    ON_EDGE,
    PROCESS_ONLY,
    STATIONARITY_LIMIT,
    Peaks,
    sign_is_unknowable,
)
from .surface import LIMIT, standardise
from .variant import Variant


def find_held_peaks(logs: Floats, variant: Variant) -> Peaks:
    """Every peak found for each row of `logs`, which `variant.prepare` has been over.

    With a spike, a peak counts only if it predicts the later counts better than the process-only
    model of eq. 13 does. A series with no such peak gets that model, and no other row.
    """
    surface = HeldSurface(standardise(logs), variant, np.arange(len(logs)), {})
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        maxima = _search(surface, tolerance=1e-8, best_only=False)
        angles = maxima.points.copy()
        if not surface.holds("c"):
            mirrored = sign_is_unknowable(logs, variant.stationary)[maxima.problems]
            angles[0, mirrored] = np.arcsin(np.abs(np.sin(angles[0, mirrored])))
        found = surface.point(angles, maxima.problems)
        peaks = _classify(found, maxima.problems, variant)
        real = np.isfinite(found.loglik) & ~_on_spike(surface, found)
        if variant.has_spike:
            exact = find_held_peaks(logs, variant.with_exact_counts())
            exact = exact.take(np.unique(exact.series, return_index=True)[1])
            error = logs[peaks.series, 0] - found.x0
            later = found.loglik + (np.log(2 * np.pi * found.tau2) + error**2 / found.tau2) / 2
            real &= maxima.converged & (later > exact.loglik[peaks.series])

    peaks, converged = peaks.take(np.flatnonzero(real)), maxima.converged[real]
    ordered, place = rank(peaks.series, peaks.loglik)
    peaks = peaks.take(ordered[converged[ordered] | (place == 0)])
    if not variant.has_spike:
        return peaks
    exact = exact.take(np.setdiff1d(exact.series, peaks.series))
    exact.kind[:] = PROCESS_ONLY
    both = Peaks._make(np.concatenate(pair) for pair in zip(peaks, exact, strict=True))
    return both.take(np.argsort(both.series, kind="stable"))


def held_profile(logs: Floats, variant: Variant, varied: Mapping[str, Floats]) -> Floats:
    """The highest peak of one series with more parameters held; NaN where there is none."""
    count = len(next(iter(varied.values())))
    surface = HeldSurface(standardise(logs[None]), variant, np.zeros(count, np.intp), varied)
    heights = np.full(count, np.nan)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        maxima = _search(surface, tolerance=1e-5, best_only=not surface.has_spike)
        found = surface.point(maxima.points, maxima.problems)
    real = np.isfinite(found.loglik) & ~_on_spike(surface, found)
    real &= np.abs(found.c) <= (LIMIT + 1e-9 if variant.stationary else 1)
    np.fmax.at(heights, maxima.problems[real], found.loglik[real])
    return heights


def _search(surface: HeldSurface, tolerance: float, best_only: bool) -> Maxima:
    axes, count = surface.axes(), len(surface.series)
    if not axes:  # everything has a closed form
        return Maxima(np.arange(count), np.empty((0, count)), np.zeros(count), np.ones(count, bool))
    if surface.variant.stationary:  # single precision is enough to place the starts
        axes = [axis.astype(np.float32) for axis in axes]
    starts, problems = grid_peaks(surface, axes, count, most=4 * len(axes))
    return climb(surface, starts, problems, tolerance=tolerance, best_only=best_only)


def _on_spike(surface: HeldSurface, found: Point) -> Mask:
    return surface.has_spike & (found.tau2 < 2 * SPIKE_FLOOR * found.sigma2)


def _classify(found: Point, series: Indices, variant: Variant) -> Peaks:
    """Put estimates that are at a boundary on it. A held parameter makes no boundary."""
    a, c, sigma2, tau2, x0, loglik = found
    limit = LIMIT if variant.stationary else 1.0
    share = sigma2 / (sigma2 + tau2 * (1 - c * c if variant.stationary else 1))
    no_process = (share < ON_EDGE) & ("sigma2" in variant.free)
    no_error = (tau2 < ON_EDGE * sigma2) & ("tau2" in variant.free)
    at_limit = (np.abs(c) > limit - ON_EDGE) & ("c" in variant.free)
    placed = np.asarray(np.where(at_limit, np.copysign(limit, c), c), float)
    if variant.stationary and "c" in variant.free:  # with no process noise, c drops out
        placed = np.where(no_process, 0.0, placed)
        a, at_limit = a * (1 - placed) / (1 - c), at_limit & ~no_process
    kind = np.select(
        [at_limit, no_process, no_error],
        [STATIONARITY_LIMIT, OBSERVATION_ONLY, PROCESS_ONLY],
        INTERIOR,
    )
    sigma2, tau2 = np.where(no_process, 0.0, sigma2), np.where(no_error, 0.0, tau2)
    params = np.column_stack([a, placed, sigma2, tau2, x0][: len(variant.names)])
    # Angles by which `distinct` can tell the peaks apart.
    angles = np.column_stack([np.arcsin(placed), np.arctan2(np.sqrt(sigma2), np.sqrt(tau2))])
    return Peaks(series, params, loglik, kind, angles)
