"""`read_counts`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from . import assemble, encoding, table, text, values, workbook
from .columns import roles
from .grid import MOST_BYTES, Grid, NoTable, ReadError, Remarks, quoted, require_small, some

Source: TypeAlias = str | os.PathLike[str] | bytes | IO[Any] | pd.DataFrame | pd.Series

LAYOUTS = ("wide", "long", "across")


@dataclass(frozen=True)
class Options:
    """As in `read_counts`. None leaves the choice to the reader."""

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    layout: str | None = None
    year: str | int | None = None
    first_year: int | None = None
    site: str | int | None = None
    columns: Sequence[str | int] | str | int | None = None
    missing: Iterable[object] | str | float = ()
    repeats: str | None = None
    scale: str | None = None

    def __post_init__(self) -> None:
        allowed: dict[str, Collection[str]] = {"decimal": (".", ","), "layout": LAYOUTS}
        allowed |= {"repeats": tuple(assemble.REPEATS), "scale": tuple(values.SCALES)}
        for name, options in allowed.items():
            if (value := getattr(self, name)) is not None and value not in options:
                raise ReadError(f"{name} must be one of {some(map(repr, options))}, not {value!r}.")
        one = self.separator
        if one is not None and (not isinstance(one, str) or len(one) != 1 or one in '"\r\n'):
            raise ReadError(f'separator must be one character, such as ";", not {one!r}.')
        if self.first_year is not None and not str(self.first_year).isdecimal():
            raise ReadError(f"first_year must be a whole number, not {self.first_year!r}.")
        if self.first_year is not None and len(str(self.first_year)) > 18:  # pandas holds no more
            raise ReadError("first_year has over 18 digits. Give a year, such as 1990.")


def read_counts(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    layout: str | None = None,
    year: str | int | None = None,
    first_year: int | None = None,
    site: str | int | None = None,
    columns: Sequence[str | int] | str | int | None = None,
    missing: Iterable[object] | str | float = (),
    repeats: str | None = None,
    scale: str | None = None,
) -> pd.DataFrame:
    """Read yearly counts from a text file or an Excel workbook.

    The reader works out the layout of the file, so you will seldom need any argument but the first.
    If the file is ambiguous or wrong, a ValueError says where, and which argument would help. You
    can give a column or a sheet by its name, or by its number, counting from 1.

    Parameters
    ----------
    source : path, bytes, file object or DataFrame
        The table to read. For text that is already in a string, pass ``io.StringIO(text)``.
    sheet : str or int, optional
        The sheet of a workbook. It is needed only if several sheets hold counts.
    encoding, separator, decimal : str, optional
        A text file's encoding, the character between its cells, and its decimal mark: for example
        "cp1252", ";" and ",". A separator of " " means any run of spaces.
    layout : {"wide", "long", "across"}, optional
        Whether the table has a column for each population, a row for each site and year, or the
        years across the top.
    year, site : str or int, optional
        The column of years, and in a long table the column that names the populations.
    first_year : int, optional
        The year of the first row, if the table has no column of years and each row is one year.
    columns : list, optional
        The columns that hold counts.
    missing : list, optional
        Marks for a missing count, besides the usual ones such as NA, "-" and -999.
    repeats : {"mean", "sum", "max"}, optional
        How to combine several counts in one year.
    scale : {"counts", "ln", "log10"}, optional
        What the values are. Logs are turned back into counts.

    Returns
    -------
    DataFrame
        It has a row for every year from the first to the last, and a column for each population.
        ``attrs["notes"]`` says what the reader did. Anything that you should check, such as a zero
        count, is also given as a warning.

    Examples
    --------
    This text has German headings, seasons in place of years, and decimal commas.

    >>> import popwidgets as pw
    >>> pw.read_counts(b"Jahr;Anzahl\\n1994/95;12,5\\n1996/97;1.204,0")["Anzahl"].to_dict()
    {1994: 12.5, 1995: nan, 1996: 1204.0}
    """
    how = sheet, encoding, separator, decimal, layout, year, first_year, site, columns
    counts, remarks = read(source, Options(*how, missing, repeats, scale))
    if remarks.doubts:
        warnings.warn(" ".join(remarks.doubts), stacklevel=2)
    return counts


def read(source: Source, options: Options) -> tuple[pd.DataFrame, Remarks]:
    remarks = Remarks()
    if isinstance(source, pd.DataFrame | pd.Series):
        counts = _counts(_frame_grid(source), options, remarks)
    elif isinstance(content := _content(source), bytes) and workbook.is_workbook(content):
        counts, remarks = _from_workbook(workbook.sheets(content), options)
    else:
        if isinstance(content, bytes):
            content = encoding.decode(content, options.encoding, remarks)
        counts = _counts(text.split(content, options.separator), options, remarks)
    counts.attrs = {"notes": (*remarks.doubts, *remarks.notes)}
    return counts, remarks


def _content(source: Any) -> bytes | str:
    if isinstance(source, str) and "\n" in source:
        raise ReadError("A string is taken for a file's name. For text, pass io.StringIO(text).")
    if isinstance(source, str | os.PathLike):
        with Path(source).expanduser().open("rb") as file:
            source = file.read(MOST_BYTES + 1)
    elif hasattr(source, "read"):
        try:
            source = source.read(MOST_BYTES + 1)
        except UnicodeDecodeError:
            raise ReadError(
                'The file was opened in the wrong encoding. Open it with "rb".'
            ) from None
    if not isinstance(source, str | bytes | bytearray | memoryview):
        raise TypeError(
            "read_counts takes a path, bytes, a file object or a DataFrame, not "
            f"{type(source).__name__}."
        )
    if len(source) > MOST_BYTES:
        raise ReadError(
            f"The file is over the limit of {MOST_BYTES / 1e6:.0f} MB. Save only the counts."
        )
    return source if isinstance(source, str) else bytes(source)


def _frame_grid(source: pd.DataFrame | pd.Series) -> Grid:
    frame = source.to_frame(source.name or "count") if isinstance(source, pd.Series) else source
    require_small(len(frame), frame.size)
    index = frame.index
    if isinstance(index, pd.PeriodIndex):
        frame = frame.set_axis(index.to_timestamp())
    if any(index.names) or not index.equals(pd.RangeIndex(len(index))):
        names = ["" if name is None else name for name in index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    labels = [" ".join(map(str, each)) if isinstance(each, tuple) else each for each in frame]
    unnamed = list(source.columns if source.ndim == 2 else []) == list(range(frame.shape[1]))
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Grid.of([(0, [] if unnamed else labels), *enumerate(cells, 1)])


def _from_workbook(
    sheets: dict[str, Callable[[], Grid]], options: Options
) -> tuple[pd.DataFrame, Remarks]:
    names = list(sheets)
    fixes = {f"Sheet {quoted(name)}": {"sheet": name} for name in names[:12]}
    if options.sheet is not None:
        numbered = {str(at): name for at, name in enumerate(names, 1)}
        known = numbered | {name.casefold(): name for name in names}
        if (wanted := str(options.sheet).casefold()) not in known:
            raise ReadError(
                f"There is no sheet {options.sheet!r}, only {some(map(quoted, names), 12)}.", fixes
            )
        names = [known[wanted]]
    outcomes: dict[str, tuple[pd.DataFrame, Remarks] | ReadError] = {}
    for name in names:
        remarks = Remarks([f"Read from the sheet {quoted(name)}."] if len(sheets) > 1 else [])
        try:
            outcomes[name] = _counts(sheets[name](), options, remarks), remarks
        except ReadError as error:
            outcomes[name] = error
    tables = [name for name in names if not isinstance(outcomes[name], NoTable)]
    if len(tables) > 1:
        raise ReadError(
            f"Several sheets hold a table: {some(map(quoted, tables), 12)}. Choose one, as in "
            f"sheet={tables[0]!r}.",
            {text: fix for text, fix in fixes.items() if fix["sheet"] in tables},
        )
    outcome = outcomes[(tables or names)[0]] if names else NoTable("The workbook has no sheet.")
    if isinstance(outcome, ReadError):
        raise outcome
    return outcome


def _counts(grid: Grid, options: Options, remarks: Remarks) -> pd.DataFrame:
    if options.first_year is None:
        found = table.find(grid, options.layout, options.year, remarks)
    else:
        found = table.numbered(grid, int(options.first_year))
    chosen = None if options.columns is None else _listed(options.columns)
    parts = roles(found, options.layout, options.site, chosen, remarks)
    assemble.require_within_limits(found, parts, remarks)
    missing = _listed(options.missing)
    numbers = values.counts_in(
        found, parts.counts, options.decimal, missing, options.scale, remarks
    )
    return assemble.assembled(found, parts, numbers, options.repeats, remarks)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
