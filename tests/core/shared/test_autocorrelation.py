import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import acf, acovf, pacf

import popwidgets as pw
from tests.strategies import gappy_counts


@given(gappy_counts())
def test_sample_autocorrelation_with_gaps_matches_statsmodels(counts):
    logs = np.log(counts.to_numpy())
    by_pairs = acovf(logs, adjusted=True, missing="conservative", fft=False)[:5]
    expected = by_pairs / by_pairs[0] * (1 - np.arange(5) / len(logs))
    assert_allclose(pw.sample_acf(counts, 4), np.clip(expected, -1, 1), atol=1e-10)
    assert not (pw.sample_acf(counts, len(counts) - 1, partial=True).iloc[1:].abs() >= 1).any()


def test_without_gaps_it_is_the_usual_one(redstart):
    assert_allclose(pw.sample_acf(redstart), acf(np.log(redstart), nlags=10), atol=1e-10)


def test_gaps_make_no_false_nugget(redstart):
    exact = pw.simulate(a=0.39, c=0.79, sigma2=0.1, tau2=0, n=3000, seed=1)
    gappy = exact.mask(np.random.default_rng(0).random(3000) < 0.3)
    assert pw.sample_acf(gappy)[1] == pytest.approx(0.79, abs=0.05)
    every_other_year = pw.sample_acf(redstart.rename(lambda year: 2 * year), 4)
    assert every_other_year.isna().tolist() == [False, True, False, True, False]


def test_partial_autocorrelation_matches_statsmodels():
    lynx = pw.load("lynx")
    expected = pacf(np.log(lynx), nlags=25, method="ywm")
    assert_allclose(pw.sample_acf(lynx, partial=True), expected, atol=1e-10)


def test_more_lags_than_years_are_refused(redstart):
    with pytest.raises(ValueError, match="lags must be a whole number from 1 to 29"):
        pw.sample_acf(redstart, 30)
