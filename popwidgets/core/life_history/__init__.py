"""Density dependence and life history (Lande et al. 2002).

    x[t] = b1 x[t-1] + ... + b_alpha x[t-alpha] + noise,    mu D = 1 - b1 - ... - b_alpha

x is the departure from equilibrium, alpha is the age at first breeding, mu is adult mortality, and
D is the total density dependence. Equation numbers in this package are the paper's.

The theory is in `stages` (eqs. 2 to 7) and `ages` (eqs. 8 to 11). Both lead to an autoregression,
whose properties are in `linear`. Estimation follows Appendix A: `sampling` simulates least-squares
estimates, `inference` turns them into a correction, a test and an interval, and `result` holds
`fit_life_history`. `empirical` has the correlogram and spectrum of real counts.
"""
