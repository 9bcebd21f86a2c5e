"""The models of Zeng et al. (1998), their parameters and their fits, in plain words."""

import math

from ...core.time_varying.estimate import ModelEstimate
from ...core.time_varying.structures import INDEPENDENT, Structure

KIND_NAMES = {
    "Cp": "Constant (Cp)",
    "Rc": "New each year (Rc)",
    "Ar": "In spells (Ar)",
    "Rw": "Drifting (Rw)",
}
PARAMETER_NAMES = {
    "a": "a intercept",
    "b": "b slope",
    "b2": "b₂ delayed slope",
    "phi_a": "φ(a) persistence of a",
    "phi_b": "φ(b) persistence of b",
    "sigma2_a": "σ²(a) noise in a",
    "sigma2_b": "σ²(b) noise in b",
    "sigma2": "σ² process variance",
}
_BEHAVES = {
    "Cp": "is constant",
    "Rc": "takes a new value each year",
    "Ar": "varies in spells",
    "Rw": "drifts as a random walk",
}


def figures(value: float, digits: int = 3) -> str:
    """A value to a few significant figures, for one whose size depends on the counts' units."""
    return f"{value:z.{digits}g}".replace("-", "−") if math.isfinite(value) else "–"


def story(model: Structure) -> str:
    """Describe in words what a model assumes."""
    if model in INDEPENDENT.values():
        return "The growth rate does not depend on abundance."
    abundance = "N" if model.form == "ricker" else "ln N"
    if model.order == 2:
        return f"The growth rate depends on {abundance} both one year and two years earlier."
    return (
        f"The growth rate is a + b × {abundance}. The intercept a {_BEHAVES[model.a]}, and the "
        f"slope b {_BEHAVES[model.b]}. There is {'also' if model.noisy else 'no'} process noise."
    )


def trouble(fit: ModelEstimate) -> str:
    """A sentence on a fit that lies on a boundary, stopped early or failed; otherwise nothing."""
    if fit.status == "boundary":
        edges = (
            f"{PARAMETER_NAMES[name].split()[0]} is {figures(at)}" for name, at in fit.edges.items()
        )
        return f"This fit lies on a boundary: {', and '.join(edges)}."
    if fit.failed:
        return f"This model cannot be fitted: {fit.reason}."
    return "" if fit.status == "ok" else "The search stopped early, so a better fit may exist."
