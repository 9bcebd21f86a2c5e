"""A folder of students' progress files as one table."""

from pathlib import Path
from typing import Any

import pandas as pd

from ..paths import lessons_folder
from .progress import LARGEST, Progress
from .questions import read_questions


def gradebook(folder: Path) -> pd.DataFrame:
    """A row for each JSON file in the folder or below it; one that cannot be read says why.

    Each lesson that anyone began has a column for the questions `answered`, and one for the marked
    ones `solved`. Their headings give the most that is possible.
    """
    if not folder.is_dir():
        raise ValueError(f"There is no folder called {folder}.")
    files = sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".json")
    if not files:
        raise ValueError(f"There are no .json files in {folder}.")
    lessons = {
        path.stem: read_questions(path) for path in lessons_folder().glob("questions/*.toml")
    }
    rows = {}
    for path in files:
        progress, row = Progress(), dict[str, Any]()
        try:
            with path.open("rb") as file:
                keys = progress.load(file.read(LARGEST + 1))
        except (ValueError, OSError) as error:
            keys, row["problem"] = [], str(error)
        for lesson in {lesson for lesson, _ in keys}:
            # The questions of a lecturer's own lesson are known only from the progress file.
            known = lessons.get(lesson)
            asked = list(known or (key for each, key in keys if each == lesson))
            marked = [key for key in asked if not known or known[key].kind != "predict"]
            answered, solved = progress.tally(lesson, asked, marked)
            for what, count, most in ("answered", answered, asked), ("solved", solved, marked):
                row[f"{lesson}: {what} of {len(most)}" if known else f"{lesson}: {what}"] = count
        rows[path.relative_to(folder).as_posix()] = {"name": progress.name} | row
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="file"))
    counts = sorted(table.columns.difference(["name", "problem"]))
    table = table.reindex(columns=["name", *counts, "problem"])
    readable = table["problem"].isna()
    table[counts] = table[counts].fillna(0).where(readable, axis=0).astype("Int64")
    return table
