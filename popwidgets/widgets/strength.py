"""Estimate total density dependence in a real series, and see what a wrong age at maturity does."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.life_history.inference import path_through
from ..core.life_history.result import LifeHistoryFit, fit_life_history
from ..core.life_history.sampling import Sampler
from ..core.shared import LogCounts, Mask, checks
from ..data.printed.lande import SPECIES
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.correlogram import Correlogram
from .kit.notation import between, number, p_text, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, flag, whole, within
from .kit.spectrum import SLOW, SpectrumPanel
from .kit.streaming import Filling, Job
from .kit.topic import OnCounts, Random
from .kit.vital_rates import ALPHA

_OLDEST = 8
_RAW, _CORRECTED = theme.ESTIMATES["ls"], theme.ESTIMATES["ml"]


class StrengthExplorer(Random, OnCounts):
    """Estimate the total density dependence, D, from a series of counts.

    How strong is the regulation, once the bias of least squares is corrected? The method is that of
    Lande et al. (2002), as in `fit_life_history`. The counts give an estimate of mu D, where mu is
    the adult mortality per year. Lesson 6C uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "series": the counts.
    - "trial": the least-squares estimates from series that are simulated with a known mu D.
    - "estimate": the least-squares and corrected estimates from the counts, with a 95 % interval.
    - "correlogram" and "spectrum": the counts' autocorrelation and power spectrum, beside the
      model's.
    - "ages": the estimate that each age at first breeding would give.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, by default those of Merriam's kangaroo rat. The paper's series from `load_gpdd`
        also set `alpha` and `survival` to the paper's values. Other counts set them to 1 and 0.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    alpha : int
        The age at first breeding, from 1 to 8 years. It is also the number of lags in the
        regression.
    survival : float
        An adult's chance of surviving a year. A value of 0 means that it is not known. Only mu D is
        then drawn, and the row for D in `tables` repeats mu D.
    trial : float
        The true mu D of the series that the trial panel simulates.
    log : bool
        Use the log counts in the regression, in place of the counts.
    replicates : int
        How many series are simulated at each step of the correction for bias.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.StrengthExplorer(survival=0.5, replicates=100).stage("estimate")
    >>> explorer.tables()["estimate"]["raw"].round(2).to_dict()
    {'mu_d': 0.43, 'D': 0.86}
    """

    LAYOUT = "pw-threes"
    USUAL = "portal_species.merriami"

    alpha = dragged(1, whole(1, _OLDEST), "Age at first breeding")
    survival = dragged(0.0, checks.share, "Adult annual survival")
    trial = dragged(0.5, within(0, 10), "A supposed true value of mu D")
    log = Setting(False, flag, "Whether the logs are regressed")
    replicates = Setting(2000, whole(100, 100_000), "Series simulated at each step")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        history = [
            form.slider("alpha", ALPHA, (1, _OLDEST), 1),
            form.slider("survival", "s adult survival", (0.0, 0.98), 0.01),
        ]
        scale = form.choice("log", "Regress", {False: "The counts", True: "The log counts"})
        trial = form.slider("trial", "μD in the simulations", (0.0, 1.2), 0.01)
        self._series, self._estimate, self._ages = _SeriesPanel(), _EstimatePanel(), _AgesPanel()
        self._trial = _TrialPanel()
        self._acf = Correlogram("correlogram", "Autocorrelation", _CORRECTED, "Fitted model")
        self._spectrum = SpectrumPanel(_CORRECTED, "Fitted model")
        self._fitted = self._trial, self._estimate, self._acf, self._spectrum
        self._fit: Filling[LifeHistoryFit | str] = Filling(*self._fitted)
        self._others: Filling[LifeHistoryFit | str] = Filling(self._ages)
        panels = [self._series, *self._fitted, self._ages]
        for panel in panels:
            panel.box.add_class("pw-keyed")
        controls = [
            group("", [form.data(), scale]),
            group("Life history (s = 0 if not known)", history),
            group("Try a true value", [trial]),
        ]
        return controls, panels

    def _suited_to(self, series: LogCounts) -> Settings:
        known = SPECIES.get(series.name)
        return {"alpha": known.alpha if known else 1, "survival": known.survival if known else 0.0}

    def _show(self) -> Job:
        series = self._counts()
        self._series.retitle(self._headline())
        self._series.show(series, self._source())
        counts = pd.Series(np.exp(series.logs), series.index)
        how = self.log, self.replicates, self.seed
        key = series.logs.tobytes(), how
        every = _fits(counts, range(1, _OLDEST + 1), *how)
        return chain(
            self._fit.start((key, self.alpha), _fits(counts, [self.alpha], *how), self._plot),
            self._others.start(key, every, partial(self._ages.show, self.alpha)),
        )

    def _plot(self, parts: list[LifeHistoryFit | str]) -> None:
        (fit,) = parts
        if isinstance(fit, str):
            for panel in self._fitted:
                panel.explain(fit)
            return
        counted = np.trim_zeros(np.isfinite(self._counts().logs))
        self._trial.show(fit, self.trial, counted, self.replicates, self.seed)
        self._estimate.show(fit, self.survival)
        table, spectra = fit.correlogram(), fit.spectrum()
        sample, limit, fitted = table.to_numpy().T
        beyond = self._acf.plot(sample, fitted, limit)
        self._acf.say(
            f"At {len(beyond)} of {len(table) - 1} lags, the correlation is beyond the grey band "
            f"of chance. The regression has an R² of {percent(fit.r_squared)}."
        )
        self._spectrum.plot(spectra["fitted"], spectra["power"])
        slow = np.trapezoid(spectra["power"].loc[:SLOW], dx=spectra.index[1])
        self._spectrum.say(
            f"Slow fluctuations (longer than 10 years) hold {percent(slow)} of the counts' "
            "variance. In white noise they hold 20 %."
        )


def _fits(
    counts: pd.Series, ages: Sequence[int], log: bool, replicates: int, seed: int
) -> Iterator[LifeHistoryFit | str]:
    """A fit for each age, or the reason that there is none."""
    for alpha in ages:
        try:
            yield fit_life_history(counts, alpha, replicates, seed, log=log)
        except ValueError as error:
            yield str(error)


class _SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Series")
        self.mean = self.trace(theme.GUIDE, "Mean")
        self.counts = charts.Counts(self)

    def show(self, series: LogCounts, source: str) -> None:
        counts = pd.Series(np.exp(series.logs) - series.added, series.index, name="count")
        charts.frame_years(self, series.years)
        self.y.hold("Abundance", counts, from_zero=True)
        self.mean.draw(self.x.limits, [counts.mean()] * 2)
        self.counts.draw(series.years, counts)
        self.table = counts.to_frame
        spread = percent((counts / counts.mean()).std())
        self.say(f"The standard deviation is {spread} of the mean. {source}")


class _TrialPanel(Panel):
    def __init__(self) -> None:
        super().__init__("trial", "Least squares on simulated series")
        self.bars = charts.Histogram(self, theme.GUIDE, "")
        self.middle = self.trace(theme.DATA.solid(6), "Middle 95 %", layer="range")
        self.found = self.trace(_RAW.solid(5), "From the counts")
        self.mean = self.trace(_CORRECTED, "Average estimate", layer="mean", ghosted=False)
        self.truth = self.trace(theme.TRUTH, "True μD", ghosted=False)

    def show(
        self, fit: LifeHistoryFit, trial: float, counted: Mask, replicates: int, seed: int
    ) -> None:
        """The series are those of the fit's own test, with the counts' length and gaps."""
        if not self.on_show:
            return
        b = fit.coefficients if fit.converged else fit.raw_coefficients
        path = path_through(b.to_numpy(), "refit")
        if trial >= path.top:
            self.explain(
                f"Above μD = {number(path.top)}, this model has no stable equilibrium to simulate."
            )
            return
        sampler = Sampler(counted, fit.alpha, replicates, seed)
        draws = 1 - sampler.estimates(path.at(max(trial, 1e-7))).sum(axis=1)
        least, low, high, most = np.quantile(draws, [0.002, 0.025, 0.975, 0.998])
        self.x.hold("Estimate of μD", [0, least, most, trial, fit.raw_mu_d])
        edges = np.linspace(*self.x.limits, 41)
        shares = charts.shares(draws, edges)
        self.y.hold("% of the series", [1.1 * shares.max(), 5], from_zero=True)
        top = self.y.limits[1]
        self.bars.draw(edges, shares)
        self.middle.draw([low, high], [0, 0])
        self.found.uprights(fit.raw_mu_d, 0, 0.85 * top)
        self.mean.uprights(draws.mean(), 0, top)
        self.truth.uprights(trial, 0, top)
        self.table = lambda: pd.DataFrame({"simulated_mu_d": draws}).rename_axis("replicate")
        found = {
            "mean": f"the estimates average {number(draws.mean())}",
            "range": f"95 % of estimates lie between {number(low)} and {number(high)}",
        }
        caption = f"The counts give {number(fit.raw_mu_d)}."
        if said := ", and ".join(words for layer, words in found.items() if self.shows(layer)):
            caption = f"If the true μD is {number(trial)}, {said}. {caption}"
        self.say(caption)


class _EstimatePanel(Panel):
    def __init__(self) -> None:
        super().__init__("estimate", "The estimate from the counts", left=92)
        self.y.name_places(["Corrected", "Least squares"])
        self.zero = self.trace(theme.GUIDE, "No regulation")
        self.interval = self.trace(_CORRECTED.solid(4), "95 % interval")
        self.raw = self.trace(_RAW.points(11, "square"))
        self.corrected = self.trace(_CORRECTED.points(13))

    def show(self, fit: LifeHistoryFit, survival: float) -> None:
        row = np.array([fit.raw_mu_d, fit.mu_d, *fit.interval])
        scaled = row / (1 - survival)
        self.x.hold("Total density dependence, D" if survival else "μD", [0, *scaled])
        self.zero.draw(np.zeros(9), np.linspace(*self.y.limits, 9))
        self.interval.draw(np.linspace(scaled[2], scaled[3], 9), np.zeros(9))
        self.raw.draw(scaled[:1], [1])
        self.corrected.draw(scaled[1:2], [0])
        both = pd.DataFrame([row, scaled], columns=["raw", "corrected", "low", "high"])
        self.table = lambda: both.set_axis(pd.Index(["mu_d", "D"], name="of")).assign(
            p_value=fit.p_value
        )
        (raw, corrected, low, high), (_, D, least, most) = both.map(number).to_numpy()
        if not fit.converged:
            words = f"Least squares gives μD = {raw}. The correction for bias found no answer."
        elif survival:
            words = f"The corrected μD is {corrected} ({low} to {high}), so D = {D} "
            words += f"({least} to {most})."
        else:
            words = f"The corrected μD is {corrected} ({low} to {high}). D needs a survival rate."
        found = "evidence" if fit.p_value <= 0.05 else "no clear evidence"
        self.say(f"{words} There is {found} of regulation ({p_text(fit.p_value)}).")


class _AgesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("ages", "The estimate with each choice of α")
        self.now = self.trace(theme.GUIDE, "The chosen α")
        self.intervals = self.trace(_CORRECTED.solid(1.5), ghosted=False)
        self.raw = self.trace(_RAW.points(6, "square"), "Least squares")
        self.corrected = self.trace(_CORRECTED.points(9), "Corrected, with 95 % interval")
        self.x.fix(ALPHA, 0.5, _OLDEST + 0.5, whole=True)

    def show(self, alpha: int, parts: list[LifeHistoryFit | str]) -> None:
        fits = [each for each in parts if not isinstance(each, str)]
        if not fits:
            self.explain(str(parts[0]))
            return
        rows = [(fit.alpha, fit.raw_mu_d, fit.mu_d, *fit.interval) for fit in fits]
        table = pd.DataFrame(rows, columns=["alpha", "raw", "corrected", "low", "high"])
        table = table.set_index("alpha")
        self.y.hold("Estimate of μD", table, from_zero=True)
        self.now.uprights(alpha, *self.y.limits)
        self.intervals.uprights(
            table.index, table["low"], table["high"].clip(upper=self.y.limits[1])
        )
        self.raw.draw(table.index, table["raw"])
        self.corrected.draw(table.index, table["corrected"])
        self.table = table.copy
        corrected, lost = table["corrected"].dropna(), int(table["corrected"].isna().sum())
        span = between(number(corrected.min()), number(corrected.max()))
        words = f"The corrected estimates lie {span}. " if len(corrected) else ""
        if lost:
            words += f"The correction found no answer for {lost} of the {len(table)} values of α."
        self.say(words, progress=(len(parts), _OLDEST))
