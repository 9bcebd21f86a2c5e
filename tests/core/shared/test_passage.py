import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy.special import binom

from popwidgets.core.shared.passage import passage_curve, passage_times


@given(arrays(float, (6, 2, 5), elements=st.integers(-3, 3)), st.booleans())
def test_times_and_curves_match_a_search_of_whole_paths(paths, upward):
    threshold = np.array([[-2], [1]])
    there = paths[:4] >= threshold if upward else paths[:4] <= threshold
    times = passage_times(paths, threshold, 4, upward=upward)
    assert_allclose(times, np.where(there.any(axis=0), there.argmax(axis=0) + 1, np.inf))
    assert_allclose(passage_curve(times, 4), np.maximum.accumulate(there).mean(axis=2).T)


def test_a_symmetric_walk_follows_sparre_andersens_law():
    walks = np.random.default_rng(1).normal(size=(20, 50_000)).cumsum(axis=0)
    years = np.arange(1, 21)
    staying = binom(2 * years, years) / 4.0**years
    assert_allclose(passage_curve(passage_times(walks, 0, 20), 20), 1 - staying, atol=0.008)
