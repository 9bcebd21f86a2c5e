"""The numbers in lesson 5 are the ones that its cells compute."""

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.core.joint.covariance import correlations
from popwidgets.data.printed.joint import JOINT

from .reading import says, shown

JOINTLY, LIFE = "05-joint-dependence", "06-life-history"
PLOTS = pw.load("portal_plots").iloc[:, :4]


def test_lesson_5s_fits():
    fit, pelts = pw.fit_joint(PLOTS), pw.load("pelts")
    errors = shown(JOINTLY, "apart = ", plots=PLOTS, fit=fit).iloc[:, [1, 3]].mean()
    assert errors.iloc[0] / errors.iloc[1] == pytest.approx(2 / 3, abs=0.05)
    checks = fit.diagnostics()
    assert checks["p_value"].min() > 0.05
    assert checks[["lag_1", "lag_2"]].abs().max(axis=None) < checks["critical"].min()
    tables = pw.JointExplorer().tables()
    full, shared = (tables["ranking"].loc[kind, "1111"] for kind in ("full", "shared"))
    statistic, *null = tables["null"]["G2"]
    lynx = pw.fit_joint(pelts).diagnostics().loc["lynx"]
    spans = [
        correlations(np.array(each.covariance))[np.triu_indices(len(each.a), 1)]
        for each in JOINT.values()
    ]
    says(
        JOINTLY,
        f"by {full['delta']:.1f}. What",
        f"by only {2 * (full['loglik'] - shared['loglik']):.1f}",
        f"fooled by {100 * np.mean(np.array(null) > 9.4877):.0f} %",
        f"G^2 = {statistic:.1f}",
        f"code is {pw.compare_joint(pelts).index[0][1]}:",
        f"of {lynx['lag_1']:.2f}, where the critical size is {lynx['critical']:.2f}",
        *(f"from {each.min():.2f} to {each.max():.2f}" for each in spans[:1]),
    )


def test_lesson_5s_trout_and_risks():
    table = shown(JOINTLY, "sigma = ")
    noise = np.sqrt(2 * table["printed_P"] * (1 - table["printed_P"]) / 2000)
    assert (abs(table["our_P"] - table["printed_P"]) < 2 * noise).all()
    total = 100 * pw.JointRiskExplorer().tables()["spread"]["simulated_total"]
    assert total[0.0] < 1
    says(JOINTLY, f"here is {total.iloc[-1]:.0f} %", f"total's risk is {total[0.6]:.0f} %")
