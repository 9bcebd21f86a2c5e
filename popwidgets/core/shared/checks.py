"""Checks of arguments. Each raises a ValueError that tells the user which values are allowed."""

import math
from collections.abc import Callable, Collection, Mapping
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


def number_that(name: str, value: object, allowed: Callable[[float], bool], rule: str) -> float:
    """Return `value` as a float if it is `allowed`. `rule` follows the name in the message."""
    result = number(name, value)
    if not allowed(result):
        raise ValueError(f"{name} {rule}, not {result:g}.")
    return result


def variance(name: str, value: object) -> float:
    """Return `value` as a float that can be a variance."""
    rule = "is a variance and cannot be negative. Use 0 or more"
    return number_that(name, value, lambda x: x >= 0, rule)


def correlation(name: str, value: object) -> float:
    """Return `value` as a float strictly between -1 and 1."""
    rule = "is a correlation: use a value between -1 and 1"
    return number_that(name, value, lambda x: -1 < x < 1, rule)


def positive(name: str, value: object) -> float:
    """Return `value` as a float above 0."""
    return number_that(name, value, lambda x: x > 0, "must be above 0")


def share(name: str, value: object) -> float:
    """Return `value` as a float from 0 up to, but not including, 1."""
    rule = "must be at least 0 and below 1, such as 0.7"
    return number_that(name, value, lambda x: 0 <= x < 1, rule)


def level(value: object) -> float:
    """Return `value` as the confidence level of an interval."""
    return number_that("level", value, lambda x: 0 < x < 1, "must be between 0 and 1, such as 0.95")


def numbers(name: str, values: Any, check: Callable[[str, object], float] = number) -> list[float]:
    """Return one number or several as a list of floats, each of which has passed `check`."""
    length(name, values)
    return [check(name, value) for value in np.ravel(values).tolist()]


def whole(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an int from `low` to `high`."""
    result = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None
    if result is None or result < low or (high is not None and result > high):
        span = f"of {low} or more" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}.")
    return result


def memory(sizes: Mapping[str, int], each: int, *, squared: bool = False) -> None:
    """Refuse a call that would need more than `MOST_MEMORY`, before it asks for any memory.

    The call needs `each` bytes times the product of `sizes`, or times the square of that product if
    `squared`. Find `each` by measuring the call's peak memory, and add no margin.
    """
    most = math.isqrt(MOST_MEMORY // each) if squared else MOST_MEMORY // each
    if math.prod(sizes.values()) > most:
        asked = " and ".join(f"{name} is {size:,}" for name, size in sizes.items())
        raise ValueError(
            f"This needs more than the limit of {MOST_MEMORY / 1e9:g} GB of memory, because "
            f"{asked}. Keep {' times '.join(sizes)} at or below {most:,}."
        )


def length(name: str, values: Any) -> int:
    """Count `values`, and refuse a range that is too long to be turned into a list.

    A range takes no memory until it is listed. Each entry then takes 40 bytes, which is a Python
    integer and the pointer to it.
    """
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
