"""The live explorer of the Gompertz state-space model."""

from .explorer import Explorer

__all__ = ["Explorer"]
