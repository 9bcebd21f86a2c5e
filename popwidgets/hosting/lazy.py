"""Voila runs every cell before it shows anything. So most of a lesson's cells are put off."""

import ast
import re
from typing import Any
from uuid import uuid4

from nbformat.v4 import new_code_cell, new_output

_FIGURE = re.compile(r"\bpw\.(\w*Explorer|Workbench)\(")
_QUESTION = re.compile(r"\blesson\.(ask|check|explain|predict|progress)\(")


def defer_cells(notebook: Any) -> None:
    """If the notebook's metadata ask for it, leave only its first cell and first figure to run.

    What comes before that figure and defines a name runs too. So does a cell that cannot wait,
    because it is not plain Python that ends in a value; and then so does all that is above it.
    """
    if not notebook.metadata.get("popwidgets", {}).get("lazy"):
        return
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    sizes = [_statements(cell.source) for cell in cells]
    figure = next((at for at, cell in enumerate(cells) if _FIGURE.search(cell.source)), 0)
    last = max([figure, *(at for at, size in enumerate(sizes) if not size)])
    waiting = []
    for at, (cell, size) in enumerate(zip(cells, sizes, strict=True)):
        question = bool(_QUESTION.search(cell.source))
        if at > last or (at not in (0, figure) and size and (size == 1 or question)):
            what = "figure" if _FIGURE.search(cell.source) else "question" if question else "result"
            waiting.append((key := uuid4().hex, cell.source, what))
            # The page's template shows this view, so the cell needs no trip to the kernel.
            cell.source, cell.metadata["popwidgets_output"] = "", _view(key)
    if waiting:
        code = f"from popwidgets.teaching.later import put_off\nput_off({waiting!r}, globals())"
        notebook.cells.append(new_code_cell(code))


def _view(key: str) -> Any:
    view = {"model_id": key, "version_major": 2, "version_minor": 0}
    return new_output("display_data", {"application/vnd.jupyter.widget-view+json": view})


def _statements(source: str) -> int:
    """How many there are; 0 if the cell cannot wait."""
    try:
        body = ast.parse(source).body
    except SyntaxError:
        return 0
    return len(body) if body and isinstance(body[-1], ast.Expr) else 0
