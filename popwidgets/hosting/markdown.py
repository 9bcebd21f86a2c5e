"""Voila's Markdown renderer, mended for a server other than Voila's own."""

from inspect import iscoroutinefunction

from nbconvert.filters.markdown_mistune import IPythonRenderer
from voila.exporter import VoilaMarkdownRenderer


class Renderer(VoilaMarkdownRenderer):  # type: ignore[misc]
    def image(self, text: str, url: str, title: str | None = None) -> str:
        # Voila looks for the picture's file without awaiting the answer. On Binder and on a hub
        # that raises an error, and the page then never opens.
        if iscoroutinefunction(self.contents_manager.file_exists):
            return IPythonRenderer.image(self, text, url, title)
        return super().image(text, url, title)
