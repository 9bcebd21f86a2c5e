"""Zeng et al.'s models as one dense multivariate normal, with no recursion and none of our code."""

import numpy as np
from scipy import stats


def parts(name):
    """The kinds of a and b, whether it is a Ricker model, and the order."""
    coded = "-" in name
    ricker = name.startswith("ricker") or name.endswith("-R")
    return name[:2] if coded else "Cp", name[2:4] if coded else "Cp", ricker, 1 + ("2" in name)


def covariance(kind, phi, variance, size):
    t = np.arange(1, size + 1)
    if kind == "Rw":
        return 1000 + variance * np.minimum.outer(t, t)
    return variance / (1 - phi**2) * phi ** np.abs(np.subtract.outer(t, t))


def dense(name, params, counts):
    """The log-likelihood, and the means and variances of a[t] and b[t] given all the counts."""
    *kinds, ricker, order = parts(name)
    p = dict.fromkeys(["a", "b", "b2", "phi_a", "phi_b", "sigma2_a", "sigma2_b", "sigma2"], 0.0)
    p |= {key: value for key, value in dict(params).items() if not np.isnan(value)}
    x = np.log(np.array(counts, float))
    size, seen = len(x) - order, np.isfinite(x[order:])
    in_a, in_b = (
        covariance(kind, p[f"phi_{each}"], p[f"sigma2_{each}"], size)
        for kind, each in zip(kinds, "ab", strict=True)
    )

    def moments():
        f = np.exp(x) if ricker else x
        z = f[order - 1 : -1]
        mean = x[order - 1 : -1] + p["a"] + p["b"] * z + p["b2"] * f[:size]
        return z, mean, in_a + np.outer(z, z) * in_b + p["sigma2"] * np.eye(size)

    for t in np.flatnonzero(~seen):  # each missing count in turn gets its conditional mean
        (_, mean, cov), past = moments(), np.flatnonzero(seen[:t])
        pull = np.linalg.solve(cov[np.ix_(past, past)], (x[order:] - mean)[past])
        x[order + t] = mean[t] + cov[t, past] @ pull

    z, mean, cov = moments()
    cov, errors = cov[np.ix_(seen, seen)], (x[order:] - mean)[seen]
    root = stats.Covariance.from_cholesky(np.linalg.cholesky(cov))
    paths = {}
    for each, own, cross in ("a", in_a, in_a[:, seen]), ("b", in_b, (in_b * z)[:, seen]):
        weights = np.linalg.solve(cov, cross.T).T
        paths[each] = p[each] + weights @ errors, np.diag(own - weights @ cross.T)
    return stats.multivariate_normal(cov=root).logpdf(errors), paths
