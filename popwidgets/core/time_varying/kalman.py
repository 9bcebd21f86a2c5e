"""The Kalman filter and smoother for a[t] and b[t] (eqs. A.1 to A.6).

The state is their deviations from the means. In every array time comes first and the batch last.
"""

from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, Indices, Mask
from ..shared.autoregression import years_ahead

#: The Appendix starts a random walk at 0, with this variance.
VAGUE = 1000.0

_LARGEST = 650.0  # a log abundance beyond this would overflow


class Parameters(NamedTuple):
    """Eqs. 4 to 7. What a model lacks is 0, and a random walk has a phi of 1."""

    a: Batch = 0.0
    b: Batch = 0.0
    b2: Batch = 0.0
    phi_a: Batch = 0.0
    phi_b: Batch = 0.0
    sigma2_a: Batch = 0.0
    sigma2_b: Batch = 0.0
    sigma2: Batch = 0.0

    def first_variances(self, vague: float = VAGUE) -> tuple[Batch, Batch]:
        """Of a and b in the first transition: stationary, or one step on from a vague start."""
        a, b = (
            np.where(phi == 1, vague + noise, noise / np.where(phi == 1, 1, 1 - phi * phi))
            for phi, noise in ((self.phi_a, self.sigma2_a), (self.phi_b, self.sigma2_b))
        )
        return a, b


class Data(NamedTuple):
    """Series with the same gaps, a column each. The first `order` years were counted."""

    logs: Floats
    #: f(N), which is N where `ricker` and ln N elsewhere.
    density: Floats
    ricker: Mask
    order: int
    #: Which column each entry of the batch has; by default its own.
    columns: Indices | None = None

    def pick(self, values: np.ndarray) -> np.ndarray:
        """From a column a series to a column for each entry of the batch."""
        return values.copy() if self.columns is None else values.take(self.columns, axis=-1)


class Filtered(NamedTuple):
    """A row a transition. Without `keep`, only those in the likelihood have rows."""

    #: Which transitions are in the likelihood.
    used: Mask
    #: The errors of prediction. With `slopes` there is a further axis before the batch.
    errors: Floats
    variances: Floats
    #: With `keep`: both deviations and their covariance (aa, ab, bb), before and after each count.
    before: Floats
    after: Floats
    #: With `keep`: the log counts, with the predictions that stood in for missing ones.
    logs: Floats

    def sums(self) -> tuple[Floats, Floats]:
        """Over the likelihood's transitions: of ln(2 pi variance), and of squared z-scores."""
        used = slice(None) if self.used.all() else self.used
        errors, variances = self.errors[used], self.variances[used]
        terms = np.log(variances)
        logs = terms.sum(axis=0) + len(terms) * np.log(2 * np.pi)
        return logs, np.einsum("tk,tk->k", errors, np.divide(errors, variances, out=terms))

    def loglik(self) -> Floats:
        """Eq. A.9."""
        logs, squares = self.sums()
        return -0.5 * (logs + squares)


def density(ricker: Batch, logs: Batch) -> Floats:
    abundance: Floats = np.exp(np.minimum(logs, _LARGEST))
    return np.where(ricker, abundance, logs)


def run(model: Parameters, data: Data, *, slopes: bool = False, keep: bool = False) -> Filtered:
    """Filter each series with its own parameters. A missing count gives way to its prediction.

    With `slopes`, the regressors of a, b and b2 are filtered beside the growth rates, which gives
    the errors at any other means too. That holds only while the regressors are known, so the
    transitions that touch a gap are then left out.

    The covariance is updated through its determinant. The usual subtraction would lose every
    figure when a Ricker slope, which may be 1e-7, starts with a variance of 1000.
    """
    order, counted = data.order, np.isfinite(data.logs[:, 0])
    whole = counted[order:] & counted[order - 1 : -1] & counted[:-order]
    used = whole if slopes else counted[order:]
    steps = np.flatnonzero(used | keep)
    years, used = steps + order, used[steps]
    lags = [data.pick(data.density[years - lag]) for lag in range(1, order + 1)]
    errors = data.pick(data.logs[years] - data.logs[years - 1])
    errors -= model.a
    errors -= model.b * lags[0]
    if order == 2:
        errors -= model.b2 * lags[1]
    if slopes:
        errors = np.stack([errors, np.ones_like(errors), *lags], axis=1)
    before, after = np.empty((2, len(errors) * keep, 5, errors.shape[-1]))
    logs, bridge = data.pick(data.logs[: len(counted) * keep]), _Bridge(model, data)
    bridged = (~whole[steps]).tolist()
    _, _, _, phi_a, phi_b, q_a, q_b, h = model

    if not (keep or np.any(phi_a) or np.any(phi_b)):  # nothing carries from year to year
        for row in np.flatnonzero(bridged).tolist():
            lags[0][row], errors[row] = bridge.transition(years[row])
        variances = lags[0] * q_b
        variances *= lags[0]
        variances += q_a + h
        return Filtered(used, errors, variances, before, after, logs)

    both = keep or np.any(phi_a) or np.any(q_a)  # otherwise only b deviates
    # Each row moves the state on from the row before, across a whole gap at once.
    spans = np.diff(steps, prepend=0).tolist()
    variances = np.full(lags[0].shape, np.nan)
    moves = {span: _move(model, span) for span in set(spans) - {0}}
    u_a, u_b = np.zeros((2, *errors.shape[1:]))
    aa, bb = (each + np.zeros(errors.shape[-1]) for each in model.first_variances())
    ab, det = 0 * aa, aa * bb
    for row, (span, z, error) in enumerate(zip(spans, lags[0], errors, strict=True)):
        if bridged[row]:
            z, error[...] = bridge.transition(years[row], u_a, u_b)
        if span:
            left_a, left_b, keep_a, keep_ab, keep_b, keep_det, new_a, new_b = moves[span]
            u_b *= left_b
            bb *= keep_b
            if both:
                u_a *= left_a
                aa, ab = keep_a * aa + new_a, keep_ab * ab
                det = keep_det * det + new_a * bb + new_b * aa
            bb += new_b
        if keep:
            before[row] = u_a, u_b, aa, ab, bb
        if used[row] and not both:
            with_b = z * bb
            variances[row] = variance = z * with_b + h
            error -= u_b * z
            u_b += with_b * (error / variance)
            bb *= h / variance
        elif used[row]:
            with_a, with_b = aa + z * ab, ab + z * bb
            variances[row] = variance = with_a + z * with_b + h
            error -= u_a + u_b * z
            surprise = error / variance
            u_a += with_a * surprise
            u_b += with_b * surprise
            share, det = h / variance, det / variance
            lean = z * det
            aa, ab, bb, det = share * aa + z * lean, share * ab - lean, share * bb + det, h * det
        if keep:
            after[row] = u_a, u_b, aa, ab, bb
            logs[years[row]] = bridge.at(years[row])[0]
    return Filtered(used, errors, variances, before, after, logs)


def _move(model: Parameters, years: int) -> tuple[Batch, ...]:
    """What is left of the deviations and their covariance after `years`, and the noise added."""
    a, _, new_a = years_ahead(model.phi_a, model.sigma2_a, years)
    b, _, new_b = years_ahead(model.phi_b, model.sigma2_b, years)
    return a, b, a * a, a * b, b * b, (a * a) * (b * b), new_a, new_b


class _Bridge:
    """The predictions that stand in for missing counts. It is asked for the years in order."""

    def __init__(self, model: Parameters, data: Data) -> None:
        self._model, self._data = model, data
        self._predicted: dict[int, tuple[Floats, Floats]] = {}

    def at(self, year: int) -> tuple[Floats, Floats]:
        """ln N and f(N) in a year that was counted, or is one of the last two of a `_predict`."""
        data = self._data
        return self._predicted.get(year) or (
            data.pick(data.logs[year]),
            data.pick(data.density[year]),
        )

    def transition(self, year: int, u_a: Batch = 0.0, u_b: Batch = 0.0) -> tuple[Floats, Floats]:
        """f(N) in the year before, and this year's error at the mean a and b.

        The deviations are those in the last year that has a count or a prediction.
        """
        model, data = self._model, self._data
        counted = np.isfinite(data.logs[: year + 1, 0])
        known = max([np.flatnonzero(counted[:year])[-1], *self._predicted])
        self._predict(known, year - 1 if counted[year] else year, u_a, u_b)
        (x, z), earlier = self.at(year - 1), self.at(year - data.order)[1]
        return z, data.pick(data.logs[year]) - (x + model.a + model.b * z + model.b2 * earlier)

    def _predict(self, known: int, last: int, u_a: Batch, u_b: Batch) -> None:
        """Step from the year `known` to the year `last`, leaving out terms that the batch lacks."""
        if last == known:
            return
        model, order, gompertz = self._model, self._data.order, ~self._data.pick(self._data.ricker)
        (x, z), earlier = self.at(known), self.at(known + 1 - order)[1]
        a, b, in_a, in_b = model.a, model.b, np.any(u_a), np.any(u_b)
        some, every = gompertz.any(), gompertz.all()
        with np.errstate(over="ignore", invalid="ignore"):  # an explosion has no likelihood
            for year in range(known + 1, last + 1):
                if in_a:
                    u_a = u_a * model.phi_a
                    a = model.a + u_a
                if in_b:
                    u_b = u_b * model.phi_b
                    b = model.b + u_b
                x = x + a
                x += b * z
                if order == 2:
                    x += model.b2 * earlier
                earlier, z = z, x if every else np.exp(x)
                if some and not every:
                    np.putmask(z, gompertz, x)
                if year >= last - 1:  # no model looks back further than two years
                    self._predicted[year] = x, z


def moments(states: Floats) -> tuple[Floats, Floats]:
    """The mean vectors and covariance matrices in `before` or `after`, on the last axes."""
    states = np.moveaxis(states, -2, -1)
    return states[..., :2], states[..., [[2, 3], [3, 4]]]


def smooth(model: Parameters, filtered: Filtered) -> tuple[Floats, Floats]:
    """The means and variances of a[t] and b[t] given all counts: axes time, batch, (a, b)."""
    (ahead, spread), (means, covs) = moments(filtered.before), moments(filtered.after)
    levels, phi, noise = (
        np.stack(np.broadcast_arrays(*pair), axis=-1).reshape(-1, 2)
        for pair in (model[:2], model[3:5], model[5:7])
    )
    # Inverted as correlations, since a and b differ much in scale and either may be constant.
    sd = np.sqrt(np.diagonal(spread[1:], axis1=-2, axis2=-1))
    scales = 1 / np.where(sd > 0, sd, np.inf)
    scales = scales[..., None] * scales[..., None, :]
    inverse = np.linalg.pinv(spread[1:] * scales, 1e-14, hermitian=True) * scales
    gains = covs[:-1] * phi[:, None] @ inverse
    # Eq. A.6 as a sum of positive terms.
    rest = np.eye(2) - gains * phi[:, None]
    own = rest @ covs[:-1] @ rest.mT + gains * noise[:, None] @ gains.mT
    means, covs = means.copy(), covs.copy()
    for step in range(len(gains) - 1, -1, -1):
        gain = gains[step]
        means[step] += (gain @ (means[step + 1] - ahead[step + 1])[..., None])[..., 0]
        covs[step] = own[step] + gain @ covs[step + 1] @ gain.mT
    return means + levels, np.maximum(np.diagonal(covs, axis1=-2, axis2=-1), 0)
