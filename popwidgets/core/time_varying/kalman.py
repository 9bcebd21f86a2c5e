"""The Kalman filter and smoother for a[t] and b[t] (eqs. A.1 to A.6), for many series at once.

Read `textbook.py` first. The filter here gives the same numbers, and follows from it in five steps.

1. The state is the deviation from the means, A - B = (dev_a, dev_b). Phi is diagonal, so eq. A.1
   just multiplies each deviation by its phi. The errors at the mean parameters are worked out
   before the loop, which subtracts Z (A - B) from them to give the paper's v.

2. The matrices are written out entry by entry, and each entry is an array that covers the batch.
   With z = f(N[t-1]), Z is (1, z), and

       P = [[var_a, cov_ab], [cov_ab, var_b]]
       P Z' = (cov_a_growth, cov_b_growth)
       f = Z P Z' + sigma2 = variance

3. Eq. A.4 subtracts one matrix from another. That would lose every significant figure when a Ricker
   slope, which may be 1e-7, starts with a variance of 1000. For a 2 by 2 matrix the equation can be
   rearranged so that the variances are sums of positive terms:

       new P = (sigma2 P + det(P) [[z**2, -z], [-z, 1]]) / f
       new det(P) = sigma2 det(P) / f

   So the filter carries the determinant from year to year, and never works it out from P.

4. A missing count brings no update, so eqs. A.1 and A.2 cross a whole gap in one step
   (`_prediction_terms`). Only the predicted counts are worked out year by year (`_GapFiller`).

5. Two special cases are quicker. If every phi is 0, eqs. A.1 and A.2 give A = B and P = Q in every
   year, so no loop is needed. If a is constant, var_b is the only entry of P that is not 0.

In every array, time is the first axis and the batch is the last. The loops over years take most of
a fit's time, so they update arrays in place where they can.
"""

from typing import NamedTuple

import numpy as np

from ..shared import Batch, Floats, Indices, Mask
from ..shared.autoregression import years_ahead

#: The Appendix starts a random walk at 0, with this variance.
VAGUE = 1000.0

# The exponential overflows above 709. This limit leaves room to multiply an abundance by a slope.
_LARGEST_LOG = 650.0


class Parameters(NamedTuple):
    """The parameters of eqs. 4 to 7. Any that a model lacks is 0. A random walk has a phi of 1."""

    a: Batch = 0.0
    b: Batch = 0.0
    b2: Batch = 0.0
    phi_a: Batch = 0.0
    phi_b: Batch = 0.0
    sigma2_a: Batch = 0.0
    sigma2_b: Batch = 0.0
    sigma2: Batch = 0.0

    def first_variances(self) -> list[Batch]:
        """The variances of a and b in the first transition, after eq. A.2 has been applied.

        An autoregression has its stationary variance. A random walk has `VAGUE` plus one step.
        """
        return [
            np.where(phi == 1, VAGUE + noise, noise / np.where(phi == 1, 1, 1 - phi * phi))
            for phi, noise in ((self.phi_a, self.sigma2_a), (self.phi_b, self.sigma2_b))
        ]


class Data(NamedTuple):
    """Series that have the same gaps, with a column each. The first `order` years were counted."""

    logs: Floats
    #: f(N), which is N in the columns where `ricker` is true, and ln N in the others.
    density: Floats
    ricker: Mask
    order: int
    #: The column that each member of the batch uses. Many sets of parameters can share a series.
    columns: Indices

    def pick(self, values: np.ndarray) -> np.ndarray:
        """Copy the series' columns of `values`, to give a column for each member of the batch."""
        return values.take(self.columns, axis=-1)


class Filtered(NamedTuple):
    """The output of `run`, with a row for each transition.

    A transition that is not in the likelihood has a row only if `keep` was set.
    """

    #: Which rows are in the likelihood.
    used: Mask
    #: The errors of prediction, v. With `slopes` they have a further axis before the batch.
    errors: Floats
    #: The variances of those errors, f.
    variances: Floats
    #: With `keep`: dev_a, dev_b, var_a, cov_ab and var_b, before and after each count is used.
    before: Floats
    after: Floats
    #: With `keep`: the log counts, with each missing one replaced by its prediction.
    logs: Floats

    def sums(self) -> tuple[Floats, Floats]:
        """The two sums in eq. A.9, of ln(2 pi f) and of v**2 / f, for a run without `keep`."""
        terms = np.log(self.variances)
        log_variances = terms.sum(axis=0) + len(terms) * np.log(2 * np.pi)
        np.divide(self.errors, self.variances, out=terms)
        return log_variances, np.einsum("tk,tk->k", self.errors, terms)


def density(ricker: Batch, logs: Batch) -> Floats:
    """f(N) from ln N, for a batch that may hold both Ricker and Gompertz models."""
    abundance: Floats = np.exp(np.minimum(logs, _LARGEST_LOG))
    return np.where(ricker, abundance, logs)


def run(model: Parameters, data: Data, *, slopes: bool = False, keep: bool = False) -> Filtered:
    """Filter each member of the batch with its own parameters.

    A missing count is replaced by its prediction. With `keep`, the result also has the states and
    the predictions of every year, which the smoother needs.

    With `slopes`, the regressors of a, b and b2 are filtered beside the growth rates. The filter is
    linear, so the result gives the errors at any other values of the means too. A regressor that is
    predicted in a gap depends on the means, so the transitions that touch a gap are then left out.
    """
    order, counted = data.order, np.isfinite(data.logs[:, 0])
    complete = counted[order:] & counted[order - 1 : -1] & counted[:-order]
    used = complete if slopes else counted[order:]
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
    before, after = np.empty((2, len(errors) if keep else 0, 5, errors.shape[-1]))
    logs, filler = data.pick(data.logs if keep else data.logs[:0]), _GapFiller(model, data)
    touches_gap = (~complete[steps]).tolist()

    if not (keep or np.any(model.phi_a) or np.any(model.phi_b)):  # P = Q in every year
        for row in np.flatnonzero(touches_gap).tolist():
            lags[0][row], errors[row] = filler.transition(years[row])
        variances = lags[0] * model.sigma2_b
        variances *= lags[0]
        variances += model.sigma2_a + model.sigma2
        return Filtered(used, errors, variances, before, after, logs)

    track_a = keep or np.any(model.phi_a) or np.any(model.sigma2_a)
    spans = np.diff(steps, prepend=0).tolist()  # the years from each row to the one before it
    terms = {span: _prediction_terms(model, span) for span in set(spans) - {0}}
    variances = np.full(lags[0].shape, np.nan)
    dev_a, dev_b = np.zeros((2, *errors.shape[1:]))
    var_a, var_b = (each + np.zeros(errors.shape[-1]) for each in model.first_variances())
    cov_ab, determinant = 0 * var_a, var_a * var_b
    for row, (span, z, error) in enumerate(zip(spans, lags[0], errors, strict=True)):
        if touches_gap[row]:
            z, error[...] = filler.transition(years[row], dev_a, dev_b)
        if span:  # Predict, by eqs. A.1 and A.2.
            phi_a, phi_b, phi_aa, phi_ab, phi_bb, phi_aabb, noise_a, noise_b = terms[span]
            dev_b *= phi_b
            var_b *= phi_bb
            if track_a:
                dev_a *= phi_a
                var_a = phi_aa * var_a + noise_a
                cov_ab = phi_ab * cov_ab
                # This is det(Phi P Phi' + Q), provided that var_b does not yet include noise_b.
                determinant = phi_aabb * determinant + noise_a * var_b + noise_b * var_a
            var_b += noise_b
        if keep:
            before[row] = dev_a, dev_b, var_a, cov_ab, var_b
        if used[row] and not track_a:  # Update b alone, by eqs. A.3 and A.4.
            cov_b_growth = z * var_b
            variances[row] = variance = z * cov_b_growth + model.sigma2
            error -= dev_b * z
            dev_b += cov_b_growth * (error / variance)
            var_b *= model.sigma2 / variance
        elif used[row]:  # Update a and b by eq. A.3, and P by eq. A.4 as rearranged in step 3.
            cov_a_growth = var_a + z * cov_ab
            cov_b_growth = cov_ab + z * var_b
            variances[row] = variance = cov_a_growth + z * cov_b_growth + model.sigma2
            error -= dev_a + dev_b * z
            weighted_error = error / variance
            dev_a += cov_a_growth * weighted_error
            dev_b += cov_b_growth * weighted_error
            system_fraction = model.sigma2 / variance
            det_over_f = determinant / variance
            z_det_over_f = z * det_over_f
            var_a = system_fraction * var_a + z * z_det_over_f
            cov_ab = system_fraction * cov_ab - z_det_over_f
            var_b = system_fraction * var_b + det_over_f
            determinant = model.sigma2 * det_over_f
        if keep:
            after[row] = dev_a, dev_b, var_a, cov_ab, var_b
            logs[years[row]] = filler.at(years[row])[0]
    return Filtered(used, errors, variances, before, after, logs)


def _prediction_terms(model: Parameters, years: int) -> tuple[Batch, ...]:
    """The coefficients of eqs. A.1 and A.2, for a step of several `years`.

    The first six are products of the two phis, each raised to the power `years`. They multiply
    dev_a, dev_b, var_a, cov_ab, var_b and the determinant. The last two are the variances that the
    noise adds to a and to b.
    """
    phi_a, _, noise_a = years_ahead(model.phi_a, model.sigma2_a, years)
    phi_b, _, noise_b = years_ahead(model.phi_b, model.sigma2_b, years)
    phi_aa, phi_bb = phi_a * phi_a, phi_b * phi_b
    return phi_a, phi_b, phi_aa, phi_a * phi_b, phi_bb, phi_aa * phi_bb, noise_a, noise_b


class _GapFiller:
    """Predicts the missing counts. The years must be asked for in order."""

    def __init__(self, model: Parameters, data: Data) -> None:
        self._model, self._data = model, data
        self._predicted: dict[int, tuple[Floats, Floats]] = {}

    def at(self, year: int) -> tuple[Floats, Floats]:
        """ln N and f(N) in a year that was counted, or whose prediction `_predict` has stored."""
        if year in self._predicted:
            return self._predicted[year]
        return self._data.pick(self._data.logs[year]), self._data.pick(self._data.density[year])

    def transition(self, year: int, dev_a: Batch = 0, dev_b: Batch = 0) -> tuple[Floats, Floats]:
        """f(N) in the year before `year`, and the error in `year` at the mean a and b.

        The deviations must be those of the last year that has a count or a prediction.
        """
        model, data = self._model, self._data
        counted = np.isfinite(data.logs[: year + 1, 0])
        known = max([np.flatnonzero(counted[:year])[-1], *self._predicted])
        self._predict(known, year - 1 if counted[year] else year, dev_a, dev_b)
        (x, z), z_before = self.at(year - 1), self.at(year - data.order)[1]
        return z, data.pick(data.logs[year]) - (x + model.a + model.b * z + model.b2 * z_before)

    def _predict(self, known: int, last: int, dev_a: Batch, dev_b: Batch) -> None:
        """Apply eqs. 4 to 7 without noise, from the year `known` to the year `last`.

        Here x is ln N and z is f(N). Work that no member of the batch needs is skipped.
        """
        if last == known:
            return
        model, order, gompertz = self._model, self._data.order, ~self._data.pick(self._data.ricker)
        (x, z), z_before = self.at(known), self.at(known + 1 - order)[1]
        a, b, a_deviates, b_deviates = model.a, model.b, np.any(dev_a), np.any(dev_b)
        any_gompertz, all_gompertz = gompertz.any(), gompertz.all()
        # A prediction may explode. Its likelihood is then NaN, and the search avoids that point.
        with np.errstate(over="ignore", invalid="ignore"):
            for year in range(known + 1, last + 1):
                if a_deviates:
                    dev_a = dev_a * model.phi_a
                    a = model.a + dev_a
                if b_deviates:
                    dev_b = dev_b * model.phi_b
                    b = model.b + dev_b
                x = x + a
                x += b * z
                if order == 2:
                    x += model.b2 * z_before
                z_before, z = z, x if all_gompertz else np.exp(x)
                if any_gompertz and not all_gompertz:
                    np.putmask(z, gompertz, x)
                if year >= last - 1:  # No model looks back further than two years.
                    self._predicted[year] = x, z


def moments(states: Floats) -> tuple[Floats, Floats]:
    """Unpack `Filtered.before` or `after` into vectors A - B and matrices P, on the last axes."""
    states = np.moveaxis(states, -2, -1)
    return states[..., :2], states[..., [[2, 3], [3, 4]]]


def smooth(model: Parameters, filtered: Filtered) -> tuple[Floats, Floats]:
    """The means and variances of a[t] and b[t] given all the counts (eqs. A.5 and A.6).

    The axes of each result are time, batch, and a then b. `gains` is the paper's P*.
    """

    def pair(for_a: Batch, for_b: Batch) -> Floats:
        return np.column_stack(np.broadcast_arrays(for_a, for_b))

    (predicted, predicted_covs), (means, covs) = moments(filtered.before), moments(filtered.after)
    phi, noise = pair(model.phi_a, model.phi_b), pair(model.sigma2_a, model.sigma2_b)
    # a and b differ greatly in scale, so each matrix is inverted as a correlation matrix. It is
    # singular if a or b is constant. An eigenvalue under 1e-14 is only rounding, and counts as 0.
    sd = np.sqrt(np.diagonal(predicted_covs[1:], axis1=-2, axis2=-1))
    scales = 1 / np.where(sd > 0, sd, np.inf)
    scales = scales[..., None] * scales[..., None, :]
    inverse = np.linalg.pinv(predicted_covs[1:] * scales, 1e-14, hermitian=True) * scales
    gains = covs[:-1] * phi[:, None] @ inverse
    # Eq. A.6 is rearranged as a sum of positive terms, which loses no figures. The first term is
    # the covariance that would remain if next year's a and b were known.
    shrink = np.eye(2) - gains * phi[:, None]
    given_next = shrink @ covs[:-1] @ shrink.mT + gains * noise[:, None] @ gains.mT
    means, covs = means.copy(), covs.copy()
    for step in reversed(range(len(gains))):
        gain = gains[step]
        # The paper prints a minus in eq. A.5, where a plus is needed.
        means[step] += (gain @ (means[step + 1] - predicted[step + 1])[..., None])[..., 0]
        covs[step] = given_next[step] + gain @ covs[step + 1] @ gain.mT
    return means + pair(model.a, model.b), np.maximum(np.diagonal(covs, axis1=-2, axis2=-1), 0)
