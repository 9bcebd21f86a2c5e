"""Random models and series for the property tests."""

import numpy as np
from hypothesis import strategies as st

import popwidgets as pw


@st.composite
def models(draw, orders=(1, 2, 3)):
    """Keywords of a stationary model, built from its roots. One variance may be zero."""
    order = draw(st.sampled_from(orders))
    roots = [draw(st.integers(-95, 95)) / 100 for _ in range(order)]
    if order > 1 and draw(st.booleans()):
        angle = draw(st.integers(1, 30)) / 10
        roots[:2] = roots[0] * np.exp([1j * angle, -1j * angle])
    coefs = (-np.poly(roots)[1:].real).tolist()
    variances = [draw(st.integers(1, 100)) / 100 for _ in range(2)]
    if (zero := draw(st.integers(0, 7))) < 2:
        variances[zero] = 0.0
    a = draw(st.integers(-3, 8)) * (1 - sum(coefs))
    names = ["a", *["c", "c2", "c3"][:order], "sigma2", "tau2"]
    return dict(zip(names, [a, *coefs, *variances], strict=True))


@st.composite
def gappy_counts(draw):
    """Simulated counts of 14 to 40 years, up to four of them missing."""
    years = draw(st.integers(14, 40))
    model = draw(models(orders=[1]))
    counts = pw.simulate(**model, n=years, seed=draw(st.integers(0, 10**6)))
    counts.iloc[draw(st.lists(st.integers(0, years - 1), max_size=4))] = np.nan
    return counts


def positional(model):
    """The keywords as tests.dense takes them."""
    coefs = [model[name] for name in ("c", "c2", "c3") if name in model]
    return model["a"], coefs, model["sigma2"], model["tau2"]
