"""The year in a cell: a number, a date or a season."""

import re
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from . import words
from .grid import Cell

FIRST, LAST = 1000, 2200  # without a heading, only numbers in this range are taken as years

_YEAR = r"(1\d{3}|2[01]\d\d)"
_CLOCK = r"(?:[ T]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M|Z|UTC|[+-]\d\d:?\d\d)?)?"
_SEASON = re.compile(rf"(?:[^\W\d]+ )?{_YEAR} ?[/\-–—_] ?(\d{{1,2}}|\d{{4}})")
_DATES = [
    re.compile(pattern + _CLOCK, re.IGNORECASE)
    for pattern in (
        rf"{_YEAR}[-/.] ?\d\d?[-/.] ?\d\d?\.?",
        rf"{_YEAR}[-/ ]?(?:[-/][01]?\d|Q[1-4]|M[01]\d)",
        rf"(?:\d\d?[-/.] ?\d\d?[-/.] ?|\d\d?[-/]){_YEAR}",
        rf"{_YEAR}(?:0[1-9]|1[0-2])[0-3]\d",
        rf"{_YEAR}年(?:\d\d?月(?:\d\d?日)?)?",
    )
]
_SHORT_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d|(?:\d\d?[- ])?[A-Za-z]{3}[- ]\d\d|\d\d/\d\d")


class When(NamedTuple):
    year: int
    kind: Literal["year", "season", "date"]


@lru_cache(maxsize=4096)
def when(cell: Cell, headed: bool = False) -> When | None:
    """Read a cell's year. If the column is `headed` as years, numbers such as 7 or 1994.5 count."""
    if isinstance(cell, date):
        return When(cell.year, "date")
    if isinstance(cell, str):
        if headed and re.fullmatch(r"[12][,. ']\d{3}", cell):  # formatted as if it were a count
            return When(int(cell[0] + cell[2:]), "year")
        if not re.fullmatch(r"(?:X(?=\d{4}$))?\d{1,7}(?:[.,]\d+)?", cell):
            return _spelt(cell) if len(cell) < 50 else None
        cell = float(cell.removeprefix("X").replace(",", "."))  # R puts an X before a heading
    if FIRST <= cell <= LAST and (headed or cell.is_integer()):
        return When(int(cell), "year" if cell.is_integer() else "date")
    if headed and cell.is_integer():
        return When(int(cell), "year") if 0 <= cell < FIRST else _spelt(f"{cell:.0f}")
    return None


def _spelt(text: str) -> When | None:
    if season := _SEASON.fullmatch(text):
        first, second = season.groups()
        if str(int(first) + 1).endswith(second):
            return When(int(first), "season")
    for pattern in _DATES:
        if found := pattern.fullmatch(text):
            return When(int(found[1]), "date")
    names = [
        each for each in words.tokens(re.sub(r"\d+(st|nd|rd|th)?", " ", text)) if len(each) > 2
    ]
    named = any(each[:3] in words.MONTHS or each in words.SEASONS for each in names)
    years = re.findall(rf"(?<!\d){_YEAR}(?!\d)", text)
    # One name, or two if the other is a weekday, which comes with a day of the month.
    brief = len(names) <= min(len(re.findall(r"\d+", text)), 2) and ": " not in text
    return When(int(years[0]), "date") if named and brief and len(years) == 1 else None


def lacks_century(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_SHORT_DATE.fullmatch(cell))


def run_length(years: list[int]) -> int:
    """Count the different years, if they are close enough together to be a study's. Otherwise 0."""
    distinct = sorted(set(years))
    steps = sorted(later - earlier for earlier, later in pairwise(distinct))
    return len(distinct) if steps and steps[len(steps) // 2] <= 5 else 0
