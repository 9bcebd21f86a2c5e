"""The lessons' notebooks and their words."""

import ast

import nbformat
import numpy as np
import pandas as pd

import popwidgets as pw
from popwidgets.paths import lessons_folder

NOTEBOOKS = sorted(lessons_folder().glob("*.ipynb"))
LESSONS = [path for path in NOTEBOOKS if path.name[0].isdigit()]
QUESTIONS = sorted(lessons_folder().glob("questions/*.toml"))


def cells(name, kind):
    notebook = nbformat.read(lessons_folder() / f"{name}.ipynb", 4)
    return [cell.source for cell in notebook.cells if cell.cell_type == kind]


def prose(name):
    """A notebook's text and that of its questions, on one line and with plain minus signs."""
    questions = [path.read_text("utf-8") for path in QUESTIONS if path.stem == name]
    return " ".join(" ".join(cells(name, "markdown") + questions).replace("−", "-").split())


def shown(name, start, **known):
    """Run the lesson's cell that starts so, with these names known, and return its result."""
    (source,) = [each for each in cells(name, "code") if each.startswith(start)]
    return run(source, {"np": np, "pd": pd, "pw": pw, "redstart": pw.load("redstart"), **known})


def run(source, names):
    """Run a cell, and return the value that it ends in."""
    *statements, last = ast.parse(source).body
    exec("\n".join(map(ast.unparse, statements)), names)
    return eval(ast.unparse(last), names)


def says(name, *phrases):
    text = prose(name)
    missing = [phrase for phrase in phrases if phrase not in text]
    assert not missing, missing
