"""Voila runs every cell before it shows anything. So most of a lesson's cells are put off."""

import ast
import re
from typing import Any

_FIGURE = re.compile(r"\bpw\.(\w*Explorer|Workbench)\(")
_QUESTION = re.compile(r"\blesson\.(ask|check|progress)\(")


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
    for at, (cell, size) in enumerate(zip(cells, sizes, strict=True)):
        question = bool(_QUESTION.search(cell.source))
        if at > last or (at not in (0, figure) and size and (size == 1 or question)):
            what = "figure" if _FIGURE.search(cell.source) else "question" if question else "result"
            cell.source = (
                "from popwidgets.teaching.later import Later\n"
                f"Later({cell.source!r}, globals(), {what!r})"
            )


def _statements(source: str) -> int:
    """How many there are; 0 if the cell cannot wait."""
    try:
        body = ast.parse(source).body
    except SyntaxError:
        return 0
    return len(body) if body and isinstance(body[-1], ast.Expr) else 0
