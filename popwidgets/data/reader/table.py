"""Find the table in a grid: its years, its header, and what lies above and below it."""

import math
import re
from dataclasses import dataclass
from statistics import mode
from typing import Any

from . import words
from .grid import Cell, Grid, NoTable, ReadError, Remarks, as_text, quoted, some
from .numbers import is_number, number
from .shape import HEAD, is_across, turned, under_its_names, years_in
from .text import SEPARATORS
from .years import When, lacks_century, run_length, when


@dataclass
class Table:
    """The rows of `grid` that hold data, each with its year."""

    grid: Grid
    rows: list[int]
    years: list[When]
    #: A heading a column; "" where there is none.
    names: list[str]
    year_column: int | None

    def cells(self, column: int) -> list[Cell]:
        return [self.grid.rows[row][column] for row in self.rows]

    def label(self, column: int) -> str:
        """A column in a message."""
        kind = "row" if self.grid.turned else "column"
        return f"{kind} {quoted(self.names[column]) if self.names[column] else column + 1}"

    def place(self, at: int, column: int) -> str:
        return f"{self.grid.place(self.rows[at])}, {self.label(column)}"

    def column(self, argument: str, wanted: str | int) -> int:
        return _column(argument, wanted, self.names)


def find(grid: Grid, layout: str | None, year: str | int | None, remarks: Remarks) -> Table:
    if not grid.rows:
        raise NoTable("There is nothing to read: the table is empty.")
    if not any(is_number(cell) for row in grid.rows for cell in row) and len(grid.rows) == 1:
        raise NoTable("There is only one row, and it has no numbers. The counts are missing.")
    if layout == "across" or (layout is None and year is None and is_across(grid)):
        grid = turned(grid, remarks)
    grid = under_its_names(grid)
    column, header = _years_column(grid, year)
    start = 0 if header is None else header + 1
    headed = header is not None or year is not None or not run_length(years_in(grid, column))
    years = {at: when(grid.rows[at][column], headed) for at in range(start, len(grid.rows))}
    rows = [at for at, found in years.items() if found]
    if not rows:
        raise _no_year(grid, min(start, len(grid.rows) - 1), column)
    if header is None:
        header = _header(grid, rows[0], column)
    _check_the_rest(grid, rows, header, column, remarks)
    names = _names(grid, header, rows[0])
    _require_even_rows(grid, rows, header)
    return Table(grid, rows, [found for found in years.values() if found], names, column)


def numbered(grid: Grid, first_year: int) -> Table:
    """A table with no years of its own: each line from the first number on is a year."""
    start = next((at for at, row in enumerate(grid.rows) if any(map(is_number, row))), None)
    if start is None:
        raise NoTable("There are no numbers in the table.")
    rows = list(range(start, len(grid.rows)))
    years = [When(first_year + grid.numbers[at] - grid.numbers[start], "year") for at in rows]
    header = start - 1 if start else None
    _require_even_rows(grid, rows, header)
    return Table(grid, rows, years, _names(grid, header, start), None)


def _column(argument: str, wanted: str | int, names: list[str]) -> int:
    """By its heading in any letter case, or its number from 1."""
    folded = [name.casefold() for name in names]
    if isinstance(wanted, str) and wanted.strip().casefold() in folded:
        return folded.index(wanted.strip().casefold())
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    known = some(map(quoted, filter(None, names)), 12)
    raise ReadError(
        f"{argument}={wanted!r} is no column. Give a number from 1 to {len(names)}"
        + (f", or one of {known}." if known else ".")
    )


def _years_column(grid: Grid, year: str | int | None) -> tuple[int, int | None]:
    """The column, and the row in which it is named, if it is."""
    top = list(enumerate(grid.rows[:HEAD]))
    if year is not None:
        for at, row in () if str(year).isdecimal() else top:
            if str(year).strip().casefold() in (as_text(cell).casefold() for cell in row):
                return _column("year", year, list(map(as_text, row))), at
        widest = max((row for _, row in top), key=lambda row: sum(cell != "" for cell in row))
        return _column("year", year, list(map(as_text, widest))), None
    for known in words.YEAR, words.TIME:
        for at, row in top[:-1] or top:
            named = [column for column, cell in enumerate(row) if words.is_word(cell, known)]
            if named and not any(map(when, row)):
                return named[0], at
    columns = range(len(grid.rows[0]))
    runs = {column: run for column in columns if (run := run_length(years_in(grid, column)))}
    fullest = max((len(years_in(grid, column)) for column in runs), default=0)
    likely = [column for column in runs if len(years_in(grid, column)) >= 0.8 * fullest]
    named = [c for c in likely if any(words.has_word(row[c], words.YEAR) for _, row in top)]
    if likely and (len(named or likely) == 1 or (named or likely)[0] == 0):
        return (named or likely)[0], None
    if likely:
        raise ReadError(
            f"Columns {some(column + 1 for column in likely)} could each hold the years. Say "
            f"which, as in year={likely[0] + 1}.",
            {f"Column {column + 1}": {"year": column + 1} for column in likely[:5]},
        )
    raise _no_years(grid)


def _no_years(grid: Grid) -> NoTable:
    fixes: dict[str, dict[str, Any]] = {"The rows are successive years": {"first_year": 1}}
    if short := next((row[0] for row in grid.rows if lacks_century(row[0])), None):
        return NoTable(
            f"Dates such as {quoted(short)} have no century. Write years in four digits."
        )
    parted = ""
    if grid.separator and len(grid.rows[0]) > 1:
        parted = (
            f" The cells were parted at each {SEPARATORS.get(grid.separator, grid.separator)}; if "
            "that is wrong, pass separator."
        )
        fixes["Column 1 holds the years"] = {"year": 1}
        if grid.separator == ",":
            fixes["One column, with decimal commas"] = {"first_year": 1, "separator": ";"}
    return NoTable(
        "No column of years was found. Head it “year”, or say which it is, as in year=1; or, if "
        f"the rows are successive years, pass first_year.{parted}",
        fixes,
    )


def _no_year(grid: Grid, row: int, column: int) -> ReadError:
    cell = grid.rows[row][column]
    if lacks_century(cell):
        advice = "It has no century: write the year in four digits."
    elif re.fullmatch(r"[1-5]\d{4}", as_text(cell)):
        advice = "If it is a spreadsheet's number for a day, format the column as dates."
    elif isinstance(cell, str) and re.match(r"\d{4}\s*[,;\t| ]\s*\d", cell):
        advice = "This row seems to have another separator than the rest. Correct it."
    else:
        advice = "Correct it, or delete the row; or pass year, if the years are in another column."
    found = f"{quoted(cell)} is not a year" if cell != "" else "the year is missing"
    return ReadError(f"In {grid.place(row)}, {found}. {advice}")


def _header(grid: Grid, first: int, column: int) -> int | None:
    """Find the header: the fuller of the two rows above the data, as the other may hold units."""
    filled = {
        at: sum(cell != "" for cell in grid.rows[at])
        for at in range(max(first - 2, 0), first)
        if any(cell != "" for other, cell in enumerate(grid.rows[at]) if other != column)
        and any(cell != "" for cell in grid.rows[at][1:])
    }
    header = max(reversed(filled), key=filled.__getitem__, default=None)
    if header is not None and _is_data(grid.rows[header], column):
        raise _no_year(grid, header, column)
    return header


def _is_data(row: list[Cell], column: int) -> bool:
    """Whether a row with no readable year looks like counts all the same."""
    text = as_text(row[column])
    digits, numbers = sum(map(str.isdigit, text)), sum(map(is_number, row)) - is_number(text)
    return digits >= max(len(text) / 2, 1) and (digits > 4 or numbers > 0)


def _check_the_rest(
    grid: Grid, rows: list[int], header: int | None, column: int, remarks: Remarks
) -> None:
    """Titles, totals and notes are left out. Anything else without a year is refused."""
    skipped, taken, top = [], set(rows), rows[0] if header is None else header
    for at, row in enumerate(grid.rows):
        if at in taken or at == header:
            continue
        texts = [cell for cell in row if cell != "" and not is_number(cell)]
        numbers = sum(cell != "" for cell in row) - len(texts)
        total = any(words.has_word(cell, words.TOTAL) for cell in texts)
        again = header is not None and row == grid.rows[header]
        if at < top:
            wrong = header is None and _is_data(row, column)
        elif at < rows[-1]:
            wrong = not (total or again) and (numbers > 0 or _is_data(row, column))
        else:
            bare = numbers > 0 and not texts and not _is_sum(grid, rows, row)
            wrong = not total and (bare or _is_data(row, column))
        if wrong:
            raise _no_year(grid, at, column)
        skipped.append(f"{grid.place(at)} ({quoted(next(cell for cell in row if cell != ''))})")
    if skipped:
        remarks.notes.append(f"Left out, as a title, total or note: {some(skipped)}.")


def _is_sum(grid: Grid, rows: list[int], row: list[Cell]) -> bool:
    at = next(at for at, cell in enumerate(row) if cell != "")
    above = [grid.rows[each][at] for each in rows]
    for mark in ".,":
        total, parts = number(row[at], mark), (number(cell, mark) or 0 for cell in above)
        if total is not None and math.isclose(total, sum(parts), rel_tol=1e-3):
            return True
    return False


def _names(grid: Grid, header: int | None, first: int) -> list[str]:
    if header is None:
        return [""] * len(grid.rows[first])
    return [as_text(cell) for cell in grid.rows[header]]


def _require_even_rows(grid: Grid, rows: list[int], header: int | None) -> None:
    """Refuse a row whose cells were split wrongly, so that it is longer or shorter than others."""
    if not grid.lengths or not grid.separator:
        return
    usual = grid.lengths[header] if header is not None else mode(grid.lengths[at] for at in rows)
    for at in rows:
        spills = any(is_number(cell) for cell in grid.rows[at][usual:])
        if spills or (grid.separator == " " and 2 < usual > grid.lengths[at] > 1):
            name = SEPARATORS.get(grid.separator, grid.separator)
            raise ReadError(
                f"Parted at each {name}, {grid.place(at)} has {grid.lengths[at]} cells, and "
                f"{'most have' if header is None else 'the header has'} {usual}. A {name} within a "
                "number or a name does that, as does a blank among spaces. Put such cells in "
                "quotation marks and write NA for a blank; or pass separator."
            )
