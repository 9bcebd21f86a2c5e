"""Estimator bias: the sampling distributions of least squares, ML and REML around the truth."""

from itertools import compress

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...core.state_space.model import parameter_names
from ...core.state_space.sampling import ESTIMATORS, Estimates, Performance, performance
from ..kit import charts, theme
from ..kit.notation import ESTIMATOR_NAMES, SYMBOLS, estimate, percent
from ..kit.panel import Panel, legend_entry, legend_table
from ..kit.parameter_axis import frame_parameter
from .scene import Scene

_TITLE = "Estimator bias"
_BINS = 30
_Y_LABEL = "% of series"
_UNKNOWN = Performance(0, np.nan, np.nan, np.nan, np.nan)


class BiasPanel(Panel):
    def __init__(self, options: list[widgets.Widget]) -> None:
        super().__init__("bias", _TITLE, options)
        self.box.add_class("pw-tabled")
        self.truth = self.trace(theme.TRUTH, ghosted=False)
        self.curves = [
            self.trace(theme.ESTIMATES[each], ESTIMATOR_NAMES[each], layer=each)
            for each in ESTIMATORS
        ]
        self.layers += ["rmse", "boundary"]  # columns of the table
        frame_parameter(self.x, "c", 1, [], "Estimate of c")
        self.y.fix(_Y_LABEL, 0, 20)

    def begin(self) -> None:
        self.wait("Simulating…", self._summary("", "", [_UNKNOWN] * len(ESTIMATORS)))

    def show(self, scene: Scene, estimates: Estimates, name: str, replicates: int) -> None:
        study, done = scene.study, len(estimates.params)
        names, truth = parameter_names(study.order), study.truth(name)
        values = estimates.params[..., names.index(name)]
        if not np.isfinite(values).any():
            self.explain(f"None of {done:,} simulated series has enough varied counts to fit.")
            return
        # A few wild estimates must not squash the rest.
        bulk = np.nanquantile(values, [0.01, 0.98])
        span = frame_parameter(
            self.x, name, study.order, np.append(bulk, truth), f"Estimate of {SYMBOLS[name]}"
        )
        edges = np.linspace(*span, _BINS + 1)
        shares = np.array([charts.shares(column, edges) for column in values.T])
        # Least squares' τ² is always 0, a spike that would dwarf the others.
        framed = [self.shows(each) and (each, name) != ("ls", "tau2") for each in ESTIMATORS]
        self.y.hold(_Y_LABEL, shares[framed], from_zero=True)
        for trace, share in zip(self.curves, shares, strict=True):
            trace.draw((edges[:-1] + edges[1:]) / 2, share)
        if name == "tau2":
            self.curves[0].uprights(0, *self.y.overscan)
        self.truth.label = scene.truth_label
        self.truth.uprights(truth, *self.y.overscan)

        def table() -> pd.DataFrame:
            index = pd.MultiIndex.from_product(
                [range(done), ESTIMATORS], names=["replicate", "estimator"]
            )
            frame = pd.DataFrame(estimates.params.reshape(-1, len(names)), index, names)
            return frame.assign(boundary=estimates.boundary.ravel(), source="simulated")

        self.table = table
        results = performance(estimates, names.index(name), truth)
        with_ml = self.shows("ml") and not self.shows("reml")  # the caption has room for ML too
        self.retitle(_TITLE if self.shows("reml") else "Estimates from many simulated series")
        corner = ""
        if np.isfinite(truth):
            corner = legend_entry(theme.TRUTH, f"{scene.truth_label}: {estimate(name, truth)}")
        self.say(
            _describe(scene, name, results, done, with_ml),
            legend=self._summary(name, corner, results) + self.ghost_key(),
            progress=(done, replicates),
        )

    def _summary(self, name: str, corner: str, results: list[Performance]) -> str:
        wanted = True, True, self.shows("rmse"), self.shows("boundary")
        rows = {}
        for each, result in zip(ESTIMATORS, results, strict=True):
            cells = (
                estimate(name, result.mean),
                estimate(name, result.bias, signed=True),
                estimate(name, result.rmse),
                "–" if each == "ls" else percent(result.boundary),
            )
            if self.shows(each):
                key = legend_entry(theme.ESTIMATES[each], ESTIMATOR_NAMES[each])
                rows[key] = list(compress(cells, wanted))
        heads = compress(("Mean", "Bias", "RMSE", "On boundary"), wanted)
        return legend_table(corner, list(heads), rows)


def _finding(method: str, name: str, bias: float) -> str:
    if abs(bias) < (0.0005 if name in ("sigma2", "tau2") else 0.005):
        return f"{method} gets {SYMBOLS[name]} right on average."
    way = "underestimates" if bias < 0 else "overestimates"
    return f"{method} {way} {SYMBOLS[name]} by {estimate(name, abs(bias))} on average."


def _describe(scene: Scene, name: str, results: list[Performance], done: int, with_ml: bool) -> str:
    source = "series from the sliders" if scene.is_real else "simulated series"
    bias = results[0].bias
    if name == "tau2":
        finding = "least squares takes τ² to be 0."
    elif not np.isfinite(bias):
        finding = "too few years in a row are counted for least squares."
    else:
        finding = _finding("least squares", name, bias)
    words = [f"In {done:,} {source}, {finding}"]
    if with_ml and np.isfinite(results[1].bias):
        words.append(_finding("ML", name, results[1].bias))
    if lost := done - results[1].fitted:
        words.append(f"{lost:,} had too few counts to fit.")
    scenario = scene.study.scenario
    if any(scenario.model.coefs[scene.study.order :]):
        words.append("The fitted order is too low.")
    if scenario.noise == "autocorrelated" and scenario.rho:
        words.append("All three assume independent noise.")
    return " ".join(words)
