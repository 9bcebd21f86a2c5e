"""The likelihood as a landscape, and the peak that a hill-climber ends on."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.shared import Floats, Indices
from ..core.state_space.estimate import GSSEstimate
from ..core.state_space.landscape import Landscape
from ..core.state_space.peaks import INTERIOR, KINDS, OBSERVATION_ONLY
from ..core.state_space.surface import LIMIT, METHODS
from ..core.state_space.variant import Variant
from .kit import charts, theme
from .kit.controls import button, group
from .kit.notation import label, number, percent
from .kit.panel import Panel
from .kit.pointer import Clicks
from .kit.settings import Setting, dragged, one_of, within
from .kit.streaming import Filling, Job, Latest
from .kit.topic import OnCounts

_SHARE = "Process share of the noise"
_CS, _SHARES = LIMIT * np.sin(np.linspace(-1, 1, 141) * np.pi / 2), np.linspace(0, 1, 81) ** 1.5
_STARTS = np.array(np.meshgrid(np.linspace(-0.96, 0.96, 25), np.linspace(0.025, 0.975, 18)))
_FRAMES, _FRAME = 30, 0.05  # the frames in the animation of a climb, and seconds per frame

#: In the order of KINDS: what to call a peak of that kind, and how to mark the starts of its basin.
_ENDS = [
    ("an interior peak", "Interior", theme.ESTIMATES["ml"].points(11)),
    ("a peak with no observation error", "τ² = 0", theme.ESTIMATES["ls"].points(10, "square")),
    ("level ground with no process noise", "σ² = 0", theme.DATA.points(5)),
    ("a peak at the limit of stability", "c = ±1", theme.ESTIMATES["reml"].points(6, "square")),
]


class _Map(NamedTuple):
    land: Landscape
    found: GSSEstimate
    heights: Floats

    def places(self) -> Floats:
        """The c and the share of each peak."""
        c, sigma2, tau2 = self.found.peaks.params.T[1:]
        return np.array([c, sigma2 / (sigma2 + tau2)])

    def kinds(self, ends: Floats) -> Indices:
        """What kind of place each climb ended in."""
        c, share = ends
        flat = self.found.peaks.loglik[self.found.peaks.kind == OBSERVATION_ONLY][0]
        level = np.abs(self.land.height(c, share) - flat) < 1e-4
        return np.select([level, np.abs(c) > LIMIT - 1e-3, share > 0.999], [2, 3, 1], INTERIOR)


class LandscapeExplorer(OnCounts):
    """Watch a search climb the likelihood from a starting point that you choose.

    Why can a fit end on the wrong peak? The likelihood of the state-space model often has several
    peaks, as Dennis et al. (2006) warn. A search that only goes uphill stops on whichever peak it
    reaches first. Lesson 2B uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "landscape": a map of the likelihood, with the path of the search. Click on it to start there.
    - "basins": a grid of starting points, each marked with the kind of peak that it leads to.

    Parameters
    ----------
    data : list, array or Series indexed by year, optional
        The counts, which are abundances and not logs. The default is the American Redstart.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it, a zero count
        is an error.
    method : {"ml", "reml"}
        Fit by maximum likelihood, or by restricted maximum likelihood.
    c : float
        The carry-over at which the search starts, from -1 to 1.
    share : float
        The process's share of the noise at which the search starts, from 0 to 1. This share is
        sigma2 / (sigma2 + tau2).

    Examples
    --------
    >>> import popwidgets as pw
    >>> path = pw.LandscapeExplorer(c=0.6, share=0.4).tables()["landscape"]
    >>> path[["c", "share"]].iloc[-1].round(2).tolist()
    [0.79, 0.3]
    """

    LAYOUT = "pw-tall"

    method = Setting("ml", one_of(METHODS), "Likelihood")
    c = dragged(-0.3, within(-1, 1), "Starting carry-over")
    share = dragged(0.95, within(0, 1), "Starting process share")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        start = [
            form.slider("c", "c to start from", (-1.0, 1.0), 0.01),
            form.slider("share", "Process share to start from", (0.0, 1.0), 0.01),
        ]
        self._land, self._basins = _LandPanel(), _BasinPanel()
        self._clicks = [Clicks(panel, self._start_at) for panel in (self._land, self._basins)]
        self._maps: Latest[_Map] = Latest()
        self._survey: Filling[Indices] = Filling(self._basins)
        controls = [
            group("", [form.data(), form.method()]),
            group("Click a start, or set it", start),
        ]
        return controls, [self._land, self._basins]

    def _actions(self) -> Sequence[widgets.Widget]:
        return [button("climb", "Climb again", "Replay the climb", self.update)]

    def _start_at(self, c: float, share: float) -> None:
        self.update(c=round(np.clip(c, -1, 1), 2), share=round(np.clip(share, 0, 1), 2))

    def _show(self) -> Job:
        logs = self._counts().logs
        key = logs.tobytes(), self.method
        chart = self._maps.get(key)
        if chart is None:
            land, found = (
                Landscape(logs, self.method),
                GSSEstimate.of(logs, Variant(self.method)),
            )
            chart = self._maps.put(key, _Map(land, found, land.height(_CS[:, None], _SHARES)))
            self._land.survey(chart)
        self._land.retitle(f"Likelihood map: {self._title()}")
        start = np.array([[self.c], [self.share]])
        self._land.show(chart, start.T, arrived=False)
        basins = self._survey.start(key, _ends(chart), partial(self._basins.show, chart))
        return chain(self._climb(chart, start), basins)

    def _climb(self, chart: _Map, start: Floats) -> Job:
        path = chart.land.climb(start)[..., 0]
        travelled = np.cumsum(np.hypot(*np.diff(path, axis=0, prepend=path[:1]).T))
        for step in np.unique(
            np.searchsorted(travelled, np.linspace(0, 0.99 * travelled[-1], _FRAMES))
        ):
            yield partial(self._land.show, chart, path[: step + 1], arrived=False)
        yield partial(self._land.show, chart, path, arrived=True)


def _ends(chart: _Map) -> Iterator[Indices]:
    yield chart.kinds(chart.land.climb(_STARTS.reshape(2, -1))[-1])


def _frame(panel: Panel) -> None:
    panel.x.fix(label("c"), -1.04, 1.04)
    panel.y.fix(_SHARE, -0.03, 1.03)


class _LandPanel(Panel):
    def __init__(self) -> None:
        super().__init__("landscape", "Likelihood landscape")
        drops = [3.0, 0.055, 0.2, 0.7, 1.5, 6.0]
        self.map = charts.Contours(self, drops, theme.ESTIMATES["ml"], "Edge of the 95 % region")
        self.boundary = self.trace(theme.DATA.points(13, "square"), "Boundary peak")
        self.interior = self.trace(theme.DATA.points(15), "Interior peak")
        self.path = self.trace(theme.TRIAL.solid(2.5))
        self.start = self.trace(theme.TRIAL.points(7, "square"), "Start")
        self.climber = self.trace(theme.TRIAL.points(10), "Climber")
        _frame(self)

    def survey(self, chart: _Map) -> None:
        peaks = chart.found.peaks
        self.map.draw(_CS, _SHARES, chart.heights - chart.found.loglik)
        self.interior.draw(*chart.places()[:, peaks.kind == INTERIOR])
        self.boundary.draw(*chart.places()[:, ~np.isin(peaks.kind, [INTERIOR, OBSERVATION_ONLY])])

    def show(self, chart: _Map, path: Floats, arrived: bool) -> float:
        self.path.draw(*path.T)
        self.start.draw(*path[:1].T)
        self.climber.draw(*path[-1:].T)
        if not arrived:
            self.table = None
            self.say("The climber is on its way up…", unfinished=True)
            return _FRAME
        heights, (c, share) = chart.land.height(*path.T), path[-1]
        columns = {"c": path[:, 0], "share": path[:, 1], "loglik": heights}
        self.table = lambda: pd.DataFrame(columns).rename_axis("step")
        short = chart.found.loglik - heights[-1]
        gap = number(short, 1 if short > 1 else 2)
        verdict = "the highest on the map" if short < 0.002 else f"{gap} below the highest"
        place = _ENDS[chart.kinds(path[-1:].T)[0]][0]
        self.say(
            f"Stronger blue is a higher likelihood. The climber stopped on {place}, "
            f"at c = {number(c)} and a process share of {number(share)}. The log-likelihood there "
            f"is {number(heights[-1])}, which is {verdict}."
        )
        return 0.0


class _BasinPanel(Panel):
    def __init__(self) -> None:
        super().__init__("basins", "Where each start ends")
        self.basins = [self.trace(look, name) for _, name, look in _ENDS]
        _frame(self)

    def show(self, chart: _Map, parts: list[Indices]) -> None:
        (kinds,), starts = parts, _STARTS.reshape(2, -1)
        for kind, trace in enumerate(self.basins):
            trace.draw(*starts[:, kinds == kind])
        columns = {"c": starts[0], "share": starts[1], "ends": KINDS[kinds]}
        self.table = lambda: pd.DataFrame(columns).rename_axis("start")
        shares = [
            f"{percent(np.mean(kinds == kind))} on {_ENDS[kind][0]}" for kind in np.unique(kinds)
        ]
        self.say(f"A climber set out from each mark. Where they stopped: {'; '.join(shares)}.")
