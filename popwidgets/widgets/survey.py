"""The thesis's survey, repeated on the GPDD, beside what observation error alone would give."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.across.compare import compare_models_many
from ..core.across.power import false_verdicts
from ..core.shared import Floats, Mask
from ..core.shared.counts import from_first_count, log_table
from ..core.shared.criteria import PENALTIES
from ..data import download
from ..data.bundled import populations
from ..data.gpdd import CREDIT, load_gpdd, search_gpdd
from ..data.printed.hooten import FOUND_DEPENDENT
from .kit import charts, parts, theme
from .kit.controls import button, group
from .kit.notation import CRITERIA, percent
from .kit.panel import Panel
from .kit.settings import Setting, dragged, one_of, within
from .kit.streaming import Filling, Job, Latest
from .kit.topic import Random

_CLASSES = {
    "Aves": "Birds",
    "Mammalia": "Mammals",
    "Osteichthyes": "Bony fish",
    "Insecta": "Insects",
}
_GROUPS = [*_CLASSES.values(), "Others"]
_BANDS = {"8–11": 11, "12–16": 16, "17–24": 24, "25–34": 34, "35–49": 49, "50+": np.inf}
_SHARES = (0.0, 0.2, 0.4, 0.6, 0.8)
_FEWEST_TWINS = 1000
_Y_LABEL = "Called density dependent (%)"


class _Survey(NamedTuple):
    #: A row a series: `compare_models_many`'s columns, `group` and `band`.
    verdicts: pd.DataFrame
    logs: Floats
    source: str

    def twins(self, error_share: float, criterion: str, seed: int) -> Mask:
        """Simulate random walks like the real series, and say which are called density dependent.

        Each row is one copy of the survey. A small survey is copied many times, for precision.
        """
        copies = -(-_FEWEST_TWINS // len(self.logs))
        return false_verdicts(
            np.tile(self.logs, (copies, 1)), error_share, criterion, seed
        ).reshape(copies, -1)


class SurveyExplorer(Random):
    """Compare how many real series are called density dependent with how many random walks are.

    Could observation error alone explain why so many populations seem to be regulated? The explorer
    repeats the survey of Hooten (1995), and lesson 3C uses it. It surveys the usable series of the
    Global Population Dynamics Database, if that has been downloaded. Until then it surveys the
    bundled series, and has a button to download the database.

    The panels have these names in `tables` and `stage`:

    - "classes": the share of real series that are called density dependent, for each kind of
      animal.
    - "lengths": that share by length of series, beside the share for simulated random walks.
    - "error": the share for the random walks, as their observation error grows.

    Parameters
    ----------
    criterion : {"bic", "aic", "aicc", "caic", "hq", "aicc_hooten"}
        The information criterion that ranks the models, as in `compare_models`.
    error_share : float
        The share of the random walks' noise that is observation error, tau2 / (sigma2 + tau2).
    seed : int
        The seed of the random draws. The same seed gives the same simulations.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.SurveyExplorer(criterion="aic", error_share=0.4)
    >>> list(explorer.tables()["error"])
    ['simulated', 'real']
    """

    criterion = Setting("bic", one_of(PENALTIES), "Information criterion")
    error_share = dragged(0.0, within(0, 0.99), "Observation error's share of the noise")

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        error = form.slider("error_share", "Counting errors' share", (0.0, 0.8), 0.05)
        self._classes, self._lengths, self._error = _ClassPanel(), _LengthPanel(), _ErrorPanel()
        self._surveys: Latest[_Survey] = Latest()
        self._real: Filling[_Survey] = Filling(self._classes)
        self._twins: Filling[tuple[_Survey, Mask]] = Filling(self._lengths)
        self._curve: Filling[tuple[_Survey, Mask]] = Filling(self._error)
        self._has_database = download.is_cached()
        controls = [
            group("", [form.choice("criterion", "Criterion", CRITERIA)]),
            group("Simulated random walks", [error]),
        ]
        return controls, [self._classes, self._lengths, self._error]

    def _actions(self) -> Sequence[widgets.Widget]:
        self._fetch = button("download", "Download", f"Fetch the {CREDIT}, 0.5 MB", self._download)
        return [self._fetch, *super()._actions()]

    def _download(self) -> None:
        try:
            download.fetch()
        except ConnectionError as error:
            self._on_show()[0].say(str(error))
        else:
            self._has_database = True
            self.update()

    def _show(self) -> Job:
        parts.show_if(self._fetch, not self._has_database)
        key, share, seed = (self._has_database, self.criterion), self.error_share, self.seed

        def survey() -> Iterator[_Survey]:
            yield self._surveys.get(key) or self._surveys.put(key, _survey(*key))

        def twins(shares: Sequence[float]) -> Iterator[tuple[_Survey, Mask]]:
            for found in survey():
                yield from ((found, found.twins(each, key[1], seed)) for each in shares)

        return chain(
            self._real.start(key, survey(), self._classes.show),
            self._twins.start(
                (key, share, seed), twins([share]), partial(self._lengths.show, share)
            ),
            self._curve.start((key, seed), twins(_SHARES), partial(self._error.show, share)),
        )


def _survey(database: bool, criterion: str) -> _Survey:
    if database:
        series = search_gpdd(usable=True)
        counts, groups = load_gpdd(series), series["taxon_class"].map(_CLASSES).fillna("Others")
        source = f"Source: the {CREDIT}."
    else:
        counts = pd.DataFrame(populations())
        groups = pd.Series("Mammals", counts.columns).mask(counts.columns == "redstart", "Birds")
        source = "These come with the course. Press Download to survey over 2,000 others."
    verdicts = compare_models_many(counts, criterion=criterion)
    bands = pd.cut(verdicts["years"], [0, *_BANDS.values()], labels=list(_BANDS))
    logs = from_first_count(log_table(counts)[1])
    return _Survey(verdicts.assign(group=groups, band=bands).rename_axis("series"), logs, source)


class _ClassPanel(Panel):
    def __init__(self) -> None:
        super().__init__("classes", "Real series, by kind of animal")
        self.bars = self.trace(theme.DATA.solid(34), "This survey")
        self.thesis = self.trace(theme.TRIAL, "Hooten's survey (BIC)")
        self.x.name_places(_GROUPS)
        self.y.fix(_Y_LABEL, 0, 103)

    def show(self, found: list[_Survey]) -> None:
        (survey,) = found
        dependent = survey.verdicts["dependent"]
        shares = dependent.groupby(survey.verdicts["group"]).mean().reindex(_GROUPS)
        charts.segments(self.bars, np.arange(len(shares)), 0, np.arange(len(shares)), 100 * shares)
        self.thesis.draw(self.x.limits, [100 * FOUND_DEPENDENT] * 2)
        self.table = survey.verdicts.copy
        self.say(
            f"Of {len(dependent):,} real series, {percent(dependent.mean())} are called density "
            f"dependent. {survey.source}"
        )


class _LengthPanel(Panel):
    def __init__(self) -> None:
        super().__init__("lengths", "By length of series")
        self.twins = self.trace(theme.ESTIMATES["ml"], "Simulated random walks")
        self.line = self.trace(theme.DATA.solid(1.5))
        self.real = self.trace(theme.DATA.points(10), "Our survey")
        self.x.name_places(list(_BANDS))
        self.x.axis.label = "Years counted"
        self.y.fix(_Y_LABEL, 0, 103)

    def show(self, error_share: float, found: list[tuple[_Survey, Mask]]) -> None:
        ((survey, twins),) = found
        rows = survey.verdicts.assign(
            real=survey.verdicts["dependent"], simulated=twins.mean(axis=0)
        )
        table = rows.groupby("band", observed=False)[["real", "simulated"]].mean()
        shown = 100 * table.reset_index(drop=True).dropna()
        for trace in self.line, self.real:
            trace.draw(shown.index, shown["real"])
        self.twins.draw(shown.index, shown["simulated"])
        self.table = lambda: table.assign(series=rows["band"].value_counts())
        self.say(
            f"Each random walk is as long as one real series, and error is {percent(error_share)} "
            f"of its noise. In all, {percent(twins.mean())} of them are called density dependent."
        )


class _ErrorPanel(Panel):
    def __init__(self) -> None:
        super().__init__("error", "Real series and miscounted random walks", wide=True)
        self.thesis = self.trace(theme.GUIDE, "Hooten's survey (BIC)")
        self.real = self.trace(theme.DATA.solid(2), "Our survey")
        self.twins = self.trace(theme.ESTIMATES["ml"], "Simulated random walks")
        self.now = self.trace(theme.TRIAL.points(13), "Your setting")
        self.x.fix("Counting errors' share of the walks' noise", -0.02, 0.82)
        self.y.fix(_Y_LABEL, 0, 103)

    def show(self, error_share: float, found: list[tuple[_Survey, Mask]]) -> None:
        survey, shares = found[0][0], _SHARES[: len(found)]
        real = survey.verdicts["dependent"].mean()
        rates = np.array([twins.mean() for _, twins in found])
        share = min(error_share, _SHARES[-1])
        rate = np.interp(share, shares, rates)
        self.now.draw([share], [100 * rate])
        self.thesis.draw(self.x.limits, [100 * FOUND_DEPENDENT] * 2)
        self.real.draw(self.x.limits, [100 * real] * 2)
        self.twins.draw(shares, 100 * rates)
        self.table = lambda: pd.DataFrame(
            {"simulated": rates, "real": real}, pd.Index(shares, name="error_share")
        )
        self.say(
            f"With counting errors as {percent(share)} of the noise, about {percent(rate)} of the "
            "random walks are called density dependent. Hooten's rate was "
            f"{percent(FOUND_DEPENDENT)}, and ours is {percent(real)} of {len(survey.logs):,} "
            f"real series. {survey.source}",
            progress=(len(found), len(_SHARES)),
        )
