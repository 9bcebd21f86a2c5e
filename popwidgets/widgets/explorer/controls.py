"""The explorer's controls: which there are, and when each is shown."""

from typing import Any

from ...core.state_space.model import COEFFICIENTS, parameter_names
from ..kit.controls import group
from ..kit.form import Form
from ..kit.notation import label

#: Each coefficient's slider at each order: all the stationary values, and a little more.
_SPANS = {
    1: {"c": (-1.2, 1.2)},
    2: {"c": (-2.0, 2.0), "c2": (-1.2, 1.2)},
    3: {"c": (-3.0, 3.0), "c2": (-3.0, 1.2)},
}


class Controls:
    def __init__(self, form: Form) -> None:
        self._form, slider, choice = form, form.slider, form.choice
        orders = {1: "1: last year", 2: "2: last two years", 3: "3: last three years"}
        noises = {"normal": "Normal", "autocorrelated": "Autocorrelated"}
        noises["heavy_tailed"] = "Heavy-tailed"
        carry = "How much of a high or low year is passed on. At order 1, c = 1 is no regulation."
        start = [form.data(simulated=True), choice("preset", "Preset", {})]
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
        fitted_order = choice("fit_order", "Fitted order", {None: "Same as lag order"} | orders)
        self.groups = [
            group("", start),
            group("Population", population),
            group("Counting", counting),
            group("Fitting", [fitted_order, form.method(), form.rule()]),
        ]
        self.scale = choice("scale", "Scale", {"log": "Log", "count": "Count"}).widget
        self.partial = choice("partial", "Show", {False: "Ordinary", True: "Partial"}).widget
        self.parameter = choice("parameter", "Parameter", {}, "For the profile and the bias").widget
        self.replicates = choice("replicates", "Series", {}, "How many series to simulate").widget

    def show(self, settings: dict[str, Any]) -> None:
        """Bring every control into line with the settings."""
        order, real = settings["order"], settings["data"] is not None
        poisson, zeros = settings["observation"] == "poisson", settings["zeros"]
        controls = self._form.controls
        for name, span in _SPANS[order].items():
            controls[name].set_span(span)
        hint = " (1 = no regulation)" if order == 1 else ""
        controls["c"].widget.description = label("c") + hint

        # The browser reports a choice by its position. Optional entries go last, so that adding or
        # removing one does not change the meaning of a click that is on its way.
        parameters = parameter_names(1) + list(COEFFICIENTS[1 : settings["fit_order"] or order])
        constants = [0.5, 1.0, *([zeros] if isinstance(zeros, float) else [])]
        offers: dict[str, dict[Any, str]] = {
            "parameter": {name: label(name) for name in parameters},
            "replicates": {n: f"{n:,}" for n in (200, 500, 2000, settings["replicates"])},
            "zeros": {"missing": "Treat as missing"} | {k: f"Add {k:g} to all" for k in constants},
        }
        for name, options in offers.items():
            controls[name].offer(options)

        hidden = {
            "c2": order < 2,
            "c3": order < 3,
            "rho": settings["noise"] != "autocorrelated",
            "zeros": not (poisson or (real and zeros is not None)),
        }
        idle = {"tau2": poisson and not real, "n": real}
        self._form.show(
            settings | {"zeros": zeros or "missing"},
            hidden=list(filter(hidden.get, hidden)),
            idle=list(filter(idle.get, idle)),
        )
