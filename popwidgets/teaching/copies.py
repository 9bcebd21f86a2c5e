"""Hand out the lessons. Students' and solution copies are made from the same notebooks."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from ..paths import PICTURES, lessons_folder, teachers_notes
from .questions import Question, read_questions


class Copied(NamedTuple):
    """Names of files."""

    written: list[str]
    #: Files that were left alone because they differ: a student's work, or an older release.
    kept: list[str]


def copy_lessons(folder: Path, solutions: bool = False) -> Copied:
    """Write each notebook and picture that is not already in `folder`. None is ever replaced."""
    if folder.is_file():
        raise ValueError(f"{folder} is a file, not a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    copied = Copied([], [])
    for source in sorted(lessons_folder().glob("*.ipynb")):
        content = _solved(source) if solutions else source.read_bytes()
        target = folder / source.name
        if _write_new(target, content):
            copied.written.append(source.name)
        elif not target.is_file() or target.read_bytes() != content:
            copied.kept.append(source.name)
    (folder / PICTURES).mkdir(exist_ok=True)
    for source in (lessons_folder() / PICTURES).iterdir():
        _write_new(folder / PICTURES / source.name, source.read_bytes())
    return copied


def _write_new(target: Path, content: bytes) -> bool:
    """Write a file unless it exists, and say whether it was written."""
    try:
        with target.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    return True


def _solved(source: Path) -> bytes:
    """Return a notebook's solution copy. It has the answers and the teacher's notes, uncovered."""
    notebook, cells = nbformat.read(source, 4), []
    name = re.search(r'pw\.Lesson\("(.*?)"', "".join(cell.source for cell in notebook.cells))
    questions = read_questions(source.parent / "questions" / f"{name[1]}.toml") if name else {}
    for cell in notebook.cells:
        if cell.source.startswith("lesson.explain("):
            continue
        cells.append(cell)
        cell.source = cell.source.replace("lesson.predict(", "lesson.ask(")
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
            cells[-1].metadata = cell.metadata  # so that it stays in its question's box
    if notes := _notes(source.stem):
        cells.insert(1, _markdown(f"## Teacher's notes\n{notes}", "teachers-notes"))
    notebook.cells = cells
    return f"{nbformat.writes(notebook)}\n".encode()


def _answer(question: Question) -> str:
    right = f"`{question.right.answer}`" if question.kind == "code" else question.right.answer
    return f"> **Solution.** {right}\n>\n> {' '.join(question.worked.split())}"


def _notes(name: str) -> str:
    """The section of the teacher's notes for a page: "## 2B. …" for "02b-fitting"."""
    if not (page := re.match(r"0?(\d+)([a-z]?)-", name)):
        return ""
    heading = rf"^## {page[1]}{page[2].upper() or 'A?'}\. .*?$"
    found = re.search(rf"(?ms){heading}(.*?)(?=^## |\Z)", teachers_notes().read_text("utf-8"))
    return found[1].rstrip() if found else ""


def _markdown(source: str, name: str) -> Any:
    return nbformat.v4.new_markdown_cell(source, id=name)
