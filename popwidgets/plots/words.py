"""What the figures call models, parameters and criteria, and how they write text and numbers."""

import re

MODELS = {
    "random_walk": "Random walk",
    "exponential": "Exponential",
    "ricker": "Ricker",
    "gompertz": "Gompertz",
    "iid": "IID",
    "theta_ricker": "θ-Ricker",
    "ricker2": "Two-lag Ricker",
    "gompertz2": "Two-lag Gompertz",
    # The submodels of `compare_gss`.
    "gompertz_process_only": "Gompertz, process noise only",
    "constant": "Constant, observation error only",
    "transient": "Transient Gompertz",
    "transient_observation_only": "Transient Gompertz, observation error only",
    "exponential_process_only": "Exponential, process noise only",
    "exponential_observation_only": "Exponential, observation error only",
}
PARAMETERS = {
    "a": "Intercept, a",
    "c": "Carry-over, c",
    "c2": "Two-year carry-over, c₂",
    "c3": "Three-year carry-over, c₃",
    "sigma2": "Process variance, σ²",
    "tau2": "Observation variance, τ²",
    "x0": "Log abundance at the start, x₀",
}
CRITERIA = {
    "aic": "AIC",
    "aicc": "AICc",
    "bic": "BIC",
    "caic": "CAIC",
    "hq": "HQ",
    "aicc_hooten": "AICc, Hooten's",
}

_VARIES = {"Rc": "random", "Ar": "autoregressive", "Rw": "drifting"}
_LONGEST_NAME = 40  # characters


def model_title(name: str) -> str:
    """A model's name in words. A code of Zeng et al. (1998) is spelt out, and then given too."""
    if not (code := re.fullmatch(r"(\w\w)(\w\w)([PA])-([RG])", name)):
        return MODELS.get(name) or plain(name)
    a, b, noise, form = code.groups()
    parts = ["Ricker" if form == "R" else "Gompertz"]
    if a == b:
        parts.append(f"{_VARIES[a]} a and b")
    else:
        parts += [f"{_VARIES[how]} {which}" for which, how in (("a", a), ("b", b)) if how != "Cp"]
    if noise == "A":
        parts.append("no noise")
    return f"{', '.join(parts)} ({name})"


def plain(name: object) -> str:
    """A user's name for something, in a form that matplotlib draws just as it was written.

    matplotlib reads text between dollar signs as mathematics, and leaves a label out of the legend
    if it starts with an underscore. A very long name loses its middle.
    """
    text = " ".join(str(name).split()) or "(no name)"
    if len(text) > _LONGEST_NAME:
        text = f"{text[: _LONGEST_NAME - 13]}…{text[-12:]}"
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def number(value: float, digits: int = 3) -> str:
    """A number to a few significant figures, with a true minus sign and thousands marked off."""
    rounded = float(f"{value:.{digits}g}")
    text = f"{rounded:z,.12g}" if abs(rounded) < 1e9 else f"{rounded:.{digits}g}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text).replace("-", "−")


def p_text(value: float) -> str:
    return "P < 0.001" if value < 0.001 else f"P = {value:.{3 if value < 0.1 else 2}f}"
