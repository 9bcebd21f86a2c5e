"""Fig. 1 of Lande et al. (2002), live: what a life history does to a population's fluctuations."""

from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.life.stages import LifeHistory
from ..data.printed.lande import SPECIES, Species
from .kit import charts, theme
from .kit.controls import group
from .kit.notation import number, percent
from .kit.panel import Panel
from .kit.settings import dragged, within
from .kit.spectrum import SpectrumPanel
from .kit.streaming import Job
from .kit.topic import Preset, presets
from .kit.vital_rates import VitalRates

_YEARS, _LAGS, _STUDY = 200, 60, 30


def _like(species: Species) -> Preset:
    mortality = round(1 - species.survival, 2)
    settings = {"alpha": species.alpha, "mortality": mortality}
    return Preset(
        f"{species.title} (simulated)", settings | {"D": round(species.mu_d / mortality, 2)}
    )


class LifeHistoryExplorer(VitalRates):
    """A simulated population, and its theoretical correlogram, spectrum and growth of variance.

    Parameters
    ----------
    alpha, D, acts_on
        As in `LifeHistory.with_d`.
    mortality : float
        An adult's chance of dying in a year.
    noise, seed
        As in `LifeHistory.simulate`.
    preset : str
        "d1", "d2", "d4" or "d8" for the paper's Fig. 1; or one of its species: "great_tit",
        "blue_tit", "tufted_duck", "heron", "chamois", "mute_swan" or "skua". The paper does not
        say which rate D acts on in those, and the presets choose fecundity.
    """

    noise = dragged(0.2, within(0.001, 2), "Fecundity's coefficient of variation")
    preset = presets(
        **{f"d{D}": Preset(f"Fig. 1, D = {D}", {"D": float(D)}) for D in (1, 2, 4, 8)},
        **{name: _like(species) for name, species in SPECIES.items()},
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        controls = self._rate_controls()
        noise = self._form.slider("noise", "Its coefficient of variation", (0.05, 1.0), 0.05)
        self._paths, self._acf, self._variance = (
            _PathsPanel(),
            _CorrelogramPanel(),
            _VariancePanel(),
        )
        self._spectrum = SpectrumPanel(theme.TRUTH, "Theory")
        panels = [self._paths, self._acf, self._spectrum, self._variance]
        return [*controls, group("Noise in fecundity", [noise])], panels

    def _show(self) -> Job:
        life = self._life()
        cycles, unstable = life.thresholds()
        self._paths.show(life, self.noise, self.seed)
        limit = f"The equilibrium is stable up to D = {number(unstable, 1)}."
        if not life.stable:
            why = limit if life.D else "With D = 0 nothing pulls the population back."
            for panel in self._acf, self._spectrum, self._variance:
                panel.explain(f"{why} The theory of small fluctuations does not apply here.")
            return iter(())
        self._acf.show(life)
        self._variance.show(life)
        self._spectrum.plot(life.spectrum())
        if np.isfinite(life.period):
            shape = f"It peaks at cycles of {number(life.period, 1)} years."
        else:
            slow = life.spectrum()[0] > 20  # ten times white noise's
            shape = f"It peaks at 0, and is {'strongly' if slow else 'only slightly'} “red”."
        leaves = f" The peak leaves 0 at D = {number(cycles)}." * bool(np.isfinite(cycles))
        self._spectrum.say(f"{shape}{leaves} {limit}")
        return iter(())


class _PathsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("paths", "A simulated population")
        self.level = self.trace(theme.GUIDE)
        self.full = self.trace(theme.DATA.solid(2.5), "Full model (eq. 2)")
        self.linear = self.trace(theme.TRUTH, "Linear theory (eq. 4)")

    def show(self, life: LifeHistory, noise: float, seed: int) -> None:
        full, linear = (
            life.simulate(_YEARS, noise=noise, equilibrium=100, linear=each, seed=seed)
            for each in (False, True)
        )
        linear = linear if life.stable else linear * np.nan
        years = full.index.to_numpy()
        charts.frame_years(self, years)
        self.y.hold("Adults, % of equilibrium", [full, linear])
        self.level.draw(self.x.limits, [100, 100])
        self.full.draw(years, full)
        self.linear.draw(years, linear)
        self.table = lambda: pd.DataFrame({"simulated": full, "simulated_linear": linear})
        words = f"Numbers vary by {percent(full.std() / full.mean())}"
        miss = (full - linear).std() / full.std()
        self.say(
            f"{words}. The linear theory misses by {percent(miss)} of that."
            if life.stable
            else f"{words}, with no stable equilibrium."
        )


class _CorrelogramPanel(Panel):
    def __init__(self) -> None:
        super().__init__("correlogram", "Correlogram")
        self.zero, self.curve = self.trace(theme.GUIDE), self.trace(theme.TRUTH, "Theory")
        self.x.fix("Lag (years)", 0, _LAGS, whole=True)
        self.y.fix("Autocorrelation", -1.05, 1.05)

    def show(self, life: LifeHistory) -> None:
        acf = life.correlogram(_LAGS)
        self.zero.draw(self.x.limits, [0, 0])
        self.curve.draw(acf.index, acf)
        self.table = acf.to_frame
        rate = f", so the return rate is about D/T = {number(life.return_rate)} a year"
        self.say(
            f"A generation is T = {number(life.generation_time, 1)} years"
            f"{rate * bool(np.isinf(life.period))}. Counts ten years apart correlate at "
            f"{number(acf[10])}."
        )


class _VariancePanel(Panel):
    def __init__(self) -> None:
        super().__init__("variance", "Variance against length of study")
        self.all, self.curve = self.trace(theme.GUIDE), self.trace(theme.TRUTH, "Theory (eq. 6b)")
        self.x.fix("Years counted", 0, 100, whole=True)
        self.y.fix("% of the long-run variance", -3, 103)

    def show(self, life: LifeHistory) -> None:
        shares = life.expected_variance(100)
        self.all.draw(self.x.limits, [100, 100])
        self.curve.draw(shares.index, 100 * shares)
        self.table = shares.to_frame
        self.say(
            f"A study of {_STUDY} years can expect to see {percent(shares[_STUDY])} of the true "
            f"variance, and one of 100 years {percent(shares[100])}."
        )
