"""The cases worth seeing. Every one is simulated, and opens on a draw that shows it clearly."""

from typing import Any

from ..kit.topic import Preset

#: The explorer's default settings, near the Redstart's ML estimates. A preset sets all of them.
BASE: dict[str, Any] = {
    "a": 0.39,
    "c": 0.79,
    "c2": 0.0,
    "c3": 0.0,
    "sigma2": 0.1,
    "tau2": 0.23,
    "order": 1,
    "fit_order": None,
    "n": 30,
    "noise": "normal",
    "rho": 0.5,
    "observation": "lognormal",
    "seed": 24,
}


def _preset(title: str, **changes: Any) -> Preset:
    return Preset(title, BASE | changes)


_LYNX = {"order": 2, "a": 2.38, "c": 1.44, "c2": -0.79, "sigma2": 0.21, "tau2": 0.02, "n": 60}

PRESETS = {
    "redstart": _preset("Like the Redstart"),
    "random_walk": _preset("Random walk: no regulation", a=0.0, c=1.0, sigma2=0.05, tau2=0.1),
    "strong": _preset(
        "Strong regulation, good counts", a=2.8, c=0.3, sigma2=0.2, tau2=0.02, n=60, seed=31
    ),
    "rival_peaks": _preset("Two rival peaks", seed=287),
    "lynx": _preset("Lynx-like cycles", **_LYNX),
    "missed_lag": _preset("Cycles fitted without the delay", **_LYNX, fit_order=1),
    "red_noise": _preset(
        "Runs of good and bad years", a=2.8, c=0.3, tau2=0.02, n=60, noise="autocorrelated", rho=0.7
    ),
    "rare": _preset("A rare species, counted", a=0.3, observation="poisson", n=40),
}
