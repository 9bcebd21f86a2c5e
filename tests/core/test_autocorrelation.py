import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import acf, pacf

import popwidgets as pw
from tests.strategies import gappy_counts


@given(gappy_counts())
def test_sample_autocorrelation_with_gaps_matches_statsmodels(counts):
    expected = acf(np.log(counts.to_numpy()), nlags=8, missing="conservative", fft=False)
    assert_allclose(pw.sample_acf(counts, 8), expected, atol=1e-10)
    assert (pw.sample_acf(counts, len(counts) - 1, partial=True).iloc[1:].abs() < 1).all()


def test_partial_autocorrelation_matches_statsmodels():
    lynx = pw.load("lynx")
    expected = pacf(np.log(lynx), nlags=25, method="ywm")
    assert_allclose(pw.sample_acf(lynx, partial=True), expected, atol=1e-10)


def test_more_lags_than_years_are_refused(redstart):
    with pytest.raises(ValueError, match="lags must be a whole number from 1 to 29"):
        pw.sample_acf(redstart, 30)
