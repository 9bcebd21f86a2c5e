"""Forecasts and quasi-extinction risk, with and without observation error."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import Floats, LogCounts, checks
from ..core.state_space import forecast
from ..core.state_space.estimate import GSSEstimate
from ..core.state_space.fit import presented
from ..core.state_space.surface import METHODS
from ..core.state_space.variant import Variant
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.notation import abundance, between, number, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, from_data, one_of, whole
from .kit.streaming import Filling, Job, Latest
from .kit.topic import OnCounts, Random

_DYNAMICS = {"gompertz": "Regulated", "exponential": "Not regulated"}
_NAMES = {"with_error": "Allowing for error", "no_error": "Ignoring error"}
_WHEN = {"with_error": "if we allow for observation error", "no_error": "if we ignore the error"}
_RISK = "Risk (%)"
_SHOWN = {"both": "Both", **_NAMES}
_LEVEL = 0.95
_FUTURES = 20  # how many single futures are drawn

Fits = Mapping[str, GSSEstimate]
Curves = dict[str, Floats]


class RiskExplorer(Random, OnCounts):
    """Explore how observation error changes a forecast, and the risk of quasi-extinction.

    How likely is the population to fall to a threshold? The explorer fits the model of Dennis
    et al. (2006) twice: once allowing for observation error, and once ignoring it. The first fit
    takes a peak at which both variances are positive, if there is one. Lesson 2D uses this
    explorer.

    The panels have these names in `tables` and `stage`:

    - "forecast": the log counts, each fit's forecast, and 20 simulated futures.
    - "risk": the chance of having reached the threshold by each year, if the estimates are true.
    - "uncertainty": how that chance varies among bootstrap refits of the model.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the American Redstart.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    dynamics : {"gompertz", "exponential"}
        Whether the fitted population is regulated or not.
    method : {"ml", "reml"}
        Fit by maximum likelihood, or by restricted maximum likelihood.
    fit : {"both", "with_error", "no_error"}
        Which fits are drawn. The 20 futures come from the fit that allows for error, unless this is
        "no_error".
    threshold : float
        The abundance that counts as quasi-extinction, in the units of the counts. By default it is
        about a third of the geometric mean of the counts.
    years : int
        How many years to look ahead.
    replicates : int
        How many bootstrap refits the uncertainty panel uses.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.RiskExplorer(threshold=2, years=10, replicates=10)
    >>> explorer.tables()["risk"].iloc[-1].round(2).to_dict()
    {'with_error': 0.04, 'no_error': 0.33}
    """

    dynamics = Setting("gompertz", one_of(_DYNAMICS), "Dynamics")
    method = Setting("ml", one_of(METHODS), "Likelihood")
    fit = Setting("both", one_of(_SHOWN), "Which fits are drawn")
    threshold = from_data(dragged(2.0, checks.positive, "Quasi-extinction threshold"))
    years = dragged(30, whole(1, 200), "Years ahead")
    replicates = Setting(500, whole(1, 10_000), "Bootstrap refits")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        question = [
            form.slider("threshold", "Threshold abundance", (0.1, 6.0), 0.1),
            form.slider("years", "Years ahead", (5, 100), 1),
        ]
        model = [
            form.choice("dynamics", "Population", _DYNAMICS),
            form.choice("fit", "Fit shown", _SHOWN),
            form.method(),
        ]
        controls = [
            group("", [form.data()]),
            group("Model", model),
            group("Quasi-extinction", question),
        ]
        self._forecast, self._risk, self._doubt = _ForecastPanel(), _RiskPanel(), _DoubtPanel()
        self._fits: Latest[tuple[Fits, Sequence[str]]] = Latest()
        self._at_estimates: Filling[Curves] = Filling(self._risk)
        self._at_refits: Filling[Curves] = Filling(self._doubt)
        return controls, [self._forecast, self._risk, self._doubt]

    def _suited_to(self, series: LogCounts) -> Settings:
        return {"threshold": float(f"{np.exp(np.nanmean(series.logs)) / 3:.1g}")}

    def _draw(self) -> Job:
        self._form.controls["threshold"].span_to(np.exp(np.nanmean(self._counts().logs)))
        return super()._draw()

    def _fit(self, series: LogCounts) -> tuple[Fits, Sequence[str]]:
        """Both fits, and the first one's `forecast_notes`. They are kept while the sliders move."""
        logs = series.logs
        key = logs.tobytes(), self.dynamics, self.method
        if known := self._fits.get(key):
            return known
        c = 1 if self.dynamics == "exponential" else None
        fits = {
            name: GSSEstimate.of(logs, Variant.checked(self.method, 1, "interior", c, tau2=tau2))
            for name, tau2 in zip(_NAMES, (None, 0), strict=True)
        }
        results = {name: presented(series, fit) for name, fit in fits.items()}
        return self._fits.put(key, (fits, results["with_error"].forecast_notes))

    def _show(self) -> Job:
        series = self._counts()
        fits, doubts = self._fit(series)
        looks = {"with_error": theme.ESTIMATES[self.method], "no_error": theme.ESTIMATES["ls"]}
        if self.fit != "both":
            # A single fit takes the first colour, which contrasts with the orange futures.
            looks = {self.fit: looks["with_error"]}
        question = float(np.log(self.threshold + series.added)), self.years
        self._forecast.retitle(f"{self._title()}: counts, and simulated futures")
        self._forecast.show(series, fits, looks, *question, self.seed, self._source(), doubts)

        key = fits["with_error"].key, question, self.seed
        show_risk = partial(self._risk.show, looks, series.years[-1], self.threshold)
        show_doubt = partial(self._doubt.show, looks, self.years, self.replicates)
        at_estimates = _risks(series, fits, self.threshold, self.years, self.seed)
        return chain(
            self._at_estimates.start(key, at_estimates, show_risk),
            self._at_refits.start(
                (key, self.replicates),
                _refit_risks(fits, *question, self.replicates, self.seed),
                show_doubt,
            ),
        )


def _risks(
    series: LogCounts, fits: Fits, threshold: float, years: int, seed: int
) -> Iterator[Curves]:
    tables = {
        name: presented(series, fit).extinction_risk(
            threshold, years, replicates=0, seed=seed, warn=False
        )
        for name, fit in fits.items()
    }
    yield {name: table["risk"].to_numpy() for name, table in tables.items()}


def _refit_risks(fits: Fits, floor: float, years: int, count: int, seed: int) -> Iterator[Curves]:
    studies = [forecast.refit_risks(fit, floor, years, count, seed) for fit in fits.values()]
    for curves in zip(*studies, strict=True):
        yield dict(zip(fits, curves, strict=True))


class _PairPanel(Panel):
    """A line and a band for each fit on show. The first band is shaded, and a second outlined."""

    def __init__(self, name: str, title: str, wide: bool = False, layer: str = "") -> None:
        """If a `layer` is named, the lines can be hidden, and no pale copies of them are kept."""
        super().__init__(name, title, wide=wide)
        self.bands = {name: self.trace(theme.GUIDE.shaded()) for name in reversed(_NAMES)}
        self.lines = {
            name: self.trace(theme.GUIDE, layer=layer, ghosted=not layer)
            for name in reversed(_NAMES)
        }

    def restyle(self, looks: Mapping[str, theme.Look], line: str, band: str = "") -> None:
        """Clear the panel. With only one fit, the legend says `line` and `band`, not its name."""
        for trace in *self.bands.values(), *self.lines.values():
            trace.clear()
        alone = len(looks) == 1
        for at, (name, look) in enumerate(looks.items()):
            self.bands[name].restyle(look.solid(1) if at else look.shaded(), band if alone else "")
            self.lines[name].restyle(look, line if alone else _NAMES[name])


class _ForecastPanel(_PairPanel):
    def __init__(self) -> None:
        super().__init__("forecast", "Forecast", wide=True, layer="median")
        self.safe = self.trace(theme.DATA.solid(0.5), "Other futures")
        self.fallen = self.trace(theme.TRIAL.solid(1.4), "Futures that reach it")
        self.arrivals = self.trace(theme.TRIAL.points(9, "square"))
        self.floor = self.trace(theme.TRIAL)
        self.counts = self.trace(theme.DATA, "Real counts")

    def show(
        self, series: LogCounts, fits: Fits, looks: Mapping[str, theme.Look], floor: float,
        years: int, seed: int, source: str, doubts: Sequence[str],
    ) -> None:  # fmt: skip
        ahead = pd.Index(series.years[-1] + 1 + np.arange(years), name="year")
        # `Fit.forecast` gives abundances, cut off at 0. This panel needs the logs themselves.
        tables = {
            name: pd.DataFrame(forecast.forecast(fit, fit.params[None], years, _LEVEL), ahead)
            for name, fit in fits.items()
        }
        table = pd.concat(tables, names=["fit"])
        charts.frame_years(self, np.append(series.years, ahead))
        first = next(iter(looks))
        paths = _sample_futures(fits[first], floor, years, seed)
        bands = table.loc[list(looks), ["low", "high"]].to_numpy()
        self.y.hold(charts.LOG_ABUNDANCE, [*series.logs, *bands.ravel(), *paths.ravel(), floor])
        self.restyle(looks, "Median future", "95 % range in each year")
        for name in looks:
            self.bands[name].between(ahead, tables[name]["low"], tables[name]["high"])
            self.lines[name].draw(ahead, tables[name]["median"])
        arrived = paths <= floor
        fell = arrived.any(axis=1)
        charts.lines(self.safe, ahead, paths[~fell])
        charts.lines(self.fallen, ahead, paths[fell])
        self.arrivals.draw(ahead[arrived.nonzero()[1]], paths[arrived])
        self.floor.draw(self.x.limits, [floor] * 2)
        threshold = abundance(np.exp(floor) - series.added)
        self.floor.label = f"Threshold (N = {threshold}, ln N = {number(floor)})"
        self.counts.draw(series.years, series.logs)
        self.table = lambda: table.add_prefix("ln_")
        model = fits[first].model
        usual = (
            f"{_NAMES[first]}, the fit has c = {number(model.coefs[0])} and "
            f"σ² = {number(model.sigma2)}. The population reaches the threshold in {fell.sum()} of "
            f"these {_FUTURES} simulated futures."
        )
        self.say(f"Beware. {' '.join(doubts)}" if doubts else f"{usual} {source}")


def _sample_futures(fit: GSSEstimate, floor: float, years: int, seed: int) -> Floats:
    """A row for each future of the true log abundance. One that reaches `floor` ends there."""
    futures = forecast.futures(fit, fit.params[None], _FUTURES, np.random.default_rng(seed))
    paths = np.hstack(list(islice(futures, years)))
    below = paths <= floor
    return np.where(below.cumsum(axis=1) > below, np.nan, paths)


class _RiskPanel(_PairPanel):
    def __init__(self) -> None:
        super().__init__("risk", "Risk of reaching the threshold")
        self.y.fix(_RISK, -3, 103)

    def show(
        self, looks: Mapping[str, theme.Look], last: int, threshold: float, parts: list[Curves]
    ) -> None:
        table = pd.DataFrame(parts[0]).rename_axis("year")
        table.index += last + 1
        years = np.append(last, table.index)
        charts.frame_years(self, years)
        self.restyle(looks, "Risk by that year")
        for name in looks:
            self.lines[name].draw(years, 100 * np.append(0, table[name]))
        self.table = table.copy
        risks = [percent(table[name].iloc[-1]) for name in looks]
        if len(looks) > 1:
            risks = [f"{risk} {_WHEN[name]}" for risk, name in zip(risks, looks, strict=True)]
        self.say(
            f"The risk of falling to N = {abundance(threshold)} at some time up to {years[-1]} is "
            f"{', and '.join(risks)}."
        )


class _DoubtPanel(_PairPanel):
    def __init__(self) -> None:
        super().__init__("uncertainty", "How uncertain the risk is")
        self.y.fix(_RISK, -3, 103)

    def show(
        self, looks: Mapping[str, theme.Look], years: int, wanted: int, parts: list[Curves]
    ) -> None:
        ahead, tables = pd.Index(np.arange(1, years + 1), name="years_ahead"), {}
        self.x.fix("Years ahead", -0.02 * years, 1.02 * years, whole=True)
        self.restyle(looks, "Average risk", "Range that holds 95 % of the risks")
        for name in _NAMES:
            curves = np.concatenate([part[name] for part in parts])
            tables[name] = pd.DataFrame(forecast.pool(curves, _LEVEL), ahead)
        for name in looks:
            self.bands[name].between(ahead, 100 * tables[name]["low"], 100 * tables[name]["high"])
            self.lines[name].draw(ahead, 100 * tables[name]["mean"])
        self.table = lambda: pd.concat(tables, names=["fit"])
        first = next(iter(looks))
        mean, low, high = map(percent, tables[first].iloc[-1])
        self.say(
            f"{_NAMES[first]}, the risk within {years} years averages {mean} over {wanted:,} sets "
            f"of estimates. For 95 % of those sets, the risk lies {between(low, high)}.",
            progress=(len(curves), wanted),
        )
