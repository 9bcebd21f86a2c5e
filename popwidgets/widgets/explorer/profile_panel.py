"""The likelihood profile of one parameter, with the truth, every peak and the 95 % cut."""

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...core.shared import Floats
from ...core.state_space.model import COEFFICIENTS
from ...core.state_space.peaks import INTERIOR, KINDS, OBSERVATION_ONLY
from ...core.state_space.profile import CUT_95, DEPTH, within_cut
from ...core.state_space.surface import LIMIT
from ..kit import theme
from ..kit.charts import BELOW_TOP
from ..kit.notation import ESTIMATOR_NAMES, SYMBOLS, estimate, number, percent
from ..kit.panel import Panel
from ..kit.parameter_axis import frame_parameter
from .scene import Profiled, Scene

_PLACES = {
    "interior": "",
    "process_only": " (τ² = 0)",
    "observation_only": " (σ² = 0)",
    "stationarity_limit": " (the limit of stability)",
}
_FLOOR = 0.2 - DEPTH  # where peaks below the chart are marked
_TOP = 0.5


class ProfilePanel(Panel):
    def __init__(self, options: list[widgets.Widget]) -> None:
        super().__init__("profile", "Likelihood profile", options)
        look = theme.ESTIMATES["ml"]
        self.cut = self.trace(theme.GUIDE, "95 % cut-off")
        self.truth = self.trace(theme.TRUTH, ghosted=False)
        self.curve = self.trace(look)
        self.low, self.boundary, self.interior = (self.trace(look, layer="peaks") for _ in range(3))
        self.y.fix(BELOW_TOP, -DEPTH, _TOP)
        frame_parameter(self.x, "c", 1, [])

    def show(self, scene: Scene, found: Profiled) -> None:
        name, peaks, order = found.name, found.peaks, scene.study.order
        best = max(peaks.loglik[0], np.nanmax(found.heights))
        drop, peak_drop = found.heights - best, peaks.loglik - best
        places, truth = peaks.values(name), scene.study.truth(name)
        frame_parameter(self.x, name, order, np.append(found.values[drop > -DEPTH], truth))

        look = theme.ESTIMATES[found.method]
        self.curve.restyle(look, "")
        self.curve.draw(found.values, np.maximum(drop, -10 * DEPTH))
        self.cut.draw(self.x.overscan, [-CUT_95] * 2)
        self.truth.label = "Slider" if scene.is_real else "Truth"
        self.truth.uprights(truth, -DEPTH, _TOP)
        high, interior = peak_drop > _FLOOR, peaks.kind == INTERIOR
        in_view = (places >= self.x.limits[0]) & (places <= self.x.limits[1])
        for trace, points, label, rows in (
            (self.interior, look.points(11), "Peak", high & interior),
            (self.boundary, look.points(9, "square"), "Boundary peak", high & ~interior),
            (self.low, look.points(5), "Low peak", ~high & in_view),
        ):
            trace.restyle(points, label)
            trace.draw(places[rows], np.maximum(peak_drop[rows], _FLOOR))

        def table() -> pd.DataFrame:
            curve = pd.DataFrame({name: found.values, "loglik": found.heights, "kind": "profile"})
            tops = pd.DataFrame({name: places, "loglik": peaks.loglik, "kind": KINDS[peaks.kind]})
            return pd.concat([tops, curve]).set_index(name)

        self.table = table
        if self.shows("peaks"):
            self.say(_describe(scene, found, places.tolist(), truth))
        else:
            self.say(_describe_plainly(scene, found, drop, truth))


def _describe_plainly(scene: Scene, found: Profiled, drop: Floats, truth: float) -> str:
    """The caption for a reader who has not met rival peaks."""
    name, symbol = found.name, SYMBOLS[found.name]
    best = estimate(name, found.peaks.values(name)[found.chosen])
    words = [f"The {ESTIMATOR_NAMES[found.method]} estimate of {symbol} is {best}."]
    if found.values[0] <= truth <= found.values[-1]:
        below = number(-np.interp(truth, found.values, drop))
        words.append(f"At {symbol} = {number(truth)} the curve is {below} below its top.")
    return " ".join([*words, _describe_range(scene, found, truth)])


def _describe(scene: Scene, found: Profiled, places: list[float], truth: float) -> str:
    name, peaks, chosen = found.name, found.peaks, found.chosen

    def peak(row: int) -> str:
        kind = _PLACES[KINDS[peaks.kind[row]]]
        if peaks.kind[row] == OBSERVATION_ONLY and name != "tau2":
            return "σ² = 0"
        return estimate(name, places[row]) + kind

    words = ["REML leaves a out, so this is ML."] if found.method != scene.method else []
    words.append(f"{ESTIMATOR_NAMES[found.method]} estimate of {SYMBOLS[name]}: {peak(chosen)}.")
    if scene.study.rule == "interior" and peaks.kind[chosen] != INTERIOR:
        words.append("There is no interior peak.")
    rival = 1 if chosen == 0 else 0
    if rival < len(places) and (gap := peaks.loglik[chosen] - peaks.loglik[rival]) < CUT_95:
        height = f"only {number(gap)} lower" if gap >= 0 else f"{number(-gap)} higher"
        words.append(f"A rival peak at {peak(rival)} is {height}.")

    words.append(_describe_range(scene, found, truth))
    return " ".join(words)


def _describe_range(scene: Scene, found: Profiled, truth: float) -> str:
    name, stretches = found.name, np.array(within_cut(found.values, found.heights))
    if name == COEFFICIENTS[scene.study.order - 1]:
        # The search stops just short of ±1, and a range that gets there runs to the end.
        stretches = np.where(np.abs(stretches) >= LIMIT, np.sign(stretches), stretches)
        if stretches.tolist() == [[-1, 1]]:
            return f"These counts rule out no value of {SYMBOLS[name]}."
    ends = f"{estimate(name, stretches[0, 0])} to {estimate(name, stretches[-1, 1])}"
    gaps = ", with gaps" if len(stretches) > 1 else ""
    verdict = ""
    if np.isfinite(truth) and not scene.is_real:
        covered = any(start <= truth <= end for start, end in stretches)
        verdict = f", and {'includes' if covered else 'misses'} the truth"
    return f"The {percent(0.95)} interval is {ends}{gaps}{verdict}."
