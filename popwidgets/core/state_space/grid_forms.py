"""The starting grid's heights for many series with the same gaps, as a few matrix products.

At each node, the sum of squares about the best mean is a quadratic form in the log counts.
`spectral` writes V^-1 as a diagonal matrix and a few outer products. Projecting out the mean takes
away one more outer product, and so does each missing year, which is like a count with a mean of its
own. So the form of the transformed series z is

    squares = diagonal . z**2 + sum of sign * (row . z)**2,

and its cost is proportional to the length. The diagonals and rows depend only on the grid, the
length and the gaps. They are kept from one call to the next, and serve both ML and REML.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..shared import Floats, Indices, Mask, checkpoint
from ..shared.autoregression import unexplained
from . import spectral
from .surface import Surface, degrees_of_freedom, unfold, unit_system

_MOST_BYTES = 70_000_000  # in one grid's forms
_KEPT = 1.5  # times that in all the forms that are kept, so that order 3 has room for order 2's
_FEWEST_SERIES = 25  # to repay the building
_BUILT = 1_000  # nodes at a time
_TILE = 60_000  # heights at a time, so that their terms stay in the processor's cache
_LEAST_SQUARES = 1e-6  # for each standardised count: below this, single precision is rounding


class Rows(NamedTuple):
    """Outer products that involve only some of the frequencies. The axes are node and row."""

    frequencies: slice
    rows: Floats
    signs: Floats


class Forms(NamedTuple):
    diagonal: Floats
    parts: list[Rows]
    #: ln |V| and ln(j' V^-1 j), over the counted years.
    logdet: Floats
    log_jj: Floats
    nobs: int

    def heights(self, waves: Floats, method: str) -> Floats:
        """The log-likelihood, less a constant, with a row a node and a column a series."""
        waves, free = waves.astype(np.float32), degrees_of_freedom(self.nobs, method)
        squared = waves * waves
        heights = np.empty((len(self.diagonal), waves.shape[1]), np.float32)
        logdet = self.logdet + self.log_jj if method == "reml" else self.logdet
        step = max(_TILE // waves.shape[1], 1)
        for first in range(0, len(heights), step):
            checkpoint()
            nodes = slice(first, first + step)
            squares = np.matmul(self.diagonal[nodes], squared, out=heights[nodes])
            for frequencies, rows, signs in self.parts:
                terms = rows[nodes].reshape(-1, rows.shape[2]) @ waves[frequencies]
                terms *= terms
                terms = terms.reshape(len(squares), rows.shape[1], -1)
                squares += np.einsum("br,brs->bs", signs[nodes], terms)
            np.log(np.maximum(squares, _LEAST_SQUARES * self.nobs, out=squares), out=squares)
            squares *= -free / 2
            squares -= logdet[nodes, None] / 2
        return heights


_kept: dict[object, tuple[Forms, float]] = {}


def most_nodes(order: int, years: int, gaps: int = 0) -> int:
    """The largest grid whose forms may be built. Each node has about this many rows of `years`."""
    return _MOST_BYTES // (4 * years * (order + 2 + gaps))


def survey(surface: Surface, axes: Sequence[Floats]) -> Callable[[Indices], Floats] | None:
    """A function from series to their heights on the grid; None if the forms would not help."""
    global _kept
    if not isinstance(surface.data.seen, list):
        return None
    seen = np.array(surface.data.seen, bool)
    key = tuple(axis.tobytes() for axis in axes), seen.tobytes()
    most = most_nodes(len(axes) - 1, len(seen), int((~seen).sum()))
    share = math.prod(map(len, axes)) / max(most, 1)  # of the memory that may be kept
    # The dict is only ever replaced whole, because a widget's worker and its loop may both be here.
    forms, _ = _kept.get(key, (None, 0))
    if forms is None and (share > 1 or len(surface.data.nobs) < _FEWEST_SERIES):
        return None
    others = [item for item in _kept.items() if item[0] != key]
    while others and share + sum(each for _, (_, each) in others) > _KEPT:
        others.pop(0)
    _kept = dict(others)
    found = forms or _build(axes, seen)
    _kept = {**_kept, key: (found, share)}
    return lambda series: found.heights(surface.waves[:, series], surface.method)


def _build(axes: Sequence[Floats], seen: Mask) -> Forms:
    nodes = np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), -1)
    whole: list[Floats] = []
    for first in range(0, nodes.shape[1], _BUILT):
        checkpoint()
        pieces = _some_forms(nodes[:, first : first + _BUILT], seen)
        whole = whole or [np.empty((nodes.shape[1], *p.shape[1:]), np.float32) for p in pieces]
        for target, piece in zip(whole, pieces, strict=True):
            target[first : first + _BUILT] = piece
    diagonal, logdet, log_jj, *rest = whole
    middle = (len(seen) + 1) // 2
    spans = slice(middle), slice(middle, None), slice(None)
    parts = [Rows(*part) for part in zip(spans, rest[::2], rest[1::2], strict=False)]
    return Forms(diagonal, parts, logdet, log_jj, int(seen.sum()))


def _some_forms(angles: Floats, seen: Mask) -> list[Floats]:
    """The diagonal, logdet and log_jj; then rows and signs for each half, and for the gaps."""
    partials, gain = unfold(angles)
    system, years = unit_system(partials, gain), len(seen)
    inverse = spectral.invert(np.array(system.coefs), system.sigma2, system.tau2, years)
    tables, logdet = spectral.basis(years, len(partials)), inverse.logdet
    power = tables.cosines @ inverse.band
    power[0] = (1 - sum(system.coefs)) ** 2
    diagonal = (power * inverse.reciprocal).T
    logdet -= spectral.log_precision(partials)

    # Leave out the few nodes beside a triple unit root, where rounding could make a false peak.
    triple = unexplained(partials) < 1e-7
    logdet[triple & spectral.loses_precision(partials, system.sigma2)] = np.nan

    # The axes are half, node, row and frequency.
    values, vectors = np.linalg.eigh(np.nan_to_num(inverse.correction.transpose(2, 3, 0, 1)))
    scaled = tables.ends[:, :, None] * inverse.reciprocal.T
    ends = spectral.solve_lower(inverse.factor[..., None], scaled).transpose(1, 2, 0, 3)
    rows = (vectors * np.sqrt(np.abs(values))[:, :, None]).swapaxes(2, 3) @ ends
    signs = np.sign(values)

    # Project out each missing year, and then the mean. With no gaps the mean's row is even.
    missing = np.arange(years) == np.flatnonzero(~seen)[:, None]
    fixed = spectral.transform(np.column_stack([*missing, np.ones(years)]))
    weighted = diagonal[:, None] * fixed.T
    weighted += ((rows @ fixed * signs[..., None]).swapaxes(2, 3) @ rows).sum(axis=0)
    factor = spectral.cholesky((weighted @ fixed).transpose(1, 2, 0))
    logs, projected = 2 * np.log(np.diagonal(factor)), weighted
    spectral.solve_lower(factor[..., None], projected.swapaxes(0, 1))
    middle, minus = (years + 1) // 2, -np.ones(logs.shape)
    common = [diagonal, logdet + logs[:, :-1].sum(axis=1), logs[:, -1]]
    odd = [rows[1, ..., middle:], signs[1]]
    if seen.all():
        even = np.concatenate([rows[0], projected], axis=1)[..., :middle]
        return [*common, even, np.hstack([signs[0], minus]), *odd]
    return [*common, rows[0, ..., :middle], signs[0], *odd, projected, minus]
