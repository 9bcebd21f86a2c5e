"""Joint density dependence: several populations whose noise is correlated (Dennis et al. 1998).

    ln(N[i,t] / N[i,t-1]) = a[i] + b[i] f(N[i,t-1]) + E[i,t],    E[:,t] ~ MVN(0, Sigma)

Equation numbers in this package are the paper's. A *transition* is a pair of successive years, and
q is the number of transitions that are used. In every array the population is the last axis.

To follow the paper, read `model` (eqs. 6 to 8), `estimate` and `covariance` (eqs. 12 to 18),
`bootstrap` (eq. 23), `compare` (eqs. 25 to 27) and `passage` (the joint risks of its Discussion).
`census` checks the counts, and `result` holds `fit_joint`.
"""
