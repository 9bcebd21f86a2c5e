"""Settings for Voila as an extension of Binder's Jupyter server."""

c = get_config()  # noqa: F821

c.VoilaConfiguration.template = "popwidgets"
# Otherwise Voila's pages show raw LaTeX. `update` keeps the host's own settings.
c.ServerApp.tornado_settings.update({"mathjax_url": None, "mathjax_config": None})
