"""Lesson 4 prints the textbook filter, and must print the code that the tests check."""

import inspect
import re

from popwidgets.core.time_varying.textbook import kalman_filter
from tests.lessons.reading import cells


def test_the_lessons_box_holds_the_source_of_the_textbook_filter():
    (box,) = [text for text in cells("04b-varying", "markdown") if "```" in text]
    assert box.startswith("<details><summary>Going deeper")
    assert re.findall(r"(?s)```python\n(.*?)```", box) == [inspect.getsource(kalman_filter)]
