"""Every question whose answer is a number, against a calculation of that number."""

import numpy as np
from scipy import stats

import popwidgets as pw
from popwidgets.teaching.questions import read_questions

from .reading import QUESTIONS, says, shown


def test_the_numeric_answers(redstart):
    ml, reml = (pw.fit_gss(redstart, method).stationary() for method in ("ml", "reml"))
    lynx = pw.sample_acf(pw.load("lynx"), 14)
    process = 0.4 * 0.5 ** np.arange(4)
    assert process[1:].tolist() == [0.2, 0.1, 0.05]
    mystery = shown("06c-estimating", "# The mystery population").data
    expected = {
        "gap-left": 0.8 * 0.5**2,
        "cycle-length": lynx.loc[5:].idxmax(),
        "growth-rate": np.log(11 / 4),
        "stationary-variance": 0.09 / (1 - 0.8**2),
        "g-squared": 2 * (40 - 36.5),
        "count-p": (1 + 160) / (1 + 2000),
        "half-life": np.log(0.5) / np.log(0.8),
        "weigh": np.average([2, 3], weights=[1 / 0.1, 1 / 0.3]),
        "read-nugget": 0.7 - process[0],
        "error-share": 100 * (1 - ml["phi1"]),
        "equilibrium": np.exp(reml["mean_x"]),
        "count-futures": 100 * (20 + 130) / 1000,
        "calculate-aic": (-2 * -20 + 2) - (-2 * -15 + 6),
        "iid-growth": 5.0 - 3.8,
        "read-a-row": 100 * (80 + 60 + 10) / 200,
        "read-a-column": 100 * 60 / (20 + 60),
        "price": 2 * np.log(24),
        "weight": 1 / (1 + np.exp(-1)),
        "two-lag-growth": -0.1 * -1 - 0.6 * 0.5,
        "read-cycle": 1 + np.argmax([0.0, -0.6, 0.0, 0.5, 0.0, -0.4]),
        "one-slope-year": 1 + 0.1 * 4,
        "steadiest": 1000 * np.exp(0),
        "expected-false": 0.17 * 200,
        "test-equilibrium": 2 / 0.5 - 1.5 / 0.5,
        "adjust": pw.fit_model(pw.load("lynx"), "gompertz2").criteria["bic"],
        "covariance": 0.04 / (0.2 * 0.5),
        "average-noise": 0.2 * np.where(np.eye(6), 1, 0.4).mean(),
        "at-least-one": 100 * stats.binom.sf(0, 3, 0.2),
        "parameters": pw.fit_joint(pw.load("portal_plots")).k,
        "lifetime": (1 - 0.88) / 0.04,
        "sum-up": (1 - (0.90 - 0.15)) / 0.10,
        "correct-it": np.interp(0.30, [0.21, 0.30, 0.39], [0.10, 0.20, 0.30]) / 0.10,
        "test-parts": -0.10 - (1 - 0.85),
        "mystery-d": 2 * pw.fit_life_history(mystery, alpha=3, survival=0.9, seed=1).D,
        "strength": pw.LifeHistory.with_d(1, 0.65, 0.564 / 0.35).D,
        "resolution": 1 / 200,
    }
    questions = [pair for path in QUESTIONS for pair in read_questions(path).items()]
    numeric = [(key, each) for key, each in questions if each.kind == "number"]
    assert sorted(key for key, _ in numeric) == sorted(expected)
    for key, question in numeric:
        assert question.mark(str(expected[key])).correct, key
    assert lynx.idxmin() == 5
    says(
        "02-state-space",
        f"only {100 - 100 * ml['phi2']:.0f} %",
        f"it gives {np.exp(ml['mean_x']):.1f}",
    )
