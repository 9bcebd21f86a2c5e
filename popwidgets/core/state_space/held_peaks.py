"""Find the peaks and profiles of a submodel, and discard the spike that `held` describes."""

from collections.abc import Mapping

import numpy as np

from ..shared import Floats, Indices, Mask
from ..shared.grid import grid_peaks, rank
from ..shared.optimise import Maxima, climb
from .held import SPIKE_FLOOR, HeldSurface, Point
from .peaks import ON_EDGE, PROCESS_ONLY, Peaks, classify, sign_is_unknowable
from .surface import LIMIT, standardise
from .variant import Variant


def find_held_peaks(logs: Floats, variant: Variant) -> Peaks:
    """Find the peaks for each row of `logs`. The rows must come from `variant.prepare`.

    If the likelihood has a spike, a peak is kept only if it predicts the later counts better than
    the process-only model of eq. 13 does. A series with no such peak gets that model alone.
    """
    surface = HeldSurface(standardise(logs), variant, np.arange(len(logs)), {})
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        maxima = _search(surface, tolerance=1e-8, best_only=False)
        angles = maxima.points.copy()
        if not surface.holds("c"):
            mirrored = sign_is_unknowable(logs, variant.stationary)[maxima.problems]
            angles[0, mirrored] = np.arcsin(np.abs(np.sin(angles[0, mirrored])))
        found = surface.point(angles, maxima.problems)
        peaks = _as_peaks(found, maxima.problems, variant)
        genuine = np.isfinite(found.loglik) & ~_on_spike(surface, found)
        if variant.has_spike:
            exact = find_held_peaks(logs, variant.with_exact_counts())
            exact = exact.take(np.unique(exact.series, return_index=True)[1])
            # Eq. 13 leaves out the first count, so take that count's term (eq. 9) off each peak.
            error = logs[peaks.series, 0] - found.x0
            later = found.loglik + (np.log(2 * np.pi * found.tau2) + error**2 / found.tau2) / 2
            genuine &= maxima.converged & (later > exact.loglik[peaks.series])

    peaks, converged = peaks.take(np.flatnonzero(genuine)), maxima.converged[genuine]
    ordered, place = rank(peaks.series, peaks.loglik)
    peaks = peaks.take(ordered[converged[ordered] | (place == 0)])
    if not variant.has_spike:
        return peaks
    exact = exact.take(np.setdiff1d(exact.series, peaks.series))
    exact.kind[:] = PROCESS_ONLY
    both = Peaks._make(np.concatenate(pair) for pair in zip(peaks, exact, strict=True))
    return both.take(np.argsort(both.series, kind="stable"))


def held_profile(logs: Floats, variant: Variant, varied: Mapping[str, Floats]) -> Floats:
    """The height of one series' highest peak at each of the `varied` values; NaN if none."""
    count = len(next(iter(varied.values())))
    surface = HeldSurface(standardise(logs[None]), variant, np.zeros(count, np.intp), varied)
    heights = np.full(count, np.nan)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        maxima = _search(surface, tolerance=1e-5, best_only=not surface.has_spike)
        found = surface.point(maxima.points, maxima.problems)
    genuine = np.isfinite(found.loglik) & ~_on_spike(surface, found)
    genuine &= np.abs(found.c) <= (LIMIT + 1e-9 if variant.stationary else 1)
    np.fmax.at(heights, maxima.problems[genuine], found.loglik[genuine])
    return heights


def _search(surface: HeldSurface, tolerance: float, best_only: bool) -> Maxima:
    """Climb from the highest peaks of the starting grid, up to four for each angle.

    `tolerance` is in units of log-likelihood. A profile uses a looser one than a fit, because it
    needs only the height of each peak, and not the parameters there.
    """
    axes, count = surface.axes(), len(surface.series)
    if not axes:  # everything has a closed form
        return Maxima(np.arange(count), np.empty((0, count)), np.zeros(count), np.ones(count, bool))
    if surface.variant.stationary:  # single precision is enough to place the starts
        axes = [axis.astype(np.float32) for axis in axes]
    starts, problems = grid_peaks(surface, axes, count, most=4 * len(axes))
    return climb(surface, starts, problems, tolerance=tolerance, best_only=best_only)


def _on_spike(surface: HeldSurface, found: Point) -> Mask:
    """Which climbs ended at the floor for tau2. The factor of 2 allows for stopping short."""
    return surface.has_spike & (found.tau2 < 2 * SPIKE_FLOOR * found.sigma2)


def _as_peaks(found: Point, series: Indices, variant: Variant) -> Peaks:
    """Round estimates that are almost on a boundary onto it, and give each peak its kind."""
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
    sigma2, tau2 = np.where(no_process, 0.0, sigma2), np.where(no_error, 0.0, tau2)
    params = np.column_stack([a, placed, sigma2, tau2, x0][: len(variant.names)])
    # `distinct` uses these angles to tell the peaks apart.
    angles = np.column_stack([np.arcsin(placed), np.arctan2(np.sqrt(sigma2), np.sqrt(tau2))])
    return Peaks(series, params, loglik, classify(at_limit, no_process, no_error), angles)
