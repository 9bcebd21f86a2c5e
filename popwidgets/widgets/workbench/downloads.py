"""The report, the notebook and the tables, as links; and the words that the user adds."""

from html import escape

import ipywidgets as widgets

from ...analysis.result import Analysis
from ...data.export import to_csv
from ..kit import parts
from ..kit.links import download


class Downloads:
    def __init__(self) -> None:
        self._analysis: Analysis | None = None
        self._title = parts.make(
            widgets.Text, "pw-control", description="Report title", placeholder="optional"
        )
        hint = "Optional. What do you conclude, and what might be wrong with it?"
        self._remarks = parts.make(
            widgets.Textarea, "pw-control", description="Your conclusions", placeholder=hint
        )
        self._report, self._rest = parts.html("", "pw-links"), parts.html("", "pw-links")
        for box in self._title, self._remarks:
            box.observe(lambda _: self._write_report(), "value")
        words = parts.box([self._title, self._remarks], "pw-own-words")
        heading = parts.html("<h2>Take it with you</h2>", "pw-title")
        self.widget = parts.box([heading, words, self._report, self._rest], "pw-downloads")

    def offer(self, analysis: Analysis | None) -> None:
        """None withdraws the links, so that an old result cannot be saved as the current one."""
        self._analysis, self._rest.value = analysis, ""
        self._write_report()
        if analysis is not None:
            text = analysis.notebook().encode()
            notebook = download(
                "popwidgets-analysis.ipynb",
                "application/x-ipynb+json",
                text,
                "Download the notebook",
            )
            tables = ", ".join(
                download(
                    f"popwidgets-{name.replace(' ', '-')}.csv",
                    "text/csv",
                    to_csv(table).encode(),
                    name,
                )
                for name, table in analysis.tables().items()
            )
            self._rest.value = (
                f"<p><b>{notebook}</b>, which repeats this analysis.</p>"
                f"<p>Tables, as CSV: {tables}.</p>"
            )

    def resend(self) -> None:
        self._report.send_state()
        self._rest.send_state()

    def _write_report(self) -> None:
        if self._analysis is None:
            self._report.value = "<p>The downloads appear when every method has finished.</p>"
            return
        page = self._analysis.report(self._title.value, self._remarks.value).encode()
        link = download("popwidgets-report.html", "text/html", page, "Download the report")
        # The browser extension warns before the page is left, until these words are downloaded.
        words = escape(f"{self._title.value}\n{self._remarks.value}")
        self._report.value = (
            f'<p><b data-pw-words="{words}">{link}</b>, with figures, methods and citations.</p>'
        )
