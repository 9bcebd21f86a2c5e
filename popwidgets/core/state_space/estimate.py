"""Fit any variant to rows of log counts. This is what the results and the widgets build on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..shared import Floats, Indices
from .held_peaks import find_held_peaks, held_profile
from .model import Parameters
from .peaks import KINDS, PROCESS_ONLY, Peaks, choose, distinct, find_peaks
from .profile import DEPTH, POINTS, profile, starting_values
from .variant import Variant

#: How many series are searched together, for the plain model and for any other variant. Larger
#: blocks need fewer calls to numpy, but more memory.
_PLAIN_BLOCK, _BLOCK = 4_000, 2_000

JOINT_POINTS = 61  # along each axis of a joint profile, unless values are given
#: A joint profile goes this far below the maximum. A joint 95 % region ends at 3.0 below it.
_JOINT_DEPTH = 3.2


@dataclass(frozen=True, eq=False)
class GSSEstimate:
    """The distinct peaks of one series' likelihood. `chosen` is the row that the rule picks."""

    variant: Variant
    logs: Floats
    peaks: Peaks
    chosen: int

    @classmethod
    def of(cls, logs: Floats, variant: Variant) -> "GSSEstimate":
        rows = variant.prepare(logs[None])
        peaks = distinct(_search(rows, variant, best_only=False))
        # Years before the first count may have been moved to the end. Drop them.
        moved = np.isfinite(logs).argmax() - np.isfinite(rows[0]).argmax()
        kept = rows[0, : len(logs) - max(moved, 0)]
        return cls(variant, kept, peaks, int(choose(peaks, variant.rule)[0]))

    @property
    def key(self) -> object:
        """A key for caching. Estimates with equal keys are the same."""
        return self.logs.tobytes(), self.variant

    @property
    def params(self) -> Floats:
        return self.peaks.params[self.chosen]

    @cached_property
    def model(self) -> Parameters:
        return Parameters.from_row(self.params, self.variant.stationary)

    @property
    def loglik(self) -> float:
        return float(self.peaks.loglik[self.chosen])

    @property
    def k(self) -> int:
        return len(self.maximised.free)

    @property
    def nobs(self) -> int:
        return int(np.isfinite(self.logs).sum())

    @property
    def kind(self) -> str:
        return str(KINDS[self.peaks.kind[self.chosen]])

    @property
    def avoided_spike(self) -> bool:
        """Whether eq. 13 was fitted, because the likelihood's only peak was its spike."""
        return self.variant.has_spike and bool(self.peaks.kind[self.chosen] == PROCESS_ONLY)

    @property
    def maximised(self) -> Variant:
        """The variant whose likelihood was maximised. It differs if the spike was avoided."""
        return self.variant.with_exact_counts() if self.avoided_spike else self.variant

    @property
    def covered(self) -> int:
        """How many values the likelihood covers. REML and a given first count each remove one."""
        removed = self.maximised.given_first + (self.variant.method == "reml")
        return self.nobs - removed

    def profile(self, name: str, values: Floats) -> Floats:
        """The profile log-likelihood at these values; NaN where no model has the value."""
        if self.variant.is_plain:
            return profile(self.logs, self.variant.method, self.peaks, name, values)
        return held_profile(self.logs, self.maximised, {name: values})

    def default_profile(self, name: str) -> tuple[Floats, Floats]:
        """Choose values that show the top of the profile and every peak, and give the profile."""
        values = np.union1d(starting_values(self.logs, self.peaks, name), self.peaks.values(name))
        heights = self.profile(name, values)
        near = np.flatnonzero(heights > self.peaks.loglik[0] - DEPTH)
        if 0 < len(near) < POINTS // 3:  # too few values to draw a narrow peak, so add more
            return self.extend_profile(name, values, heights, _steps(values, near, POINTS)[1:-1])
        return values, heights

    def extend_profile(
        self, name: str, values: Floats, heights: Floats, more: Floats
    ) -> tuple[Floats, Floats]:
        """Add `more` values to a profile. The values come back in order, each once."""
        values, first = np.unique(np.append(values, more), return_index=True)
        return values, np.append(heights, self.profile(name, more))[first]

    def joint_profile(self, grid: dict[str, Floats]) -> Floats:
        """The profile with an axis for each name in `grid`; NaN where no model has those values."""
        nodes = np.meshgrid(*grid.values(), indexing="ij")
        varied = {name: values.ravel() for name, values in zip(grid, nodes, strict=True)}
        return held_profile(self.logs, self.maximised, varied).reshape(nodes[0].shape)

    def joint_values(self, name: str, points: int = JOINT_POINTS) -> Floats:
        """Values for one axis of a joint profile: even steps near the top, and the estimate."""
        values, heights = self.default_profile(name)
        near = np.flatnonzero(heights > self.peaks.loglik[0] - _JOINT_DEPTH)
        return np.union1d(_steps(values, near, points), self.model.value(name))


def _steps(values: Floats, near: Indices, points: int) -> Floats:
    """Even steps from the value before those at `near` to the value after them."""
    low, high = values.take([near[0] - 1, near[-1] + 1], mode="clip")
    return np.linspace(low, high, points)


def estimate_rows(logs: Floats, variant: Variant) -> Peaks:
    """The chosen peak of each row of `logs`."""
    parts, block = [], _PLAIN_BLOCK if variant.is_plain else _BLOCK
    for first in range(0, len(logs), block):
        rows = variant.prepare(logs[first : first + block])
        peaks = _search(rows, variant, best_only=variant.rule == "highest")
        parts.append(peaks._replace(series=peaks.series + first).take(choose(peaks, variant.rule)))
    return Peaks._make(np.concatenate(column) for column in zip(*parts, strict=True))


def peak_table(peaks: Peaks, variant: Variant) -> pd.DataFrame:
    """A table with a row for each peak: its parameters, `loglik` and `kind`."""
    columns = dict(zip(variant.names, peaks.params.T, strict=True))
    return pd.DataFrame({**columns, "loglik": peaks.loglik, "kind": KINDS[peaks.kind]})


def _search(rows: Floats, variant: Variant, best_only: bool) -> Peaks:
    """The peaks of prepared rows. With `best_only`, lower ones may be left out."""
    if variant.is_plain:
        return find_peaks(rows, variant.method, variant.order, best_only)
    return find_held_peaks(rows, variant)
