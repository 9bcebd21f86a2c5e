"""Fig. 1 of Lande et al. (2002), live: what a life history does to a population's fluctuations."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.life_history.stages import LifeHistory
from ..data.printed.lande import SPECIES
from .kit import charts, theme
from .kit.controls import group
from .kit.marks import Trace
from .kit.notation import number, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, flag, within
from .kit.spectrum import SLOW, SpectrumPanel, log_power
from .kit.streaming import Job
from .kit.topic import Preset, presets
from .kit.vital_rates import SHARED, VitalRates, why_unstable

_YEARS, _LAGS, _STUDY = 200, 60, 30
#: The values of D in the paper's Fig. 1, each with its look.
_FIGURE_1 = {D: theme.POPULATIONS[at] for D, at in ((1, 0), (2, 1), (4, 3))}
_FIGURE_1[8] = replace(theme.POPULATIONS[4], dash="3 3")
_CHOSEN = theme.TRUTH.solid(3)

Others = Mapping[int, LifeHistory]


def _like(name: str) -> Preset:
    species = SPECIES[name]
    mortality = round(1 - species.survival, 2)
    D = round(species.mu_d / mortality, 2)
    settings = {"alpha": species.alpha, "mortality": mortality, "D": D}
    shares = {"acts_on": name} if name in SHARED else {}
    return Preset(f"{species.title} (simulated)", settings | shares)


class LifeHistoryExplorer(VitalRates):
    """Explore how a life history shapes the fluctuations of a simulated population.

    Why do long-lived animals fluctuate slowly, and when do they cycle? The model is the
    stage-structured model of Lande et al. (2002), as in `LifeHistory`, and the panels follow that
    paper's Fig. 1. Lesson 6B uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "paths": a simulated population, and its approximation by an autoregression.
    - "correlogram": the autocorrelation that a very long series would have.
    - "spectrum": the power spectrum, which splits the variance among fast and slow fluctuations.
    - "variance": the share of the long-run variance that a study of each length sees, on average.

    Parameters
    ----------
    alpha : int
        The age at first breeding, in years.
    mortality : float
        An adult's chance of dying in a year.
    D : float
        The total density dependence. It is the percentage by which the population's growth per
        generation falls when its abundance rises by 1 %.
    acts_on : {"fecundity", "juvenile", "adult", "heron", "chamois", "mute_swan", "skua"}
        The vital rate that crowding lowers: fecundity, juvenile survival or adult survival. A
        species' name shares D among the lags as in the paper's estimates for that species, and also
        sets `alpha`. Changing `alpha` afterwards brings back "fecundity".
    noise : float
        The standard deviation of fecundity from year to year, divided by its mean.
    overlay : bool
        Also draw the curves for D = 1, 2, 4 and 8, as Fig. 1 does. A value of D that gives no
        stable equilibrium is left out.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : str, optional
        A ready-made case. "d1", "d2", "d4" and "d8" are the curves of Fig. 1. "great_tit",
        "blue_tit", "tufted_duck", "heron", "chamois", "mute_swan" and "skua" have the paper's
        estimates for those species.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.LifeHistoryExplorer(preset="chamois")
    >>> explorer.alpha, explorer.mortality
    (3, 0.04)
    """

    noise = dragged(0.2, within(0.001, 2), "Fecundity's coefficient of variation")
    overlay = Setting(True, flag, "Whether the curves for D = 1, 2, 4 and 8 are drawn too")
    preset = presets(
        **{f"d{D}": Preset(f"Fig. 1, D = {D}", {"D": float(D)}) for D in _FIGURE_1},
        **{name: _like(name) for name in SPECIES},
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        controls, form = self._rate_controls(), self._form
        meaning = "The standard deviation of fecundity from year to year, divided by its mean"
        noise = form.slider("noise", "Variation in fecundity", (0.05, 1.0), 0.05, meaning)
        overlay = form.choice("overlay", "Curves", {True: "Also D = 1, 2, 4, 8", False: "One D"})
        self._paths, self._acf = _PathsPanel(), _CorrelogramPanel()
        self._spectrum, self._variance = _SpectrumPanel(), _VariancePanel()
        panels = [self._paths, self._acf, self._spectrum, self._variance]
        return [*controls, group("", [noise, overlay])], panels

    def _show(self) -> Job:
        life = self._life()
        if self._paths.on_show:
            self._paths.show(life, self.noise, self.seed)
        overlaid = {D: self._life(D) for D in _FIGURE_1 if self.overlay}
        others = {D: each for D, each in overlaid.items() if each.stable}
        for panel in self._acf, self._spectrum, self._variance:
            if life.stable:
                panel.show(life, others)
            else:
                panel.explain(f"{why_unstable(life)} This curve needs a stable equilibrium.")
        return iter(())


class _Curves:
    """A bold curve for the chosen D, and a thin one for each other D of Fig. 1."""

    def __init__(self, panel: Panel, chosen: Trace | None = None) -> None:
        looks = list(_FIGURE_1.items())[::-1]  # a legend lists the last trace first
        self._others = {D: panel.trace(look, f"D = {D}", ghosted=False) for D, look in looks}
        self._chosen = chosen or panel.trace(_CHOSEN)

    def draw(
        self, life: LifeHistory, others: Others, curve: Callable[[LifeHistory], pd.Series]
    ) -> None:
        among = next((D for D in others if np.isclose(D, life.D)), None)
        for D, trace in self._others.items():
            trace.clear()
            if D in others:
                values = curve(others[D])
                trace.look = _FIGURE_1[D].solid(4) if among == D else _FIGURE_1[D]
                trace.draw(values.index, values)
        mortality = "" if others else f", μ = {number(1 - life.survival)}"
        self._chosen.restyle(_CHOSEN, f"D = {round(life.D, 2):g}{mortality}")
        self._chosen.clear()
        if among is None:
            values = curve(life)
            self._chosen.draw(values.index, values)


def _with(life: LifeHistory) -> str:
    return f"With D = {round(life.D, 2):g}"


class _PathsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("paths", "A simulated population")
        self.level = self.trace(theme.GUIDE, "Equilibrium")
        self.full = self.trace(theme.DATA.solid(2.5), "Adults")
        self.linear = self.trace(theme.TRUTH, "Approximation by an autoregression", layer="linear")

    def show(self, life: LifeHistory, noise: float, seed: int) -> None:
        full, linear = (
            life.simulate(_YEARS, noise=noise, equilibrium=100, linear=each, seed=seed)
            for each in (False, True)
        )
        linear = linear if life.stable else linear * np.nan
        years = full.index.to_numpy()
        charts.frame_years(self, years)
        self.y.hold("Adults (% of equilibrium)", [full, linear])
        self.level.draw(self.x.limits, [100, 100])
        self.full.draw(years, full)
        self.linear.draw(years, linear)
        self.table = lambda: pd.DataFrame({"simulated": full, "simulated_linear": linear})
        words = f"The standard deviation is {number(full.std(), 1)} % of the equilibrium."
        if not life.stable:
            words += " The equilibrium is not stable."
        elif self.shows("linear"):
            error = number((full - linear).std(), 1)
            words += f" The approximation is typically off by {error} % of the equilibrium."
        self.say(words)


class _CorrelogramPanel(Panel):
    def __init__(self) -> None:
        super().__init__("correlogram", "Autocorrelation in a long series")
        self.zero, self.curves = self.trace(theme.GUIDE), _Curves(self)
        self.x.fix("Lag (years)", 0, _LAGS, whole=True)
        self.y.fix("Autocorrelation", -1.05, 1.05)

    def show(self, life: LifeHistory, others: Others) -> None:
        acf = life.correlogram(_LAGS)
        self.zero.draw(self.x.limits, [0, 0])
        self.curves.draw(life, others, lambda each: each.correlogram(_LAGS))
        self.table = acf.to_frame
        cycles = (
            f"tends to cycle, with a period of {number(life.period, 0)} years"
            if np.isfinite(life.period)
            else "does not cycle"
        )
        self.say(
            f"{_with(life)}, counts 7 years apart have a correlation of {number(acf[7])}. "
            f"The population {cycles}."
        )


class _SpectrumPanel(SpectrumPanel):
    def __init__(self) -> None:
        super().__init__(_CHOSEN, "")
        self.curves = _Curves(self, self.model)
        self.box.add_class("pw-keyed")

    def show(self, life: LifeHistory, others: Others) -> None:
        def heights(each: LifeHistory) -> pd.Series:
            power = each.spectrum()
            return pd.Series(log_power(power), power.index)

        self.plot(life.spectrum(), others=[heights(each).to_numpy() for each in others.values()])
        self.curves.draw(life, others, heights)
        if np.isfinite(life.period):
            top = f"The power is highest for cycles of {number(life.period, 1)} years."
        elif np.ptp(life.spectrum()) < 1e-6:
            top = "The spectrum is flat."
        else:
            top = "The slowest waves have the most power, so there is no cycle."
        self.say(
            f"{_with(life)}, slow fluctuations (longer than 10 years) hold "
            f"{percent(_slow_share(life))} of the variance. {top}"
        )


def _slow_share(life: LifeHistory) -> float:
    """Return the share of the variance at frequencies below `SLOW`.

    It is worked out from the correlogram, because a sum over the spectrum can miss a narrow peak.
    """
    acf = life.correlogram(1000).to_numpy()
    terms = 4 * SLOW * acf * np.sinc(2 * SLOW * np.arange(len(acf)))
    # The last partial sums swing about the limit, with a period of 1 / SLOW lags.
    return float(np.clip(terms.cumsum()[-round(1 / SLOW) :].mean() - 2 * SLOW, 0, 1))


class _VariancePanel(Panel):
    def __init__(self) -> None:
        super().__init__("variance", "How much of the variance a study sees")
        self.all = self.trace(theme.GUIDE)
        self.study = self.trace(theme.GUIDE.solid(1), f"{_STUDY} years")
        self.curves = _Curves(self)
        self.x.fix("Length of the study (years)", 0, 100, whole=True)
        self.y.fix("% of long-run variance", -3, 103)

    def show(self, life: LifeHistory, others: Others) -> None:
        shares = life.expected_variance(100)
        self.all.draw(self.x.limits, [100, 100])
        self.study.uprights(_STUDY, 0, 100)
        self.curves.draw(life, others, lambda each: 100 * each.expected_variance(100))
        self.table = shares.to_frame
        self.say(
            f"{_with(life)}, a {_STUDY}-year study sees {percent(shares[_STUDY])} of the long-run "
            f"variance on average. A 100-year study sees {percent(shares[100])}."
        )
