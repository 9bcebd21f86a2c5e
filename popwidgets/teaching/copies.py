"""Hand out the lessons. Students' and solution copies are made from the same notebooks."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from ..paths import lessons_folder, teachers_notes
from .questions import Question, read_questions


class Copied(NamedTuple):
    """Names of files."""

    written: list[str]
    #: Already there, and different: a student's own, or another release's.
    kept: list[str]


def copy_lessons(folder: Path, solutions: bool = False) -> Copied:
    """Write each notebook that is not already in `folder`. No file is ever replaced."""
    if folder.is_file():
        raise ValueError(f"{folder} is a file, not a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    copied = Copied([], [])
    for source in sorted(lessons_folder().glob("*.ipynb")):
        content = _solved(source) if solutions else source.read_bytes()
        target = folder / source.name
        try:
            with target.open("xb") as file:
                file.write(content)
            copied.written.append(source.name)
        except FileExistsError:
            if not target.is_file() or target.read_bytes() != content:
                copied.kept.append(source.name)
    return copied


def _solved(source: Path) -> bytes:
    """With the exercises filled in, each answer below its question, and the teacher's notes."""
    notebook, file = nbformat.read(source, 4), source.parent / "questions" / f"{source.stem}.toml"
    questions, cells = read_questions(file) if file.exists() else {}, []
    for cell in notebook.cells:
        cells.append(cell)
        cell.source = cell.source.replace("<details>", "<details open>")
        if cell.cell_type == "code" and (
            asked := re.search(r'lesson\.(?:ask|check)\("(.*?)"', cell.source)
        ):
            question = questions[asked[1]]
            if question.kind == "code":
                cell.source = cell.source.replace(
                    question.starter, question.completed(question.right)
                )
            cells.append(_markdown(_answer(question), f"{cell.id}-solution"))
    if notes := _notes(source.stem):
        cells.insert(1, _markdown(f"## Teacher's notes\n{notes}", "teachers-notes"))
    notebook.cells = cells
    return f"{nbformat.writes(notebook)}\n".encode()


def _answer(question: Question) -> str:
    right = f"`{question.right.answer}`" if question.kind == "code" else question.right.answer
    return f"> **Solution.** {right}\n>\n> {' '.join(question.worked.split())}"


def _notes(name: str) -> str:
    number = name.partition("-")[0]
    if not number.isdecimal():
        return ""
    found = re.search(
        rf"(?ms)^## {int(number)}\. .*?$(.*?)(?=^## |\Z)", teachers_notes().read_text("utf-8")
    )
    return found[1].rstrip() if found else ""


def _markdown(source: str, name: str) -> Any:
    return nbformat.v4.new_markdown_cell(source, id=name)
