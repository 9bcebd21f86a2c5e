"""From text to a grid: the separator, and the cells that it parts."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from .grid import Grid, ReadError, require_small
from .numbers import is_number
from .years import when

#: In order of precedence. A space stands for any run of spaces and tabs.
SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}

_SAMPLE = 200  # rows
_WRAPPED = re.compile(r"^(?:'(.*)'|=\"(.*)\")$")


def split(text: str, separator: str | None) -> Grid:
    text = re.sub(r"\r\n?|[\u2028\u0085]", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))
    require_small(text.count("\n"), 0)
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):  # Excel's own first line
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _separator(text)
    try:
        return Grid.of(_rows(text, separator), separator)
    except csv.Error:
        advice = "Put each year on a line of its own, or pass separator."
        if '"' in text:
            advice += " If a quotation mark is opened and never closed, remove it."
        raise ReadError(
            f"A cell is longer than the limit of {csv.field_size_limit():,} characters. {advice}"
        ) from None


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    last = 0
    for row in reader:
        if reader.line_num - last > 3 and any(cell.count(separator) > 3 for cell in row):
            raise ReadError(f"A quotation mark in row {last + 1} is never closed. Remove it.")
        if row and not re.match(r"\s*#(?![Nn]/?[AaVv])", row[0]):
            yield (
                last + 1,
                [_WRAPPED.sub(r"\1\2", c.strip()) if "'" in c or "=" in c else c for c in row],
            )
        last = reader.line_num


def _separator(text: str) -> str:
    """Choose the separator that puts the most digits into cells which read as numbers or years."""
    start = text[:200_000]

    def digits(separator: str) -> int:
        try:
            rows = [row for _, row in islice(_rows(start, separator), _SAMPLE) if row[1:]]
        except (csv.Error, ReadError):
            rows = [line.split(separator) for line in start.split("\n", _SAMPLE)[:-1]]
        cells = Counter(" ".join(cell.split()) for row in rows for cell in row)
        numbers = (cell for cell in cells if is_number(cell) or when(cell))
        return sum(sum(map(str.isdigit, cell)) * cells[cell] for cell in numbers)

    found = {each: digits(each) for each in SEPARATORS if each in text}
    best = max(found.values(), default=0)
    return next((each for each in found if found[each] >= 0.8 * best > 0), "\t")
