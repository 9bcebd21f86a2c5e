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
from ..shared.replicates import check_replicates, chunks, collect, p_value, whole_seed
from ..state_space.estimate import GSSEstimate, estimate_rows
from ..state_space.fit import require_noise
from ..state_space.simulate import replicate
from ..state_space.variant import Variant

_TITLES = {
    "ricker": "Ricker, exact counts",
    "gompertz": "Gompertz, exact counts",
    "gss": "Gompertz with observation error",
}


class Hypotheses(NamedTuple):
    """The two hypotheses, exponential growth and a density-dependent model, fitted to a series."""

    #: The two fits, a row each, with their log-likelihoods.
    fits: pd.DataFrame
    statistic: float
    #: Simulates series from the fitted exponential model, with a row for each.
    simulate: Callable[[Chunk], Floats]
    #: Works out the statistic for each row of such series.
    measure: Callable[[Floats], Floats]

    def null(self, replicates: int, seed: int) -> Iterator[Floats]:
        """The statistics of simulated series, a chunk at a time."""
        # A small first chunk shows something soon. Other sizes would change the results for a seed.
        return map(self.measure, map(self.simulate, chunks(seed, replicates, (125, 500))))


@dataclass(frozen=True, eq=False, repr=False)
class DependenceTest(BootstrapTest):
    """The result of `density_dependence_test`. It is a `BootstrapTest`.

    The method is the parametric bootstrap of Dennis and Taper (1994). ``plot()`` has one kind,
    "null", which is a histogram of `null` with the observed `statistic` marked.

    Attributes
    ----------
    model : str
        The density-dependent model that was tested.
    statistic : float
        G², which is twice the log-likelihood that is gained by allowing density dependence.
    p_value : float
        The share of series whose G² is at least as large, the real one included.
    fits : DataFrame
        The estimates and the log-likelihood of the exponential model and of the density-dependent
        model, with a row for each.
    null : array
        G² for each series that was simulated with no density dependence.
    notes : tuple of str
        The finding and its limits, in sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> test = pw.density_dependence_test(pw.load("redstart"), seed=1)
    >>> list(test.fits.index), test.p_value < 0.05
    (['exponential', 'gompertz'], True)
    """

    model: str
    statistic: float
    p_value: float
    fits: pd.DataFrame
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
    """Test for density dependence, by simulating series that have none.

    This is the parametric bootstrap likelihood-ratio test of Dennis and Taper (1994), as in lessons
    1 and 2. The null hypothesis is exponential growth. The test is one-sided, so growth that rises
    with abundance gives a statistic of 0.

    Parameters
    ----------
    counts : Series, list or array
        Abundances, not logs, with one for each year. A missing count is NaN.
    model : {"gompertz", "ricker", "gss"}
        The alternative hypothesis. "gompertz" regresses the growth rate on ln N, and "ricker"
        regresses it on N. Both use the pairs of counts in successive years, and take the counts as
        exact. "gss" is the Gompertz state-space model of Dennis et al. (2006), and both hypotheses
        then have observation error. Its likelihoods take the first count as given, so the
        population need not start at equilibrium. The "gss" test has little power, unless the series
        is long or starts far from equilibrium.
    replicates : int
        How many series to simulate. They have the same length and gaps as the counts. At least 19
        are needed, because fewer could never give P ≤ 0.05.
    tau2 : float, optional
        The variance of the observation error, if it is known. It is only for "gss".
    seed : int or numpy Generator, optional
        The same seed gives the same result.
    zeros : "missing" or float, optional
        Treat a zero as a missing count, or add this constant to every count. By default a zero is
        an error.
    progress : bool
        Show a progress bar if the call takes over a second.

    Returns
    -------
    DependenceTest
        It has the `statistic` G², its `p_value`, and the two `fits`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> round(pw.density_dependence_test(pw.load("redstart"), seed=1).statistic, 2)
    10.55
    """
    checks.choice("model", model, _TITLES)
    if tau2 is not None and model != "gss":
        raise ValueError(f'The {model} test takes the counts as exact. For tau2 use model="gss".')
    series, replicates = log_counts(counts, zeros), check_replicates(replicates, fewest=19)
    found = fit_hypotheses(series.logs, model, tau2)
    parts = collect(found.null(replicates, whole_seed(seed)), replicates, "Bootstrap", progress)
    null = np.concatenate(parts)
    chance = float(p_value(found.statistic, null))
    return DependenceTest(model, found.statistic, chance, found.fits, null, _note=series.note)


def fit_hypotheses(logs: Floats, model: str, tau2: float | None = None) -> Hypotheses:
    """Fit both hypotheses. Raises ValueError if the series is too short or has no noise."""
    return _with_error(logs, tau2) if model == "gss" else _exact(logs, model)


def _exact(logs: Floats, form: str) -> Hypotheses:
    """The two hypotheses with exact counts, fitted by regression."""
    fit = growth.checked_regression(logs, form)
    rows = {"exponential": (fit.null_a, 0.0, fit.null_sigma2), form: (fit.a, fit.b, fit.sigma2)}
    fits = pd.DataFrame.from_dict(rows, "index", float, ["a", "b", "sigma2"])
    return Hypotheses(
        fits.assign(loglik=growth.normal_loglik(fits["sigma2"], fit.pairs)),
        float(fit.statistic),
        lambda chunk: growth.null_series(logs, fit, chunk.normals(len(logs))),
        lambda series: growth.regress(series, form).statistic,
    )


def _with_error(logs: Floats, tau2: float | None) -> Hypotheses:
    """The two hypotheses with observation error, fitted by the state-space model.

    Both likelihoods take the first count as given. That keeps them from rising without limit, and
    makes exponential growth (c = 1) a special case of the Gompertz model.
    """
    # The minimum is a judgement. It leaves a few more counts than the larger model has parameters.
    require_usable(logs[None], 8, "a test with observation error")
    variants = {
        name: replace(Variant.checked("ml", c=c, tau2=tau2, x0="estimate"), given_first=True)
        for name, c in (("exponential", 1), ("gss", None))
    }
    estimates = {name: GSSEstimate.of(logs, variant) for name, variant in variants.items()}
    for each in estimates.values():
        require_noise(each.peaks, logs[None])
    rows = {name: (*each.params[:4], each.loglik) for name, each in estimates.items()}
    # Maximum likelihood often takes all the noise to be observation error. A test that simulated
    # from such a fit would reject too often, so the series come from the REML fit.
    source = GSSEstimate.of(logs, Variant.checked("reml", c=1, tau2=tau2))

    def measure(series: Floats) -> Floats:
        null, other = (estimate_rows(series, variant).loglik for variant in variants.values())
        # A smaller gain is within the optimiser's precision, and counts as none.
        return np.where(other - null > 1e-6, 2 * (other - null), 0.0)

    return Hypotheses(
        pd.DataFrame.from_dict(rows, "index", float, ["a", "c", "sigma2", "tau2", "loglik"]),
        float(measure(logs[None])[0]),
        lambda chunk: replicate(source.model, source.logs, chunk),
        measure,
    )
