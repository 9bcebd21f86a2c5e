"""How truth, data and estimates look, in every widget and in every still figure.

The colours are Okabe and Ito's, with a lighter blue so that one set serves the light and the dark
theme. Each role also has a line style or marker of its own.
"""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Look:
    """A line, or points `width` across if `marker` is set, or a shaded area if `area` is."""

    colour: str
    width: float = 2.0
    #: An SVG dash pattern.
    dash: str = "none"
    marker: Literal["round", "square"] | None = None
    area: bool = False
    opacity: float = 1.0

    def solid(self, width: float) -> "Look":
        return Look(self.colour, width)

    def bolder(self, wanted: bool) -> "Look":
        return replace(self, width=2 * self.width) if wanted else self

    def points(self, width: float, marker: Literal["round", "square"] = "round") -> "Look":
        return Look(self.colour, width, marker=marker)

    def shaded(self) -> "Look":
        return Look(self.colour, 0, area=True)

    def css(self, suffix: str = "") -> str:
        """The declarations that give an SVG path this look."""
        declarations = {
            "stroke": self.colour,
            "stroke-width": f"{self.width}px",
            "stroke-dasharray": self.dash,
            "stroke-linecap": self.marker or "butt",
            "stroke-linejoin": "round",
            "fill": self.colour if self.area else "none",
            "fill-opacity": 0.2,
            "stroke-opacity": self.opacity,
        }
        return ";".join(f"{name}:{value}{suffix}" for name, value in declarations.items())

    def swatch(self) -> str:
        """An SVG path for a legend, in a box of 24 by 12."""
        shape = "M0 0h24v12h-24z" if self.area else "M17 6z" if self.marker else "M0 6h24"
        visible = replace(self, width=0 if self.area else min(max(self.width, 1), 12))
        return f'<path d="{shape}" style="{visible.css()}"/>'


TRUTH = Look("#009E73", dash="6 4")
DATA = Look("#7d7d7d").points(7)
#: What the learner tries, or has picked out.
TRIAL = Look("#D55E00", 2.2, "10 4")
GUIDE = Look("#8f8f8f", 1.5, "2 3")
ESTIMATES = {
    "ls": Look("#E69F00", 2.5, "2 3"),
    "ml": Look("#2583D6"),
    "reml": Look("#CC79A7", 2.2, "9 3 2 3"),
}
MODELS = {
    "random_walk": Look("#8f8f8f", 1.8),
    "exponential": Look("#56B4E9", 1.8, "3 3"),
    "ricker": Look("#E69F00", 1.8, "12 4"),
    "gompertz": Look("#2583D6", 1.8),
    "iid": Look("#CC79A7", 1.8, "9 3 2 3"),
    "theta_ricker": Look("#D55E00", 1.8, "5 2"),
}
#: For several populations at once, in turn.
POPULATIONS = [
    Look(colour, 1.7, dash)
    for colour, dash in [
        ("#2583D6", "none"),
        ("#E69F00", "7 2"),
        ("#009E73", "2 2"),
        ("#CC79A7", "8 2 2 2"),
        ("#D55E00", "none"),
        ("#56B4E9", "4 3"),
    ]
]
CRITERIA = {
    "aic": Look("#E69F00", 2.2, "12 4"),
    "aicc": Look("#D55E00", 2.2, "5 2"),
    "bic": Look("#2583D6", 2.8),
    "caic": Look("#CC79A7", 2.2, "9 3 2 3"),
    "hq": Look("#8f8f8f", 1.5),
}
#: The five methods of `analyse`.
METHODS = {
    "state_space": Look("#2583D6"),
    "six_models": Look("#E69F00", dash="12 4"),
    "fifty_models": Look("#CC79A7", dash="9 3 2 3"),
    "joint": Look("#009E73", dash="5 2"),
    "life_history": Look("#D55E00", dash="2 3"),
}
