"""A dense search for the highest peak at orders 2 and 3: the reference for the product's search.

Nothing here imports popwidgets. The covariance of the counted years is s (R + ratio I), where R is
the correlation matrix of a shape, which is a set of partial autocorrelations. The mean and s take
their best values. Two grids of shapes give the starts, and Nelder-Mead climbs from them.
"""

import numpy as np
from scipy import linalg, ndimage

LIMIT = 0.999
EDGE = np.arctanh(LIMIT)
METHODS = ("ml", "reml")
RATIOS = 32

# Each round of climbing is (the points kept for each fit, the steps, the simplex's size).
ROUNDS = {
    2: [(6, 15, 1.0), (3, 35, 0.5), (1, 120, 0.5)],
    3: [(10, 20, 1.0), (4, 50, 0.7), (3, 70, 0.5), (1, 200, 0.5)],
}


def correlations(shapes, years):
    """The autocorrelations at lags 0 to years - 1, by the Durbin-Levinson recursion."""
    rho = np.ones((years, len(shapes)), shapes.dtype)
    coefs, left = rho[:0], 1
    for lag, partial in enumerate(shapes.T, 1):
        rho[lag] = (coefs[::-1] * rho[1:lag]).sum(axis=0) + partial * left
        coefs, left = np.vstack([coefs - partial * coefs[::-1], partial]), left * (1 - partial**2)
    for lag in range(len(coefs) + 1, years):
        rho[lag] = (coefs[::-1] * rho[lag - len(coefs) : lag]).sum(axis=0)
    return rho.T


def innovation(shapes):
    """The process noise's variance as a share of the stationary variance."""
    return (1 - shapes**2).prod(axis=-1)


def axis(count):
    """Partial autocorrelations in nearly even steps of angle, which crowd towards the limits."""
    even = np.linspace(-1, 1, count)
    return np.tanh(np.arctanh(np.sin(1.35 * even)) + (EDGE - np.arctanh(np.sin(1.35))) * even**9)


def plain_grid(order):
    counts = {2: (101, 41), 3: (45, 25, 19)}[order]
    return np.stack(np.meshgrid(*map(axis, counts), indexing="ij"), axis=-1)


def cycle_grid(order, years):
    """Lightly damped cycles, laid out by their roots, in steps well below a peak's width."""
    count = max(years, 20) * {2: 5, 3: 3}[order]
    angles = np.pi * (np.arange(count) + 0.5) / count
    if order == 2:
        dampings, reals = np.geomspace(5e-4, 0.1, 8), [0.0]
    else:
        dampings = [1e-5, 1e-4, 5e-4, 3e-3, 0.012, 0.035, 0.08]
        reals = np.tanh(np.linspace(-EDGE, EDGE, 15))
    angle, damping, real = np.meshgrid(angles, dampings, reals, indexing="ij")
    b1, b2 = 2 * (1 - damping) * np.cos(angle), -((1 - damping) ** 2)
    a1, a2, third = b1 + real, b2 - real * b1, -real * b2
    second = (a2 + third * a1) / (1 - third**2)
    first = (a1 + third * a2) / (1 - third**2) / (1 - second)
    return np.stack([first, second, third][:order], axis=-1).clip(-LIMIT, LIMIT)


def ratio_grid(shapes):
    """Zero, and then a log scale from far below the process noise to far above the process."""
    return np.c_[np.zeros(len(shapes)), np.geomspace(innovation(shapes) / 50, 50, RATIOS - 1).T]


def scan(y, at, shapes):
    """Each shape's best log-likelihood and the number of its ratio, as (method, shape, series).

    The matrix that is decomposed is that of the contrasts, in which the mean drops out. Single
    precision is enough for the sums of squares, because they only choose the starts.
    """
    n, lags = len(at), np.abs(at[:, None] - at)
    basis = linalg.helmert(n, full=True)
    contrasts = (y @ basis[1:].T).astype(np.float32)
    heights = np.empty((2, len(shapes), len(y)), np.float32)
    chosen = np.empty(heights.shape, np.int8)
    rho, all_ratios = correlations(shapes, at[-1] + 1), ratio_grid(shapes)
    block = max(1, 200_000 // (max(n, len(y)) * max(n, RATIOS)))
    for first in range(0, len(shapes), block):
        rows = slice(first, first + block)
        ratios = all_ratios[rows]
        turned = basis @ rho[rows].take(lags, axis=1) @ basis.T
        values, vectors = np.linalg.eigh(turned[:, 1:, 1:])
        weights = 1 / (np.maximum(values, 1e-13)[:, :, None] + ratios[:, None])
        logdet = -np.log(weights).sum(axis=1)
        # The variance of the average, given the contrasts, completes the determinant for ML.
        rest = turned[:, 0, :1] + ratios - ((turned[:, :1, 1:] @ vectors) ** 2 @ weights)[:, 0]
        rest = np.maximum(rest, 1e-13)
        squares = (contrasts @ vectors.astype(np.float32)) ** 2 @ weights.astype(np.float32)
        for method, (free, extra) in enumerate([(n, np.log(rest)), (n - 1, np.log(n))]):
            scaled = squares * np.exp((logdet + extra) / free).astype(np.float32)[:, None]
            chosen[method, rows] = best = scaled.argmin(axis=2)
            least = scaled.reshape(-1, RATIOS)[np.arange(best.size), best.ravel()]
            least = least.reshape(best.shape)
            heights[method, rows] = -free / 2 * (np.log(2 * np.pi * least / free) + 1)
    return heights, chosen


def grid_peaks(y, at, grid, count=24):
    """The heights and points of a grid's best local maxima. The ML fits come first."""
    shapes = grid.reshape(-1, grid.shape[-1])
    heights, chosen = scan(y, at, shapes)
    tops, nodes, numbers = [], [], []
    for method, series in np.ndindex(2, len(y)):
        height = heights[method, :, series].copy()
        around = ndimage.maximum_filter(height.reshape(grid.shape[:-1]), 3, mode="nearest")
        peaks = np.flatnonzero(height == around.ravel())
        best = np.resize(peaks[np.argsort(-height[peaks])], count)
        tops.append(height[best])
        nodes.append(best)
        numbers.append(chosen[method, best, series])
    nodes = np.array(nodes)
    return np.array(tops), encode(shapes[nodes], ratio_grid(shapes)[nodes, np.array(numbers)])


def encode(shapes, ratios):
    """Coordinates with no bounds, in which the limits and a ratio of 0 are ordinary points."""
    angles = np.arcsin((np.arctanh(shapes) / EDGE).clip(-1, 1))
    return np.concatenate([angles, np.arcsinh(np.sqrt(ratios / innovation(shapes)))[..., None]], -1)


def decode(points):
    shapes = np.tanh(EDGE * np.sin(points[..., :-1])).clip(-LIMIT, LIMIT)
    return shapes, innovation(shapes) * np.sinh(points[..., -1].clip(-30, 30)) ** 2


def profiled(diagonal, ones, z, reml):
    """The log-likelihood from a Cholesky factor's diagonal and the whitened ones and logs."""
    free, jj = z.shape[1] - reml, (ones**2).sum(axis=1)
    squares = ((z - ones * ((ones * z).sum(axis=1) / jj)[:, None]) ** 2).sum(axis=1)
    deviance = free * (np.log(2 * np.pi * squares / free) + 1) + reml * np.log(jj)
    return -deviance / 2 - np.log(diagonal).sum(axis=1)


def loglik(y, at, shapes, ratios, reml):
    """One log-likelihood a row. Bordering the matrix makes its factor whiten the ones and logs."""
    n, years = len(at), at[-1] + 1
    layout = np.full((n + 2, n + 2), years)
    layout[:n, :n] = np.abs(at[:, None] - at)
    layout[n + 1, :n] = years + 2 + np.arange(n)
    layout[[n, n + 1], [n, n + 1]] = years + 1
    table = np.c_[correlations(shapes, years), np.ones(len(y)), np.full(len(y), 1e30), y]
    table[:, 0] += np.maximum(ratios, 1e-12)  # The floor keeps the matrix positive definite.
    parts, block = np.empty((3, len(y), n)), 100_000 // n**2 + 1
    for first in range(0, len(y), block):
        rows = slice(first, first + block)
        root = np.linalg.cholesky(table[rows].take(layout, axis=1))
        parts[:, rows] = root.diagonal(axis1=1, axis2=2)[:, :n], root[:, n, :n], root[:, -1, :n]
    return profiled(*parts, reml)


def careful_loglik(y, at, shapes, ratios, reml):
    """The same in extended precision, so that no reported height is an artefact of rounding."""
    n = len(at)
    cov = correlations(shapes.astype(np.longdouble), at[-1] + 1)[:, np.abs(at[:, None] - at)]
    cov += ratios[:, None, None] * np.eye(n)
    root = np.concatenate([cov, np.ones_like(y)[:, None], y[:, None]], axis=1)
    for k in range(n):
        root[:, k:, k] -= np.einsum("sij,sj->si", root[:, k:, :k], root[:, k, :k])
        root[:, k:, k] /= np.sqrt(root[:, k, k])[:, None]
    return profiled(root.diagonal(axis1=1, axis2=2), root[:, n], root[:, n + 1], reml).astype(float)


def climb(height, starts, steps, sizes):
    """Nelder-Mead from every start at once. `height` takes the starts' numbers and the points."""
    count, size = starts.shape
    corners = starts[:, None] + np.vstack([np.zeros(size), np.diag(sizes)])
    everyone = np.arange(count)
    values = np.stack([height(everyone, corners[:, k]) for k in range(size + 1)], axis=1)
    for _ in range(steps):
        rank = np.argsort(-values, axis=1)
        values, corners = values[everyone[:, None], rank], corners[everyone[:, None], rank]
        live = np.flatnonzero(values[:, 0] - values[:, -1] > 2e-5)
        if not len(live):
            break
        old, centre = values[live], corners[live, :-1].mean(axis=1)
        away = centre - corners[live, -1]
        point = centre + away
        value = height(live, point)
        reach = np.select([value > old[:, 0], value > old[:, -2], value > old[:, -1]], [2, 1, 0.5])
        reach[reach == 0] = -0.5
        again = np.flatnonzero(reach != 1)
        other = centre[again] + reach[again, None] * away[again]
        other_value = height(live[again], other)
        better = other_value > value[again]
        point[again[better]], value[again[better]] = other[better], other_value[better]
        gained = value > old[:, -1]
        corners[live[gained], -1], values[live[gained], -1] = point[gained], value[gained]
        if len(stuck := live[~gained]):
            corners[stuck] = (corners[stuck] + corners[stuck, :1]) / 2
            shrunk = height(stuck.repeat(size), corners[stuck, 1:].reshape(-1, size))
            values[stuck, 1:] = shrunk.reshape(-1, size)
    return values.max(axis=1), corners[everyone, values.argmax(axis=1)]


def distinct(heights, points, count):
    """Each fit's highest points, passing over those that lie beside a higher one."""
    places, fits = np.arcsin(decode(points)[0]), np.arange(len(points))
    heights, kept = heights.astype(float), []
    for _ in range(count):
        best = heights.argmax(axis=1)
        kept.append(points[fits, best])
        heights -= 1e3 * (np.abs(places - places[fits, best, None]).max(axis=2) < 0.06)
        heights[fits, best] = -np.inf
    return np.stack(kept, axis=1)


def same_cycle(points):
    """Starts at order 3 with each point's frequency, but with other third partial correlations.

    A nearly noiseless cycle has several such peaks, too narrow for any grid to rank.
    """
    shapes, ratios = decode(points)
    first, second, third = shapes.T
    companion = np.tile(np.eye(3, k=-1), (len(points), 1, 1))
    lead = first * (1 - second)
    companion[:, 0] = np.c_[lead - third * second, second - third * lead, third]
    roots = np.linalg.eigvals(companion)
    angle = np.angle(roots[np.arange(len(points)), roots.imag.argmax(axis=1)])
    others = np.broadcast_arrays(LIMIT * np.cos(angle)[:, None], -0.998, [-0.998, -0.8, 0.8, 0.998])
    return encode(np.stack(others, axis=-1), ratios[:, None])


def search(logs, order):
    """The highest peaks of rows with the same gaps.

    "ml" and "reml" hold the log-likelihoods. "ml_at" and "reml_at" hold the partial
    autocorrelations, and then tau2 as a share of the total variance.
    """
    counted = np.flatnonzero(np.isfinite(logs[0]))
    at, y = counted - counted[0], logs[:, counted] - logs[:, counted].mean(axis=1, keepdims=True)
    found = [grid_peaks(y, at, grid) for grid in (plain_grid(order), cycle_grid(order, at[-1] + 1))]
    heights, points = (np.concatenate(part, axis=1) for part in zip(*found, strict=True))
    y, reml = np.vstack([y, y]), np.repeat([0, 1], len(y))
    fits = np.arange(len(y))
    for number, (count, steps, size) in enumerate(ROUNDS[order]):
        starts = distinct(heights, points, count)
        if number == 1:  # The best point by the other method is a start too.
            starts = np.concatenate([starts, np.roll(starts[:, :1], len(logs), axis=0)], axis=1)
            if order == 3:
                starts = np.concatenate([starts, same_cycle(starts[:, 0])], axis=1)

        def height(rows, points, each=starts.shape[1]):
            return loglik(y[rows // each], at, *decode(points), reml[rows // each])

        sizes = (-1) ** number * size * np.r_[0.02, np.full(order - 1, 0.08), 0.4]
        heights, points = climb(height, starts.reshape(-1, order + 1), steps, sizes)
        heights, points = heights.reshape(len(y), -1), points.reshape(starts.shape)
    shapes, ratios = decode(points[fits, heights.argmax(axis=1)])
    best = np.split(careful_loglik(y, at, shapes, ratios, reml), 2)
    where = np.split(np.c_[shapes, ratios / (1 + ratios)], 2)
    return {"ml": best[0], "reml": best[1], "ml_at": where[0], "reml_at": where[1]}


KINDS = ("ar1", "ar2", "ar3", "white", "walk", "clean cycle", "noisy cycle", "default")


def stationary(rng, shape, years):
    """A stationary autoregression of variance 1."""
    cov = linalg.toeplitz(correlations(np.array([shape], float), years)[0])
    return np.linalg.cholesky(cov + 1e-12 * np.eye(years)) @ rng.normal(size=years)


def one_series(rng, kind, years):
    error = rng.normal(size=years)
    if kind == "default":  # The explorer starts at a=0.39, c=0.79, sigma2=0.1 and tau2=0.23.
        x = np.sqrt(0.1 / (1 - 0.79**2)) * stationary(rng, [0.79], years)
        return 0.39 / (1 - 0.79) + x + np.sqrt(0.23) * error
    tau = 10 ** rng.uniform(-1.3, 0.3) * (rng.random() > 0.15)
    if kind == "white":
        x = rng.normal(size=years)
    elif kind == "walk":
        x = np.cumsum(rng.normal(rng.normal(0, 0.2), 0.4, years))
        tau /= 2
    elif kind.endswith("cycle"):
        shape = [0.999 * np.cos(rng.uniform(0, np.pi)), 10 ** rng.uniform(-4, -1.3) - 1]
        x = stationary(rng, [*shape, rng.uniform(-0.99, 0.99) * (rng.random() < 0.3)], years)
        tau = 10 ** (rng.uniform(-2.3, -0.7) if kind == "clean cycle" else rng.uniform(-0.3, 0.4))
    else:
        x = stationary(rng, rng.uniform(-0.97, 0.97, int(kind[-1])), years)
    return 3 + 10 ** rng.uniform(-0.8, 0) * (x + tau * error)


def hard_series(rng, count, years=30, gaps=0):
    """Simulated logs that take the `KINDS` in turn, and share `gaps` missing years."""
    logs = np.array([one_series(rng, KINDS[row % len(KINDS)], years) for row in range(count)])
    logs[:, 1 + rng.choice(years - 2, gaps, replace=False)] = np.nan
    return logs
