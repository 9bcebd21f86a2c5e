"""`pw.Workbench`: a user's own counts, from a file to a report."""

from .workbench import Workbench

__all__ = ["Workbench"]
