"""The explorer's settings, and the order in which its panels are drawn."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import Any

import ipywidgets as widgets

from ...core.shared import checks, log_counts
from ...core.shared.counts import require_usable
from ...core.state_space.model import COEFFICIENTS, MAX_ORDER, fewest_counts, parameter_names
from ...core.state_space.peaks import RULES
from ...core.state_space.sampling import Estimates
from ...core.state_space.simulate import OBSERVATIONS, PROCESS_NOISES
from ...core.state_space.surface import METHODS
from ..kit.base import Settings
from ..kit.controls import button
from ..kit.panel import Panel
from ..kit.parts import show_if
from ..kit.settings import (
    Setting,
    counts,
    dragged,
    flag,
    one_of,
    optional,
    whole,
    within,
    zero_rule,
)
from ..kit.streaming import Job, Latest
from ..kit.topic import Random, presets
from .acf_panel import AcfPanel
from .bias_panel import BiasPanel
from .controls import Controls
from .presets import BASE, PRESETS
from .profile_panel import ProfilePanel
from .scene import Fitted, Profiled, Scene, fit, profile
from .series_panel import SeriesPanel

_LONGEST = 1000  # years that can be simulated
#: For each order, the longest series whose fit and profile take under a fifth of a second. Such a
#: series is fitted at once. A longer series is fitted in the background.
_QUICK = {1: 300, 2: 150, 3: 40}

#: A change to one of these refits real data, and moves the sliders to the new estimates.
_REFITTING = {"data", "order", "method", "rule", "zeros"}


def _dragged(name: str, check: Any, help: str) -> Setting:
    return dragged(BASE[name], check, help)


class Explorer(Random):
    """Explore how well density dependence can be estimated from counts that have errors.

    The model is the Gompertz state-space model of Dennis et al. (2006), which the tour and
    lesson 2A introduce. The true log abundance is ``X[t] = a + c X[t-1] + noise``, and each log
    count is X[t] plus an observation error. The explorer simulates a series, or takes real counts,
    and fits the model.

    The panels have these names in `tables` and `stage`:

    - "series": the true population, the counts, and the fit's estimate of the population.
    - "autocorrelation": the autocorrelation of the log counts, beside the true and fitted curves.
    - "profile": the profile likelihood of one parameter, with its peaks.
    - "bias": the estimates that least squares, ML and REML give for many simulated series.

    Parameters
    ----------
    a : float
        The intercept, which is the growth rate per year at an abundance of 1.
    c : float
        The carry-over, which is the share of a deviation in log abundance that is left a year
        later. At order 1, c = 1 means no density dependence.
    c2, c3 : float
        The coefficients of the log abundances two and three years earlier. They count only if
        `order` is high enough. If you open the explorer with one of them, and give no `order` or
        `preset`, the order is raised to match.
    sigma2 : float
        The process variance, which is the variance of the yearly noise in the log abundance.
    tau2 : float
        The observation variance, which is the variance of the error in a log count.
    n : int
        The length of each simulated series, in years.
    equilibrium : float, optional
        An abundance to keep the population around. `a` is then worked out from this abundance and
        the coefficients. Setting `a`, `preset` or `data` turns this off.
    order : {1, 2, 3}
        How many past years the true growth rate depends on.
    noise : {"normal", "autocorrelated", "heavy_tailed"}
        The kind of process noise, as in `simulate`.
    rho : float
        The correlation of the process noise from one year to the next, if `noise` is
        "autocorrelated".
    observation : {"lognormal", "poisson"}
        How the population is counted. Poisson counts ignore `tau2`, and can be zero.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    data : list, array or Series indexed by year, optional
        Real counts to show in place of a simulated series. They are fitted, and the sliders move to
        the estimates.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. By default a simulated
        zero is treated as missing, and a zero in `data` is an error.
    fit_order : {1, 2, 3}, optional
        The order of the fitted model. By default it is the same as `order`.
    method : {"ml", "reml"}
        Fit by maximum likelihood, or by restricted maximum likelihood.
    rule : {"highest", "interior"}
        Which peak of the likelihood is the estimate: the highest, or the highest at which both
        variances are positive. If there is no such peak, the highest is taken.
    scale : {"log", "count"}
        Whether the series panel draws the log abundances or the abundances themselves.
    partial : bool
        Draw the partial autocorrelation in place of the ordinary autocorrelation.
    parameter : {"a", "c", "c2", "c3", "sigma2", "tau2"}
        The parameter that the profile and bias panels show.
    replicates : int
        How many series the bias panel simulates, up to 2,000.
    preset : str, optional
        A ready-made case: "redstart", "random_walk", "strong", "rival_peaks", "lynx", "missed_lag",
        "red_noise" or "rare". It is None while the settings match none of them.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.Explorer(c=0.5, tau2=0.1, replicates=20)
    >>> explorer.tau2 = 0.3  # as if its slider had been moved
    >>> list(explorer.tables())
    ['settings', 'series', 'autocorrelation', 'profile', 'bias']
    """

    LAYOUT = "pw-main"

    a = _dragged("a", within(-1e6, 1e6), "Growth rate at an abundance of 1")
    c = _dragged("c", within(-100, 100), "Coefficient at lag 1")
    c2 = _dragged("c2", within(-100, 100), "Coefficient at lag 2")
    c3 = _dragged("c3", within(-100, 100), "Coefficient at lag 3")
    sigma2 = _dragged("sigma2", within(0, 1e6, checks.variance), "Process variance")
    tau2 = _dragged("tau2", within(0, 1e6, checks.variance), "Observation variance")
    rho = _dragged("rho", within(-0.99, 0.99), "Correlation of autocorrelated process noise")
    n = _dragged("n", whole(2, _LONGEST), "Years simulated")
    equilibrium = Setting(None, optional(checks.positive), "Abundance that a is set to keep")
    order = Setting(BASE["order"], whole(1, MAX_ORDER), "True lag order")
    fit_order = Setting(None, optional(whole(1, MAX_ORDER)), "Fitted lag order")
    noise = Setting(BASE["noise"], one_of(PROCESS_NOISES), "Kind of process noise")
    observation = Setting(BASE["observation"], one_of(OBSERVATIONS), "Kind of counts")
    seed = Setting(BASE["seed"], whole(0), "Seed of the random draws")
    data = Setting(None, optional(counts), "Real counts, or None to simulate")
    zeros = Setting(None, optional(zero_rule), "What to do with zero counts")
    preset = presets(**PRESETS)
    method = Setting("ml", one_of(METHODS), "Likelihood")
    rule = Setting("highest", one_of(RULES), "Which peak is the estimate")
    scale = Setting("log", one_of(("log", "count")), "Scale of the series panel")
    partial = Setting(False, flag, "Show the partial autocorrelation")
    parameter = Setting("c", one_of(parameter_names(MAX_ORDER)), "Parameter on show")
    replicates = Setting(2000, whole(1, 2000), "Series in the bias panel")

    def __init__(self, **settings: Any) -> None:
        self._fits: Latest[Fitted] = Latest()
        self._profiles: Latest[Profiled] = Latest()
        self._estimates: Latest[Estimates] = Latest(keep=2)  # a lesson compares two studies
        delays = [lag for lag, name in enumerate(COEFFICIENTS, 1) if settings.get(name)]
        if max(delays, default=1) > 1 and "preset" not in settings:
            settings.setdefault("order", max(delays))
        super().__init__(**settings)

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        controls = self._controls = Controls(self._form)
        self._series = SeriesPanel([controls.scale])
        self._acf = AcfPanel([controls.partial])
        self._profile = ProfilePanel([controls.parameter])
        self._bias = BiasPanel([controls.replicates])
        return controls.groups, [self._series, self._acf, self._profile, self._bias]

    def _actions(self) -> Sequence[widgets.Widget]:
        self._refit = button(
            "refit", "To estimates", "Move the sliders back to the estimates",
            lambda: self.update(data=self.data),
        )  # fmt: skip
        return [*super()._actions(), self._refit]

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        settings = dict(before)
        if asked.get("preset"):
            settings["data"] = None
        if asked.get("data") is not None:  # replicates of real data start as the fitted model
            settings |= {"noise": BASE["noise"], "observation": BASE["observation"]}
            if before["observation"] == "poisson" and before["data"] is None:
                settings["zeros"] = None  # that choice was made for the simulated zeros
        if "a" in asked or asked.get("preset") or asked.get("data") is not None:
            settings["equilibrium"] = None
        settings = super()._resolve(settings, asked)
        if settings["equilibrium"] is not None:
            carried = sum(settings[name] for name in COEFFICIENTS[: settings["order"]])
            a = (1 - carried) * math.log(settings["equilibrium"])
            settings = super()._resolve(settings, {"a": a})
        if settings["data"] is not None and asked.keys() & _REFITTING:
            settings |= self._estimates_for(settings) | asked | {"preset": None}
        names = parameter_names(settings["fit_order"] or settings["order"])
        if settings["parameter"] not in names:
            if "parameter" in asked:
                raise ValueError(
                    f"The fitted model has no {asked['parameter']}. Raise the order, or choose "
                    f"from {', '.join(names)}."
                )
            settings["parameter"] = "c"
        return settings

    def _estimates_for(self, settings: Settings) -> Settings:
        """The sliders' values for real data. Refuses data that no order could fit."""
        series = log_counts(settings["data"], settings["zeros"])
        require_usable(series.logs[None], fewest_counts(1), "a fit")
        moved: Settings = {"n": min(len(series.logs), _LONGEST)}
        scene = Scene.of(settings | {"fit_order": None})
        if not scene.obstacle:
            model = self._fit(scene).estimate.model
            moved |= {name: model.value(name) for name in parameter_names(MAX_ORDER)}
        return moved

    def _show_controls(self, settings: Settings) -> None:
        self._controls.show(settings)

    def _show(self) -> Job:
        scene = Scene.of(self._values())
        show_if(self._refit, scene.is_real)

        # If a staged explorer shows nothing that needs the fit, the model is not fitted.
        wants_profile = self._profile.on_show and not scene.obstacle
        draws_fit = any(each.on_show and each.shows("fit") for each in (self._series, self._acf))
        wants_fit = wants_profile or (draws_fit and not scene.obstacle)
        quick = len(scene.logs) <= _QUICK[scene.study.order]
        fitted = self._fit(scene) if quick and wants_fit else self._fits.get(scene.fit_key)
        self._show_fit(scene, fitted)  # The browser draws these while the profile is worked out.
        if quick and wants_profile:
            self._profiled(scene, self.parameter)
        profiled = self._profiles.get((scene.fit_key, self.parameter))
        if scene.obstacle:
            self._profile.explain(scene.obstacle)
        elif profiled:
            self._profile.show(scene, profiled)
        else:
            self._profile.wait("Working out the profile for these settings…")
        if reason := scene.study.obstacle():
            self._bias.explain(reason)
        elif done := self._estimates.get((scene.study, self.replicates)):
            self._bias.show(scene, done, self.parameter, self.replicates)
        else:
            self._bias.begin()
        slow = [
            (wants_fit and not fitted, self._fill_fit(scene)),
            (wants_profile and not profiled, self._fill_profile(scene, self.parameter)),
            (
                self._bias.on_show and not reason,
                self._fill_bias(scene, self.parameter, self.replicates),
            ),
        ]
        return chain.from_iterable(job for wanted, job in slow if wanted)

    # The slow parts of a redraw. They run on the worker, so they read no trait.

    def _fill_fit(self, scene: Scene) -> Job:
        yield partial(self._show_fit, scene, self._fit(scene))

    def _fill_profile(self, scene: Scene, parameter: str) -> Job:
        yield partial(self._profile.show, scene, self._profiled(scene, parameter))

    def _fill_bias(self, scene: Scene, parameter: str, replicates: int) -> Job:
        key = scene.study, replicates
        done = self._estimates.get(key)
        while done is None or len(done.params) < replicates:
            done = self._estimates.put(key, scene.study.extend(done, replicates))
            yield partial(self._bias.show, scene, done, parameter, replicates)

    def _show_fit(self, scene: Scene, fitted: Fitted | None) -> None:
        self._series.show(scene, fitted, self.scale)
        if scene.obstacle:
            self._acf.explain(scene.obstacle)
        else:
            self._acf.show(scene, fitted, self.partial)

    def _fit(self, scene: Scene) -> Fitted:
        return self._fits.get(scene.fit_key) or self._fits.put(scene.fit_key, fit(scene))

    def _profiled(self, scene: Scene, name: str) -> Profiled:
        key = scene.fit_key, name
        return self._profiles.get(key) or self._profiles.put(
            key, profile(scene, self._fit(scene), name)
        )
