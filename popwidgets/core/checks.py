"""Checks of single arguments. Each failure is a ValueError that says what would do."""

import math
from collections.abc import Collection
from numbers import Integral, Real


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


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise ValueError(f"{name} must be one of {listed}, not {value!r}.")
    return value
