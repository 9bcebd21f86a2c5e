"""Density dependence and life history (Lande et al. 2002).

    x[t] = b1 x[t-1] + ... + b_alpha x[t-alpha] + noise,    mu D = 1 - b1 - ... - b_alpha

x is the departure from equilibrium. Equation numbers in this package are the paper's.
"""
