"""The Gompertz state-space (GSS) model of Dennis et al. (2006).

    X[t] = a + c X[t-1] + c2 X[t-2] + c3 X[t-3] + E[t],    E ~ N(0, sigma2)
    Y[t] = X[t] + F[t],                                    F ~ N(0, tau2)

X is the log of the true abundance and Y the log of the count. The first X comes from the
stationary distribution, or is a number, x0. The paper's model has one lag, which we call order 1.
Equation numbers in this package are the paper's.

Begin with `textbook`, which is the paper's Kalman filter. These modules give the same likelihood
for more models, or more quickly, and each says how it follows from that filter:

    kalman      up to three lags, and many models or series at once
    start       a series that starts from x0
    banded      a few models of a series with no gaps
    spectral    many models of series with no gaps
    grid_forms  a whole grid of models, for many series with the same gaps
    surface     the likelihood with the mean and the overall variance already at their best values
    held        the same, with some parameters held at given values

`search`, `peaks` and `held_peaks` find the likelihood's peaks, and `estimate` chooses among them.
The public functions are in `fit`, `compare`, `evaluate` and `simulate`.

A *height* is a log-likelihood, sometimes less a constant. A *climb* is one run of the optimiser
from one starting point. A *batch* is an array with a value for each of many models or series.
"""
