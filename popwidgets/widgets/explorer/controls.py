"""The explorer's controls: which there are, and when each is shown."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ...core.gss.model import COEFFICIENTS, parameter_names
from ...data.bundled import catalogue, load
from ..kit.controls import Choice, Control, Slider, group
from ..kit.notation import label
from .presets import PRESETS

#: Each coefficient's slider at each order: all the stationary values, and a little more.
_SPANS = {
    1: {"c": (-1.2, 1.2)},
    2: {"c": (-2.0, 2.0), "c2": (-1.2, 1.2)},
    3: {"c": (-3.0, 3.0), "c2": (-3.0, 1.2)},
}
_OWN = "own"


class Controls:
    """`set_value(name)` gives the function that changes that setting."""

    def __init__(self, set_value: Callable[[str], Callable[[Any], None]]) -> None:
        self._all: dict[str, Control] = {}
        self._sliders: dict[str, Slider] = {}
        self._choices: dict[str, Choice] = {}
        self._own_data: pd.Series | None = None
        self._bundled = {name: load(name) for name in catalogue()}

        def slider(name: str, text: str, span: Any, step: float, **more: Any) -> Control:
            made = Slider(name, text, span, step, set_value(name), **more)
            self._all[name] = self._sliders[name] = made
            return made

        def choice(name: str, text: str, options: Any, tip: str = "", to: Any = None) -> Control:
            made = Choice(name, text, options, to or set_value(name), tip)
            self._all[name] = self._choices[name] = made
            return made

        def pick_data(key: str | None) -> None:
            set_value("data")(self._own_data if key == _OWN else self._bundled.get(key or ""))

        orders = {1: "1: last year", 2: "2: last two years", 3: "3: last three years"}
        noises = {"normal": "Normal", "autocorrelated": "Autocorrelated"}
        noises["heavy_tailed"] = "Heavy-tailed"
        carry = "How much of a high or low year is passed on. At order 1, c = 1 is no regulation."
        start = [choice("data", "Data", {}, to=pick_data), choice("preset", "Preset", {})]
        population = [
            slider("a", label("a"), (-1.0, 5.0), 0.01),
            slider("c", label("c"), _SPANS[1]["c"], 0.01, tooltip=carry),
            slider("c2", label("c2"), (-1.2, 1.2), 0.01),
            slider("c3", label("c3"), (-1.2, 1.2), 0.01),
            slider("sigma2", label("sigma2"), (0.0, 1.0), 0.01),
            choice("order", "Lag order", orders, "How many past years growth depends on"),
            choice("noise", "Process noise", noises),
            slider("rho", "ρ noise correlation, year to year", (-0.9, 0.9), 0.05),
        ]
        counting = [
            slider("tau2", label("tau2"), (0.0, 1.0), 0.01),
            slider("n", "n years counted", (10, 200), 1),
            choice("observation", "Counts", {"lognormal": "Lognormal", "poisson": "Poisson"}),
            choice("zeros", "Zero counts", {}, "Zero has no logarithm"),
        ]
        rules = {"highest": "Highest", "interior": "Interior, if any"}
        fitting = [
            choice("fit_order", "Fitted order", {None: "Same as lag order"} | orders),
            choice(
                "method", "Method", {"ml": "ML", "reml": "REML"}, "Full or restricted likelihood"
            ),
            choice("rule", "Peak taken", rules, "At an interior peak both variances are positive"),
        ]
        self.groups = [
            group("", start),
            group("Population", population),
            group("Counting", counting),
            group("Fitting", fitting),
        ]
        self.scale = choice("scale", "Scale", {"log": "Log", "count": "Count"}).widget
        self.partial = choice("partial", "Show", {False: "Ordinary", True: "Partial"}).widget
        self.parameter = choice("parameter", "Of", {}, "For the profile and the bias").widget
        self.replicates = choice("replicates", "Series", {}, "How many series to simulate").widget

    def show(self, settings: dict[str, Any]) -> None:
        """Bring every control into line with the settings."""
        order, real = settings["order"], settings["data"] is not None
        poisson, zeros = settings["observation"] == "poisson", settings["zeros"]
        for name, span in _SPANS[order].items():
            self._sliders[name].set_span(span)
        self._sliders["c"].widget.description = label("c") + " (1 = no regulation)" * (order == 1)

        # Entries that come and go are last, so that a click already on its way keeps its meaning.
        presets: dict[Any, str] = {name: preset.title for name, preset in PRESETS.items()}
        if not settings["preset"]:
            presets[None] = "(none)" if real else "(your own settings)"
        parameters = parameter_names(1) + list(COEFFICIENTS[1 : settings["fit_order"] or order])
        constants = [0.5, 1.0, *([zeros] if isinstance(zeros, float) else [])]
        offers: dict[str, dict[Any, str]] = {
            "preset": presets,
            "parameter": {name: label(name) for name in parameters},
            "replicates": {n: f"{n:,}" for n in (200, 500, 2000, settings["replicates"])},
            "zeros": {"missing": "Treat as missing"} | {k: f"Add {k:g} to all" for k in constants},
        }
        for name, options in offers.items():
            self._choices[name].offer(options)

        shown = settings | {"zeros": zeros or "missing", "data": self._offer_data(settings["data"])}
        hidden = {
            "c2": order < 2,
            "c3": order < 3,
            "rho": settings["noise"] != "autocorrelated",
            "zeros": not (poisson or (real and zeros is not None)),
        }
        idle = {"tau2": poisson and not real, "n": real}
        for name, control in self._all.items():
            control.show(shown[name], visible=not hidden.get(name), enabled=not idle.get(name))

    def _offer_data(self, data: pd.Series | None) -> str | None:
        """List the series on offer, and return the key of the one on show."""
        key = None
        if data is not None:
            known = self._bundled.get(str(data.name))
            key = str(data.name) if known is not None and known.equals(data) else _OWN
        if key == _OWN:
            self._own_data = data
        options: dict[str | None, str] = {None: "Simulated from the sliders"}
        for name, counts in self._bundled.items():
            options[name] = f"{counts.attrs['title']} (real)"
        if self._own_data is not None:
            own = self._own_data.name
            options[_OWN] = "Your counts" + ("" if own is None else f": {own}")
        self._choices["data"].offer(options)
        return key
