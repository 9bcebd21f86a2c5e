"""The Kalman filter for one series, as Dennis et al. (2006) write it. Read this file first.

The names are the paper's. `y` is a year's log count. `m` and `v2` are the mean and the variance of
that log count, given the counts before it (eq. 5). The paper's recursions (eqs. 6 and 7) each
contain an estimate of the true log abundance, which is here worked out on lines of its own: `x` is
the estimate (eq. 54), and `x_var` is its variance.

The paper's recursions need a count in every year. In a year with no count, this filter keeps its
prediction as the estimate, and adds nothing to the log-likelihood.

The fits use faster forms of this calculation, which the package's own docstring lists. The tests
check those forms against this one, and lesson 2 prints it.
"""

from math import isnan, log, pi


def kalman_filter(
    logs: list[float],
    a: float,
    c: float,
    sigma2: float,
    tau2: float,
    x0: float | None = None,
) -> tuple[float, list[float]]:
    """Return the log-likelihood and the filtered values."""
    if x0 is None:  # Start from the stationary distribution.
        m = a / (1 - c)  # eq. 14
        v2 = sigma2 / (1 - c**2) + tau2  # eq. 15
    else:  # Start from a known log abundance.
        m, v2 = x0, tau2  # eqs. 18 and 19, at t = 0
    loglik, filtered = 0.0, []
    for y in logs:
        if isnan(y):  # With no count, keep the prediction.
            x, x_var = m, v2 - tau2
        else:  # Score the count, and correct the prediction.
            # The score is the log of eq. 8. Its sum is eq. 11.
            loglik -= (log(2 * pi * v2) + (y - m) ** 2 / v2) / 2
            gain = (v2 - tau2) / v2
            x = m + gain * (y - m)  # eq. 54
            x_var = gain * tau2
        filtered.append(x)
        # Predict next year's log count.
        m = a + c * x  # eq. 6
        v2 = c**2 * x_var + sigma2 + tau2  # eq. 7
    return loglik, filtered
