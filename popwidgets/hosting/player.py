"""What the lesson player needs on a Voila page, where it cannot read the notebook's source.

In JupyterLab the browser extension reads the same things from the notebook and its folder.
"""

import json
import re
from base64 import b64encode
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat

from ..paths import PICTURES, lessons_folder

GLOSSARY = "glossary.ipynb"

# What a code cell does for the player. lab.js has the same patterns.
_CALLS = {
    "gate": re.compile(r"\blesson\.(predict|explain)\("),
    "question": re.compile(r"""\blesson\.(?:ask|check|explain|predict)\(\s*["']([^"']+)"""),
    "lesson": re.compile(r"""\bLesson\(\s*["'](?:[^"']*/)?([^"'/]+?)(?:\.toml)?["']"""),
}
_PAGE = re.compile(r"\]\(([\w-]+\.ipynb)\)")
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
    notebook.metadata["popwidgets_player"] = {
        "options": options,
        "cells": [_describe(cell) for cell in notebook.cells],
        "glossary": _glossary(folder),
        "pages": _listed_pages(notebook, folder),
    }


def _describe(cell: Any) -> dict[str, Any]:
    code = "".join(cell["source"]) if cell["cell_type"] == "code" else ""
    calls = {name: found[1] for name, call in _CALLS.items() if (found := call.search(code))}
    return {"tags": cell["metadata"].get("tags", []), **calls}


def _listed_pages(notebook: Any, folder: Path) -> dict[str, list[dict[str, Any]]]:
    """The cells with questions on each page that the index lists, so that it can show progress."""
    lists = [cell.source for cell in notebook.cells if "course" in cell.metadata.get("tags", [])]
    pages = {}
    for name in dict.fromkeys(_PAGE.findall("".join(lists))):
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            cells = map(_describe, json.loads((folder / name).read_bytes())["cells"])
            pages[name] = [cell for cell in cells if len(cell) > 1]
    return pages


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
