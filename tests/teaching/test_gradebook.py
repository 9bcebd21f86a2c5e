"""`popwidgets progress`."""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from popwidgets.cli import main
from popwidgets.paths import lessons_folder
from popwidgets.teaching.questions import read_questions

LESSON = "01-density-dependence"


def saved(name, verdicts):
    records = {
        key: {"attempts": [{"answer": "x", "correct": right}], "hints": 0, "revealed": False}
        for key, right in verdicts.items()
    }
    content = {"format": "popwidgets-progress", "version": 1, "name": name}
    return json.dumps(content | {"lessons": {LESSON: records}})


def test_a_row_for_each_file_whatever_is_in_it(tmp_path, capsys):
    questions = read_questions(lessons_folder() / "questions" / f"{LESSON}.toml")
    marked = [key for key, each in questions.items() if each.kind != "predict"]
    guess = next(key for key in questions if key not in marked)
    (tmp_path / "a.json").write_text(
        saved("=1+1", {marked[0]: True, marked[1]: False, guess: True})
    )
    (tmp_path / "group b").mkdir()
    shutil.copy(Path(__file__).with_name("progress-v1.json"), tmp_path / "group b" / "b.JSON")
    (tmp_path / "c.json").write_text(saved("cut short", {})[:-5])
    (tmp_path / "essay.txt").write_text("not progress")

    main(["progress", str(tmp_path)])
    out, errors = capsys.readouterr()
    table = pd.read_csv(io.StringIO(out), index_col="file")
    assert list(table.index) == ["a.json", "c.json", "group b/b.JSON"]
    columns = [f"{LESSON}: answered of {len(questions)}", f"{LESSON}: solved of {len(marked)}"]
    assert table.loc["a.json", ["name", *columns]].tolist() == ["'=1+1", 3, 1]
    assert table.loc["group b/b.JSON", ["name", *columns]].tolist() == ["Å learner", 0, 0]
    assert table.loc["group b/b.JSON", "questions: answered"] == 5
    assert table.loc["c.json"].dropna().index.tolist() == ["problem"]
    assert "could not be read: 1" in errors


def test_the_output_never_replaces_a_file(tmp_path):
    (tmp_path / "a.json").write_text(saved("A", {}))
    command = ["progress", str(tmp_path), "-o", str(tmp_path / "marks.csv")]
    main(command)
    assert pd.read_csv(tmp_path / "marks.csv")["name"].tolist() == ["A"]
    (tmp_path / "marks.csv").write_text("with my remarks")
    with pytest.raises(SystemExit, match=r"marks\.csv already exists"):
        main(command)
    assert (tmp_path / "marks.csv").read_text() == "with my remarks"


def test_a_folder_with_no_progress_files_gets_a_sentence(tmp_path):
    with pytest.raises(SystemExit, match=r"no \.json files"):
        main(["progress", str(tmp_path)])
    with pytest.raises(SystemExit, match="no folder"):
        main(["progress", str(tmp_path / "typo")])
