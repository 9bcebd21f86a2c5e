"""Does the search find the highest peak at orders 2 and 3? The reference is `dense_search`."""

from collections import defaultdict

import numpy as np
import pytest

import popwidgets as pw
from tests import dense, dense_search
from tests.core.state_space.test_peaks import gpdd_annual_logs

# Each group is (series, years, missing years).
GROUPS = [(480, 30, 0), (160, 30, 5), (120, 12, 0), (120, 20, 0), (64, 20, 3), (80, 50, 0)]
LONG_GROUP = (80, 114, 0)


def shortfalls(logs, order):
    """How far each fit, by ML and by REML, is below the reference. The rows share their gaps."""
    best = dense_search.search(logs, order)
    return np.concatenate(
        [
            best[m] - pw.fit_gss_many(np.exp(logs), m, order=order, progress=False)["loglik"]
            for m in dense_search.METHODS
        ]
    )


def check(groups, order):
    short = np.concatenate([shortfalls(logs, order) for logs in groups])
    print(
        f"Order {order}: {(short > 0.01).sum()} of {len(short)} fall short; "
        f"the worst by {short.max():.4f}. The reference falls short on {(short < -0.01).sum()}."
    )
    assert len(short) >= 2000
    assert np.isfinite(short).all()
    assert (short < -0.01).mean() <= 1 / 200  # The reference is good enough to be a test.
    assert (short > 0.01).mean() <= 1 / 1000


@pytest.mark.parametrize("order", [2, 3])
def test_the_reference_reports_the_likelihood_of_an_allowed_model(order):
    logs = dense_search.hard_series(np.random.default_rng(order), 8, years=16, gaps=2)
    best = dense_search.search(logs, order)
    for method in dense_search.METHODS:
        for row, height, (*shape, share) in zip(
            logs, best[method], best[f"{method}_at"], strict=True
        ):
            assert np.abs(shape).max() <= 0.999
            coefs = np.array([])
            for partial in shape:
                coefs = np.r_[coefs - partial * coefs[::-1], partial]
            sigma2, seen = (1 - share) * np.prod(1 - np.square(shape)), np.isfinite(row)
            cov = dense.state_covariance(len(row), coefs, sigma2) + share * np.eye(len(row))
            weights, y = np.linalg.inv(cov[seen][:, seen]), row[seen]
            mean = (weights @ y).sum() / weights.sum()
            scale = (y - mean) @ weights @ (y - mean) / (len(y) - (method == "reml"))
            model = mean * (1 - coefs.sum()), coefs, scale * sigma2, scale * share
            assert height == pytest.approx(dense.loglik(row, *model, method), abs=1e-4)


@pytest.mark.parametrize("order", [2, 3])
def test_at_most_one_simulated_fit_in_a_thousand_falls_short(order, thorough):
    rng = np.random.default_rng([2006, order])
    groups = GROUPS * (6 if thorough else 1)
    if thorough or order == 2:  # At order 3 the grid for the long series takes a minute.
        groups.append(LONG_GROUP)
    check([dense_search.hard_series(rng, *group) for group in groups], order)


def test_a_long_series_peak_is_found_although_the_grid_is_far_below_it():
    """The points are the reference's. A search with the limits that suit 30 years misses them."""
    logs = dense_search.hard_series(np.random.default_rng([1, 77, 3, 400, 114, 0]), 400, 114)
    peaks = {
        192: [-0.8935, -0.8804, -0.6235, 0.3816],
        225: [0.8689, -0.6864, 0.4641, 0.3504],
        304: [-0.9907, -0.7712, -0.7441, 0.039],
    }
    rows, points = logs[list(peaks)], np.array(list(peaks.values()))
    ratios = points[:, 3] / (1 - points[:, 3])
    wanted = dense_search.careful_loglik(rows, np.arange(114), points[:, :3], ratios, reml=1)
    found = pw.fit_gss_many(np.exp(rows), "reml", order=3, progress=False)["loglik"]
    assert found.tolist() == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize("order", [2, 3])
def test_at_most_one_fit_in_a_thousand_to_the_gpdd_falls_short(order, gpdd, thorough):
    by_gaps = defaultdict(list)
    for logs in gpdd_annual_logs(gpdd):
        by_gaps[np.isnan(logs).tobytes()].append(logs)

    def affordable(group):
        """Each pattern of gaps needs its own grid, so the rare, long ones take most of the time."""
        return thorough or (len(group) >= 45 and np.isfinite(group[0]).sum() <= 26)

    check([np.array(group) for group in by_gaps.values() if affordable(group)], order)
