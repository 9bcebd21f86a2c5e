"""Bring a grid into the usual shape: the years running down, and each heading over its column."""

from dataclasses import replace

from . import words
from .grid import Cell, Grid, NoTable, Remarks, as_text, quoted
from .numbers import is_number
from .years import run_length, when

HEAD = 60  # rows in which a header is looked for


def years_in(grid: Grid, column: int) -> list[int]:
    return [found.year for row in grid.rows if (found := when(row[column]))]


def _row_of_years(grid: Grid) -> tuple[int, int]:
    """The first row that is mostly a run of different years, and how many it has; or 0 and 0."""
    for at, row in enumerate(grid.rows[:HEAD]):
        years = [found.year for cell in row if (found := when(cell))]
        if run_length(years) >= max(0.6 * sum(cell != "" for cell in row), 3):
            return at, len(years)
    return 0, 0


def is_across(grid: Grid) -> bool:
    across = _row_of_years(grid)[1]
    columns = range(min(len(grid.rows[0]), HEAD))
    return across > 0 and all(run_length(years_in(grid, at)) < across for at in columns)


def turned(grid: Grid, remarks: Remarks) -> Grid:
    top, count = _row_of_years(grid)
    if not count:
        raise NoTable('No row is a run of years. Leave out layout="across" if they run down.')
    header, rows = list(grid.rows[top]), grid.rows[top + 1 :]
    if grid.lengths and set(grid.lengths[top + 1 :]) == {grid.lengths[top] + 1} and when(header[0]):
        header = ["", *header[:-1]]  # R writes no heading over its row names
    first = next(at for at, cell in enumerate(header) if when(cell))
    labels = [at for at in range(first) if not counts_rows([row[at] for row in rows])] or range(
        first
    )
    body: list[list[Cell]] = [["year", *header[first:]]]
    for row in rows:
        name = " ".join(filter(None, (as_text(row[at]) for at in labels)))
        total = words.is_word(name, words.TOTAL) and len(body) > 1
        if total or not any(map(is_number, row[first:])):
            remarks.notes.append(f"Left out: the row that begins {quoted(name or row[first])}.")
        else:
            body.append([name, *row[first:]])
    columns = [list(column) for column in zip(*body, strict=True)]
    kept = [at for at, column in enumerate(columns) if any(cell != "" for cell in column)]
    remarks.notes.append("The years run across the top.")
    return Grid(
        [columns[at] for at in kept], [first + at for at in kept], grid.separator, turned=True
    )


def counts_rows(cells: list[Cell]) -> bool:
    """Whether these are 1, 2, 3 and so on, or the same from 0."""
    texts = list(map(as_text, cells))
    return any(texts == [str(at + base) for at in range(len(texts))] for base in (0, 1))


def under_its_names(grid: Grid) -> Grid:
    """Move the headings one column right if, as in R's `write.table`, row names have no heading."""
    if not grid.lengths or len(grid.rows) < 2 or any(map(when, grid.rows[0])):
        return grid
    (head, *rest), names, second = grid.lengths, grid.rows[0], grid.rows[1]
    years_first = words.has_word(names[0], words.YEAR | words.TIME) or grid.separator == ","
    if set(rest) != {head + 1} or names[-1] != "" or (years_first and when(second[0])):
        return grid
    if head == 1 and (" " in as_text(names[0]) or not when(second[0])):  # a title
        return grid
    return replace(grid, rows=[["", *names[:-1]], *grid.rows[1:]], lengths=[head + 1, *rest])
