"""The widgets' style sheet, and the colours that they share with the still figures."""

from importlib.resources import files

from ...plots.looks import (
    CRITERIA,
    DATA,
    ESTIMATES,
    GUIDE,
    METHODS,
    MODELS,
    POPULATIONS,
    TRIAL,
    TRUTH,
    Look,
)

__all__ = [
    "CRITERIA",
    "CSS",
    "DATA",
    "ESTIMATES",
    "GUIDE",
    "METHODS",
    "MODELS",
    "POPULATIONS",
    "TRIAL",
    "TRUTH",
    "Look",
]

CSS = "".join(
    (files(__package__) / name).read_text(encoding="utf-8") for name in ("style.css", "stage.css")
)
