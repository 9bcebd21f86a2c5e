"""What the explorers share: presets, real counts, random draws, and messages for bad settings."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import ipywidgets as widgets

from ...core.shared import LogCounts, checks, log_counts
from ...core.shared.counts import require_usable
from ...data.bundled import headline_of, populations, title_of
from .base import BaseExplorer, Settings
from .controls import Control, button
from .settings import Setting, counts, dragged, from_data, one_of, optional, whole, zero_rule
from .streaming import Job


class Preset(NamedTuple):
    title: str
    settings: dict[str, Any]


def presets(**cases: Preset) -> Setting:
    """Make the `preset` setting.

    Choosing a preset also resets every setting that only the other presets change.
    """
    return Setting(None, optional(one_of(cases)), "The preset on show").tag(cases=cases)


class TopicExplorer(BaseExplorer):
    """A subclass provides `_build` and `_show`, and may add to `_resolve`."""

    #: A CSS class that arranges the panels; by default they are two to a row.
    LAYOUT: ClassVar[str] = "pw-pairs"

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.add_class(self.LAYOUT)

    def _show(self) -> Job:
        """To provide: as `_draw`. A ValueError's message is shown in the panels."""
        raise NotImplementedError

    def _hidden(self) -> Sequence[str]:
        """The controls that these settings have no use for."""
        return ()

    def _actions(self) -> Sequence[widgets.Widget]:
        return ()

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        if not self.has_trait("preset"):
            return before | asked
        cases = self._cases
        chosen = cases[asked["preset"]].settings if asked.get("preset") else {}
        settings = before | chosen | asked
        matches = (
            name
            for name, case in cases.items()
            if settings.get("data") is None and case.settings.items() <= settings.items()
        )
        return settings | {"preset": next(matches, None)}

    @cached_property
    def _cases(self) -> Mapping[str, Preset]:
        cases: dict[str, Preset] = self.trait_metadata("preset", "cases")
        usual = {name: self.trait_defaults(name) for c in cases.values() for name in c.settings}
        return {name: Preset(case.title, usual | case.settings) for name, case in cases.items()}

    def _preset_choice(self) -> Control:
        return self._form.choice("preset", "Preset", {})

    def _show_controls(self, settings: Settings) -> None:
        self._form.show(settings, self._hidden())

    def _draw(self) -> Job:
        settings = self._values()
        if self.has_trait("preset"):
            titles: dict[Any, str] = {name: case.title for name, case in self._cases.items()}
            if not settings["preset"]:
                titles[None] = "(your own settings)" if settings.get("data") is None else "(none)"
            self._form.controls["preset"].offer(titles)
        self._show_controls(settings)
        try:
            return self._show()
        except ValueError as error:
            for panel in self._panels:
                panel.explain(str(error))
            return iter(())


class Random(TopicExplorer):
    """For an explorer that simulates."""

    seed = Setting(1, whole(0), "Seed of the random draws")

    def new_draw(self) -> None:
        """Use new random draws, as the "New draw" button does. This adds 1 to `seed`.

        The draws otherwise stay fixed while the sliders move.
        """
        self.seed += 1

    def _actions(self) -> Sequence[widgets.Widget]:
        self._draw_button = button("draw", "New draw", "Use other random numbers", self.new_draw)
        return [self._draw_button]


class OnCounts(TopicExplorer):
    """For an explorer of real counts."""

    data = Setting(None, optional(counts), "The counts")
    zeros = Setting(None, optional(zero_rule), "What to do with zero counts")

    #: Whether None stands for a simulated series; otherwise it stands for the `USUAL` one.
    SIMULATES: ClassVar[bool] = False
    USUAL: ClassVar[str] = "redstart"

    def __init__(self, data: Any = None, **settings: Any) -> None:
        super().__init__(data=data, **settings)

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        settings = super()._resolve(before, asked)
        if settings["data"] is None and not self.SIMULATES:
            settings["data"] = populations()[self.USUAL].copy()
        if settings["data"] is not None and asked.keys() & {"data", "zeros"}:
            series = log_counts(settings["data"], settings["zeros"])
            require_usable(series.logs[None], 8, "this explorer")
            settings |= self._suited_to(series) | {k: v for k, v in asked.items() if k != "data"}
        return settings

    def _suited_to(self, series: LogCounts) -> Settings:
        """Return the values that other settings should take when these counts are chosen."""
        return {}

    def _counts(self) -> LogCounts:
        return log_counts(self.data, self.zeros)

    def _title(self) -> str:
        return title_of(self.data)

    def _headline(self) -> str:
        return headline_of(self.data)

    def _source(self, label: str = "Source") -> str:
        """Where the counts are from and what was done with their zeros, to end a caption."""
        credit = self.data.attrs.get("credit")
        return " ".join(filter(None, [self._counts().note, credit and f"{label}: {credit}."]))


class AtYear(OnCounts):
    """For an explorer that looks at one year of real counts. It has a slider called "year"."""

    year = from_data(dragged(0, whole(-(10**15)), "The year looked at"))

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        settings = super()._resolve(before, asked)
        years = log_counts(settings["data"], settings["zeros"]).years
        checks.whole("year", settings["year"], years[0], years[-1])
        return settings

    def _draw(self) -> Job:
        years = self._counts().years
        self._form.controls["year"].set_span((int(years[0]), int(years[-1])))
        return super()._draw()
