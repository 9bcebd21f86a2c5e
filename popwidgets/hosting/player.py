"""What the lesson player needs on a Voila page, where it cannot read the notebook's source.

In JupyterLab the browser extension reads the same things from the notebook and its folder.
"""

import re
from base64 import b64encode
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat

from ..paths import PICTURES, lessons_folder

GLOSSARY = "glossary.ipynb"

_GATE = re.compile(r"\blesson\.(predict|explain)\(")
_PICTURE = re.compile(rf"\]\(({PICTURES}/[\w-]+\.svg)\)")


def prepare(notebook: Any, folder: Path) -> None:
    """Put the drawings into the notebook. If it is a lesson, describe it for the page's template.

    The server hands out no files but notebooks, so a drawing has to travel inside its page.
    """
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _PICTURE.sub(lambda found: _inlined(folder, found[1]), cell.source)
    if not isinstance(options := notebook.metadata.get("popwidgets"), dict):
        return
    cells = [
        {
            "tags": cell.metadata.get("tags", []),
            "gate": cell.cell_type == "code" and bool(_GATE.search(cell.source)),
        }
        for cell in notebook.cells
    ]
    notebook.metadata["popwidgets_player"] = {
        "options": options,
        "cells": cells,
        "glossary": _glossary(folder),
    }


def _inlined(folder: Path, name: str) -> str:
    for home in folder, lessons_folder():
        with suppress(OSError):
            return f"](data:image/svg+xml;base64,{b64encode((home / name).read_bytes()).decode()})"
    return f"]({name})"


def _glossary(folder: Path) -> str:
    """The Markdown of the folder's own glossary; of the bundled one if that cannot be read."""
    for home in folder, lessons_folder():
        with suppress(OSError, ValueError, AttributeError):
            cells = nbformat.reader.reads((home / GLOSSARY).read_text("utf-8")).cells
            return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return ""
