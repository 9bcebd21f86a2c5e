"""Time-varying parameters and time lags: the 50 models of Zeng et al. (1998).

    ln(N[t] / N[t-1]) = a[t] + b[t] f(N[t-1]) + b2 f(N[t-2]) + E[t]

Equation and table numbers in this package are the paper's.
"""
