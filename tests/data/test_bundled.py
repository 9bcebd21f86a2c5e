import numpy as np
import pytest

import popwidgets as pw


def test_every_series_has_its_credit():
    table = pw.datasets()
    assert table.loc["redstart", ["first", "last"]].tolist() == [1966, 1995]
    assert table.loc["lynx", ["first", "last"]].tolist() == [1821, 1934]
    for name in table.index:
        counts = pw.load(name)
        assert (np.diff(counts.index) == 1).all()
        assert all(counts.attrs[key] for key in ("units", "source", "citation", "licence"))


def test_the_lynx_gives_the_second_order_fit_that_zeng_et_al_print():
    logs = np.log(pw.load("lynx").to_numpy())
    design = np.column_stack([np.ones(112), logs[1:-1], logs[:-2]])
    fitted = np.linalg.lstsq(design, np.diff(logs)[1:])[0]
    np.testing.assert_allclose(fitted, [2.435, 0.384, -0.748], atol=5e-4)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="Choose from redstart, lynx"):
        pw.load("../catalogue")
