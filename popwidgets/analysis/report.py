"""An analysis as one HTML file. Jinja escapes all text that is not wrapped in `Markup`."""

from collections.abc import Iterator, Sequence
from importlib.resources import files

from jinja2 import Environment
from markupsafe import Markup

from .._version import __version__
from ..core.shared.result import figures
from . import summary
from .papers import PAPERS, SHARED_METHOD
from .question import Answer, Question

ANSWERS_CSS = (files(__package__) / "answers.css").read_text(encoding="utf-8")
_ROWS = 10  # of a long table


def page(
    asked: Question,
    outcomes: summary.Outcomes,
    pictures: Sequence[tuple[str, str]],
    title: str,
    remarks: str,
) -> str:
    """The whole report. `pictures` has the SVG and the caption of each figure."""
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
            figures=[(Markup(svg), caption) for svg, caption in pictures],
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
            part = f": the first {_ROWS} of {len(table)}" if len(table) > _ROWS else ""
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
