"""The starting grid's heights for many series with the same gaps, as a few matrix products.

In `textbook`, the variances and the gains depend on the model and on the gaps, but not on the
counts. So most of the work at a node of the grid is the same for every series, and can be done
once. What remains is the sum of squares in eq. 11, which is a quadratic form in the log counts.

`spectral` writes V^-1 as a diagonal matrix plus a few outer products. Estimating the mean subtracts
one more outer product. So does each missing year, because leaving out a count is like giving that
count a mean of its own. For a series whose cosine transform is z, the result is

    squares = diagonal . z**2 + sum of sign * (row . z)**2,

which takes time in proportion to the length. The diagonals and rows, which we call the forms, are
cached from one call to the next. The same forms serve both ML and REML.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..shared import Floats, Indices, Mask, checkpoint
from ..shared.autoregression import unexplained
from . import spectral
from .surface import Surface, degrees_of_freedom, unfold, unit_system

#: The most memory for one grid's forms. More would allow a finer grid for long series.
_MOST_BYTES = 70_000_000
#: The cache holds this many times `_MOST_BYTES`, because a fit of order 3 also needs order 2's.
_CACHE_SIZE = 1.5
#: With fewer series than this, building the forms takes more time than it saves.
_FEWEST_SERIES = 25
_BLOCK = 1_000  # nodes built at a time, which limits the memory that building needs
_TILE = 60_000  # heights at a time, so that their terms stay in the processor's cache
#: In single precision, a sum of squares below this for each standardised count is rounding error.
_LEAST_SQUARES = 1e-6


class Rows(NamedTuple):
    """Outer products that involve only some of the frequencies. The axes are node and row."""

    frequencies: slice
    rows: Floats
    signs: Floats


class Forms(NamedTuple):
    """The quadratic form at every node of a grid. The node is the first axis."""

    diagonal: Floats
    parts: list[Rows]
    #: ln |V| and ln(j' V^-1 j), over the counted years.
    logdet: Floats
    log_jj: Floats
    nobs: int

    def heights(self, transformed: Floats, method: str) -> Floats:
        """The log-likelihood, less a constant, of each series (column) at each node (row)."""
        z, free = transformed.astype(np.float32), degrees_of_freedom(self.nobs, method)
        squared = z * z
        heights = np.empty((len(self.diagonal), z.shape[1]), np.float32)
        logdet = self.logdet + self.log_jj if method == "reml" else self.logdet
        step = max(_TILE // z.shape[1], 1)
        for first in range(0, len(heights), step):
            checkpoint()
            nodes = slice(first, first + step)
            squares = np.matmul(self.diagonal[nodes], squared, out=heights[nodes])
            for frequencies, rows, signs in self.parts:
                terms = rows[nodes].reshape(-1, rows.shape[2]) @ z[frequencies]
                terms *= terms
                terms = terms.reshape(len(squares), rows.shape[1], -1)
                squares += np.einsum("br,brs->bs", signs[nodes], terms)
            np.log(np.maximum(squares, _LEAST_SQUARES * self.nobs, out=squares), out=squares)
            squares *= -free / 2
            squares -= logdet[nodes, None] / 2
        return heights


_kept: dict[object, tuple[Forms, float]] = {}


def most_nodes(order: int, years: int, gaps: int = 0) -> int:
    """The number of nodes in the largest grid whose forms fit in `_MOST_BYTES`.

    Each node takes about `order + 2 + gaps` rows of `years` numbers, at 4 bytes a number.
    """
    return _MOST_BYTES // (4 * years * (order + 2 + gaps))


def survey(surface: Surface, axes: Sequence[Floats]) -> Callable[[Indices], Floats] | None:
    """Return a function that gives series' heights on the grid, or None if forms do not help."""
    global _kept
    if not isinstance(surface.data.seen, list):
        return None
    seen = np.array(surface.data.seen, bool)
    key = tuple(axis.tobytes() for axis in axes), seen.tobytes()
    most = most_nodes(len(axes) - 1, len(seen), int((~seen).sum()))
    share = math.prod(map(len, axes)) / max(most, 1)  # this grid's share of `_MOST_BYTES`
    # Two of a widget's threads may be here at once, so the cache is replaced and never edited.
    forms, _ = _kept.get(key, (None, 0))
    if forms is None and (share > 1 or len(surface.data.nobs) < _FEWEST_SERIES):
        return None
    others = [item for item in _kept.items() if item[0] != key]
    while others and share + sum(each for _, (_, each) in others) > _CACHE_SIZE:
        others.pop(0)
    _kept = dict(others)
    found = forms or _build(axes, seen)
    _kept = {**_kept, key: (found, share)}
    return lambda series: found.heights(surface.transformed[:, series], surface.method)


def _build(axes: Sequence[Floats], seen: Mask) -> Forms:
    nodes = np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), -1)
    whole: list[Floats] = []
    for first in range(0, nodes.shape[1], _BLOCK):
        checkpoint()
        pieces = _some_forms(nodes[:, first : first + _BLOCK], seen)
        whole = whole or [np.empty((nodes.shape[1], *p.shape[1:]), np.float32) for p in pieces]
        for target, piece in zip(whole, pieces, strict=True):
            target[first : first + _BLOCK] = piece
    diagonal, logdet, log_jj, *rest = whole
    middle = (len(seen) + 1) // 2
    spans = slice(middle), slice(middle, None), slice(None)
    parts = [Rows(*part) for part in zip(spans, rest[::2], rest[1::2], strict=False)]
    return Forms(diagonal, parts, logdet, log_jj, int(seen.sum()))


def _some_forms(angles: Floats, seen: Mask) -> list[Floats]:
    """Build the forms at these nodes.

    Returns the diagonal, `logdet` and `log_jj`. Then come the rows and the signs for the even
    frequencies, for the odd frequencies and, if the series have gaps, for the gaps and the mean.
    """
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
