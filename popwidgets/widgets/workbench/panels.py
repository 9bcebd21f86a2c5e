"""The workbench's panels: the counts, each method's risk, and the summary."""

import numpy as np
import pandas as pd

from ...analysis import summary
from ...analysis.papers import PAPERS
from ...analysis.question import Question
from ...analysis.result import Analysis
from ..kit import charts, theme
from ..kit.panel import Panel


class SeriesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("series", "Counts")
        self.floor = self.trace(theme.TRIAL, "Threshold")
        self.counts = charts.Counts(self, size=6)
        self.zeros = self.trace(theme.ESTIMATES["ls"].points(9, "square"), "Zero")

    def show(self, asked: Question) -> None:
        counts = asked.counts[asked.population]
        years, zeros = counts.index.to_numpy(), counts.index[counts == 0]
        self.retitle(str(asked.population))
        charts.frame_years(self, years)
        self.y.hold("Count", [*counts, asked.threshold], from_zero=True)
        self.floor.draw(self.x.limits, [asked.threshold] * 2)
        self.counts.draw(years, counts)
        self.zeros.draw(zeros, np.zeros(len(zeros)))
        self.table = counts.to_frame
        words = f"{counts.count()} counts, from {counts.min():.4g} to {counts.max():.4g}."
        flag = f" Zeros: {len(zeros)}." if len(zeros) else ""
        self.say(words + flag if counts.count() else "This population has no counts.")


class RiskPanel(Panel):
    def __init__(self) -> None:
        super().__init__("risk", "Risk of falling to the threshold")
        self.box.add_class("pw-keyed")
        self._lines = {
            key: self.trace(look, PAPERS[key].title)
            for key, look in reversed(theme.METHODS.items())
        }
        self.y.fix("Chance (%)", -3, 103)

    def show(self, risks: pd.DataFrame) -> None:
        if not risks.size:
            self.explain("No method has given a risk.")
            return
        self.x.fix("Years ahead", -0.02 * len(risks), 1.02 * len(risks), whole=True)
        for key, line in self._lines.items():
            line.draw(risks.index, 100 * risks.get(key, np.nan * risks.index.to_series()))
        self.table = risks.copy
        self.say("Each curve takes its own model, and its estimates, as true.")


class SummaryPanel(Panel):
    def __init__(self) -> None:
        super().__init__("summary", "Five answers")
        self.drop_figure()
        self.box.add_class("pw-summary-panel")

    def show(self, asked: Question, outcomes: summary.Outcomes) -> None:
        analysis, done = Analysis(asked, outcomes), len(outcomes) == len(PAPERS)
        self.table = (lambda: analysis.numbers) if outcomes else None
        words = (
            analysis.conclusion if done else f"Finished so far: {len(outcomes)} of {len(PAPERS)}."
        )
        key = "<p>Strength is 0 with no regulation, and 1 if a disturbance is undone in a year.</p>"
        self.say(words, legend=summary.summary_html(outcomes, asked) + key)
