"""The Kalman filter and smoother for a[t] and b[t] (eqs. A.1 to A.6).

The state is their deviations from the means. In every array time comes first and the batch last.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Batch, Floats, Indices, Mask

#: The Appendix starts a random walk at 0, with this variance.
VAGUE = 1000.0

_LARGEST = 650.0  # a log abundance beyond this would overflow
_STEPPED = 4  # a gap of up to this many years is simply crossed a year at a time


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

    def loglik(self) -> Floats:
        """Eq. A.9."""
        used = slice(None) if self.used.all() else self.used
        errors, variances = self.errors[used], self.variances[used]
        terms = np.log(variances)
        total: Floats = terms.sum(axis=0) + len(terms) * np.log(2 * np.pi)
        total += np.einsum("tk,tk->k", errors, np.divide(errors, variances, out=terms))
        return -0.5 * total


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
    _, _, _, phi_a, phi_b, q_a, q_b, h = model

    if not (keep or np.any(phi_a) or np.any(phi_b)):  # nothing carries from year to year
        for row in np.flatnonzero(~whole[steps]).tolist():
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
    bridged = (~whole[steps]).tolist()
    for row, (span, z, error) in enumerate(zip(spans, lags[0], errors, strict=True)):
        if bridged[row] and span > 1 and row:
            bridge.cross(years[row] - span + 1, years[row], (u_a, u_b))
        elif bridged[row] and not used[row]:
            bridge.cross(years[row], years[row] + 1, (u_a, u_b))
            logs[years[row]] = bridge.at(years[row])[0]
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
        if bridged[row]:
            z, error[...] = bridge.transition(years[row])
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
    return Filtered(used, errors, variances, before, after, logs)


def _move(model: Parameters, years: int) -> tuple[Batch, ...]:
    """What is left of the deviations and their covariance after `years`, and the noise added."""
    a, b, new_a, new_b = model[3:7]
    for digit in f"{years:b}"[1:]:  # the span doubles, and grows by a year at each 1
        a, b, new_a, new_b = a * a, b * b, new_a + a * a * new_a, new_b + b * b * new_b
        if digit == "1":
            new_a, new_b = new_a + a * a * model.sigma2_a, new_b + b * b * model.sigma2_b
            a, b = a * model.phi_a, b * model.phi_b
    return a, b, a * a, a * b, b * b, (a * a) * (b * b), new_a, new_b


def _course(mean: Floats, deviation: Floats, phi: Floats, years: int) -> Floats:
    """The expected a or b in each of the next `years`; just one row if it does not deviate."""
    if not deviation.any():
        return mean[None]
    course, done = np.empty((years, len(mean))), 1
    course[0] = deviation * phi
    while done < years:
        np.multiply(course[: min(done, years - done)], phi, out=course[done : 2 * done])
        phi, done = phi * phi, 2 * done
    course += mean
    return course


def _linear(terms: Floats, years: int) -> Floats:
    """The last ln N of `_stepped`, for Gompertz models of the first order.

    A year takes x to ``gain * x + rise``. Two years make one step of the same form, so each round
    halves their number. The gains and rises have a row a step, or one row if they are constant.
    """
    x, _, _, a, b, _, phi_a, phi_b, u_a, u_b = terms
    rises, gains = _course(a, u_a, phi_a, years), _course(1 + b, u_b, phi_b, years)
    while years:
        years, odd = divmod(years, 2)
        if odd:
            x = gains[0] * x + rises[0]
        (gain, next_gain), (rise, next_rise) = (
            (each[odd::2], each[odd + 1 :: 2]) if len(each) > 1 else (each, each)
            for each in (gains, rises)
        )
        gains, rises = next_gain * gain, next_gain * rise
        rises += next_rise
    last: Floats = x
    return last


def _stepped(
    terms: Floats, ricker: Mask, order: int, years: int
) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
    """ln N and f(N) in the last two of the next `years`, leaving out terms that the batch lacks.

    The rows of `terms` are ln N and f(N) now, f(N) a year earlier, the first five `Parameters`,
    and the two deviations.
    """
    x, z, earlier, a, b, b2, phi_a, phi_b, u_a, u_b = terms
    some, every, in_a, in_b = ricker.any(), ricker.all(), u_a.any(), u_b.any()
    largest = np.full_like(x, _LARGEST)
    for _ in range(years):
        before, x = (x, z), x + a
        x += b * z
        if order == 2:
            x += b2 * earlier
        if in_a:
            u_a = u_a * phi_a
            x += u_a
        if in_b:
            u_b = u_b * phi_b
            x += u_b * z
        earlier, z = z, np.exp(np.minimum(x, largest)) if some else x
        if some and not every:
            z = np.where(ricker, z, x)
    return before, (x, z)


class _Bridge:
    """The predictions that stand in for missing counts."""

    def __init__(self, model: Parameters, data: Data) -> None:
        self._model, self._data = model, data
        self._predicted: dict[int, tuple[Floats, Floats]] = {}

    def at(self, year: int) -> tuple[Floats, Floats]:
        """ln N and f(N) in a year that was counted, or is among the last `order` of a `cross`."""
        data = self._data
        return self._predicted.get(year) or (
            data.pick(data.logs[year]),
            data.pick(data.density[year]),
        )

    def transition(self, year: int) -> tuple[Floats, Floats]:
        """f(N) in the year before, and this year's error at the mean a and b."""
        model, data = self._model, self._data
        # Where no `cross` has covered the gap before it, the deviations are 0.
        counted = int(np.flatnonzero(np.isfinite(data.logs[:year, 0]))[-1])
        first = year if year - 1 in self._predicted else counted + 1
        if first < year:
            self.cross(first, year)
        (x, z), earlier = self.at(year - 1), self.at(year - data.order)[1]
        return z, data.pick(data.logs[year]) - (x + model.a + model.b * z + model.b2 * earlier)

    def cross(self, first: int, end: int, deviations: tuple[Floats, Floats] | None = None) -> None:
        """Predict the years from `first` until `end`, given the deviations of the year before."""
        order, ricker, years = self._data.order, self._data.pick(self._data.ricker), end - first
        (x, z), earlier = self.at(first - 1), self.at(first - order)[1]
        terms = np.empty((10, len(x)))
        for row, term in enumerate((x, z, earlier, *self._model[:5], *(deviations or (0, 0)))):
            terms[row] = term
        if order == 2 or years <= _STEPPED:
            last = _stepped(terms, ricker, order, years)
            self._predicted[end - 2], self._predicted[end - 1] = last
            return
        x = np.empty_like(x)
        if ricker.any():
            x[ricker] = _stepped(terms.compress(ricker, axis=1), ricker[ricker], 1, years)[1][0]
        if not ricker.all():
            x[~ricker] = _linear(terms.compress(~ricker, axis=1), years)
        self._predicted[end - 1] = x, density(ricker, x)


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
