"""The workbench: its settings, and the order in which things happen."""

from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from itertools import chain
from typing import Any, NoReturn

import ipywidgets as widgets
import traitlets

from ...analysis.question import Answer, Question, as_table, below_lowest
from ...analysis.report import ANSWERS_CSS
from ...analysis.result import Analysis, outcomes
from ...core.shared import checks
from ...data.bundled import load
from ..kit import parts
from ..kit.base import Settings
from ..kit.controls import group
from ..kit.panel import Panel
from ..kit.settings import Setting, optional, whole, zero_rule
from ..kit.streaming import Filling, Job
from ..kit.topic import Random
from ..kit.vital_rates import ALPHA
from .downloads import Downloads
from .intake import Intake
from .panels import RiskPanel, SeriesPanel, SummaryPanel

_CSS = (files(__package__) / "style.css").read_text(encoding="utf-8")


class Workbench(Random):
    """Analyse your own counts by the methods of all five papers, and download a report.

    Is your population regulated, and how likely is it to fall to a threshold? You can upload a
    file, paste cells from a spreadsheet, or pick a series from a list. Uploads stay in the kernel's
    memory, and are never written to disk. The methods are those of Dennis et al. (2006), Hooten
    (1995), Zeng et al. (1998), Dennis et al. (1998) and Lande et al. (2002). Lesson 7 is a guide,
    and `analyse` does the same work with no widget.

    The panels have these names in `tables`:

    - "series": the counts of the chosen population, with the threshold.
    - "risk": each method's chance of having reached the threshold by each year.
    - "summary": each method's answer, and a conclusion.

    Parameters
    ----------
    data : Series or DataFrame indexed by year, optional
        The counts to start with, such as a table from `read_counts`. The default is the rodents on
        the Portal plots.
    population : column name, optional
        The population that the answers are about. By default it is the first.
    threshold : float, optional
        The abundance that counts as quasi-extinction, in the units of the counts. By default it is
        about a tenth below the lowest count that is not zero.
    years : int
        How many years to look ahead.
    alpha : int
        The age at first breeding, in years.
    survival : float
        An adult's chance of surviving a year. A value of 0 means that it is not known.
    zeros : "missing" or float, optional
        Treat zero counts as missing, or add this constant to every count. If there are zeros, the
        workbench asks you to choose.
    replicates : int
        How many series are simulated for each P value. The life-history method takes ten times as
        many.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.

    Examples
    --------
    >>> import popwidgets as pw
    >>> workbench = pw.Workbench(pw.load("redstart"), years=10, replicates=39)
    >>> workbench.threshold
    0.9
    """

    data = Setting(None, optional(lambda _, counts: as_table(counts)), "The counts")
    population = Setting(None, lambda _, name: name, "The population that the answers are about")
    threshold = Setting(None, optional(checks.positive), "Quasi-extinction threshold")
    years = Setting(30, whole(1, 1000), "Years ahead")
    alpha = Setting(1, whole(1, 20), "Age at first breeding")
    survival = Setting(0.0, checks.share, "Adult annual survival")
    zeros = Setting(None, optional(zero_rule), "What to do with zero counts")
    replicates = Setting(199, whole(39, 100_000), "Series simulated for each P value")

    def __init__(self, data: Any = None, **settings: Any) -> None:
        super().__init__(data=data, **settings)
        style, body = self.children
        own = parts.html(f"<style>{_CSS}{ANSWERS_CSS}</style>", "pw-style")
        self.children = [
            style,
            own,
            self._intake.widget,
            body,
            self._summary.box,
            self._downloads.widget,
        ]
        body.children[1].children = [self._series.box, self._risk.box]
        self.add_class("pw-workbench")

    def analysis(self) -> Analysis:
        """Return the result for the present settings, after waiting for every method to finish.

        Returns
        -------
        Analysis
            The same kind of result that `analyse` returns.
        """
        self.tables()
        return self._analysis

    def link(self) -> str:
        """Raise a ValueError, because a link could put uploaded counts in a server's log."""
        raise ValueError(
            "The workbench has no link to share. To repeat this analysis, download the notebook."
        )

    def stage(self, *_: Any, **__: Any) -> NoReturn:
        """Raise a ValueError, because the workbench is always shown whole.

        Parameters
        ----------
        *_, **__
            Any arguments are ignored.
        """
        raise ValueError("The workbench cannot be staged. Only the explorers can.")

    def reset(self) -> None:
        """Go back to the opening settings, but keep the counts, which may have been uploaded."""
        settings = {name: value for name, value in self._opening.items() if name != "data"}
        if self.data is not self._opening["data"]:
            settings |= {"population": None, "threshold": None, "zeros": None}
        self.update(**settings)

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        stale: tuple[str, ...] = ()
        if "data" in asked:
            stale = "population", "threshold", "zeros"
        elif "population" in asked:
            stale = ("threshold",)
        settings = before | dict.fromkeys(stale) | asked
        if settings["data"] is None:
            settings["data"] = load("portal_plots")
        checked = _question(settings)
        return settings | {"population": checked.population, "threshold": checked.threshold}

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        which = [form.choice("population", "Population", {}), form.choice("zeros", "Zeros", {})]
        risk = [
            form.number("threshold", "Threshold"),
            form.slider("years", "Years ahead", (5, 100), 5),
        ]
        life = [
            form.slider("alpha", ALPHA, (1, 8), 1),
            form.slider("survival", "s adult survival (0 if unknown)", (0.0, 0.98), 0.01),
        ]
        self._intake, self._downloads = Intake(lambda counts: self.update(data=counts)), Downloads()
        self._series, self._risk, self._summary = SeriesPanel(), RiskPanel(), SummaryPanel()
        self._study: Filling[tuple[str, Answer | str]] = Filling(self._risk)
        controls = [group("Your question", which + risk), group("Life history", life)]
        return controls, [self._series, self._risk, self._summary]

    def _bookmark(self) -> str:
        # As for `link`: counts of one's own are not written down anywhere.
        return super()._bookmark() if self.data is self._opening["data"] else ""

    def _hidden(self) -> Sequence[str]:
        needed = self.zeros is not None or (self.data == 0).any(axis=None)
        return () if needed else ("zeros",)

    def _draw(self) -> Job:
        small = below_lowest(self.data[self.population], 0.5)
        constants = [small, 1.0, self.zeros] if isinstance(self.zeros, float) else [small, 1.0]
        choices: dict[Any, str] = {None: "Choose…", "missing": "Not counted"}
        self._form.controls["zeros"].offer(
            choices | {each: f"Add {each:g} to all" for each in constants}
        )
        self._form.controls["population"].offer({name: str(name) for name in self.data})
        self._intake.show(self.data)
        return super()._draw()

    def _show(self) -> Job:
        asked = _question(self._values())
        self._series.show(asked)
        self._downloads.offer(None)
        self._summary.show(asked, {})
        key = self.data.to_numpy().tobytes(), tuple(self.data), self.data.index[0], asked.settings
        study = self._study.start(key, outcomes(asked), partial(self._fill, asked))
        return chain(study, self._offer_downloads())

    def _offer_downloads(self) -> Job:
        """The report's figures are slow to draw, so the worker does it. The analysis keeps them."""
        analysis = self._analysis
        analysis.report()
        yield partial(self._downloads.offer, analysis)

    def _fill(self, asked: Question, found: list[tuple[str, Answer | str]]) -> None:
        answers = {key: _for_the_page(each) for key, each in found}
        self._analysis = Analysis(asked, answers)
        self._summary.show(asked, answers)
        self._risk.show(self._analysis.risks)

    def _on_shown(self, change: traitlets.Bunch) -> None:
        super()._on_shown(change)
        self._downloads.resend()


def _question(settings: Settings) -> Question:
    names = "population", "threshold", "years", "alpha"
    population, threshold, years, alpha = (settings[name] for name in names)
    return Question.checked(
        settings["data"], population, threshold, years, alpha, settings["survival"] or None,
        settings["zeros"], settings["replicates"], settings["seed"],
    )  # fmt: skip


def _for_the_page(outcome: Answer | str) -> Answer | str:
    if isinstance(outcome, str) and outcome.startswith("Zero count"):
        return f"{outcome.split(' Pass ')[0]} Choose what to do, under Zeros."
    return outcome
