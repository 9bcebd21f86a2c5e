"""Parametric bootstrap likelihood-ratio tests of density dependence."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..shared import Chunk, CountsLike, Floats, Seed, Zeros, checks, growth, log_counts
from ..shared.counts import require_usable
from ..shared.hypothesis_test import BootstrapTest
from ..shared.replicates import (
    check_replicates,
    chunks,
    collect,
    p_value,
    whole_seed,
)
from ..state_space.estimate import GSSEstimate, estimate_rows
from ..state_space.fit import require_noise
from ..state_space.simulate import replicate
from ..state_space.variant import Variant

MODELS = (*growth.FORMS, "gss")

_TITLES = {
    "ricker": "Ricker, exact counts",
    "gompertz": "Gompertz, exact counts",
    "gss": "Gompertz with observation error",
}


class Hypotheses(NamedTuple):
    """Exponential growth against a density-dependent model, on one series."""

    #: The two fits, a row each, with their log-likelihoods.
    fits: pd.DataFrame
    statistic: float
    #: Series from the fitted exponential model, and the statistic of each row of such series.
    simulate: Callable[[Chunk], Floats]
    measure: Callable[[Floats], Floats]

    def null(self, replicates: int, seed: int) -> Iterator[Floats]:
        """The statistics of simulated series, a chunk at a time."""
        return (
            self.measure(self.simulate(chunk)) for chunk in chunks(seed, replicates, (125, 500))
        )


@dataclass(frozen=True, eq=False, repr=False)
class DependenceTest(BootstrapTest):
    """The result of `density_dependence_test`."""

    model: str
    #: G², twice the log-likelihood that density dependence gains.
    statistic: float
    p_value: float
    #: The exponential and the density-dependent fit, a row each.
    fits: pd.DataFrame
    #: G² for each series simulated with no density dependence.
    null: Floats
    _note: str = field(kw_only=True)

    @property
    def notes(self) -> tuple[str, ...]:
        """The verdict and its limits, in sentences."""
        reading = 'Observation error alone can cause such a result; model="gss" allows for it.'
        if self.model == "gss":
            reading = "That is evidence of density dependence, with the tau2 shown above."
        return tuple(filter(None, [*self._findings(reading), self._note]))

    def _heading(self) -> str:
        return f"Bootstrap likelihood-ratio test of density dependence: {_TITLES[self.model]}"

    def _shown(self) -> pd.DataFrame:
        return self.fits


def density_dependence_test(
    counts: CountsLike,
    model: str = "gompertz",
    *,
    replicates: int = 2000,
    tau2: float | None = None,
    seed: Seed = None,
    zeros: Zeros = None,
    progress: bool = True,
) -> DependenceTest:
    """Test exponential growth against density dependence, by simulating the former.

    The test is one-sided: growth that rises with abundance gives G² = 0. Lessons 1 and 2 use it.

    Parameters
    ----------
    counts, zeros
        As in `fit_gss`.
    model : {"gompertz", "ricker", "gss"}
        The first two are the test of Dennis and Taper (1994). They regress growth on ln N or on
        N over the pairs of successive counts, and take the counts as exact. With "gss" both
        hypotheses have observation error, and both likelihoods take the first count as given,
        so the alternative may start away from equilibrium.
        That test has little power unless the series is long or starts far from equilibrium.
    replicates : int
        How many series to simulate; under 19 could never give P ≤ 0.05. They have
        the length and the gaps of the data.
    tau2 : float, optional
        For "gss": the observation variance, if it is known.
    seed : int or numpy Generator, optional
    progress : bool
        Show a progress bar if the call takes over a second.

    Examples
    --------
    >>> import popwidgets as pw
    >>> round(pw.density_dependence_test(pw.load("redstart"), seed=1).statistic, 2)
    10.55
    """
    checks.choice("model", model, MODELS)
    if tau2 is not None and model != "gss":
        raise ValueError(f'The {model} test takes the counts as exact. For tau2 use model="gss".')
    series, replicates = log_counts(counts, zeros), check_replicates(replicates, fewest=19)
    found = fit_hypotheses(series.logs, model, tau2)
    parts = collect(found.null(replicates, whole_seed(seed)), replicates, "Bootstrap", progress)
    null = np.concatenate(parts)
    chance = float(p_value(found.statistic, null))
    return DependenceTest(model, found.statistic, chance, found.fits, null, _note=series.note)


def fit_hypotheses(logs: Floats, model: str, tau2: float | None = None) -> Hypotheses:
    """Fit both hypotheses. Raises ValueError if the series is not fit for that."""
    return _with_error(logs, tau2) if model == "gss" else _exact(logs, model)


def _exact(logs: Floats, form: str) -> Hypotheses:
    fit = growth.checked_regression(logs, form)
    rows = {
        "exponential": (fit.null_a, 0.0, fit.null_sigma2),
        form: (fit.a, fit.b, fit.sigma2),
    }
    fits = pd.DataFrame.from_dict(rows, "index", float, ["a", "b", "sigma2"])
    return Hypotheses(
        fits.assign(loglik=growth.normal_loglik(fits["sigma2"], fit.pairs)),
        float(fit.statistic),
        lambda chunk: growth.null_series(logs, fit, chunk.normals(len(logs))),
        lambda series: growth.regress(series, form).statistic,
    )


def _with_error(logs: Floats, tau2: float | None) -> Hypotheses:
    """Given the first count the likelihood has no spike, and c = 1 is one of the other's cases."""
    require_usable(logs[None], 8, "a test with observation error")
    variants = {
        name: replace(Variant.checked("ml", c=c, tau2=tau2, x0="estimate"), given_first=True)
        for name, c in (("exponential", 1), ("gss", None))
    }
    estimates = {name: GSSEstimate.of(logs, variant) for name, variant in variants.items()}
    for each in estimates.values():
        require_noise(each.peaks, logs[None])
    rows = {name: (*each.params[:4], each.loglik) for name, each in estimates.items()}
    # ML often puts all the noise down to counting. Simulating from that would reject too often.
    source = GSSEstimate.of(logs, Variant.checked("reml", c=1, tau2=tau2))

    def measure(series: Floats) -> Floats:
        null, other = (estimate_rows(series, variant).loglik for variant in variants.values())
        return np.where(other - null > 1e-6, 2 * (other - null), 0.0)

    return Hypotheses(
        pd.DataFrame.from_dict(rows, "index", float, ["a", "c", "sigma2", "tau2", "loglik"]),
        float(measure(logs[None])[0]),
        lambda chunk: replicate(source.model, source.logs, chunk),
        measure,
    )
