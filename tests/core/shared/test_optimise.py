import numpy as np
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.core.shared.grid import grid_peaks
from popwidgets.core.shared.interrupt import Abandoned, abandon_when
from popwidgets.core.shared.optimise import _principal_axes, climb


@pytest.mark.parametrize("dimensions", [2, 3])
def test_each_problem_ends_on_its_own_rosenbrock_summit(dimensions):
    shifts = np.linspace(-1, 1, 50)

    def objective(points, problems):
        x = points - shifts[problems]
        return -(10 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(axis=0)

    maxima = climb(objective, np.zeros((dimensions, 50)), np.arange(50), tolerance=1e-9)
    assert maxima.converged.all()
    assert_allclose(maxima.points, np.tile(1 + shifts, (dimensions, 1)), atol=1e-4)


def test_a_climb_leaves_a_saddle():
    def saddle(points, _):
        return -(points[0] ** 2) - (points[1] ** 2 - 1) ** 2

    maxima = climb(saddle, np.zeros((2, 1)), np.zeros(1, int), tolerance=1e-9)
    assert_allclose(np.abs(maxima.points[:, 0]), [0, 1], atol=1e-5)


def test_an_endless_slope_is_not_called_converged():
    maxima = climb(lambda points, _: points[0], np.zeros((1, 1)), np.zeros(1, int), tolerance=1e-9)
    assert not maxima.converged[0]


def test_the_grid_gives_one_start_for_each_peak_highest_first():
    def waves(points, problems):
        return np.cos(4 * points[0]) + 0.1 * np.cos(points[0]) - (points[1] - problems) ** 2

    axes = [np.linspace(0, np.pi, 20), np.linspace(-1, 2, 7)]
    starts, problems = grid_peaks(waves, axes, 2, most=5)
    assert problems.tolist() == [0, 0, 0, 1, 1, 1]
    assert_allclose(starts, [[0, np.pi / 2, np.pi] * 2, problems], atol=0.02)


def test_a_search_can_be_abandoned(redstart):
    with pytest.raises(Abandoned), abandon_when(lambda: True):
        pw.fit_gss(redstart)
    assert pw.fit_gss(redstart).kind == "interior"


@pytest.mark.parametrize("size", [3, 4])
def test_rotating_many_matrices_together_agrees_with_lapack(size):
    rng = np.random.default_rng(size)
    scales = 10 ** rng.uniform(-2, 2, (size, 1000))
    matrices = rng.normal(size=(size, size, 1000)) * scales * scales[:, None]
    matrices = matrices + matrices.swapaxes(0, 1)
    matrices[..., 0] = 0
    values, vectors = _principal_axes(matrices)
    largest = np.abs(matrices).max(axis=(0, 1))
    wanted = np.linalg.eigvalsh(matrices.transpose(2, 0, 1)).T
    assert (np.abs(np.sort(values, axis=0) - wanted) <= 1e-5 * largest).all()
    rebuilt = np.einsum("ikb,kb,jkb->ijb", vectors, values, vectors)
    assert (np.abs(rebuilt - matrices) <= 1e-2 * largest).all()


def counted(objective):
    """The objective, and a list of the problems in each call to it."""
    calls = []

    def recording(points, problems):
        calls.append(problems)
        return objective(points, problems)

    return recording, calls


def test_a_climb_can_be_ended_early_beside_points_that_are_not_allowed():
    def walled(points, _):
        return np.where(points[0] < 1, points[0], np.nan)

    steps = {}
    for least in 0, 0.01:
        objective, calls = counted(walled)
        start = np.zeros((1, 1)), np.zeros(1, int)
        maxima = climb(objective, *start, tolerance=1e-6, least_radius=least)
        assert 0.97 < maxima.heights[0] < 1
        steps[least] = len(calls)
    assert steps[0.01] < steps[0] / 2


def test_a_climb_is_given_up_for_a_higher_one_in_its_group():
    def hills(points, problems):
        return 5.0 * (problems == 0) - points[0] ** 4

    objective, calls = counted(hills)
    starts, groups = np.full((1, 3), 0.5), np.array([0, 0, 1])
    maxima = climb(objective, starts, np.arange(3), tolerance=1e-6, best_only=True, groups=groups)
    assert calls[1].tolist() == [0, 2]
    assert_allclose(maxima.heights[[0, 2]], [5, 0], atol=1e-5)
