"""What the explorers of a table of several populations share: which counts, and which columns."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import pandas as pd
from pandas.api.types import is_list_like

from ...core.joint.census import Census, census, overlapping
from ...core.shared.counts import log_table
from ...data.bundled import load
from ...data.printed.joint import JOINT
from .base import Settings
from .controls import group
from .notation import FORMS
from .populations import in_words, printed_model
from .settings import Setting, one_of, optional, whole, zero_rule
from .streaming import Job
from .topic import TopicExplorer

_MOST = 10  # the most populations that can be fitted together
_SEED = 5  # this seed gives correlations near the paper's, in both of its examples
_EXAMPLES = {
    None: "None",
    "grasshoppers": "Grasshoppers (simulated)",
    "trout": "Bull trout (simulated)",
}


def _table(_: str, value: Any) -> pd.DataFrame:
    if not isinstance(value, pd.DataFrame) or value.shape[1] < 2 or value.columns.has_duplicates:
        raise ValueError("data must be a DataFrame with two or more differently named columns.")
    return value


def _names(_: str, value: Any) -> tuple[Any, ...]:
    return tuple(value) if is_list_like(value) else (value,)


def table_of(settings: Settings) -> pd.DataFrame:
    """Return the counts that these settings ask for. A paper's example has a fixed seed."""
    if not settings["estimates"]:
        data: pd.DataFrame = settings["data"]
        return data
    example, model = JOINT[settings["estimates"]], printed_model(settings["estimates"])
    years = pd.RangeIndex(1, example.years + 1, name="year")
    table = model.table(model.levels, years, pd.Index(example.names), _SEED)
    table.attrs = {"title": example.title, "simulated": True}
    return table


def in_sentence(error: ValueError) -> str:
    """Reword a fit's error message for a panel, with no names of arguments in it."""
    words = str(error).replace('covariance="shared"', "one correlation for all pairs")
    singular = "The covariance would be singular, and the likelihood unbounded. "
    return words.replace(singular, "").replace("transitions", "growth rates each")


class OnTable(TopicExplorer):
    """For an explorer of several populations that were counted in the same years."""

    data = Setting(None, optional(_table), "The counts")
    zeros = Setting(None, optional(zero_rule), "What to do with zero counts")
    estimates = Setting(None, optional(one_of(JOINT)), "Printed estimates to simulate counts from")
    columns = Setting(None, optional(_names), "The populations to fit")
    populations = Setting(None, optional(whole(0)), "How many populations to fit")
    form = Setting("ricker", one_of(FORMS), "Whether b multiplies N or ln N")

    def __init__(self, data: Any = None, **settings: Any) -> None:
        super().__init__(data=data, **settings)

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        afresh: Settings = {"estimates": None} if "data" in asked else {}
        afresh |= {"columns": None} if asked.keys() & {"data", "estimates"} else {}
        settings = before | afresh | asked
        if settings["data"] is None:
            settings["data"] = load("portal_plots")
        table, columns = table_of(settings), settings["columns"]
        logs = log_table(table, settings["zeros"])[1]
        columns = list(table.columns[overlapping(logs)] if columns is None else columns)
        if unknown := [name for name in columns if name not in table]:
            raise ValueError(f"The table has no column {unknown[0]!r}.")
        if asked.get("populations") is not None and asked.get("columns") is None:
            columns = sorted(table, key=lambda name: name not in columns)[: asked["populations"]]
        chosen = tuple(name for name in table if name in columns)
        return settings | {"columns": chosen, "populations": len(chosen)}

    def _table_controls(self) -> list[widgets.Widget]:
        form = self._form
        tooltip = "Simulate counts from the estimates that the paper prints"
        source = [form.tables(), form.choice("estimates", "Example", _EXAMPLES, tooltip)]
        number = form.slider("populations", "m number of populations", (2, _MOST), 1)
        return [group("", [*source, number, form.ticks("columns")])]

    def _hidden(self) -> Sequence[str]:
        hidden = ["data"] if self.estimates else []
        if self._table.shape[1] == 2:
            hidden.append("populations")
        return hidden

    def _draw(self) -> Job:
        self._table, controls = table_of(self._values()), self._form.controls
        controls["columns"].offer({name: in_words(name, 60) for name in self._table})
        controls["populations"].set_span((2, min(max(self._table.shape[1], 3), _MOST)))
        return super()._draw()

    def _census(self) -> Census:
        if not 2 <= len(self.columns) <= _MOST:
            raise ValueError(f"Tick from 2 to {_MOST} populations.")
        return census(self._table[list(self.columns)], self.zeros)

    def _headline(self) -> str:
        """The title of the panel that draws the counts. It says whether they are real."""
        about = self._table.attrs
        title = str(about.get("title", "Your table"))
        if about.get("simulated"):
            return f"{title} (simulated)"
        return f"{title}: real counts" if "credit" in about else title

    def _source(self) -> str:
        """Say where the counts are from, at the end of the caption of the panel that draws them."""
        if self.estimates:
            return "These are not the paper's counts: we simulated them from its estimates."
        credit = self._table.attrs.get("credit")
        return f"Source: {credit}." if credit else ""
