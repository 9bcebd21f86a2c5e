"""Joint density dependence: several populations whose noise is correlated (Dennis et al. 1998).

    ln(N[i,t] / N[i,t-1]) = a[i] + b[i] f(N[i,t-1]) + E[i,t],    E[:,t] ~ MVN(0, Sigma)

Equation numbers in this package are the paper's. In every array the population is the last axis.
"""
