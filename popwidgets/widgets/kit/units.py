"""A setting that multiplies the counts, as if they had been given in other units."""

from typing import Any

import pandas as pd

from ...core.shared import LogCounts, Zeros, checks, log_counts
from ...core.shared.counts import trimmed

FACTORS = {1: "Original"} | {factor: f"Original × {factor:,}" for factor in (10, 100, 1000)}


def checked_factor(name: str, value: Any) -> int:
    if (factor := checks.whole(name, value, 1)) not in FACTORS:
        raise ValueError(f"{name} must be 1, 10, 100 or 1000, not {factor}.")
    return factor


def rescaled(counts: pd.Series, zeros: Zeros, factor: int) -> LogCounts:
    """The log counts in the new units. A number that is added for zeros changes units too."""
    zeros = zeros * factor if isinstance(zeros, float) else zeros
    return trimmed(log_counts(counts * factor, zeros))
