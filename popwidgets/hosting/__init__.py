"""Getting the lessons to a class: Voila, JupyterLab, Binder and JupyterHub."""

from .settings import configure

__all__ = ["configure"]
