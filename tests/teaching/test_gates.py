"""The cards that open a step, and tables for a reader."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popwidgets as pw
from popwidgets.teaching.questions import read_number

from .cards import QUESTIONS, SAVED, answer, buttons, download, markup, text, upload


@pytest.fixture
def lesson(no_progress):
    return pw.Lesson(QUESTIONS)


def is_open(card):
    return "pw-open" in markup(card)


def test_a_prediction_opens_the_step_and_the_verdict_waits_for_the_explanation(lesson):
    predict, explain = lesson.predict("guess"), lesson.explain("guess")
    assert "Pick an option first" in answer(predict, None)
    assert not is_open(predict)
    assert "locked in" in answer(predict, "up")
    assert (is_open(predict), is_open(explain)) == (True, False)
    buttons(explain)["explain"].click()
    assert is_open(explain)
    assert "Your predictionUpNot as you predicted. It fell. The answer: Down" in text(explain)
    assert "fell" not in text(predict)


def test_skipping_opens_the_step_and_is_no_answer(lesson):
    predict, explain = lesson.predict("guess"), lesson.explain("guess")
    buttons(predict)["skip"].click()
    assert is_open(predict)
    assert download(lesson.progress())["lessons"] == {}
    buttons(explain)["explain"].click()
    assert "You made no prediction" in text(explain)
    assert buttons(predict) == {}  # it is too late to predict


def test_a_version_1_file_opens_both_cards(lesson):
    cards = lesson.predict("guess"), lesson.explain("guess")
    upload(lesson.progress(), SAVED.read_bytes())
    assert all(map(is_open, cards))
    assert "Not as you predicted" in text(cards[1])


def test_only_a_prediction_can_open_a_step(lesson):
    for method in lesson.predict, lesson.explain:
        with pytest.raises(ValueError, match="one of 'guess', not 'pick'"):
            method("pick")


def test_a_table_has_words_for_names_a_dash_for_nothing_and_keeps_text_as_text(lesson):
    table = pd.DataFrame(
        {"sigma2": [0.097264, np.nan], "kind": ["process_only", "<i>"], "my_column": [-3, 1989]},
        ["ml", "<b>"],
    )
    html = lesson.table(table, "A <u>caption")._repr_html_()
    for part in (
        "σ², process variance",
        ">0.0973<",
        ">–<",
        "No observation error",
        "My column",
        "−3",
    ):
        assert part in html
    assert ">1989<" in html
    assert not any(part in html for part in ("<i>", "<b>", "<u>", "nan", "_"))
    with pytest.raises(TypeError, match="DataFrame or a Series, not list"):
        lesson.table([1, 2], "")


@given(st.floats(-1e12, 1e12), st.integers(1, 6))
def test_a_tables_number_is_right_to_its_digits(value, digits):
    shown = repr(pw.Lesson(QUESTIONS).table(pd.Series([value], name="x"), "", digits)).split()[-1]
    assert read_number(shown) == pytest.approx(value, rel=0.5001 * 10 ** (1 - digits), abs=1e-320)
