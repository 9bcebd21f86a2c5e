import numpy as np
import pytest

import popwidgets as pw
from popwidgets.teaching.questions import read_number

from .cards import QUESTIONS, answer, buttons, download, markup, text


@pytest.fixture
def lesson(no_progress):
    return pw.Lesson(QUESTIONS)


def test_a_choice_has_feedback_for_each_option_hints_and_a_worked_answer(lesson):
    card = lesson.ask("pick")
    assert "<em>larger</em>" in markup(card)
    assert "<script>" not in markup(card)
    assert "Pick an option first" in answer(card, None)
    assert "Not quite. One is smaller." in answer(card, "one")
    for hint in "First hint.", "Second hint.":
        assert hint not in text(card)
        buttons(card)["hint"].click()
        assert hint in text(card)
    assert "hint" not in buttons(card)
    assert "Right. So it is." in answer(card, "two")
    assert "one more" not in text(card)
    buttons(card)["reveal"].click()
    assert "Answer: Two. Two is one more." in text(card)


def test_a_prediction_is_locked_before_anything_is_given_away(lesson):
    card = lesson.ask("guess")
    assert list(buttons(card)) == ["check"]
    assert "Locked in" in answer(card, "up")
    assert "fell" not in text(card)
    assert card._entry.disabled
    assert list(buttons(card)) == ["reveal"]
    buttons(card)["reveal"].click()
    assert "Not as you predicted. It fell. Answer: Down. Because." in text(card)


def test_a_number_is_marked_and_other_text_is_no_attempt(lesson):
    card = lesson.ask("sum")
    assert "Mind the sign" in answer(card, "1.5")
    assert "Type a number" in answer(card, "<b>two</b>")
    assert "Mind the sign" in answer(card, "1.5")
    assert "too low" in answer(card, "-1.52")
    assert "Right. Exactly." in answer(card, "−1,51")
    saved = download(lesson.progress())["lessons"]["questions"]["sum"]["attempts"]
    assert [each["answer"] for each in saved] == ["1.5", "-1.52", "−1,51"]


@pytest.mark.parametrize(
    ("typed", "value"),
    [(" 0,693 ", 0.693), ("1,250", 1250), ("70 %", 70), ("–2e-1", -0.2), (".5", 0.5)],
)
def test_numbers_as_people_type_them(typed, value):
    assert read_number(typed) == value


@pytest.mark.parametrize("typed", ["", "nan", "inf", "1/2", "1.2.3"])
def test_what_is_no_number(typed):
    with pytest.raises(ValueError, match="Type a number"):
        read_number(typed)


def untouched(values):
    return ...


def forgetful(values):
    np.array(values) * 2


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda values: [v + v for v in values], "Right. Doubled."),
        (
            lambda values: 2 * values,
            "Twice a list repeats it. double([1, 2, 5]) returned a sequence of 6",
        ),
        (lambda values: np.square(values), "returned [1, 4, 25], and should return [2, 4, 10]"),
        (lambda values: [2, 4, 10], "double([0]) returned a sequence of 3, where a sequence of 1"),
        (lambda values: 2, "returned one number"),
        (lambda values: "<i>no", "returned str"),
        (lambda values: values["<i>"], "stopped with TypeError: list indices"),
        (lambda: 0, "stopped with TypeError"),
        (forgetful, "Does the function end with return?"),
    ],
)
def test_an_exercise_says_what_is_wrong(lesson, function, said):
    card = lesson.check("double", function)
    assert said in text(card)
    assert "<i>" not in markup(card)


def test_an_untouched_exercise_is_no_attempt_and_has_a_solution(lesson):
    card = lesson.check("double", untouched)
    assert "Not quite" not in text(card)
    assert download(lesson.progress())["lessons"] == {}
    buttons(card)["reveal"].click()
    assert "return 2 * np.array(values)" in text(card)


def test_in_voila_an_exercise_is_a_choice_of_lines(lesson, monkeypatch):
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    card = lesson.check("double", untouched)
    assert "def double(values)" in text(card)
    assert "cell above" not in text(card)
    assert "Twice a list repeats it" in answer(card, "repeat")


def test_running_the_cells_again_keeps_the_answers(lesson):
    answer(lesson.ask("pick"), "two")
    again = pw.Lesson(QUESTIONS).ask("pick")
    assert again._entry.value == "two"
    assert "Right." in text(again)


def test_wrong_names_are_refused_with_the_right_ones(lesson):
    with pytest.raises(ValueError, match="'01-density-dependence', '02-state-space'"):
        pw.Lesson("1")
    with pytest.raises(ValueError, match="'guess', 'pick'"):
        lesson.ask("other")
    with pytest.raises(ValueError, match="one of 'double'"):
        lesson.check("pick", untouched)
    with pytest.raises(TypeError, match="the function itself"):
        lesson.check("double", [2, 4])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Down", correct = true', '"Down"', "question 'guess': exactly one option"),
        ('worked = "Because."', "", "question 'guess': it needs 'worked'"),
        ("hints = [", "hint = [", "question 'pick': got an unexpected keyword argument 'hint'"),
        ('["First hint.", "Second hint."]', '"One hint"', "lists of text"),
        ("tolerance = 0.01", "", "question 'sum': tolerance must be above 0"),
        ("return ...", "return", "starter with one"),
        ('kind = "choice"', "kind = choice", "not valid TOML"),
    ],
)
def test_an_authors_mistake_is_named(tmp_path, old, new, message):
    path = tmp_path / "mine.toml"
    path.write_text(QUESTIONS.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(ValueError, match=message):
        pw.Lesson(path)


@pytest.mark.usefixtures("no_progress")
def test_an_answer_written_for_arrays_is_right_where_the_cases_are_lists():
    lesson = pw.Lesson("01-density-dependence")
    card = lesson.check("growth-rates", lambda counts: np.log(counts[1:] / counts[:-1]))
    assert "Right." in card._feedback.value
