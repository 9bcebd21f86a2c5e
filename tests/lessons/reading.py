"""The lessons' notebooks and their words."""

import nbformat

from popwidgets.paths import lessons_folder

NOTEBOOKS = sorted(lessons_folder().glob("*.ipynb"))
LESSONS = [path for path in NOTEBOOKS if path.name != "index.ipynb"]
QUESTIONS = sorted(lessons_folder().glob("questions/*.toml"))


def cells(name, kind):
    notebook = nbformat.read(lessons_folder() / f"{name}.ipynb", 4)
    return [cell.source for cell in notebook.cells if cell.cell_type == kind]


def prose(name):
    """A notebook's text and that of its questions, on one line and with plain minus signs."""
    questions = [path.read_text("utf-8") for path in QUESTIONS if path.stem == name]
    return " ".join(" ".join(cells(name, "markdown") + questions).replace("−", "-").split())
