"""The Kalman filter as the Appendix of Zeng et al. (1998) gives it, for one series.

This form is for reading, and lesson 4 shows it. The fits use `kalman.run`, which gives the same
numbers for thousands of series at once.

`logs` holds ln N, with NaN for a missing count, and `form` is "ricker" or "gompertz". A model whose
b2 is not 0 is of second order. The first count is taken as given, or the first two in a
second-order model, so the filtered a and b have a row for each year after those.

The symbols are the paper's. `A` is the estimate of (a[t], b[t]), and `P` is its covariance matrix.
`Z` uses last year's abundance, as eq. 4 does; under eq. 9 it is misprinted with this year's. For a
second-order model the paper makes b2 a third entry of `A`. Since b2 never varies, its term is here
simply added to the prediction.
"""

import numpy as np

from ..shared import Floats
from ..shared.growth import density
from .kalman import Parameters


def kalman_filter(logs: Floats, model: Parameters, form: str) -> tuple[float, Floats]:
    """Return the log-likelihood, and each year's filtered a and b."""
    X = logs.copy()
    order = 2 if model.b2 else 1
    B = np.array([model.a, model.b])
    Phi = np.diag([model.phi_a, model.phi_b])
    Q = np.diag([model.sigma2_a, model.sigma2_b])

    # Start from the long-run mean and variance. A random walk has no
    # long-run variance, so the paper gives it 1000.
    pairs = zip(np.diag(Phi), np.diag(Q), strict=True)
    P = np.diag([1000 if phi == 1 else q / (1 - phi**2) for phi, q in pairs])
    A, loglik, filtered = B, 0.0, []

    for t in range(order, len(X)):
        # Predict this year's a and b, and then its log count.
        A = Phi @ A + (np.eye(2) - Phi) @ B  # eq. A.1
        P = Phi @ P @ Phi.T + Q  # eq. A.2
        Z = np.array([1, density(form, X[t - 1])])
        second_lag = model.b2 * density(form, X[t - order])  # eq. 7
        prediction = X[t - 1] + Z @ A + second_lag  # eq. 8

        if np.isnan(X[t]):
            X[t] = prediction  # The count is missing.
        else:
            # Correct a and b by the error of the prediction.
            v = X[t] - prediction
            f = Z @ P @ Z.T + model.sigma2
            A = A + P @ Z.T * v / f  # eq. A.3
            P = P - np.outer(P @ Z.T, Z @ P) / f  # eq. A.4
            loglik -= (np.log(2 * np.pi * f) + v**2 / f) / 2  # eq. A.9
        filtered.append(A)

    return loglik, np.array(filtered)
