"""An explorer's settings, as traits. A bad value raises a ValueError that says what is allowed."""

from collections.abc import Callable, Collection
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import traitlets

from ...core.shared import checks
from ...core.shared.counts import as_series, check_zeros

#: ``check(name, value)`` returns the value to keep, or raises ValueError.
Check: TypeAlias = Callable[[str, Any], Any]


class Setting(traitlets.TraitType[Any, Any]):
    """One of an explorer's settings."""

    def __init__(self, default: Any, check: Check, help: str) -> None:
        super().__init__(default, help=help)
        self.check = check
        self.metadata["setting"] = True

    def validate(self, obj: Any, value: Any) -> Any:
        return self.check(self.name or "", value)

    def set(self, obj: Any, value: Any) -> None:
        # To traitlets, comparing a Series always means "changed", even with itself.
        if value is not self.get(obj):
            super().set(obj, value)


def within(low: float, high: float, kind: Check = checks.number) -> Check:
    def check(name: str, value: Any) -> float:
        result: float = kind(name, value)
        if not low <= result <= high:
            raise ValueError(f"{name} must be from {low:g} to {high:g} here, not {result:g}.")
        return result

    return check


def whole(low: int, high: int | None = None) -> Check:
    return lambda name, value: checks.whole(name, value, low, high)


def one_of(options: Collection[str]) -> Check:
    return lambda name, value: checks.choice(name, value, options)


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def counts(_: str, value: Any) -> pd.Series:
    return as_series(value)


def zero_rule(_: str, value: Any) -> str | float:
    check_zeros(value)
    return value if isinstance(value, str) else float(value)


def from_data(setting: Setting) -> Setting:
    """Mark a setting whose opening value is worked out from the counts, so that `help` says so."""
    return setting.tag(from_data=True)


def dragged(default: Any, check: Check, help: str) -> Setting:
    """A setting that a slider changes; the axes hold still meanwhile."""
    return Setting(default, check, help).tag(dragged=True)
