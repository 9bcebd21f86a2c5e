"""Fit the model to one series or to thousands."""

from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import checks
from ..counts import CountsLike, LogCounts, Zeros, log_counts, log_table, require_usable
from . import evaluate
from .model import COEFFICIENTS, MAX_ORDER, Parameters, fewest_counts, parameter_names
from .peaks import KINDS, RULES, Peaks, best_peaks, list_peaks, sign_is_unknowable
from .profile import CUT_95, default_profile, profile
from .surface import LIMIT, METHODS

_BOUNDARIES = {
    "process_only": "on the boundary tau2 = 0 (no observation error)",
    "observation_only": "on the boundary sigma2 = 0 (no process noise, so c is not identified)",
    "stationarity_limit": f"at the limit of stationarity (a partial autocorrelation of ±{LIMIT})",
}


@dataclass(frozen=True, eq=False, repr=False)
class GSSFit:
    """A fitted Gompertz state-space model, as `fit_gss` returns it."""

    method: str
    order: int
    rule: str
    _series: LogCounts = field(kw_only=True)
    _peaks: Peaks = field(kw_only=True)
    _chosen: int = field(kw_only=True)

    @property
    def params(self) -> pd.Series:
        """The estimates: a, c, then c2 and c3 if the order has them, sigma2 and tau2."""
        row = self._peaks.params[self._chosen]
        return pd.Series(row, parameter_names(self.order), name="estimate", copy=True)

    @property
    def loglik(self) -> float:
        """The log-likelihood of the log counts (ML) or of their differences (REML)."""
        return float(self._peaks.loglik[self._chosen])

    @property
    def kind(self) -> str:
        """The kind of peak that the estimates come from; see `modes`."""
        return str(KINDS[self._peaks.kind[self._chosen]])

    @property
    def nobs(self) -> int:
        """The number of years with a count."""
        return self._series.nobs

    @property
    def modes(self) -> pd.DataFrame:
        """Every peak found, highest first: its parameters, `loglik` and `kind`.

        The kind is "interior", or one of three boundaries: "process_only" (tau2 = 0),
        "observation_only" (sigma2 = 0, where c drops out and is shown as 0) and
        "stationarity_limit" (at order 1, c = ±0.999).
        """
        return _table(self._peaks, self.order)

    @property
    def rivals(self) -> pd.DataFrame:
        """The rows of `modes`, besides the chosen one, within 1.92 of it or above it."""
        close = self._peaks.loglik > self.loglik - CUT_95
        close[self._chosen] = False
        return self.modes.loc[close]

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the estimates, in sentences."""
        notes = [self._series.note] if self._series.note else []
        if self.kind != "interior":
            if self.rule == "interior":
                notes.append("There is no interior peak, so the highest peak is used.")
            notes.append(f"The estimates lie {_BOUNDARIES[self.kind]}.")
        if sign_is_unknowable(self._series.logs[None])[0]:
            notes.append(
                "All the counts are an even number of years apart, so they cannot tell c from -c. "
                "Only the peaks with a positive lag-1 correlation are listed."
            )
        if len(rivals := self.rivals):
            rival = rivals.iloc[0]
            gap = self.loglik - rival["loglik"]
            place = _BOUNDARIES.get(rival["kind"], "in the interior")
            verdict = "The data hardly tell them apart." if gap > -CUT_95 else "It fits better."
            notes.append(
                f"A rival peak {place}, with c = {rival['c']:.3f}, is {abs(gap):.3f} "
                f"{'lower' if gap >= 0 else 'higher'} in log-likelihood. {verdict}"
            )
        return tuple(notes)

    @property
    def states(self) -> pd.DataFrame:
        """The filtered and smoothed log abundance at the estimates; see `gss_states`."""
        return evaluate.states_table(Parameters.from_row(self.params.to_numpy()), self._series)

    def profile(self, parameter: str, values: ArrayLike | None = None) -> pd.Series:
        """The log-likelihood maximised over the other parameters, indexed by this one's value.

        By default the values cover the top of the profile and include every peak. A value that
        no stationary model has gives NaN. A 95 % interval holds the values within 1.92 of the top.
        """
        checks.choice("parameter", parameter, parameter_names(self.order))
        if parameter == "a" and self.method == "reml":
            raise ValueError(
                'REML removes a from the likelihood, so a has no profile. Fit with method="ml".'
            )
        problem = self._series.logs, self.method, self._peaks, parameter
        if values is None:
            points, heights = default_profile(*problem)
        else:
            check = checks.number if parameter in ("a", *COEFFICIENTS) else checks.variance
            points = np.array([check(parameter, value) for value in np.ravel(values).tolist()])
            if not len(points):
                raise ValueError("values is empty. Give at least one, or leave it out.")
            heights = profile(*problem, points)
        return pd.Series(heights, pd.Index(points, name=parameter), name="loglik")

    def _heading(self) -> str:
        name = f" of {self._series.name}" if self._series.name else ""
        return (
            f"Gompertz state-space fit{name}: {self.method.upper()}, order {self.order}, "
            f"{self.nobs} counts"
        )

    def _shown(self) -> pd.DataFrame:
        labels = ["chosen" if row == self._chosen else "" for row in range(len(self._peaks.kind))]
        return self.modes.set_axis(labels)

    def __repr__(self) -> str:
        table = self._shown().to_string(float_format="{:.4f}".format)
        return "\n".join([self._heading(), table, *self.notes])

    def _repr_html_(self) -> str:
        table = self._shown().to_html(float_format="{:.4f}".format, border=0)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<p><b>{escape(self._heading())}</b></p>{table}{notes}"


def fit_gss(
    counts: CountsLike,
    method: str = "ml",
    *,
    order: int = 1,
    rule: str = "highest",
    zeros: Zeros = None,
) -> GSSFit:
    """Fit the stationary Gompertz state-space model of Dennis et al. (2006).

    The likelihood often has several peaks. They are all searched for, with no starting values,
    and listed in the result's `modes`.

    Parameters
    ----------
    counts : list, array or Series indexed by year
        Abundances, not logs. NaN or a skipped year is a missing census.
    method : {"ml", "reml"}
        Maximum likelihood (eq. 11), or restricted ML on first differences (eqs. 41 and 42).
    order : {1, 2, 3}
        How many past years the growth rate depends on.
    rule : {"highest", "interior"}
        Take the highest peak, or, as the paper does, the highest at which both variances are
        positive. Where there is no such peak the highest is taken, and `notes` says so.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. Without it a zero
        is an error.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.fit_gss(pw.load("redstart")).params.round(4).to_dict()
    {'a': 0.3929, 'c': 0.7934, 'sigma2': 0.0973, 'tau2': 0.2315}
    """
    _check_options(method, order, rule)
    series = log_counts(counts, zeros)
    require_usable(series.logs[None], fewest_counts(order), f"a fit of order {order}")
    peaks, chosen = list_peaks(series.logs, method, order, rule)
    return GSSFit(method, order, rule, _series=series, _peaks=peaks, _chosen=chosen)


def fit_gss_many(
    counts: CountsLike,
    method: str = "ml",
    *,
    order: int = 1,
    rule: str = "highest",
    zeros: Zeros = None,
) -> pd.DataFrame:
    """`fit_gss` for many series at once, each with its own gaps.

    `counts` is a 2-D array with a row a series, or a DataFrame indexed by year with a column
    a series. The result has a row a series, and the columns of `GSSFit.modes`.
    """
    _check_options(method, order, rule)
    labels, logs = log_table(counts, zeros)
    if not len(logs):
        raise ValueError("There are no series to fit. Give at least one.")
    require_usable(logs, fewest_counts(order), f"a fit of order {order}", labels)
    return _table(best_peaks(logs, method, order, rule), order).set_axis(labels)


def _check_options(method: str, order: int, rule: str) -> None:
    checks.choice("method", method, METHODS)
    checks.whole("order", order, 1, MAX_ORDER)
    checks.choice("rule", rule, RULES)


def _table(peaks: Peaks, order: int) -> pd.DataFrame:
    columns = dict(zip(parameter_names(order), peaks.params.T, strict=True))
    return pd.DataFrame({**columns, "loglik": peaks.loglik, "kind": KINDS[peaks.kind]})
