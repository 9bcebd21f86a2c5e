"""Time-varying parameters and time lags: the 50 models of Zeng et al. (1998).

    ln(N[t] / N[t-1]) = a[t] + b[t] f(N[t-1]) + b2 f(N[t-2]) + E[t]

f(N) is N in a Ricker model and ln N in a Gompertz model. The paper calls E[t] the system noise. A
transition is the step from one year's count to the next. Equation and table numbers in this package
are the paper's.

To read the code beside the paper, begin with `structures` (Table 1) and `textbook` (the Appendix).
`kalman` is the fast form of that filter. `space`, `ridge` and `search` maximise its likelihood, and
`ranking` compares the fits (eq. 10).
"""
