"""The Kalman filter and smoother for a[t] and b[t] (eqs. A.1 to A.6).

The state is their deviations from the means. In every array time comes first and the batch last.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Batch, Floats, Mask

#: The Appendix starts a random walk at 0, with this variance.
VAGUE = 1000.0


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


class Filtered(NamedTuple):
    """A row a transition."""

    #: Which transitions are in the likelihood.
    used: Mask
    #: The errors of prediction. With `slopes` there is a further axis before the batch.
    errors: Floats
    variances: Floats
    #: With `keep`: both deviations and their covariance (aa, ab, bb), before and after each count.
    before: Floats
    after: Floats
    #: The log counts, with the predictions that stood in for missing ones.
    logs: Floats

    def loglik(self) -> Floats:
        """Eq. A.9."""
        errors, variances = self.errors[self.used], self.variances[self.used]
        return -0.5 * (np.log(2 * np.pi * variances) + errors**2 / variances).sum(axis=0)


def density(ricker: Batch, logs: Batch) -> Floats:
    abundance: Floats = np.exp(np.minimum(logs, 650))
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
    logs, f = data.logs, data.density
    if not whole.all():
        logs, f = logs.copy(), f.copy()
    lags = [f[order - lag : -lag] for lag in range(1, order + 1)]
    errors = np.diff(logs[order - 1 :], axis=0) - model.a - model.b * lags[0]
    if order == 2:
        errors -= model.b2 * lags[1]
    if slopes:
        errors = np.stack([errors, np.ones_like(errors), *lags], axis=1)
    variances = np.full(lags[0].shape, np.nan)
    before, after = np.empty((2, len(errors) * keep, 5, errors.shape[-1]))

    if not (keep or np.any(model[3:7])) and (slopes or whole.all()):
        variances[:] = model.sigma2  # a plain regression: nothing carries from year to year
        return Filtered(used, errors, variances, before, after, logs)

    _, _, _, phi_a, phi_b, q_a, q_b, h = model
    keep_a, keep_ab, keep_b = phi_a * phi_a, phi_a * phi_b, phi_b * phi_b
    keep_det, bridged = keep_a * keep_b, (~whole & (not slopes)).tolist()
    u_a, u_b = np.zeros((2, *errors.shape[1:]))
    aa, bb = (each + np.zeros(errors.shape[-1]) for each in model.first_variances())
    ab, det = 0 * aa, aa * bb
    for step, (z, error) in enumerate(zip(lags[0], errors, strict=True)):
        if keep:
            before[step] = u_a, u_b, aa, ab, bb
        if bridged[step]:
            year = step + order
            expected = logs[year - 1] + model.a + model.b * z + model.b2 * f[year - order]
            error[...] = logs[year] - expected
            if not counted[year]:
                logs[year] = expected + u_a + u_b * z
                f[year] = density(data.ricker, logs[year])
        if used[step]:
            with_a, with_b = aa + z * ab, ab + z * bb
            variances[step] = variance = with_a + z * with_b + h
            error -= u_a + u_b * z
            surprise = error / variance
            u_a += with_a * surprise
            u_b += with_b * surprise
            share, det = h / variance, det / variance
            lean = z * det
            aa, ab, bb, det = share * aa + z * lean, share * ab - lean, share * bb + det, h * det
        if keep:
            after[step] = u_a, u_b, aa, ab, bb
        u_a *= phi_a
        u_b *= phi_b
        aa, ab, bb = keep_a * aa + q_a, keep_ab * ab, keep_b * bb
        det = keep_det * det + q_a * bb + q_b * aa
        bb += q_b
    return Filtered(used, errors, variances, before, after, logs)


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
