"""An analysis as one HTML file. Jinja escapes whatever is not marked as ours."""

from collections.abc import Iterator
from importlib.resources import files

import numpy as np
import pandas as pd
from jinja2 import Environment
from markupsafe import Markup

from .._version import __version__
from ..core.shared import autocorrelation
from ..core.shared.result import figures
from . import summary
from .figures import Style, chart
from .papers import PAPERS, SHARED_METHOD
from .question import Answer, Question

ANSWERS_CSS = (files(__package__) / "answers.css").read_text(encoding="utf-8")
#: For each paper's risk, here and in the workbench.
STYLES: dict[str, Style] = {
    "state_space": ("#2583D6", "none"),
    "six_models": ("#E69F00", "12 4"),
    "fifty_models": ("#CC79A7", "9 3 2 3"),
    "joint": ("#009E73", "5 2"),
    "life_history": ("#D55E00", "2 3"),
}

_DATA, _GUIDE = ("#7d7d7d", "points"), ("#8f8f8f", "2 3")
_ROWS = 10  # of a long table


def page(
    asked: Question, outcomes: summary.Outcomes, risks: pd.DataFrame, title: str, remarks: str
) -> str:
    source = (files(__package__) / "report.html").read_text(encoding="utf-8")
    own = asked.counts[asked.population].dropna()
    span = f", from {own.index[0]} to {own.index[-1]}" if len(own) else ""
    return (
        Environment(autoescape=True)
        .from_string(source)
        .render(
            title=title.strip() or f"Density dependence in {asked.population}",
            about=f"The population is “{asked.population}”, with {len(own)} counts{span}.",
            conclusion=summary.overall(outcomes, asked),
            summary=Markup(summary.summary_html(outcomes, asked)),
            answers_css=Markup(ANSWERS_CSS),
            remarks=remarks.strip(),
            figures=[Markup(each) for each in _figures(asked, outcomes, risks)],
            shared_method=SHARED_METHOD,
            sections=[(PAPERS[key], each, list(_tables(each))) for key, each in outcomes.items()],
            provenance=list(_provenance(asked)),
            counts=Markup(asked.counts.to_html(float_format="{:.10g}".format, na_rep="", border=0)),
        )
    )


def _tables(outcome: Answer | str) -> Iterator[tuple[str, Markup]]:
    for name, table in outcome.tables.items() if isinstance(outcome, Answer) else ():
        if name not in ("states", "correlogram"):  # these are in the figures
            top = table.head(_ROWS).dropna(axis=1, how="all")
            part = f": the first {_ROWS} of {len(table)}" * (len(table) > _ROWS)
            yield (
                name.capitalize() + part,
                Markup(top.to_html(float_format=figures, na_rep="", border=0)),
            )


def _provenance(asked: Question) -> Iterator[str]:
    about = asked.counts.attrs
    for key in "title", "units", "source", "citation", "licence":
        if about.get(key):
            yield f"{key.capitalize()}: {about[key]}"
    yield from about.get("notes", ())
    settings = ", ".join(f"{name} = {value}" for name, value in asked.settings.items())
    yield f"Made by popwidgets {__version__}, with {settings}."


def _figures(asked: Question, outcomes: summary.Outcomes, risks: pd.DataFrame) -> Iterator[str]:
    if not any(isinstance(each, Answer) for each in outcomes.values()):
        if (own := asked.counts[asked.population]).notna().any():
            yield chart({"Counts": (own, _DATA)}, "Year", "Count", "The counts.")
        return
    logs = pd.Series(asked.series.logs, asked.series.index)
    lines = {"Counts": (logs, _DATA), "Threshold": (pd.Series(asked.floor, logs.index), _GUIDE)}
    if isinstance(fit := outcomes.get("state_space"), Answer):
        lines["Smoothed by the state-space model"] = (
            fit.tables["states"]["smoothed"],
            STYLES["state_space"],
        )
    yield chart(lines, "Year", "Log abundance, ln N", "Figure 1. The counts, on a log scale.")

    last = autocorrelation.default_lags(len(logs))
    acf = pd.Series(autocorrelation.sample(logs.to_numpy(), last))
    chance = pd.Series(2 / np.sqrt(logs.count()), acf.index)
    limits = pd.concat([chance, chance[:1] * np.nan, -chance])
    caption = "Figure 2. The autocorrelation of the log counts. A swing below 0 points to cycles."
    lines = {"Sample": (acf, _DATA), "Limits of chance": (limits, _GUIDE)}
    yield chart(lines, "Lag (years)", "Autocorrelation", caption, (-1.05, 1.05))

    if risks.size:
        lines = {PAPERS[key].title: (100 * risks[key], STYLES[key]) for key in risks.columns}
        caption = (
            f"Figure 3. The chance of having fallen to {asked.threshold:g}, by each method's model."
        )
        yield chart(lines, "Years ahead", "Chance (%)", caption, (-3, 103))
