"""Fit any variant to rows of log counts. This is what the results and the widgets build on."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ..shared import Floats
from .held_peaks import find_held_peaks, held_profile
from .model import Parameters
from .peaks import KINDS, PROCESS_ONLY, Peaks, choose, distinct, find_peaks
from .profile import default_profile, profile
from .variant import Variant

# Series searched together, which bounds the memory: for the plain model, and for any other.
_PLAIN_BLOCK, _BLOCK = 4_000, 2_000

JOINT_POINTS = 61  # along each axis of a joint profile, unless values are given
_JOINT_DEPTH = 3.2  # below the top: just past the cut of a joint 95 % region, which is 3.0


@dataclass(frozen=True, eq=False)
class GSSEstimate:
    """One series' distinct peaks, and the one that the rule picks."""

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
        """Estimates with equal keys are the same."""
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
        """Whether the likelihood had no peak but the spike, so that eq. 13 was fitted instead."""
        return self.variant.has_spike and bool(self.peaks.kind[self.chosen] == PROCESS_ONLY)

    @property
    def maximised(self) -> Variant:
        """The variant whose likelihood `loglik` is."""
        return self.variant.with_exact_counts() if self.avoided_spike else self.variant

    @property
    def covered(self) -> int:
        """How many values the likelihood is a density of."""
        removed = self.maximised.given_first + (self.variant.method == "reml")
        return self.nobs - removed

    def profile(self, name: str, values: Floats) -> Floats:
        if self.variant.is_plain:
            return profile(self.logs, self.variant.method, self.peaks, name, values)
        return held_profile(self.logs, self.maximised, {name: values})

    def default_profile(self, name: str) -> tuple[Floats, Floats]:
        """Values that show the whole top of the profile, and the profile there."""
        return default_profile(partial(self.profile, name), self.logs, self.peaks, name)

    def joint_profile(self, grid: dict[str, Floats]) -> Floats:
        """The profile with an axis for each name in `grid`; NaN where no model has those values."""
        nodes = np.meshgrid(*grid.values(), indexing="ij")
        varied = {name: values.ravel() for name, values in zip(grid, nodes, strict=True)}
        return held_profile(self.logs, self.maximised, varied).reshape(nodes[0].shape)

    def joint_values(self, name: str, points: int = JOINT_POINTS) -> Floats:
        """Even steps over the top of this parameter's own profile, and its estimate."""
        values, heights = self.default_profile(name)
        near = np.flatnonzero(heights > self.peaks.loglik[0] - _JOINT_DEPTH)
        low, high = values[max(near[0] - 1, 0)], values[min(near[-1] + 1, len(values) - 1)]
        return np.union1d(np.linspace(low, high, points), self.model.value(name))


def estimate_rows(logs: Floats, variant: Variant) -> Peaks:
    """The chosen peak of each row of `logs`."""
    parts, block = [], _PLAIN_BLOCK if variant.is_plain else _BLOCK
    for first in range(0, len(logs), block):
        rows = variant.prepare(logs[first : first + block])
        peaks = _search(rows, variant, best_only=variant.rule == "highest")
        parts.append(peaks._replace(series=peaks.series + first).take(choose(peaks, variant.rule)))
    return Peaks._make(np.concatenate(column) for column in zip(*parts, strict=True))


def peak_table(peaks: Peaks, variant: Variant) -> pd.DataFrame:
    """A row a peak: its parameters, `loglik` and `kind`."""
    columns = dict(zip(variant.names, peaks.params.T, strict=True))
    return pd.DataFrame({**columns, "loglik": peaks.loglik, "kind": KINDS[peaks.kind]})


def _search(rows: Floats, variant: Variant, best_only: bool) -> Peaks:
    """The peaks of prepared rows. With `best_only`, lower ones may be left out."""
    if variant.is_plain:
        return find_peaks(rows, variant.method, variant.order, best_only)
    return find_held_peaks(rows, variant)
