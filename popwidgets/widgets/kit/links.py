"""Links that carry their own file, so that nothing is written to the server."""

from base64 import b64encode
from html import escape


def download(name: str, mime: str, content: bytes, words: str, spoken: str = "") -> str:
    """Return the HTML of a download link. A screen reader says `spoken`, if given, for `words`."""
    label = f' aria-label="{escape(spoken)}"' if spoken else ""
    address = f"data:{mime};base64,{b64encode(content).decode()}"
    return f'<a download="{escape(name)}"{label} href="{address}">{escape(words)}</a>'
