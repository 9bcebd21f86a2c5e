"""The Gompertz state-space (GSS) model of Dennis et al. (2006).

    X[t] = a + c X[t-1] + c2 X[t-2] + c3 X[t-3] + E[t],    E ~ N(0, sigma2)
    Y[t] = X[t] + F[t],                                    F ~ N(0, tau2)

X is the log of the true abundance and Y the log of the count. The first X comes from the
stationary distribution, or is a number, x0. Equation numbers in this package are the paper's.
"""
