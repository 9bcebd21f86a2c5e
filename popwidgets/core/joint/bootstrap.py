"""Bootstrap likelihood-ratio tests of joint density dependence, and of correlation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..shared import Chunk, Floats, Seed, Zeros, checks, growth
from ..shared.hypothesis_test import BootstrapTest
from ..shared.replicates import check_replicates, chunks, collect, p_value, whole_seed
from .covariance import structure
from .estimate import JointEstimate, Moments, fit_many
from .result import JointFit, fit_joint

HYPOTHESES = ("dependence", "correlation")

#: About how many counts are simulated at a time. Larger chunks are quicker but take more memory.
_HELD = 400_000


class Hypotheses(NamedTuple):
    """The two fits of a test: the null hypothesis, `simple`, and the alternative, `full`."""

    hypothesis: str
    simple: JointEstimate
    full: JointEstimate

    @classmethod
    def of(cls, hypothesis: str, full: JointEstimate) -> Hypotheses:
        """Fit the null hypothesis, which is `full` with no slopes or with no correlations."""
        if hypothesis == "dependence":
            return cls(hypothesis, replace(full, dependent=np.zeros_like(full.dependent)), full)
        if full.structure.kind == "diagonal":
            raise ValueError("A diagonal covariance has no correlation to test. Choose another.")
        return cls(hypothesis, replace(full, structure=structure(full.counts, "diagonal")), full)

    @property
    def statistic(self) -> float:
        """G² (eq. 23), which is twice the log-likelihood that the alternative gains."""
        return max(2 * (self.full.loglik - self.simple.loglik), 0.0)

    @property
    def df(self) -> int:
        """How many more parameters the alternative has."""
        return self.full.k - self.simple.k

    def null(self, replicates: int, seed: int, resample: bool) -> Iterator[Floats]:
        """Simulate tables under the null hypothesis, and yield G² for each chunk of them.

        A chunk has 10 to 500 tables. The first has at most 125, so that a widget can soon show
        some results. These sizes decide the random numbers, so changing them changes every result.
        """
        most, source = int(np.clip(_HELD // self.full.counts.logs.size, 10, 500)), self.source()
        for chunk in chunks(seed, replicates, (min(125, most), most)):
            yield self.measure(self._series(source, chunk, resample))

    def source(self) -> JointEstimate:
        """The null fit to simulate from.

        A positive b would make a population explode, so the model is refitted with any such b at 0.
        """
        rising = self.simple.model.b > 0
        return replace(self.simple, dependent=~rising) if rising.any() else self.simple

    def _series(self, source: JointEstimate, chunk: Chunk, resample: bool) -> Floats:
        """Simulate a chunk of tables of log counts, which start from the first real counts.

        The noise variance is multiplied by q / (q - 1), which is the paper's correction for bias.
        """
        counts, model = source.counts, source.model
        steps, size = len(counts.logs) - 1, len(counts.names)
        if resample:
            # The test of dependence draws whole years of residuals, which keeps their correlation.
            # The test of correlation draws each population's separately, which removes it.
            shape = chunk.size, steps, 1 if self.hypothesis == "dependence" else size
            picks = np.random.default_rng(chunk.seed).integers(counts.q, size=shape)
            noise = source.residuals[counts.used][picks[: chunk.wanted], np.arange(size)]
        else:
            noise = model.noise(chunk.normals(steps, size))
        return model.run(counts.logs[0], noise * np.sqrt(counts.q / (counts.q - 1)))

    def measure(self, logs: Floats) -> Floats:
        """G² for each simulated table, using the same transitions as for the real counts.

        `logs` has the axes table, year and population. G² is NaN for a table in which a population
        exploded or collapsed, or whose Sigma became singular.
        """
        counts, statistics = self.full.counts, np.full(len(logs), np.nan)
        usable = (np.abs(logs) < growth.RUNAWAY).all(axis=(1, 2))
        moments = Moments.of(logs[usable], counts.used, self.full.form)
        simple, full = (fit_many(moments, m.dependent, m.structure).mean_loglik for m in self[1:])
        statistics[usable] = np.maximum(2 * counts.q * (full - simple), 0)
        return statistics


@dataclass(frozen=True, eq=False, repr=False)
class JointTest(BootstrapTest):
    """The result of `joint_test`, a bootstrap test of Dennis et al. (1998).

    It is a `BootstrapTest`. ``plot()`` has one kind, "null", which is a histogram of `null` with
    the observed `statistic` marked. ``summary()`` gives each fit's log-likelihood, k and CAIC.

    Attributes
    ----------
    hypothesis : {"dependence", "correlation"}
        What the test looked for.
    statistic : float
        G² (eq. 23), which is twice the log-likelihood that the alternative gains over the null.
    p_value : float
        The share of tables whose G² is at least as large, counting the real table among them.
    df : int
        How many more parameters the alternative has. The P value does not use this number.
    null_fit, fit : JointFit
        The fits of the null hypothesis and of the alternative.
    null : array
        G² for each simulated table that could be fitted.
    lost : int
        How many simulated tables were left out, because a population exploded or collapsed or
        because Sigma became singular.
    notes : tuple of str
        The finding and its limits, in sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> test = pw.joint_test(pw.load("pelts"), "correlation", replicates=199, seed=1)
    >>> test.df, len(test.null), test.p_value < 0.05
    (1, 199, True)
    >>> test.fit.k - test.null_fit.k
    1
    """

    hypothesis: str
    statistic: float
    p_value: float
    df: int
    null_fit: JointFit
    fit: JointFit
    null: Floats
    lost: int
    _resampled: bool = field(kw_only=True)

    @property
    def notes(self) -> tuple[str, ...]:
        """The verdict and its limits, in sentences."""
        from scipy.special import chdtrc  # slow to import

        if self.hypothesis == "dependence":
            reading = "So some b is not 0. Observation error alone can cause such a result."
            found = self._findings(reading)
        else:
            found = self._findings("So the noise is correlated between populations.", "correlation")
        chance = chdtrc(self.df, self.statistic)
        found[0] += f" A chi-square table, which is unreliable here, would give {chance:.2g}."
        if self.lost:
            found.append(f"Left out: {self.lost:,} more that ran away or could not be fitted.")
        return (*found, *self.fit.notes)

    def _heading(self) -> str:
        kind = "Residual" if self._resampled else "Parametric"
        what = "joint density dependence" if self.hypothesis == "dependence" else "correlation"
        return f"{kind} bootstrap likelihood-ratio test of {what}"

    def _shown(self) -> pd.DataFrame:
        fits = {"null": self.null_fit, "alternative": self.fit}
        rows = [(each.loglik, each.k, each.criteria["caic"]) for each in fits.values()]
        return pd.DataFrame(rows, list(fits), ["loglik", "k", "caic"])


def joint_test(
    counts: pd.DataFrame,
    hypothesis: str = "dependence",
    *,
    form: str = "ricker",
    covariance: str = "full",
    uncorrelated: Any = None,
    distances: Any = None,
    resample: bool = False,
    replicates: int = 2000,
    seed: Seed = None,
    zeros: Zeros = None,
    progress: bool = True,
) -> JointTest:
    """Test several populations for density dependence, or for correlated noise.

    These are the two bootstrap likelihood-ratio tests of Dennis et al. (1998), as in lesson 5. The
    null and the alternative model are both fitted, and G² measures how much better the alternative
    fits. Many tables are then simulated from the null fit, with the same first counts and the same
    gaps. The P value is the share of tables whose G² is at least as large as the real one.

    Parameters
    ----------
    counts : DataFrame indexed by year
        Abundances, not logs, with a column for each population.
    hypothesis : {"dependence", "correlation"}
        What to look for. For "dependence" the null model has every b at 0. For "correlation" it has
        every correlation at 0.
    form : {"ricker", "gompertz"}
        Whether the growth rate is a straight line in N, or in ln N.
    covariance, uncorrelated, distances
        The structure of Sigma in the alternative model, as in `fit_joint`.
    resample : bool
        Draw the noise from the null fit's residuals, and not from a normal distribution.
    replicates : int
        How many tables to simulate. The paper advises at least 2,000. The minimum is 19, since
        fewer could never give a P value of 0.05.
    seed : int or numpy Generator, optional
        The same seed gives the same result.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a zero is an
        error.
    progress : bool
        Show a progress bar if the call takes more than a second.

    Returns
    -------
    JointTest

    Notes
    -----
    The null fit's covariance is multiplied by q / (q - 1) for the simulations, where q is the
    number of transitions. This corrects its bias. A population whose b is positive in the null fit
    would explode, so it is simulated from a refit with that b at 0.

    Examples
    --------
    >>> import popwidgets as pw
    >>> test = pw.joint_test(pw.load("pelts"), replicates=199, seed=1)
    >>> round(test.statistic, 2), test.p_value < 0.05
    (19.32, True)
    """
    replicates = check_replicates(replicates, fewest=19)
    sigma = {"covariance": covariance, "uncorrelated": uncorrelated, "distances": distances}
    hypotheses = hypotheses_for(counts, hypothesis, form, zeros=zeros, **sigma)
    parts = hypotheses.null(replicates, whole_seed(seed), resample)
    drawn = np.concatenate(collect(parts, replicates, "Bootstrap", progress))
    null = fitted_only(drawn)
    return JointTest(
        hypothesis,
        hypotheses.statistic,
        float(p_value(hypotheses.statistic, null)),
        hypotheses.df,
        JointFit(hypotheses.simple),
        JointFit(hypotheses.full),
        null,
        len(drawn) - len(null),
        _resampled=bool(resample),
    )


def hypotheses_for(
    counts: pd.DataFrame, hypothesis: str = "dependence", form: str = "ricker", **options: Any
) -> Hypotheses:
    """Check the arguments of `joint_test`, and fit both hypotheses. `options` go to `fit_joint`."""
    checks.choice("hypothesis", hypothesis, HYPOTHESES)
    checks.choice("form", form, growth.FORMS)
    return Hypotheses.of(hypothesis, fit_joint(counts, form, **options)._estimate)


def fitted_only(statistics: Floats) -> Floats:
    """Drop the statistics that are NaN.

    If more than half are NaN, the rest cannot stand for the null hypothesis, so raise ValueError.
    """
    kept = statistics[np.isfinite(statistics)]
    if 2 * len(kept) < len(statistics):
        raise ValueError(
            f"Only {len(kept):,} of {len(statistics):,} simulated series could be fitted, too few "
            "for a P value. The null fit explodes, or there are too few years to resample."
        )
    return kept
