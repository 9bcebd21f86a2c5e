"""What must hold for every lesson."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from popwidgets.hosting.server import OwnPython
from popwidgets.teaching import exercises
from popwidgets.teaching.questions import read_questions
from tests.browser.harness import ROOT

from .reading import LESSONS, NOTEBOOKS, QUESTIONS, cells, prose

OFFLINE = """
import sys

def offline(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        raise OSError("a lesson must not use the network")

sys.addaudithook(offline)
"""


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_is_stored_clean_and_runs_from_top_to_bottom_offline(
    path, monkeypatch, empty_cache
):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(OFFLINE))
    client = NotebookClient(notebook, timeout=120, store_widget_state=False)
    client.create_kernel_manager().kernel_spec_manager = OwnPython()
    client.execute(cleanup_kc=True)
    # Voila hides the code, so a cell with no result would be dead there.
    for cell in code:
        assert [out.output_type for out in cell.outputs] == ["execute_result"], cell.outputs


def test_the_index_links_to_every_lesson_and_no_link_is_dead():
    links = {
        path.name: set(re.findall(r"\(([\w-]+\.ipynb)\)", prose(path.stem))) for path in NOTEBOOKS
    }
    assert links["index.ipynb"] == links.keys() - {"index.ipynb", "explore.ipynb"}
    assert set().union(*links.values()) <= links.keys()


def test_every_lesson_begins_and_ends_with_links_to_its_neighbours():
    chain = ["index.ipynb", *(path.name for path in LESSONS), "index.ipynb"]
    for previous, path, following in zip(chain, LESSONS, chain[2:], strict=False):
        first, *_, last = cells(path.stem, "markdown")
        for text in first, last:
            assert re.findall(r"\[(?:Previous|Next)[^]]*\]\((.*?)\)", text) == [previous, following]


@pytest.mark.parametrize("path", QUESTIONS, ids=lambda path: path.stem)
def test_each_question_is_asked_once_and_each_exercise_starts_from_its_starter(path):
    pages = ("\n".join(cells(page.stem, "code")) for page in LESSONS)
    parts = [code for code in pages if f'pw.Lesson("{path.stem}")' in code]
    code, questions = "\n".join(parts), read_questions(path)
    assert sorted(re.findall(r'lesson\.(?:ask|check|predict)\("(.*?)"', code)) == sorted(questions)
    assert all("lesson.progress()" in part for part in parts)
    for key, question in questions.items():
        assert question.hints or question.kind == "predict", key
        assert question.starter in code


@pytest.mark.parametrize("path", QUESTIONS, ids=lambda path: path.stem)
def test_each_foreseen_answer_gets_its_own_feedback(path):
    for question in read_questions(path).values():
        for option in question.options.values():
            if question.kind == "code":
                verdict = exercises.check(question, exercises._build(question, option))
            elif question.kind == "number":
                verdict = question.mark(str(option.answer))
            else:
                continue
            assert verdict.correct == option.correct
            assert verdict.feedback.startswith(option.feedback)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_no_line_break_turns_the_end_of_a_sentence_into_a_list(path):
    text = "\n\n".join(cells(path.stem, "markdown"))
    assert re.findall(r"(?m)^[A-Za-z*$(].*[^:\n]\n(?:1\.|[-+]) .*", text) == []
