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


def test_the_pelts_give_the_joint_fits_growth_variances():
    """Least squares can only undercut the ML variances of 0.82522 and 0.29035, and only just."""
    for name, reference in ("hare", 0.82522), ("lynx", 0.29035):
        variance = pw.compare_models(pw.load("pelts")[name]).loc["ricker", "sigma2"]
        assert 0.98 * reference < variance <= reference


def test_the_portal_tables_agree_with_each_other():
    plots, species = pw.load("portal_plots"), pw.load("portal_species")
    assert plots.index.tolist() == species.index.tolist() == list(range(1978, 2003))
    assert (species.sum(axis=1) / plots.mean(axis=1)).between(0.4, 1).all()
    assert pw.datasets()["populations"].tolist() == [1, 1, 2, 8, 5]


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="Choose from redstart, lynx"):
        pw.load("../catalogue")
