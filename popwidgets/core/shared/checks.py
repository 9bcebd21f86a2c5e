"""Checks of arguments. Each failure is a ValueError that says what would do."""

import math
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

#: The most memory, in bytes, that a call may ask for. It is all the memory of an ordinary computer,
#: so a call that needs more could not finish there, and a call that could finish is not refused.
MOST_MEMORY = 16 * 10**9


def number(name: str, value: object) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def variance(name: str, value: object) -> float:
    """Return `value` as a float that can be a variance."""
    result = number(name, value)
    if result < 0:
        raise ValueError(
            f"{name} is a variance and cannot be negative ({result:g}). Use 0 or more."
        )
    return result


def correlation(name: str, value: object) -> float:
    """Return `value` as a float strictly between -1 and 1."""
    result = number(name, value)
    if abs(result) >= 1:
        raise ValueError(f"{name} is a correlation: use a value between -1 and 1, not {result:g}.")
    return result


def positive(name: str, value: object) -> float:
    """Return `value` as a float above 0."""
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be above 0, not {result:g}.")
    return result


def share(name: str, value: object) -> float:
    """Return `value` as a float from 0 up to, but not including, 1."""
    result = number(name, value)
    if not 0 <= result < 1:
        raise ValueError(f"{name} must be at least 0 and below 1, such as 0.7, not {result:g}.")
    return result


def level(value: object) -> float:
    """Return `value` as the level of an interval."""
    result = number("level", value)
    if not 0 < result < 1:
        raise ValueError(f"level must be between 0 and 1, such as 0.95, not {result:g}.")
    return result


def whole(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an int from `low` to `high`."""
    result = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None
    if result is None or result < low or (high is not None and result > high):
        span = f"of {low} or more" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}.")
    return result


def memory(sizes: Mapping[str, int], each: int, *, squared: bool = False) -> None:
    """Refuse sizes that need more than `MOST_MEMORY`, before any of it is asked for.

    The call needs `each` bytes for each unit of the product of `sizes`, or of that product's
    square. Take `each` from a measurement of the call's peak, with no margin added.
    """
    most = math.isqrt(MOST_MEMORY // each) if squared else MOST_MEMORY // each
    if math.prod(sizes.values()) > most:
        asked = " and ".join(f"{name} is {size:,}" for name, size in sizes.items())
        raise ValueError(
            f"This needs more than the limit of {MOST_MEMORY / 1e9:g} GB of memory, because "
            f"{asked}. Keep {' times '.join(sizes)} at or below {most:,}."
        )


def length(name: str, values: Any) -> int:
    """How many values there are. A range takes no memory until it is listed, so it may be huge."""
    if not isinstance(values, range):
        return int(np.size(values))
    count = (values[-1] - values[0]) // values.step + 1 if values else 0
    memory({f"the length of {name}": count}, each=40)
    return count


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise ValueError(f"{name} must be one of {listed}, not {value!r}.")
    return value
