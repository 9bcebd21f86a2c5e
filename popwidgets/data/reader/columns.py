"""What each column of a table is: counts, the names of sites, or something to leave out."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from . import words
from .grid import Cell, ReadError, Remarks, as_text, some
from .numbers import is_number
from .shape import counts_rows
from .table import Table
from .years import when

_TIMES = (words.MONTH | words.YEAR | words.TIME) - {"t", "data", "an", "winter", "tag"}
_ROW_NAMES = re.compile(
    r"|x|\.\.\.1|unnamed: ?\d+|row|row\.?names|index|id|no\.?|nr\.?|#", re.IGNORECASE
)
_NEARLY_A_NUMBER = re.compile(r"(?:[-+−<>~≈.,] ?|ca?\. ?)*\d|[=#]")


class Roles(NamedTuple):
    counts: list[int]
    #: In long form, the columns that together name a row's population.
    sites: list[int]
    #: Whether some column says that a year has several dates.
    monthly: bool


def roles(
    table: Table,
    layout: str | None,
    site: str | int | None,
    columns: Sequence[str | int] | None,
    remarks: Remarks,
) -> Roles:
    chosen = None if columns is None else [table.column("columns", each) for each in columns]
    kinds = {
        at: _kind(table, at)
        for at in range(len(table.names))
        if at != table.year_column and at not in (chosen or ())
    }
    if site is not None:
        sites = [table.column("site", site)]
    else:
        sites = [] if layout in ("wide", "across") else _sites(table, kinds, layout == "long")
    counts = [at for at, kind in kinds.items() if kind == "numbers" and at not in sites]
    counts = list(dict.fromkeys(chosen)) if chosen else _one_of(table, counts) if sites else counts
    if not counts:
        raise ReadError("No column holds counts. If one does, name it, as in columns=[2].")
    if sites and len(counts) > 1:
        raise ReadError("In long form, one column holds the counts. Name only that in columns.")
    unused = [at for at, kind in kinds.items() if kind != "empty" and at not in counts + sites]
    if unused:
        remarks.notes.append(f"Left out, as not counts: {some(map(table.label, unused))}.")
    if sites:
        remarks.notes.append(
            f"Long form: the populations are named in {some(map(table.label, sites))}."
        )
    dated = any(found.kind == "date" for found in table.years)
    return Roles(counts, sites, dated or "time" in kinds.values())


def _kind(table: Table, at: int) -> str:
    """Classify a column as "empty", "blank", "row names", "time", "text" or "numbers".

    A blank column has a heading, but no values.
    """
    name, cells = table.names[at], [cell for cell in table.cells(at) if not words.is_missing(cell)]
    if not cells:
        return "empty" if not name else "blank"
    texts = list(map(as_text, cells))
    if (
        at < (table.year_column or 0)
        and _ROW_NAMES.fullmatch(name)
        and _are_row_names(table, texts)
    ):
        return "row names"
    if words.is_word(name, _TIMES) or all(map(_is_date, cells)):
        return "time"
    if words.is_word(name, words.SITE) and not any(map(is_number, cells)):
        return "text"
    if words.is_word(name, words.NOTE):
        return "text"
    numeric = sum(bool(_NEARLY_A_NUMBER.match(text)) for text in texts)
    return "numbers" if numeric >= 0.3 * len(texts) or words.is_word(name, words.COUNT) else "text"


def _are_row_names(table: Table, texts: list[str]) -> bool:
    if not any(table.names):  # with no header at all, they could well be counts
        return counts_rows(list(texts))
    return all(map(str.isdecimal, texts)) and len(set(texts)) == len(texts)


def _is_date(cell: Cell) -> bool:
    name = words.tokens(cell)
    month = len(name) == 1 and (name[0] in words.MONTHS | words.MONTH_NAMES | words.SEASONS)
    return month or (not is_number(cell) and when(cell) is not None)


def _sites(table: Table, kinds: dict[int, str], wanted: bool) -> list[int]:
    years = [found.year for found in table.years]
    repeated = len(set(years)) < len(years)
    named = [
        at
        for at, kind in kinds.items()
        if words.is_word(table.names[at], words.SITE)
        and (kind == "text" or (kind == "numbers" and repeated and _has_few_values(table, at)))
    ]
    numbers = [at for at, kind in kinds.items() if kind == "numbers" and at not in named]
    if not (repeated or wanted):  # there is one site, or no two sites share a year
        return named[:1] if len(named) == len(numbers) == 1 else []

    def clashes(columns: list[int]) -> int:
        keys = Counter(zip(years, *(table.cells(at) for at in columns), strict=True))
        return len(years) - len(keys)

    if named:
        varied = [at for at in named if len(set(table.cells(at))) > 1] or named[:1]
        return next(([at] for at in varied if clashes([at]) == clashes(varied)), varied)
    texts = [at for at, kind in kinds.items() if kind == "text" and _has_few_values(table, at)]
    apart = [at for at in texts if clashes([at]) < max(clashes([]) / 2, 1) or len(texts) == wanted]
    if len(apart) == 1 and not words.is_word(table.names[apart[0]], words.NOTE):
        return apart
    if len(apart) > 1 or wanted:
        others = apart or [at for at in kinds if _has_few_values(table, at)]
        raise ReadError(
            "It is not clear which column names the populations. Pass site, with its heading or "
            "its number.",
            {f"It is {table.label(at)}": {"site": at + 1} for at in others[:5]},
        )
    return []


def _has_few_values(table: Table, at: int) -> bool:
    return len(set(table.cells(at))) <= len(table.rows) / 2


def possible_sites(table: Table, counts: list[int]) -> list[int]:
    """Columns of numbers that may be the numbers of sites."""
    return [at for at in counts if len(counts) > 1 and _has_few_values(table, at)]


def _one_of(table: Table, counts: list[int]) -> list[int]:
    named = [at for at in counts if words.has_word(table.names[at], words.COUNT)]
    if len(counts) <= 1 or len(named) == 1:
        return named or counts
    raise ReadError(
        "In long form one column holds the counts, and it could be "
        f"{some(map(table.label, counts))}. Say which, as in columns=[{counts[0] + 1}].",
        {f"It is {table.label(at)}": {"columns": [at + 1]} for at in counts[:5]},
    )
