"""Lesson 7's practice file holds real counts, and its example gives what it says."""

import io

import popwidgets as pw

from .reading import cells, says, shown

NAME = "07-your-own-data"


def test_the_practice_file_is_the_real_pelts():
    table = shown(NAME, "text = ", io=io).set_axis(["hare", "lynx"], axis=1)
    assert (table - pw.load("pelts")).stack().dropna().tolist() == [0] * 7
    (code,) = [each for each in cells(NAME, "code") if each.startswith("text = ")]
    says(NAME, " ".join(code.split('"""')[1].split()))


def test_two_of_the_examples_methods_find_dependence():
    numbers = pw.Workbench().analysis().numbers
    assert (numbers["p_value"] <= 0.05).sum() == 2
    assert 0.03 < numbers["p_with_error"].iloc[3] <= 0.05  # "just survives"
    assert numbers[["low", "high"]].iloc[0].round(2).tolist() == [0, 2]
