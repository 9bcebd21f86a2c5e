"""Numbers with either decimal mark, and any thousands separator."""

import re
from collections.abc import Sequence
from statistics import median

from .grid import Cell, ReadError, Remarks, quoted

#: A cell of text among the counts, and where it is.
Placed = tuple[str, str]


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{s}\d{{2,3}})*{s}\d{{3}}" for s in (other, " ", "['’]"))
    return re.compile(
        rf"[-+−]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d{{1,3}})?"
    )


_PATTERNS = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}
_FIXES = {"The decimal mark is a point": {"decimal": "."}, "It is a comma": {"decimal": ","}}


def number(cell: Cell, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    if len(cell) > 60 or not _PATTERNS[decimal].fullmatch(cell):
        return None
    bare = re.sub(rf"[^\d{decimal}eE+-]", "", cell.replace("−", "-"))
    value = float(bare.replace(",", "."))
    return value if abs(value) < 1e300 else None


def is_number(cell: Cell) -> bool:
    return any(number(cell, decimal) is not None for decimal in _PATTERNS)


def decimal_mark(
    columns: Sequence[Sequence[Placed]], separator: str | None, remarks: Remarks
) -> str:
    """The mark that the whole table uses."""
    only: dict[str, Placed] = {}
    either: list[Placed] = []
    for text, place in (each for column in columns for each in column):
        if "." in text or "," in text:
            fits = [mark for mark in _PATTERNS if number(text, mark) is not None]
            if len(fits) == 1:
                only.setdefault(fits[0], (text, place))
            elif fits:
                either.append((text, place))
    if len(only) == 2:
        (point, here), (comma, there) = only["."], only[","]
        raise ReadError(
            f"{quoted(point)} in {here} needs a decimal point, and {quoted(comma)} in {there} a "
            'decimal comma. Correct one of them, or pass decimal="." or decimal=",".',
            _FIXES,
        )
    if only or not either:
        return next(iter(only), ".")
    return _likelier(columns, either, separator, remarks)


def _likelier(
    columns: Sequence[Sequence[Placed]],
    either: list[Placed],
    separator: str | None,
    remarks: Remarks,
) -> str:
    """Guess the decimal mark when every point or comma has three digits after it, as in 1,234."""
    text, place = either[0]
    seen, other = (".", ",") if "." in text else (",", ".")
    usual = {".": {",": ".", "\t": ".", " ": ".", "|": "."}, ",": {",": ".", ";": ","}}
    # Whole numbers in the same column show the scale. Beside 987, "1,234" is probably 1234.
    ratios = []
    for column in columns:
        marked = [value for each, _ in column if seen in each and (value := number(each, seen))]
        whole = [int(each) for each, _ in column if each.isdecimal() and len(each) < 20]
        if marked and any(whole):
            ratios.append(max(whole) / abs(min(marked)) if max(whole) < 1000 else 0.0)
    if ratios and min(ratios) == 0:  # a number of four digits has no separator
        mark = seen
    elif ratios:
        mark = other if median(ratios) > 60 else seen if median(ratios) < 15 else ""
    else:
        mark = usual[seen].get(separator or "", "")
    if not mark or (mark, seen, separator) == (",", ".", ","):
        raise ReadError(
            f"{quoted(text)} in {place} could be {number(text, seen):g} or {number(text, other):g}"
            ', and no other cell settles it. Pass decimal="." or decimal=",".',
            {f"It is {number(text, each):g}": {"decimal": each} for each in (other, seen)},
        )
    if (mark, seen) != (".", ".") or (ratios and separator != ","):
        rival = other if mark == seen else seen
        remarks.doubts.append(
            f"{quoted(text)} in {place} was read as {number(text, mark):g}. If it is "
            f'{number(text, rival):g}, pass decimal="{rival}".'
        )
    return mark
