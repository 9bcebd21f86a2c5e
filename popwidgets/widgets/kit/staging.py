"""An explorer with only some of its panels and controls on show, for one step of a lesson."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import ipywidgets as widgets

from ...core.shared import checks
from . import parts
from .controls import button
from .form import Form
from .panel import Panel

Names: TypeAlias = str | Iterable[str]
Span: TypeAlias = tuple[float, float]
#: For the first panel, or for several by name.
Limits: TypeAlias = Span | Mapping[str, Span] | None


@dataclass(frozen=True)
class Stage:
    """The arguments of `BaseExplorer.stage`, checked."""

    panels: list[str]
    controls: list[str]
    hide: list[str]
    still: bool
    ghost: bool
    xlim: dict[str, Span]
    ylim: dict[str, Span]


def _names(what: str, given: Names, known: Collection[str]) -> list[str]:
    if not isinstance(given, Iterable):
        raise ValueError(f"{what} must be a name or a list of names, not {given!r}.")
    listed = [given] if isinstance(given, str) else list(given)
    if listed and not known:
        raise ValueError(f"{what} cannot be {listed[0]!r}: these panels have none.")
    return list(dict.fromkeys(checks.choice(what, name, known) for name in listed))


def _spans(what: str, given: Limits, panels: Sequence[str]) -> dict[str, Span]:
    if given is None:
        return {}
    checked = {}
    for name, span in (given if isinstance(given, Mapping) else {panels[0]: given}).items():
        checks.choice(f"A panel in {what}", name, panels)
        if not (isinstance(span, Sequence) and len(span) == 2):
            raise ValueError(f"{what} must be a pair such as (0, 5), not {span!r}.")
        low, high = (checks.number(what, end) for end in span)
        if low >= high:
            raise ValueError(f"{what} must have its lower end first, not {span!r}.")
        checked[name] = low, high
    return checked


class Staging:
    """Switches an explorer's body between a stage and everything that it has."""

    def __init__(
        self,
        explorer: widgets.Box,
        body: widgets.Box,
        form: Form,
        panels: Sequence[Panel],
        actions: Mapping[str, widgets.Button],
        redraw: Callable[[], None],
    ) -> None:
        self._explorer, self._form, self._redraw = explorer, form, redraw
        self._side, self._grid = body.children
        self._everything = self._side.children, self._grid.children
        self._panels = {panel.name: panel for panel in panels}
        self._controls = {name: each.widget for name, each in form.controls.items()} | dict(actions)
        self._reset = self._controls.pop("reset")
        self._toggle = button("everything", "", "", lambda: self._switch(not self._staged))
        self._foot = parts.box([], "pw-buttons", "pw-foot")
        self._stage, self._staged = Stage([], [], [], False, False, {}, {}), False
        #: The settings that the drag in progress has changed.
        self._dragging: Collection[str] = ()

    def set(
        self, panels: Names, controls: Names, hide: Names, still: bool, ghost: bool,
        xlim: Limits, ylim: Limits,
    ) -> None:  # fmt: skip
        """Go to this stage. If an argument is refused, nothing changes."""
        shown = _names("A panel", panels, self._panels)
        if not shown:
            raise ValueError(f"Name at least one panel, from {', '.join(self._panels)}.")
        layers = dict.fromkeys(layer for name in shown for layer in self._panels[name].layers)
        self._stage = Stage(
            shown,
            _names("A control", controls, self._controls),
            _names("A layer to hide", hide, layers),
            still,
            ghost,
            _spans("xlim", xlim, shown),
            _spans("ylim", ylim, shown),
        )
        if self._foot not in self._explorer.children:
            self._explorer.children = [*self._explorer.children, self._foot]
        self._switch(True)

    def come_back(self) -> None:
        """Go back to the stage, if everything is on show."""
        if self._stage.panels and not self._staged:
            self._switch(True)

    def restart(self) -> None:
        """Drop the ghosts, and put the axes back as they were at first."""
        stage, self._dragging = self._stage, ()
        for name, panel in self._panels.items():
            on_stage = self._staged and name in stage.panels
            panel.keep_ghosts(on_stage and stage.ghost)
            for axis, limits in (panel.x, stage.xlim), (panel.y, stage.ylim):
                axis.keep_still(on_stage and (stage.still or name in limits), limits.get(name))

    def before_change(self, old: Mapping[str, Any], new: Mapping[str, Any], drag: bool) -> None:
        """Keep pale copies of the curves. During a drag, the copies from its start are kept."""
        if old.get("data") is not new.get("data"):
            self.restart()
            return
        changed = {name for name in new if name != "data" and old[name] != new[name]}
        if changed and not (drag and changed.intersection(self._dragging)):
            for panel in self._panels.values():
                panel.leave_ghost(self._before(old, changed))
        self._dragging = changed if drag else ()

    def _before(self, old: Mapping[str, Any], changed: Collection[str]) -> str:
        """The ghosts' entry in the legend."""
        shown = [name for name in self._stage.controls if name in changed]
        readings = [self._form.controls[name].reading(old[name]) for name in shown]
        if "seed" in changed:
            readings.append("another draw")
        return f"Before ({', '.join(readings)})" if readings and all(readings) else "Before"

    def _switch(self, staged: bool) -> None:
        stage, self._staged = self._stage, staged
        for name, panel in self._panels.items():
            panel.put_on_show(not staged or name in stage.panels, with_options=not staged)
            panel.drawing.hidden = frozenset(stage.hide if staged else ())
        self._form.off_stage = self._form.controls.keys() - stage.controls if staged else ()
        chosen = (
            [self._controls[name] for name in stage.controls],
            [self._panels[name].box for name in stage.panels],
        )
        (self._explorer.add_class if staged else self._explorer.remove_class)("pw-staged")
        self._side.children, self._grid.children = chosen if staged else self._everything
        self._toggle.description = "Show everything" if staged else "Show less"
        self._toggle.tooltip = (
            "Show all the panels and controls" if staged else "Go back to this step's figure"
        )
        self._foot.children = [self._toggle, *([self._reset] if staged else [])]
        self._redraw()
