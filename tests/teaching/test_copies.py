"""`popwidgets copy`, for students and with the solutions."""

import re

import nbformat
import pytest

from popwidgets.cli import main
from popwidgets.paths import lessons_folder
from tests.lessons.reading import LESSONS

NOTEBOOKS = sorted(lessons_folder().glob("*.ipynb"))


def test_a_second_copy_keeps_edits_and_restores_what_is_missing(tmp_path, capsys):
    folder = tmp_path / "new folder" / "lessons"
    main(["copy", str(folder)])
    assert all((folder / path.name).read_bytes() == path.read_bytes() for path in NOTEBOOKS)
    (folder / "00-tour.ipynb").write_text("my work")
    (folder / "index.ipynb").unlink()
    capsys.readouterr()
    for options in [], ["--solutions"]:
        main(["copy", str(folder), *options])
        assert (folder / "00-tour.ipynb").read_text() == "my work"
        assert "though they differ: 00-tour.ipynb" in capsys.readouterr().out
    assert (folder / "index.ipynb").exists()
    assert (folder / "pictures" / "state-space.svg").exists()


def test_a_file_in_place_of_the_folder_gets_a_sentence(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(SystemExit, match="taken is a file, not a folder"):
        main(["copy", str(tmp_path / "taken")])


@pytest.mark.usefixtures("no_progress")
@pytest.mark.parametrize("source", LESSONS, ids=lambda path: path.stem)
def test_solutions_answer_every_question_and_pass_every_exercise(source, solved):
    notebook = nbformat.read(solved / source.name, 4)
    nbformat.validate(notebook)
    text = "\n".join(cell.source for cell in notebook.cells)
    asked = re.findall(r"lesson\.(ask|check|predict)\(", source.read_text("utf-8"))
    assert text.count("**Solution.**") == len(asked)
    assert not re.search(r"lesson\.(predict|explain)\(|<details>", text)  # so nothing is covered
    assert len(notebook.cells[1].source) > 500
    assert "Teacher's notes" in notebook.cells[1].source
    assert not re.search(r"Teacher's notes|\*\*Solution", source.read_text("utf-8"))

    code, names = [cell.source for cell in notebook.cells if cell.cell_type == "code"], {}
    exercises = [each for each in code if "lesson.check(" in each]
    for each in code[:1] + exercises:
        exec(each, names)
    lesson = names["lesson"]._name
    for key in re.findall(r'lesson\.check\("(.*?)"', text):
        from popwidgets.teaching.lesson import _PROGRESS

        assert [each.correct for each in _PROGRESS.get(lesson, key).attempts] == [True]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    main(["copy", "--solutions", str(folder)])
    return folder
