"""The shape of every step, and that its text and its figure agree. No browser is needed."""

import re

import pytest

from popwidgets.paths import lessons_folder, teachers_notes
from popwidgets.teaching.questions import read_questions
from popwidgets.widgets.kit import address
from scripts import timing
from tests.widgets.parts import by_class, on_show

from .reading import LESSONS, NOTEBOOKS, cells, prose, run
from .steps import PLAYED, last_cells, last_questions, links, role, shows, steps

each_page = pytest.mark.parametrize("path", PLAYED, ids=lambda path: path.stem)
pytestmark = pytest.mark.usefixtures("no_progress")


def opened(path):
    """The names that a page's first cell defines."""
    run(cells(path.stem, "code")[0], names := {})
    return names


def words_in(explorer):
    """All that the finished figure says, in its captions and in any table below a panel."""
    explorer.tables()
    said = (f"{panel._legend.value} {panel.caption}" for panel in explorer._on_show())
    return re.sub("<[^>]*>", " ", " ".join(said))


def frames(explorer):
    return [axis.limits for panel in explorer._on_show() for axis in (panel.x, panel.y)]


def obey(explorer, link):
    if link.order.startswith("press"):
        by_class(explorer, "pw-do-")[link.order.removeprefix("press?")].click()
    else:
        by_class(explorer, "pw-")["links"].value = link.order
    said = words_in(explorer)
    assert "Not changed" not in said
    return said


def test_every_page_but_the_last_lesson_is_played():
    assert [path.stem for path in LESSONS if path not in PLAYED] == ["07-your-own-data"]


@each_page
def test_each_step_predicts_plays_explains_and_checks(path):
    questions = read_questions(
        lessons_folder() / "questions" / f"{opened(path)['lesson']._name}.toml"
    )
    assert 4 <= len(steps(path)) <= 6
    for step in steps(path):
        roles = [role(cell) for cell in step.cells if role(cell) != "box"]
        assert roles == ["text", "predict", "try", "figure", "explain", "text", "ask"], step.title
        assert step.key("predict") == step.key("explain")
        assert questions[step.key("ask")].kind != "predict"
        assert step.instructions
        assert step.quoted


@each_page
def test_following_a_steps_instructions_shows_every_number_that_it_then_quotes(path):
    names = opened(path)
    for step in steps(path):
        explorer = run(step.source("figure"), names)
        panels, controls = on_show(explorer)
        assert 1 <= len(panels) <= 2
        assert 1 <= len(controls) <= 3
        seen, first_frames = [words_in(explorer)], frames(explorer)
        for link in step.instructions:
            assert set(address.read(link.order)) <= set(controls)
            seen.append(obey(explorer, link))
            if "still=False" not in step.source("figure"):
                assert frames(explorer) == first_frames, (step.title, link)
        for link in step.quoted:
            assert any(shows(each, link.words) for each in seen), (step.title, link)
            assert shows(obey(explorer, link), link.words), (step.title, link)


@each_page
def test_an_instruction_sets_the_value_that_it_names(path):
    for link in links(prose(path.stem) + prose(opened(path)["lesson"]._name)):
        named = [
            float(each) for each in re.findall(r"-?\d[\d.]*", link.words.replace("₂", ""), re.ASCII)
        ]
        if link.order.startswith("set") and named:
            assert named == list(address.read(link.order).values()), link


@each_page
def test_the_boxes_figures_show_what_their_text_quotes_and_their_tables_are_in_words(path):
    names = opened(path)
    for step in steps(path):
        waiting = []
        for cell in (cell for cell in step.cells if role(cell) == "box"):
            if cell.cell_type == "markdown":
                waiting = links(cell.source)
                continue
            shown = run(cell.source, names)
            for link in waiting if "Explorer(" in cell.source else ():
                said = obey(shown, link)
                assert not link.quotes or shows(said, link.words), link
            if "lesson.table(" in cell.source:
                assert not re.search(r"_|\b(nan|sigma2|tau2|loglik)\b", repr(shown), re.I)
            else:
                assert "Explorer(" in cell.source or "lesson." in cell.source


@pytest.mark.parametrize("number", ["03", "04", "05", "06"])
def test_a_lesson_ends_with_six_marked_questions_and_a_mystery_population(number):
    path = [path for path in LESSONS if path.stem.startswith(number)][-1]
    names = opened(path)
    questions = [names["lesson"]._questions[key] for key in last_questions(path)]
    assert len(questions) >= 6
    assert {question.kind for question in questions} <= {"choice", "number"}
    (mystery,) = [cell for cell in last_cells(path) if role(cell) == "figure"]
    assert mystery.metadata["jupyter"]["source_hidden"]
    explorer = run(mystery.source, names)
    assert any("(simulated)" in panel.title for panel in explorer._on_show())
    assert not any("real counts" in panel.title for panel in explorer._panels)


@pytest.mark.parametrize("number", ["03", "04", "05", "06"])
def test_we_cannot_tell_is_right_only_some_of_the_time(number):
    (path,) = (lessons_folder() / "questions").glob(f"{number}-*.toml")
    options = [each for asked in read_questions(path).values() for each in asked.options.values()]
    assert {each.correct for each in options if "cannot tell" in str(each.answer)} == {True, False}


def test_a_number_is_not_found_inside_a_longer_one():
    assert shows("It is 0.4.", "0.4")
    assert not any(shows(text, "0.4") for text in ("0.42", "−0.4", "10.4"))
    assert not shows("54 %", "4 %")


def test_every_linked_term_is_in_the_glossary():
    defined = set(re.findall(r"(?m)^### (.*)", "\n".join(cells("glossary", "markdown"))))
    linked = {
        term.replace("-", " ")
        for path in NOTEBOOKS
        for term in re.findall(r"\(glossary\.ipynb#(.*?)\)", prose(path.stem))
    }
    assert len(linked) > 30
    assert linked <= {term.replace("-", " ") for term in defined}


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_the_stated_time_follows_the_rule_wherever_it_is_given(path):
    minutes = timing.stated(path.stem)
    assert re.search(r"[Aa]bout (\d+) minutes", prose(path.stem))[1] == str(minutes)
    listed = re.findall(rf"\({path.name}\)(?:(?!\.ipynb).)*?(\d+) minutes", prose("index"))
    assert listed == [str(minutes)]
    row = re.search(
        rf"\({re.escape(f'../lessons/{path.name}')}\) \| (\d+) \|",
        teachers_notes().read_text("utf-8"),
    )
    assert row[1] == str(minutes)
    assert minutes <= 40 or path not in PLAYED
