"""Settings for Voila as an extension of Binder's Jupyter server."""

from popwidgets.hosting import configure

configure(get_config())  # noqa: F821
