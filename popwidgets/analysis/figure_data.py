"""The numbers behind the figures of an analysis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.shared import autocorrelation
from ..core.shared.counts import require_usable
from ..core.shared.result import Result
from .question import Answer, Question
from .summary import Outcomes


@dataclass(frozen=True, eq=False)
class FigureData(Result):
    """What `Analysis.plot` draws. It is a `Result`, and so has ``plot()``.

    `Analysis` cannot be a `Result` itself, because its `summary` is a property and not a method.
    """

    asked: Question
    outcomes: Outcomes
    #: As `Analysis.risks`.
    risks: pd.DataFrame

    @property
    def counts(self) -> pd.Series:
        """The population's counts, from the first to the last. A year with no count is NaN."""
        counts = self.asked.counts[self.asked.population]
        if self.asked.zeros == "missing":
            counts = counts.mask(counts == 0)
        return counts.loc[counts.first_valid_index() : counts.last_valid_index()]

    @property
    def threshold(self) -> float:
        return self.asked.threshold

    @property
    def added(self) -> float:
        """The constant that was added to every count before fitting; 0 if there was none."""
        zeros = self.asked.zeros
        return 0.0 if zeros is None or zeros == "missing" else float(zeros)

    @property
    def estimated(self) -> pd.Series | None:
        """The state-space model's estimate of each year's abundance, if that method was used."""
        if not isinstance(answer := self.outcomes.get("state_space"), Answer):
            return None
        return (answer.tables["states"]["smoothed"].apply(np.exp) - self.added).clip(lower=0)

    def autocorrelation(self) -> pd.DataFrame:
        """The autocorrelation `acf` of the log counts by lag, and the `limit` of chance."""
        logs = self.asked.series.logs
        require_usable(logs[None], 3, "an autocorrelation")
        acf = autocorrelation.sample(logs, autocorrelation.default_lags(len(logs)))
        limit = 2 / np.sqrt(self.asked.series.nobs)
        return pd.DataFrame({"acf": acf, "limit": limit}).rename_axis("lag")
