"""What the reader's parts share: a grid of cells, the size limits, and errors and remarks."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeAlias

MOST_BYTES = 5_000_000
MOST_UNPACKED = 50_000_000  # bytes in a workbook
MOST_ROWS = 100_000
MOST_COLUMNS = 100_000  # six times as many as a spreadsheet can hold
MOST_CELLS = 1_000_000
MOST_YEARS = 2_000  # from the first to the last
MOST_POPULATIONS = 500

_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in some alphabets
_FULL_WIDTH = {ord(c) + 0xFEE0: c for c in "0123456789.,-/"}

#: Text is stripped, and an empty cell is "". Numbers and dates come from a workbook or DataFrame.
Cell: TypeAlias = str | float | date


class ReadError(ValueError):
    """`fixes` maps a few words to the arguments of `read_counts` that would settle the problem."""

    def __init__(self, message: str, fixes: Mapping[str, dict[str, Any]] | None = None) -> None:
        super().__init__(message)
        self.fixes = dict(fixes or {})


class NoTable(ReadError):
    """Nothing here looks like yearly counts."""


@dataclass
class Remarks:
    """`notes` say what the reader did. `doubts` are things that the user should check."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


@dataclass
class Grid:
    """Rows of equal length. `numbers` holds each row's number in the user's own file."""

    rows: list[list[Cell]]
    numbers: list[int]
    #: The character between the cells, if they came from text.
    separator: str | None = None
    #: How many cells each row had, if they came from text.
    lengths: list[int] | None = None
    #: Whether the rows were the file's columns.
    turned: bool = False

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Iterable[Any]]], separator: str | None = None) -> "Grid":
        """From numbered rows of any values. Empty rows are dropped."""
        kept, numbers, lengths, width = [], [], [], 0
        for number, values, length in _measured(rows):
            cells = [_cell(value) for value in values]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                kept.append(cells)
                numbers.append(number)
                lengths.append(length)
                width = max(width, len(cells))
        padded = [cells + [""] * (width - len(cells)) for cells in kept]
        return cls(padded, numbers, separator, lengths if separator else None)

    def place(self, row: int) -> str:
        return f"{'column' if self.turned else 'row'} {self.numbers[row]}"


def _measured(rows: Iterable[tuple[int, Iterable[Any]]]) -> list[tuple[int, list[Any], int]]:
    """Each row's number, its values up to the last that is not blank, and its full length.

    Tidying the cells is slow, so a table that is too large is refused here, before that starts.
    """
    found, width = [], 0
    for number, row in rows:
        values = list(row)
        length = len(values)
        while values and ((last := values[-1]) is None or (type(last) is str and not last.strip())):
            values.pop()
        if values:
            found.append((number, values, length))
            if (width := max(width, len(values))) > MOST_COLUMNS:
                raise ReadError(
                    f"Row {number} has {width:,} cells, and the limit is {MOST_COLUMNS:,}. Put "
                    "each year on a line of its own."
                )
            require_small(len(found), len(found) * width)
    return found


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        if value.isascii() and value.isalnum():
            return str(value)
        if not value.isprintable():  # marks of direction, zero-width spaces and line ends
            value = "".join(c for c in value if c.isspace() or c.isprintable() or c in _JOINERS)
        return unicodedata.normalize("NFC", " ".join(value.translate(_FULL_WIDTH).split()))
    if value is None or isinstance(value, date):
        return "" if value is None else value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    return str(value)


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell.isoformat()[:10] if isinstance(cell, date) else cell


def quoted(cell: Cell) -> str:
    """A cell, short enough for a message."""
    text = as_text(cell)
    return repr(text if len(text) <= 40 else text[:39] + "…")


def some(items: Iterable[object], most: int = 5) -> str:
    names = list(map(str, items))
    listed = ", ".join(names[:most])
    return f"{listed} and {len(names) - most} more" if len(names) > most else listed


def too_large(rows: int, cells: int) -> bool:
    return rows > MOST_ROWS or cells > MOST_CELLS


def require_small(rows: int, cells: int) -> None:
    if too_large(rows, cells):
        raise ReadError(
            f"The table is too large: the limits are {MOST_ROWS:,} rows and {MOST_CELLS:,} cells. "
            "Reduce it to one count a year for each population."
        )
