"""Which member of the model family is fitted, and how."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from ..shared import Floats, Mask, checks
from ..shared.counts import from_first_count
from .model import MAX_ORDER, parameter_names
from .peaks import RULES
from .surface import LIMIT, METHODS

Start: TypeAlias = Literal["estimate"] | float | None

#: If the first log count is this near a known x0, about 2 % in abundance, we assume that x0 was
#: taken from that count and rounded.
_SAME = 0.02


@dataclass(frozen=True)
class Variant:
    """A model and its estimator. Only a variant that `is_plain` may have an order above 1."""

    method: str = "ml"
    order: int = 1
    rule: str = "highest"
    #: Whether the first X comes from the stationary distribution; otherwise it is x0.
    stationary: bool = True
    #: Parameters that are not estimated.
    held: Mapping[str, float] = field(default_factory=dict)
    #: Whether the likelihood is that of the later counts, given the first. If the start is not
    #: stationary, the first X then has that log count as its mean, and tau2 as its variance.
    given_first: bool = False

    @classmethod
    def checked(
        cls,
        method: str,
        order: int = 1,
        rule: str = "highest",
        c: float | None = None,
        sigma2: float | None = None,
        tau2: float | None = None,
        x0: Start = None,
    ) -> "Variant":
        """The variant that a user's arguments ask for."""
        checks.choice("method", method, METHODS)
        checks.whole("order", order, 1, MAX_ORDER)
        checks.choice("rule", rule, RULES)
        held = {} if c is None else {"c": checks.number("c", c)}
        for name, value in ("sigma2", sigma2), ("tau2", tau2):
            if value is not None:
                held[name] = checks.variance(name, value)
        if isinstance(x0, str) and x0 != "estimate":
            raise ValueError(
                f'x0 must be "estimate", or the known first log abundance, not {x0!r}.'
            )
        if not (x0 is None or isinstance(x0, str)):
            held["x0"] = checks.number("x0", x0)
        stationary = x0 is None and held.get("c") != 1
        variant = cls(method, order, rule, stationary, held)
        variant._check()
        if stationary and held.get("sigma2") == 0:
            held.setdefault("c", 0.0)  # with no process noise, c drops out of the likelihood
        exact = held.get("tau2") == 0 and "x0" not in held
        return replace(variant, given_first=not stationary and (exact or method == "reml"))

    def _check(self) -> None:
        held = self.held
        if self.order > 1 and not self.is_plain:
            raise ValueError(
                "c, sigma2, tau2 and x0 can be set only at order 1, the paper's model. "
                "Leave them out, or use order=1."
            )
        if held.get("sigma2") == held.get("tau2") == 0:
            raise ValueError(
                "sigma2 and tau2 are both 0, so the counts could not vary. Leave one out."
            )
        if abs(held.get("c", 0)) > (LIMIT if self.stationary else 1):
            raise ValueError(
                f"c can be held from {-LIMIT} to {LIMIT}, or at 1 for density independence, "
                f"not at {held['c']:g}."
            )
        if held.get("c") == 0 and not held.keys() & {"sigma2", "tau2"}:
            raise ValueError(
                "At c = 0 nothing carries over, so process noise cannot be told from observation "
                "error. Hold sigma2 or tau2 as well."
            )
        if self.method == "reml" and not self.stationary and (held.get("c") != 1 or "x0" in held):
            raise ValueError(
                "REML works on differences, and these remove the mean only from the stationary "
                'model, and from c=1 with x0 unknown. Use method="ml" with this x0.'
            )

    @property
    def is_plain(self) -> bool:
        """Whether this is the stationary model with everything estimated."""
        return self.stationary and not self.held and not self.given_first

    @property
    def names(self) -> list[str]:
        """The parameters, as every table lists them."""
        return parameter_names(self.order) + ([] if self.stationary else ["x0"])

    @property
    def free(self) -> list[str]:
        """The parameters that are estimated. With `given_first`, x0 is not among them."""
        known = {*self.held, "x0"} if self.given_first else self.held
        return [name for name in self.names if name not in known]

    @property
    def has_spike(self) -> bool:
        """Whether the likelihood grows without bound as tau2 → 0 with x0 at the first count."""
        return {"x0", "tau2"} <= set(self.free) and self.held.get("sigma2") != 0

    def with_exact_counts(self) -> "Variant":
        """The process-only model of eq. 13, which takes the first count as given."""
        return replace(self, held={**self.held, "tau2": 0.0}, given_first=True)

    def fewest_counts(self) -> int:
        """The shortest series that may be fitted: the parameters plus two, or plus one at c = 1."""
        return len(self.names) + 2 - (self.held.get("c") == 1)

    def repeats_x0(self, logs: Floats) -> Mask:
        """Find the rows whose first log count is the known x0, and so is not an observation."""
        return np.abs(logs[:, 0] - self.held.get("x0", np.inf)) < _SAME

    def prepare(self, logs: Floats) -> Floats:
        """Put rows of log counts into the form that this variant's likelihood needs.

        A first count that repeats a known x0 is removed. If x0 is estimated, or the first count is
        given, each row is shifted to begin with its first count.
        """
        if "x0" in self.held:
            logs = logs.copy()
            logs[self.repeats_x0(logs), 0] = np.nan
            if self.held.get("tau2") == 0 and (counted := np.isfinite(logs[:, 0])).any():
                raise ValueError(
                    f"With tau2=0 the first count is the first abundance, but its log is "
                    f"{logs[counted, 0][0]:.4f} and x0 is {self.held['x0']:g}. x0 is a log; "
                    'correct it, or pass x0="estimate".'
                )
        elif self.given_first or not self.stationary:
            shifted = from_first_count(logs)
            logs = np.full(logs.shape, np.nan)
            logs[:, : shifted.shape[1]] = shifted
        return logs

    def describe(self) -> str:
        """Describe how this differs from the plain model, as in ", tau2 = 0, x0 estimated"."""
        parts = [f"{name} = {value:g}" for name, value in self.held.items()]
        if self.stationary and self.held.get("sigma2") == 0:
            parts = [part for part in parts if part != "c = 0"]
        start = ", x0 estimated" if "x0" in self.free else ""
        return "".join(f", {part}" for part in parts) + start
