"""The model written out as one multivariate normal: the reference for the Kalman code.

Nothing here imports popwidgets.
"""

import numpy as np
from scipy import linalg, optimize, stats
from statsmodels.tsa.arima_process import arma_acovf


def state_covariance(years, coefs, sigma2):
    return linalg.toeplitz(arma_acovf(np.r_[1, -np.array(coefs)], [1], years, sigma2))


def loglik(logs, a, coefs, sigma2, tau2, method="ml"):
    """Eq. 17 on the logs, or eq. 41 on the differences between successive ones."""
    seen = np.isfinite(logs)
    cov = (state_covariance(len(logs), coefs, sigma2) + tau2 * np.eye(len(logs)))[seen][:, seen]
    if method == "ml":
        return stats.multivariate_normal.logpdf(logs[seen] - a / (1 - sum(coefs)), cov=cov)
    difference = np.diff(np.eye(seen.sum()), axis=0)
    return stats.multivariate_normal.logpdf(
        difference @ logs[seen], cov=difference @ cov @ difference.T
    )


def states(logs, a, coefs, sigma2, tau2):
    """The mean and variance of every X, conditional on all the logs."""
    seen, mean = np.isfinite(logs), a / (1 - sum(coefs))
    prior = state_covariance(len(logs), coefs, sigma2)
    weights = np.linalg.solve(prior[seen][:, seen] + tau2 * np.eye(seen.sum()), prior[seen]).T
    return mean + weights @ (logs[seen] - mean), np.diag(prior - weights @ prior[seen])


def started(years, a, c, sigma2, x0):
    """The mean and covariance of X from x0: eqs. 18 to 20, or 24 to 26 at c = 1."""
    t = np.arange(years)
    first, apart = np.minimum.outer(t, t), np.abs(np.subtract.outer(t, t))
    if c == 1:
        return x0 + a * t, sigma2 * first
    spread = first if c == -1 else (1 - c ** (2 * first)) / (1 - c**2)
    return a * (1 - c**t) / (1 - c) + x0 * c**t, sigma2 * spread * c**apart


def normal_logpdf(values, mean, cov):
    """Over the finite values; several times quicker than scipy's."""
    seen = np.isfinite(values)
    root = np.linalg.cholesky(cov[seen][:, seen])
    z = linalg.solve_triangular(root, (values - mean)[seen], lower=True, check_finite=False)
    return -(z @ z + len(z) * np.log(2 * np.pi)) / 2 - np.log(np.diag(root)).sum()


def variant_loglik(logs, a, c, sigma2, tau2, x0=None, method="ml", given_first=False):
    """Order 1 with any start. REML with an x0 is eq. 44, on changes in the growth rate a year."""
    years, noise = len(logs), tau2 * np.eye(len(logs))
    if x0 is None:
        if method == "reml":
            return loglik(logs, a, [c], sigma2, tau2, method)
        mean, cov = a / (1 - c), sigma2 / (1 - c**2) * linalg.toeplitz(c ** np.arange(years))
        first = stats.norm.logpdf(logs[0], mean, np.sqrt(cov[0, 0] + tau2)) if given_first else 0
        return normal_logpdf(logs, mean, cov + noise) - first
    mean, cov = started(years, a, c, sigma2, logs[0] if given_first else x0)
    if method == "reml":
        at = np.flatnonzero(np.isfinite(logs))
        twice = np.diff(np.diff(np.eye(years)[at], axis=0) / np.diff(at)[:, None], axis=0)
        return normal_logpdf(twice @ np.nan_to_num(logs), 0, twice @ (cov + noise) @ twice.T)
    if given_first:  # the first count's error is carried into every later year
        carried = c ** np.arange(years)
        cov = cov + tau2 * np.outer(carried, carried)
    later = np.r_[np.nan, logs[1:]] if given_first or tau2 == 0 else logs
    return normal_logpdf(later, mean, cov + noise)


def variant_top(logs, start, free, **how):
    """Nelder-Mead on `variant_loglik` over the `free` parameters, from the values in `start`."""
    limit = 1 if "x0" in start else 0.999

    def depth(point):
        model = dict(start) | dict(zip(free, point, strict=True))
        model |= {name: abs(model[name]) for name in ("sigma2", "tau2")}
        try:
            return -variant_loglik(logs, **model, **how) if abs(model["c"]) <= limit else 1e9
        except np.linalg.LinAlgError:
            return 1e9

    options = {"fatol": 1e-7, "xatol": 1e-4}
    point = [start[name] for name in free]
    return -optimize.minimize(depth, point, method="Nelder-Mead", options=options).fun


# Even steps, and steps that crowd towards the edges, where peaks can be narrow.
C_GRID = np.union1d(np.linspace(-0.99, 0.99, 199), np.tanh(np.linspace(-1, 1, 101) * 3.8002))
P_GRID = np.union1d(np.linspace(0, 1, 51), 1 / (1 + np.exp(np.linspace(-12, 6, 73))))


def grids(logs):
    """Order-1 log-likelihoods by method, shape (series, c, p), for rows with the same gaps.

    V = s (p R(c) + (1 - p) I), with the mean and s at their best values.
    """
    years = np.flatnonzero(np.isfinite(logs[0]))
    y = logs[:, years] - logs[:, years].mean(axis=1, keepdims=True)
    result = {method: np.empty((len(y), len(C_GRID), len(P_GRID))) for method in ("ml", "reml")}
    for at, c in enumerate(C_GRID):
        values, vectors = np.linalg.eigh(c ** np.abs(years[:, None] - years))
        weights = 1 / (np.outer(values, P_GRID) + 1 - P_GRID)
        z, j = y @ vectors, vectors.sum(axis=0)
        jj = j**2 @ weights
        squares = z**2 @ weights - ((z * j) @ weights) ** 2 / jj
        logdet = -np.log(weights).sum(axis=0)
        for method, free, extra in ("ml", len(years), 0), ("reml", len(years) - 1, np.log(jj)):
            deviance = free * (np.log(2 * np.pi * squares / free) + 1) + logdet + extra
            result[method][:, at] = -deviance / 2
    return result


def hard_series(rng, count):
    """Simulated logs that share a length of 12 to 60 years and, half the time, gaps.

    A third have negative c, a third c near 1, and the rest c from 0 to 0.9.
    """
    years = rng.integers(12, 61)
    c = np.choose(
        rng.integers(3, size=count),
        [
            rng.uniform(-0.99, 0, count),
            1 - 10 ** rng.uniform(-3, -1, count),
            rng.uniform(0, 0.9, count),
        ],
    )
    sigma = 10 ** rng.uniform(-1.3, 0, count)
    tau = sigma * 10 ** rng.uniform(-1, 1, count) * (rng.random(count) > 0.1)
    x = np.empty((years, count))
    x[0] = rng.normal(size=count) * sigma / np.sqrt(1 - c**2)
    for year in range(1, years):
        x[year] = c * x[year - 1] + sigma * rng.normal(size=count)
    logs = (3 + x + tau * rng.normal(size=x.shape)).T
    if rng.random() < 0.5:
        logs[:, rng.choice(years, int(years * rng.uniform(0.09, 0.35)), replace=False)] = np.nan
    return logs
