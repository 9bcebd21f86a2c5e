"""Profile likelihoods, single and joint: Fig. 3 of Dennis et al. (2006)."""

from collections.abc import Sequence
from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import Floats, checks
from ..core.state_space import intervals
from ..core.state_space.estimate import GSSEstimate
from ..core.state_space.model import parameter_names
from ..core.state_space.peaks import INTERIOR, OBSERVATION_ONLY
from ..core.state_space.profile import CUT_95
from ..core.state_space.variant import Variant
from .kit import charts, theme
from .kit.axis import SteadyAxis
from .kit.controls import group
from .kit.notation import SYMBOLS, estimate, label
from .kit.panel import Panel
from .kit.settings import Setting, dragged, flag, within
from .kit.streaming import Job
from .kit.topic import OnCounts

_LOOK = theme.ESTIMATES["ml"]
_DEPTH = 3.2
_JOINT_CUT = -np.log(0.05)  # half of the 95th percentile of chi-square with 2 degrees of freedom


class ProfileExplorer(OnCounts):
    """Explore the profile likelihood of each parameter of the state-space model.

    Which values of the parameters do the counts rule out? A profile holds a parameter at one value
    after another, and maximises the likelihood over the other parameters. The panels follow Fig. 3
    of Dennis et al. (2006), and lesson 2B uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "profile_a", "profile_c", "profile_sigma2" and "profile_tau2": the profile of one parameter,
      with its 95 % interval.
    - "joint_a_c" and "joint_sigma2_tau2": the joint profile of two parameters, with its 95 %
      region.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the American Redstart.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    known : bool
        Hold the observation variance at `tau2`. By default it is estimated.
    tau2 : float
        The variance of the error in a log count, if `known` is True.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.ProfileExplorer().stage("profile_c")
    >>> print(explorer.tables()["profile_c"]["loglik"].idxmax().round(1))
    0.8
    """

    LAYOUT = "pw-threes"

    known = Setting(False, flag, "Whether the observation variance is known")
    tau2 = dragged(0.23, within(0, 1e3, checks.variance), "Known observation variance")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        outside = [
            form.choice("known", "τ² is", {False: "Unknown", True: "Known"}),
            form.slider("tau2", label("tau2"), (0.0, 1.0), 0.01),
        ]
        a, c, sigma2, tau2 = (_SinglePanel(name) for name in parameter_names(1))
        self._plots: list[_SinglePanel | _JointPanel] = [
            a,
            c,
            _JointPanel("a", "c"),
            sigma2,
            tau2,
            _JointPanel("sigma2", "tau2"),
        ]
        return [group("", [form.data()]), group("Outside knowledge", outside)], self._plots

    def _hidden(self) -> Sequence[str]:
        return () if self.known else ("tau2",)

    def _show(self) -> Job:
        variant = Variant.checked("ml", tau2=self.tau2 if self.known else None)
        shown = [plot for plot in self._plots if plot.on_show]
        plots = [plot for plot in shown if set(plot.names) <= set(variant.free)]
        for plot in shown:
            if plot in plots:
                plot.wait("Working this out…")
            else:
                plot.explain("τ² is known, so it has no profile.")
                plot.table = pd.DataFrame
        return _fill(self._counts().logs, variant, plots)


def _fill(logs: Floats, variant: Variant, plots: Sequence["_SinglePanel | _JointPanel"]) -> Job:
    found = GSSEstimate.of(logs, variant)
    for plot in plots:
        grid = {name: found.joint_values(name, 81) for name in plot.names}
        if isinstance(plot, _JointPanel):
            x, y = grid.values()
            yield partial(plot.show, found, x, y, found.joint_profile(grid))
        else:
            ((name, values),) = grid.items()
            ends = intervals.profile_interval(found, name, 0.95)
            yield partial(plot.show, found, values, found.profile(name, values), ends)


def _frame(axis: SteadyAxis, name: str, values: Floats) -> None:
    room = 0.04 * np.ptp(values)
    axis.fix(label(name), values[0] - room, values[-1] + room)


class _SinglePanel(Panel):
    def __init__(self, name: str) -> None:
        super().__init__(f"profile_{name}", f"Profile of {SYMBOLS[name]}")
        self.names = (name,)
        self.cut = self.trace(theme.GUIDE, "Cut-off")
        self.interval = self.trace(theme.TRIAL.solid(5), "Interval")
        self.curve = self.trace(_LOOK)
        self.best = self.trace(_LOOK.points(10), "Top")
        self.y.fix(charts.BELOW_TOP, -_DEPTH, 0.4)

    def show(
        self, found: GSSEstimate, values: Floats, heights: Floats, ends: Sequence[float]
    ) -> None:
        (name,), best = self.names, found.model.value(self.names[0])
        _frame(self.x, name, values)
        self.cut.draw(self.x.limits, [-CUT_95] * 2)
        self.curve.draw(values, np.maximum(heights - found.loglik, -10 * _DEPTH))
        self.best.draw([best], [0])
        self.interval.draw(np.clip(ends, *self.x.limits), [-CUT_95] * 2)
        self.table = lambda: pd.DataFrame({"loglik": heights}, pd.Index(values, name=name))
        low, high = (estimate(name, end) for end in ends)
        self.say(f"The estimate is {estimate(name, best)}. The 95 % interval is {low} to {high}.")


class _JointPanel(Panel):
    def __init__(self, first: str, second: str) -> None:
        super().__init__(
            f"joint_{first}_{second}", f"{SYMBOLS[first]} and {SYMBOLS[second]} together"
        )
        self.names = first, second
        self.map = charts.Contours(self, [_JOINT_CUT, 1.5, 0.6, 0.2], _LOOK, "95 %")
        self.boundary = self.trace(theme.TRIAL.points(9, "square"), "Boundary peak")
        self.interior = self.trace(theme.TRIAL.points(9), "Peak")

    def show(self, found: GSSEstimate, x: Floats, y: Floats, heights: Floats) -> None:
        (first, second), peaks = self.names, found.peaks
        for axis, name, values in (self.x, first, x), (self.y, second, y):
            _frame(axis, name, values)
        self.map.draw(x, y, heights - found.loglik)
        near = peaks.loglik > found.loglik - _JOINT_CUT
        near &= (peaks.kind != OBSERVATION_ONLY) | (second != "c")
        inside = peaks.kind == INTERIOR
        for trace, rows in (self.interior, near & inside), (self.boundary, near & ~inside):
            trace.draw(peaks.values(first)[rows], peaks.values(second)[rows])
        index = pd.MultiIndex.from_product([x.tolist(), y.tolist()], names=self.names)
        self.table = lambda: pd.DataFrame({"loglik": heights.ravel()}, index)
        self.say(
            f"Stronger blue is a higher likelihood. A larger {SYMBOLS[first]} with a smaller "
            f"{SYMBOLS[second]} fits almost as well."
        )
