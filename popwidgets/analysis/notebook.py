"""A notebook that repeats an analysis. A user's text goes into it only as string literals."""

import textwrap
from collections.abc import Iterable, Sequence
from numbers import Integral

import nbformat
from nbformat import v4

from .._version import __version__
from .papers import PAPERS
from .question import Question

_IMPORTS = "import pandas as pd\nfrom numpy import nan\n\nimport popwidgets as pw\n\n"
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def text(asked: Question, suited: Iterable[str]) -> str:
    settings = "\n".join(f"{name} = {_literal(value)}" for name, value in asked.settings.items())
    arguments = "".join(f"    {name}={name},\n" for name in asked.settings)
    cells = [
        v4.new_markdown_cell(
            f"# Density dependence in your counts\n\nMade by popwidgets {__version__}. The counts "
            "and the seed are below, so running every cell gives the report's numbers."
        ),
        v4.new_code_cell(_IMPORTS + _counts(asked)),
        v4.new_code_cell(
            f"{settings}\n\nanalysis = pw.analyse(\n    counts,\n{arguments})\nanalysis"
        ),
        v4.new_code_cell("analysis.numbers"),
        v4.new_markdown_cell("## Each method by itself\n\nHere is where to go further."),
        v4.new_code_cell("series = counts[population].dropna()"),
        *(v4.new_code_cell(f"# {PAPERS[key].authors}\n{PAPERS[key].call}") for key in suited),
    ]
    for number, cell in enumerate(cells, 1):
        cell.id = f"cell-{number}"
    return str(nbformat.writes(v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})))


def _literal(value: object) -> str:
    if isinstance(value, Integral):
        return str(int(value))
    if value is None or isinstance(value, float):
        return str(value)
    return repr(str(value))


def _counts(asked: Question) -> str:
    counts = asked.counts
    columns = "".join(
        f"        {_literal(name)}: [\n{_wrapped(column.tolist())}\n        ],\n"
        for name, column in counts.items()
    )
    index = f'pd.RangeIndex({counts.index[0]}, {counts.index[-1] + 1}, name="year")'
    credit = {key: str(counts.attrs[key]) for key in ("source", "citation") if key in counts.attrs}
    attrs = f"counts.attrs = {credit!r}\n" if credit else ""
    return f"counts = pd.DataFrame(\n    {{\n{columns}    }},\n    index={index},\n)\n{attrs}counts"


def _wrapped(values: Sequence[float]) -> str:
    indent = " " * 12
    listed = ", ".join(map(repr, values)) + ","
    return textwrap.fill(
        listed, 100, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
