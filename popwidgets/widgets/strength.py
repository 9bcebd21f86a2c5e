"""Estimate total density dependence in a real series, and see what a wrong age at maturity does."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core import checks
from ..core.counts import LogCounts
from ..core.life.result import LifeHistoryFit, fit_life_history
from ..data.printed.lande import SPECIES
from .kit import charts, theme
from .kit.base import Settings
from .kit.controls import group
from .kit.correlogram import Correlogram
from .kit.notation import number, p_text, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, flag, whole
from .kit.spectrum import SpectrumPanel
from .kit.streaming import Filling, Job
from .kit.topic import OnCounts, Random
from .kit.vital_rates import ALPHA

_OLDEST = 8
_RAW, _CORRECTED = theme.ESTIMATES["ls"], theme.ESTIMATES["ml"]
_MU_D = "μD, mortality × strength"


class StrengthExplorer(Random, OnCounts):
    """`fit_life_history` on real counts, at one age at maturity and at every other.

    Parameters
    ----------
    data, zeros
        As in `fit_gss`; the counts are by default those of Merriam's kangaroo rat.
    alpha, survival, log, replicates, seed
        As in `fit_life_history`. The paper's populations bring their own `alpha` and `survival`;
        any other starts at 1 and 0, where D is mu D.
    """

    LAYOUT = "pw-threes"
    USUAL = "portal_species.merriami"

    alpha = dragged(1, whole(1, _OLDEST), "Age at first breeding")
    survival = dragged(0.0, checks.share, "Adult annual survival")
    log = Setting(False, flag, "Whether the logs are regressed")
    replicates = Setting(2000, whole(100, 100_000), "Series simulated at each step")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        history = [
            form.slider("alpha", ALPHA, (1, _OLDEST), 1),
            form.slider("survival", "s adult survival", (0.0, 0.98), 0.01),
        ]
        scale = form.choice("log", "Regress", {False: "The counts", True: "Their logs"})
        self._series, self._estimate, self._ages = _SeriesPanel(), _EstimatePanel(), _AgesPanel()
        self._acf = Correlogram("correlogram", "Correlogram", _CORRECTED, "Fitted")
        self._spectrum = SpectrumPanel(_CORRECTED, "Fitted")
        self._fit: Filling[LifeHistoryFit | str] = Filling(
            self._estimate, self._acf, self._spectrum
        )
        self._others: Filling[LifeHistoryFit | str] = Filling(self._ages)
        controls = [group("", [form.data(), scale]), group("From life-history studies", history)]
        return controls, [self._series, self._estimate, self._acf, self._spectrum, self._ages]

    def _suited_to(self, series: LogCounts) -> Settings:
        known = SPECIES.get(series.name)
        return {"alpha": known.alpha if known else 1, "survival": known.survival if known else 0.0}

    def _show(self) -> Job:
        series = self._counts()
        self._series.retitle(self._title())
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
            for panel in self._estimate, self._acf, self._spectrum:
                panel.explain(fit)
            return
        self._estimate.show(fit, self.survival)
        table, spectra = fit.correlogram(), fit.spectrum()
        sample, limit, fitted = table.to_numpy().T
        beyond = self._acf.plot(sample, fitted, limit)
        self._acf.say(
            f"Lags beyond chance: {len(beyond)} of {len(table) - 1}. Least squares has an R² of "
            f"{percent(fit.r_squared)}."
        )
        self._spectrum.plot(spectra["fitted"], spectra["power"])
        slow = np.trapezoid(spectra["power"].loc[:0.1], dx=spectra.index[1])
        self._spectrum.say(
            f"Swings of ten years or more hold {percent(slow)} of the variance; in white noise "
            "they hold a fifth."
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
        self.say(f"They vary by {percent((counts / counts.mean()).std())}. {source}")


class _EstimatePanel(Panel):
    def __init__(self) -> None:
        super().__init__("estimate", "Raw against corrected")
        self.box.add_class("pw-double")
        self.bars = self.trace(_RAW.shaded(), "Raw, in series simulated from the fit")
        self.raw = self.trace(_RAW, "Raw")
        self.interval = self.trace(_CORRECTED.solid(6), "95 % interval")
        self.corrected = self.trace(_CORRECTED, "Corrected")

    def show(self, fit: LifeHistoryFit, survival: float) -> None:
        draws = 1 - fit.bootstrap.sum(axis=1).to_numpy()
        ends = np.quantile(draws, [0.002, 0.998]) if fit.converged else np.empty(0)
        self.x.hold(_MU_D, [0, *ends, *fit.interval, fit.raw_mu_d])
        edges = np.linspace(*self.x.limits, 61)
        shares = charts.shares(draws, edges)
        self.y.hold("% of simulated series", [*shares, 5], from_zero=True)
        top = self.y.limits[1]
        charts.bars(self.bars, edges, shares if fit.converged else shares * np.nan)
        self.raw.uprights(fit.raw_mu_d, 0, top)
        self.corrected.uprights(fit.mu_d, 0, top)
        self.interval.draw(fit.interval, [0.93 * top] * 2)
        row = np.array([fit.raw_mu_d, fit.mu_d, *fit.interval])
        both = pd.DataFrame(
            [row, row / (1 - survival)], columns=["raw", "corrected", "low", "high"]
        )
        self.table = lambda: both.set_axis(pd.Index(["mu_d", "D"], name="of")).assign(
            p_value=fit.p_value
        )
        (raw, corrected, low, high), (_, D, least, most) = both.map(number).to_numpy()
        words = (
            f"Least squares gives μD = {raw}; corrected, it is {corrected} ({low} to {high}). "
            + f"At s = {number(survival)}, D = {D} ({least} to {most}). " * bool(survival)
            if fit.converged
            else f"The correction did not converge, so there is no estimate but the raw {raw}. "
        )
        found = "evidence" if fit.p_value <= 0.05 else "no clear evidence"
        self.say(f"{words}With {p_text(fit.p_value)}, there is {found} that D > 0.")


class _AgesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("ages", "If α were wrong")
        self.now = self.trace(theme.GUIDE)
        self.intervals = self.trace(_CORRECTED.solid(1.5))
        self.raw = self.trace(_RAW.points(6, "square"), "Raw")
        self.corrected = self.trace(_CORRECTED.points(9), "Corrected, with interval")
        self.x.fix(ALPHA, 0.5, _OLDEST + 0.5, whole=True)

    def show(self, alpha: int, parts: list[LifeHistoryFit | str]) -> None:
        fits = [each for each in parts if not isinstance(each, str)]
        if not fits:
            self.explain(str(parts[0]))
            return
        rows = [(fit.alpha, fit.raw_mu_d, fit.mu_d, *fit.interval) for fit in fits]
        table = pd.DataFrame(rows, columns=["alpha", "raw", "corrected", "low", "high"])
        table = table.set_index("alpha")
        self.y.hold(_MU_D, table, from_zero=True)
        self.now.uprights(alpha, *self.y.limits)
        self.intervals.uprights(
            table.index, table["low"], table["high"].clip(upper=self.y.limits[1])
        )
        self.raw.draw(table.index, table["raw"])
        self.corrected.draw(table.index, table["corrected"])
        self.table = table.copy
        corrected, lost = table["corrected"].dropna(), int(table["corrected"].isna().sum())
        span = f"Corrected, it runs from {number(corrected.min())} to {number(corrected.max())}. "
        self.say(
            span * bool(len(corrected)) + f"Not converged: {lost} of {len(table)}." * bool(lost)
        )
