"""The counts in a table's cells, and whether they are counts at all."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from . import words
from .grid import Cell, ReadError, Remarks, as_text, quoted, some
from .numbers import decimal_mark, number
from .table import Table

SCALES = {"counts": None, "ln": math.e, "log10": 10.0}

_UNLOG = {"They are natural logs": {"scale": "ln"}, "They are logs to base 10": {"scale": "log10"}}
_ADVICE = 'If they are logs, pass scale="ln" or scale="log10"'


def counts_in(
    table: Table,
    columns: list[int],
    decimal: str | None,
    missing: Iterable[object],
    scale: str | None,
    remarks: Remarks,
) -> NDArray[np.float64]:
    """A row for each of the table's, and a column for each of `columns`; NaN where missing."""
    own = [as_text(each) if isinstance(each, float) else str(each).strip() for each in missing]
    marks, folded = set[str](), {each.casefold() for each in own}

    def present(cell: Cell) -> bool:
        gap = words.is_missing(cell) or as_text(cell).casefold() in folded
        if gap:
            marks.add(as_text(cell))
        return not gap

    cells = [
        {at: c for at, c in enumerate(table.cells(column)) if present(c)} for column in columns
    ]
    if decimal is None:
        texts = [
            [(c, table.place(at, column)) for at, c in each.items() if isinstance(c, str)]
            for column, each in zip(columns, cells, strict=True)
        ]
        decimal = decimal_mark(texts, table.grid.separator, remarks)
    values, strays = np.full((len(table.rows), len(columns)), np.nan), []
    for own_column, column in enumerate(columns):
        for at, cell in cells[own_column].items():
            if (value := number(cell, decimal)) is None:
                strays.append((cell, table.place(at, column)))
            else:
                values[at, own_column] = value
    if strays:
        raise _not_numbers(strays, own)
    if marks - {""}:
        remarks.notes.append(f"Taken as missing: {some(map(quoted, sorted(marks - {''})))}.")
    if base := SCALES[scale or "counts"]:
        return _unlogged(table, columns, values, base, remarks)
    for column, each in zip(columns, values.T, strict=True):
        _require_counts(table, column, each, own, scale is None, remarks)
    return values


def _not_numbers(strays: list[tuple[Cell, str]], missing: list[str]) -> ReadError:
    (cell, place), texts = strays[0], list(dict.fromkeys(as_text(cell) for cell, _ in strays))
    if as_text(cell).startswith("="):
        return ReadError(
            f"The formula in {place} has no saved result. Open the file in a spreadsheet program, "
            "and save it again."
        )
    more = f" Nor are {len(strays) - 1} more cells." if len(strays) > 1 else ""
    return ReadError(
        f"{quoted(cell)} in {place} is not a number.{more} Correct it; or, if it means that there "
        f"was no count, pass missing=[{quoted(cell)}].",
        {f"Take {some(map(quoted, texts), 3)} as missing": {"missing": missing + texts}},
    )


def _unlogged(
    table: Table, columns: list[int], logs: NDArray[np.float64], base: float, remarks: Remarks
) -> NDArray[np.float64]:
    if (huge := np.abs(logs) * np.log(base) > 230).any():
        at, column = np.argwhere(huge)[0]
        raise ReadError(
            f"{logs[at, column]:g} in {table.place(at, columns[column])} is too large to be a log.",
            {"They are counts": {"scale": "counts"}},
        )
    remarks.notes.append("The values were logs, and have been turned back into counts.")
    return base**logs


def _require_counts(
    table: Table,
    column: int,
    values: NDArray[np.float64],
    missing: list[str],
    unsure: bool,
    remarks: Remarks,
) -> None:
    seen, label = values[np.isfinite(values)], table.label(column)
    if (seen < 0).any():
        at = int(np.argmax(values < 0))
        cell = table.cells(column)[at]
        raise ReadError(
            f"{quoted(cell)} in {table.place(at, column)} is negative, and counts cannot be. "
            f"{_ADVICE}. If it marks a missing count, pass missing=[{quoted(cell)}]. If the column "
            "is something else, name the right ones in columns.",
            _UNLOG | {f"Take {quoted(cell)} as missing": {"missing": [*missing, as_text(cell)]}},
        )
    if not unsure or not len(seen) or seen.max() > 30 or (seen % 1 == 0).all():
        return
    if words.has_word(table.names[column], words.LOG):
        raise ReadError(
            f'By its heading, {label} holds logs. {_ADVICE}; if not, scale="counts".',
            _UNLOG | {"They are counts": {"scale": "counts"}},
        )
    if len(seen) >= 5 and 1.5 < seen.mean() < 20 and seen.std() < 0.25 * seen.mean():
        remarks.doubts.append(
            f"The values in {label} look like logs: they have decimals, and run only from "
            f'{seen.min():.3g} to {seen.max():.3g}. {_ADVICE}; if not, scale="counts".'
        )
