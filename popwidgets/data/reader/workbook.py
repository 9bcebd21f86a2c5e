"""From an Excel workbook, in memory, to a grid for each sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from .grid import MOST_CELLS, MOST_UNPACKED, Grid, ReadError, require_small, too_large

_ZIP, _OLD = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SHEET = re.compile(r"/worksheets/[^/]+$")
_UNWORKED = re.compile(rb"</f>\s*(?:(?:<v\s*/>|<v></v>)\s*)?</c>")  # a formula with no result
_MOST_SEEN = 3 * MOST_CELLS  # this limit also counts empty cells that only have formatting


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD))


def sheets(data: bytes) -> dict[str, Callable[[], Grid]]:
    """A way to load each sheet, by its name. Hidden ones are left out."""
    with _damage():
        return _new_sheets(data) if data.startswith(_ZIP) else _old_sheets(data)


@contextmanager
def _damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            yield
    except ReadError:
        raise
    except Exception:  # the libraries raise all sorts for a broken file
        raise ReadError(
            "The workbook is damaged, protected by a password, or not Excel's. Open it, and save "
            "it again as .xlsx or CSV."
        ) from None


def _new_sheets(data: bytes) -> dict[str, Callable[[], Grid]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a member's declared size.
        if (size := sum(each.file_size for each in archive.infolist())) > MOST_UNPACKED:
            raise ReadError(
                f"The workbook unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{MOST_UNPACKED / 1e6:.0f} MB. Save the sheet of counts alone, as CSV."
            )
        names = archive.namelist()
        parts = {name: archive.read(name) for name in names if _SHEET.search(name)}
    unworked = any(map(_UNWORKED.search, parts.values()))
    sizes = {name: _least_size(xml) for name, xml in parts.items()}
    # Even opening a large workbook is slow, so do not start if every sheet is too large.
    require_small(*min(sizes.values(), key=lambda size: too_large(*size), default=(0, 0)))
    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    book = load(io.BytesIO(data), data_only=True)
    formulas = load(io.BytesIO(data)) if unworked else None

    def grid(name: str) -> Grid:
        with _damage():
            require_small(*sizes.get(getattr(book[name], "_worksheet_path", ""), (0, 0)))
            rows = _rows(book[name])
            if formulas is not None:  # so that such a cell is text, and not taken for a gap
                rows = (
                    [typed if value is None else value for value, typed in zip(*pair, strict=True)]
                    for pair in zip(rows, _rows(formulas[name]), strict=True)
                )
            return Grid.of(enumerate(rows, 1))

    shown = (sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible")
    return {name: partial(grid, name) for name in shown}


def _least_size(xml: bytes) -> tuple[int, int]:
    """The rows and cells that a sheet has at least. Counting tags is far quicker than parsing."""
    rows = xml.count(b"</v></c></row>") - xml.count(b"<v></v></c></row>")
    filled = xml.count(b"</v>") - xml.count(b"<v></v>") + xml.count(b"</is>")
    seen = xml.count(b"<c ") + xml.count(b"<c>") + xml.count(b"<c/>")
    return rows, seen if seen > _MOST_SEEN else filled


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the declared size may be too large or too small
    seen = 0
    for row in sheet.iter_rows(values_only=True):
        seen += len(row) + 1
        if seen > _MOST_SEEN:
            require_small(0, seen)
        yield row


def _old_sheets(data: bytes) -> dict[str, Callable[[], Grid]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def grid(sheet: Any) -> Grid:
        with _damage():
            return Grid.of((at + 1, map(value, sheet.row(at))) for at in range(sheet.nrows))

    return {sheet.name: partial(grid, sheet) for sheet in book.sheets() if not sheet.visibility}
