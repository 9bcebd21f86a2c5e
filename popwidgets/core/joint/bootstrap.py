"""Bootstrap likelihood-ratio tests of joint density dependence, and of correlation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..shared import Chunk, Floats, Seed, Zeros, checks, growth
from ..shared.hypothesis_test import BootstrapTest
from ..shared.replicates import (
    check_replicates,
    chunks,
    collect,
    p_value,
    whole_seed,
)
from .census import census
from .covariance import structure
from .estimate import JointEstimate, Moments, fit_many
from .result import JointFit

HYPOTHESES = ("dependence", "correlation")

_HELD = 400_000  # simulated counts in a chunk


class Hypotheses(NamedTuple):
    """A model, and the simpler one that it is tested against."""

    hypothesis: str
    simple: JointEstimate
    full: JointEstimate

    @classmethod
    def of(cls, hypothesis: str, full: JointEstimate) -> Hypotheses:
        if hypothesis == "dependence":
            return cls(hypothesis, replace(full, dependent=np.zeros_like(full.dependent)), full)
        if full.structure.kind == "diagonal":
            raise ValueError("A diagonal covariance has no correlation to test. Choose another.")
        return cls(hypothesis, replace(full, structure=structure(full.counts, "diagonal")), full)

    @property
    def statistic(self) -> float:
        """G², eq. 23."""
        return max(2 * (self.full.loglik - self.simple.loglik), 0.0)

    @property
    def df(self) -> int:
        return self.full.k - self.simple.k

    def null(self, replicates: int, seed: int, resample: bool) -> Iterator[Floats]:
        """G² for each chunk of series from the simple fit; NaN for one that cannot be fitted."""
        most, source = int(np.clip(_HELD // self.full.counts.logs.size, 10, 500)), self.source()
        for chunk in chunks(seed, replicates, (min(125, most), most)):
            yield self.measure(self._series(source, chunk, resample))

    def source(self) -> JointEstimate:
        """The fit to simulate from. A positive b would make a population explode, so it is 0."""
        rising = self.simple.model.b > 0
        return replace(self.simple, dependent=~rising) if rising.any() else self.simple

    def _series(self, source: JointEstimate, chunk: Chunk, resample: bool) -> Floats:
        counts, model = source.counts, source.model
        steps, size = len(counts.logs) - 1, len(counts.names)
        if resample:
            # Whole years keep the correlation; populations drawn apart lose it.
            streams = 1 if self.hypothesis == "dependence" else size
            picks = np.random.default_rng(chunk.seed).integers(
                counts.q, size=(chunk.size, steps, streams)
            )
            noise = source.residuals[counts.used][picks[: chunk.wanted], np.arange(size)]
        else:
            noise = model.noise(chunk.normals(steps, size))
        return model.run(counts.logs[0], noise * np.sqrt(counts.q / (counts.q - 1)))

    def measure(self, logs: Floats) -> Floats:
        """G² for simulated tables, with the axes table, year and population."""
        counts, statistics = self.full.counts, np.full(len(logs), np.nan)
        sane = (np.abs(logs) < growth.RUNAWAY).all(axis=(1, 2))
        moments = Moments.of(logs[sane], counts.used, self.full.form)
        simple, full = (fit_many(moments, m.dependent, m.structure).height for m in self[1:])
        statistics[sane] = np.maximum(2 * counts.q * (full - simple), 0)
        return statistics


@dataclass(frozen=True, eq=False, repr=False)
class JointTest(BootstrapTest):
    """The result of `joint_test`."""

    hypothesis: str
    #: G², twice the log-likelihood that the alternative gains.
    statistic: float
    p_value: float
    #: How many more parameters the alternative has.
    df: int
    null_fit: JointFit
    fit: JointFit
    #: G² for each series simulated from `null_fit`.
    null: Floats
    #: How many more were simulated, but ran away or had a singular covariance.
    lost: int
    _resampled: bool = field(kw_only=True)

    @property
    def notes(self) -> tuple[str, ...]:
        """The verdict and its limits, in sentences."""
        from scipy.special import chdtrc  # slow to import

        reading = "So some b is not 0. Observation error alone can cause such a result."
        found = self._findings(reading)
        if self.hypothesis == "correlation":
            found = self._findings("So the noise is correlated between populations.", "correlation")
        found[0] += (
            " A chi-square table, which is not to be trusted here, would give "
            f"{chdtrc(self.df, self.statistic):.2g}."
        )
        if self.lost:
            found.append(
                f"Left out: {self.lost:,} more that ran away, or had a singular covariance."
            )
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
    """The two tests of Dennis, Kemp and Taper (1998), as in lesson 5.

    Series are simulated from the null fit, with the start and the gaps of the counts, and with
    its covariance raised by q / (q - 1). Any b that it has above 0 is first refitted as 0.

    Parameters
    ----------
    counts, form, covariance, uncorrelated, distances, zeros
        The alternative, as in `fit_joint`.
    hypothesis : {"dependence", "correlation"}
        What to seek evidence of. The null has every b at 0, or every correlation at 0.
    resample : bool
        Draw the noise from the null fit's residuals, and not from a normal distribution.
    replicates : int
        How many series to simulate; under 19 could never give P ≤ 0.05.
    seed : int or numpy Generator, optional
    progress : bool
        Show a progress bar if the call takes over a second.

    Examples
    --------
    >>> import popwidgets as pw
    >>> round(pw.joint_test(pw.load("pelts"), seed=1).statistic, 2)
    19.32
    """
    replicates = check_replicates(replicates, fewest=19)
    hypotheses = hypotheses_for(
        counts, hypothesis, form, covariance, uncorrelated, distances, zeros
    )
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
    counts: pd.DataFrame, hypothesis: str = "dependence", form: str = "ricker",
    covariance: str = "full", uncorrelated: Any = None, distances: Any = None, zeros: Zeros = None,
) -> Hypotheses:  # fmt: skip
    """Check the arguments of `joint_test`, and fit both hypotheses."""
    checks.choice("hypothesis", hypothesis, HYPOTHESES)
    checks.choice("form", form, growth.FORMS)
    table = census(counts, zeros)
    sigma = structure(table, covariance, uncorrelated, distances)
    return Hypotheses.of(
        hypothesis, JointEstimate(table, form, np.ones(len(table.names), bool), sigma)
    )


def fitted_only(statistics: Floats) -> Floats:
    """Those that are not NaN. Raises ValueError if that is under half."""
    kept = statistics[np.isfinite(statistics)]
    if 2 * len(kept) < len(statistics):
        raise ValueError(
            f"Only {len(kept):,} of {len(statistics):,} simulated series could be fitted, too few "
            "for a P value. The null fit explodes, or there are too few years to resample."
        )
    return kept
