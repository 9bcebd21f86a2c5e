"""The symbols and names that all widgets use, and the formatting of numbers for a reader."""

import math
from statistics import NormalDist
from typing import Any

from ...plots import words

#: Standard deviations either side of the mean that hold 95 % of a normal distribution.
Z95 = NormalDist().inv_cdf(0.975)

SYMBOLS = {"a": "a", "c": "c", "c2": "c₂", "c3": "c₃", "sigma2": "σ²", "tau2": "τ²"}
MEANINGS = {
    "a": "intercept",
    "c": "carry-over",
    "c2": "two-year carry-over",
    "c3": "three-year carry-over",
    "sigma2": "process variance",
    "tau2": "observation variance",
}
ESTIMATOR_NAMES = {"ls": "Least squares", "ml": "ML", "reml": "REML"}
MODEL_NAMES = {
    name: words.MODELS[name]
    for name in ("random_walk", "exponential", "ricker", "gompertz", "iid", "theta_ricker")
}
FORMS = {"gompertz": "Gompertz", "ricker": "Ricker"}
CRITERIA = words.CRITERIA


def model_title(name: str) -> str:
    """What to call any model of `compare_models`. Zeng's codes stay as they are."""
    lagged = {f"{form}2": f"Two-lag {title}" for form, title in FORMS.items()}
    return (MODEL_NAMES | lagged).get(name, name)


def label(name: str) -> str:
    """A parameter's symbol and meaning, as in "σ² process variance"."""
    return f"{SYMBOLS[name]} {MEANINGS[name]}"


def number(value: Any, decimals: int = 2, signed: bool = False) -> str:
    """A number with a true minus sign and no "-0.00"; a dash if there is none."""
    if not math.isfinite(value):
        return "–"
    sign = "+" if signed else ""
    text = f"{value:{sign}z,.{decimals}f}" if abs(value) < 1e7 else f"{value:{sign}.1e}"
    return text.replace("-", "−")


def estimate(name: str, value: float, signed: bool = False) -> str:
    """A parameter's value. Variances get a third decimal, and so does a c that is nearly ±1."""
    if name in ("sigma2", "tau2") and 0 < value < 5e-4 and not signed:
        return f"{value:.0e}".replace("-", "−")
    fine = name in ("sigma2", "tau2") or (0.995 <= abs(value) < 1 and not signed)
    return number(value, 3 if fine else 2, signed)


def subscript(whole: int) -> str:
    return str(whole).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def percent(share: Any) -> str:
    return f"{number(100 * share, 0)}\N{NO-BREAK SPACE}%" if math.isfinite(share) else "–"


def abundance(value: float) -> str:
    """An abundance to about three figures."""
    if 0 < value < 1:
        return f"{value:.2g}"
    return number(value, 1 if value < 20 else 0).removesuffix(".0")


def p_text(value: float) -> str:
    text = "P < 0.001" if value < 0.001 else f"P = {value:.{3 if value < 0.1 else 2}f}"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def between(low: str, high: str) -> str:
    """A range in words: "between 2 and 5", or "at 2" if its two ends read the same."""
    return f"at {low}" if low == high else f"between {low} and {high}"
