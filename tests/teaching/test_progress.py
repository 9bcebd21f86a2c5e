import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import popwidgets as pw
from popwidgets.teaching.progress import Attempt, Progress, Record

from .cards import QUESTIONS, SAVED, answer, download, markup, text, upload

GOOD = SAVED.read_bytes()


@pytest.fixture
def lesson(no_progress):
    return pw.Lesson(QUESTIONS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_file_opens_whole(lesson, encoding):
    cards = {key: lesson.ask(key) for key in ("guess", "pick", "sum", "double")}
    progress = lesson.progress()
    said = upload(progress, GOOD.decode().encode(encoding))
    assert "answered 4 of 4 questions, and solved 2 of the 3" in said
    assert "1 from other lessons" in said
    assert "Not as you predicted" in text(cards["guess"])
    assert "So it is. Hint. First hint." in text(cards["pick"])
    assert cards["sum"]._entry.value == "-1,5"
    assert "return '<img src=x>'" in text(cards["double"])
    assert "<img" not in markup(cards["double"])
    assert download(progress) == json.loads(GOOD)


def test_loading_keeps_the_answers_on_the_page_and_twice_is_as_once(lesson):
    card, progress = lesson.ask("sum"), lesson.progress()
    answer(card, "3")
    progress._name.value = "Me"
    upload(progress, GOOD)
    once = download(progress)
    assert [each["answer"] for each in once["lessons"]["questions"]["sum"]["attempts"]] == [
        "-1,5",
        "3",
    ]
    assert (card._entry.value, once["name"]) == ("3", "Me")
    upload(progress, GOOD)
    assert download(progress) == once


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "It is empty"),
        (GOOD[:-40], "not complete JSON"),
        (b"\x89PNG\r\n\x1a\n\xff", "not complete JSON"),
        (b"[" * 100_000, "not complete JSON"),
        (b" " * 5_000_001, "over 5 MB"),
        (b'{"cells": []}', "not a popwidgets progress file"),
        (b"[1]", "not a popwidgets progress file"),
        (GOOD.replace(b'"version": 1', b'"version": 2'), "newer popwidgets"),
        (GOOD.replace(b'"version": 1', b'"version": "1"'), "'version' is missing or wrong"),
        (
            GOOD.replace(b'"answer": "7"', b'"answer": 7'),
            "'answer' is missing or wrong in question 'any'",
        ),
        (GOOD.replace(b'"hints": 2', b'"hints": -2'), "'hints' is missing or wrong"),
        (GOOD.replace(b"\\u00c5", b"\\ud800"), "'name' is missing or wrong"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_and_current_answers_stay(lesson, content, reason):
    card, progress = lesson.ask("pick"), lesson.progress()
    shown, saved = answer(card, "one"), download(progress)
    said = upload(progress, content, "<u>mine.json")
    assert "<u>mine.json was not loaded" in said
    assert reason in said
    assert (text(card), download(progress)) == (shown, saved)


attempts = st.lists(st.builds(Attempt, st.text(max_size=2), st.booleans()), max_size=4)
records = st.builds(Record, attempts.map(tuple), st.integers(0, 3), st.booleans())


@given(st.text(), st.dictionaries(st.tuples(st.text(), st.text()), records, max_size=4))
def test_whatever_is_saved_loads_again(name, saved):
    first, second = Progress(), Progress()
    first.rename(name)
    for place, record in saved.items():
        first.put(*place, record)
    second.load(first.dump())
    assert second.name == name
    assert {place: second.get(*place) for place in saved} == saved


@given(records, records)
def test_merging_loses_no_attempt(current, saved):
    assert set(current.merged(saved).attempts) == {*current.attempts, *saved.attempts}


@settings(max_examples=300)
@given(st.integers(0, len(GOOD) - 1), st.integers(0, 6), st.binary(max_size=2))
def test_a_corrupted_file_is_loaded_or_refused_whole(at, cut, junk):
    progress = Progress()
    before = progress.dump()
    try:
        progress.load(GOOD[:at] + junk + GOOD[at + cut :])
    except ValueError:
        assert progress.dump() == before
    else:
        assert Progress().load(progress.dump())
