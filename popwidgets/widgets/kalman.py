"""The Kalman filter, a year at a time."""

from collections.abc import Sequence
from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import LogCounts, checks
from ..core.state_space import evaluate
from ..core.state_space.estimate import GSSEstimate
from ..core.state_space.model import Parameters, parameter_names
from ..core.state_space.surface import LIMIT
from ..core.state_space.variant import Variant
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import button, group
from .kit.notation import Z95, label, number, percent
from .kit.panel import Panel
from .kit.settings import dragged, from_data, within
from .kit.streaming import Job
from .kit.topic import AtYear

_FILTER, _PREDICTION = theme.ESTIMATES["ml"], theme.TRIAL


class KalmanExplorer(AtYear):
    """Step through the Kalman filter, one year at a time.

    How can we estimate the true abundance when every count has an error? In each year the filter
    predicts the log abundance, and then moves that prediction towards the log count. The model is
    that of Dennis et al. (2006), and lesson 2A uses this explorer. The four parameters start at
    their maximum likelihood estimates for the counts.

    The panels have these names in `tables` and `stage`:

    - "series": the log counts, and the filter's estimates up to the chosen year.
    - "update": the chosen year's prediction, log count and estimate, as probability distributions.
    - "score": each year's contribution to the log-likelihood.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the American Redstart.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    year : int
        The year that the filter has reached. By default it is the seventh year of the series.
    a : float
        The intercept, which is the growth rate per year at an abundance of 1.
    c : float
        The carry-over, which is the share of a deviation in log abundance that is left a year
        later.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    tau2 : float
        The observation variance, which is the variance of the error in a log count.

    Examples
    --------
    >>> import popwidgets as pw
    >>> steps = pw.KalmanExplorer(year=1989).tables()["series"]
    >>> steps.loc[1989, ["predicted", "observed", "filtered"]].round(2).tolist()
    [1.66, 0.0, 0.99]
    """

    a = from_data(dragged(0.0, within(-1e4, 1e4), "Growth rate at an abundance of 1"))
    c = from_data(dragged(0.0, within(-LIMIT, LIMIT), "Carry-over"))
    sigma2 = from_data(dragged(0.1, within(0, 1e6, checks.variance), "Process variance"))
    tau2 = from_data(dragged(0.1, within(0, 1e6, checks.variance), "Observation variance"))

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        model = [
            form.slider("a", label("a"), (-1.0, 3.0), 0.01),
            form.slider("c", label("c"), (-0.99, 0.99), 0.01),
            form.slider("sigma2", label("sigma2"), (0.0, 1.0), 0.01),
            form.slider("tau2", label("tau2"), (0.0, 1.0), 0.01),
        ]
        self._series, self._update, self._score = _SeriesPanel(), _UpdatePanel(), _ScorePanel()
        controls = [
            group("", [form.data(), form.slider("year", "Year reached", (0, 1), 1)]),
            group("Model", model),
        ]
        return controls, [self._series, self._update, self._score]

    def _actions(self) -> Sequence[widgets.Widget]:
        return [
            button("back", "Back", "Go back a year", partial(self._step, -1)),
            button("next", "Next year", "Take in the next count", partial(self._step, 1)),
        ]

    def _step(self, by: int) -> None:
        if self.year + by in self._counts().years:
            self.year += by

    def _suited_to(self, series: LogCounts) -> Settings:
        estimates = GSSEstimate.of(series.logs, Variant(rule="interior")).params.tolist()
        return dict(zip(parameter_names(1), estimates, strict=True)) | {
            "year": int(series.years[6])
        }

    def _show(self) -> Job:
        if self.sigma2 == self.tau2 == 0:
            raise ValueError("With σ² and τ² both 0 the counts could not vary. Raise one of them.")
        model, series = Parameters(self.a, (self.c,), self.sigma2, self.tau2), self._counts()
        steps = evaluate.steps_table(model, series)
        self._series.retitle(self._headline())
        self._series.show(steps, self.year, self._source())
        self._update.show(steps.loc[self.year], self.year, self.tau2)
        self._score.show(steps, self.year)
        return iter(())


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Series", wide=True)
        self.band = self.trace(_FILTER.shaded(), "95 % band", layer="band")
        self.unseen = self.trace(theme.DATA.points(3), "Later counts")
        self.filtered = self.trace(_FILTER, "The filter's estimate")
        self.prediction = self.trace(
            _PREDICTION, "Its 95 % range", layer="prediction", ghosted=False
        )
        self.centre = self.trace(_PREDICTION.points(9, "square"), "Prediction", layer="prediction")
        self.now = self.trace(_FILTER.points(10))
        self.seen = self.trace(theme.DATA, "Counts")

    def show(self, steps: pd.DataFrame, year: int, source: str) -> None:
        past, row = steps.loc[:year], steps.loc[year]
        reach = Z95 * steps["filtered_sd"]
        low, high = steps["filtered"] - reach, steps["filtered"] + reach
        charts.frame_years(self, steps.index.to_numpy())
        self.y.hold(charts.LOG_ABUNDANCE, [steps["observed"], low, high, steps["predicted"]])
        self.band.between(past.index, low.loc[:year], high.loc[:year])
        self.filtered.draw(past.index, past["filtered"])
        self.seen.draw(past.index, past["observed"])
        self.unseen.draw(steps.index, steps["observed"].where(steps.index > year))
        spread = Z95 * row["predicted_sd"]
        self.prediction.uprights(year, row["predicted"] - spread, row["predicted"] + spread)
        self.centre.draw([year], [row["predicted"]])
        self.now.draw([year], [row["filtered"]])
        self.table = steps.copy
        if not self.shows("prediction"):
            words = f"The filter's gain in {year} is {percent(row['gain'])}."
        elif len(past) == 1:
            words = f"The first prediction is the equilibrium, ln N = {number(row['predicted'])}."
        else:
            words = (
                f"The estimate for {year - 1} was ln N = {number(past['filtered'].iloc[-2])}. "
                f"From that, the model predicts {number(row['predicted'])} for {year}."
            )
        self.say(f"{words} {source}")


class _UpdatePanel(Panel):
    def __init__(self) -> None:
        super().__init__("update", "This year's update")
        self.updated = self.trace(_FILTER.solid(2.5), "Estimate", ghosted=False)
        self.count = self.trace(theme.DATA.solid(2), "Log count", ghosted=False)
        self.prediction = self.trace(_PREDICTION, "Prediction", ghosted=False)

    def show(self, row: pd.Series, year: int, tau2: float) -> None:
        bells = {
            "predicted": (self.prediction, row["predicted"], row["predicted_sd"]),
            "observed": (self.count, row["observed"], np.sqrt(tau2)),
            "filtered": (self.updated, row["filtered"], row["filtered_sd"]),
        }
        _, means, sds = (np.array(column) for column in zip(*bells.values(), strict=True))
        self.x.hold(charts.LOG_ABUNDANCE, [means - 3 * sds, means + 3 * sds])
        x, spread = np.linspace(*self.x.limits, 200), sds > 1e-6
        self.y.hold("Probability density", 0.4 / sds[spread], from_zero=True)
        for (trace, mean, sd), wide in zip(bells.values(), spread, strict=True):
            if wide:
                trace.draw(x, np.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi)))
            else:  # known exactly
                trace.uprights(mean, 0, self.y.limits[1])
        self.retitle(f"The update in {year}")
        self.table = lambda: pd.DataFrame({"mean": means, "sd": sds}, pd.Index(bells, name="ln_n"))
        if np.isnan(row["observed"]):
            self.say("There is no count this year, so the prediction stands.")
        else:
            self.say(
                f"The prediction is {number(row['predicted'])}, and the log count is "
                f"{number(row['observed'])}. The filter moves {percent(row['gain'])} of the way "
                f"from the prediction to the count, so its estimate is {number(row['filtered'])}."
            )


class _ScorePanel(Panel):
    def __init__(self) -> None:
        super().__init__("score", "Each year's score")
        self.stems = self.trace(theme.DATA.solid(3), "Score of one year", ghosted=False)
        self.now = self.trace(_PREDICTION.solid(6), "This year", layer="prediction")

    def show(self, steps: pd.DataFrame, year: int) -> None:
        scores, past = steps["loglik"], steps["loglik"].loc[:year]
        charts.frame_years(self, steps.index.to_numpy())
        self.y.hold("Score", [*scores, 0])
        charts.segments(self.stems, past.index, 0, past.index, past)
        charts.segments(self.now, year, 0, year, scores[year])
        self.table = lambda: scores.to_frame().assign(so_far=scores.cumsum())
        if self.shows("prediction") and np.isfinite(scores[year]):
            words = f"The count for {year} scores {number(scores[year])}."
        else:
            words = f"The lowest score is {number(scores.min())}, in {scores.idxmin()}."
        self.say(
            f"{words} The scores of all the years add up to {number(scores.sum())}, "
            "which is the log-likelihood."
        )
