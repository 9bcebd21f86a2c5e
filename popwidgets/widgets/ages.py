"""Age structure: why the series must be far longer than the lifespan."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..core.life_history.ages import AgeStructure
from ..core.life_history.inference import correct
from ..core.life_history.result import least_squares
from ..core.life_history.sampling import SPARE, Sampler
from ..core.shared import Floats
from ..core.shared.autoregression import stationary_paths
from .kit import theme
from .kit.controls import group
from .kit.notation import number
from .kit.panel import Panel
from .kit.settings import Setting, dragged, whole, within
from .kit.streaming import Filling, Job
from .kit.topic import Preset, Random, presets
from .kit.vital_rates import STRENGTH

_MULTIPLES = (4, 5, 7, 10, 14, 20, 30, 40)  # the lengths of study, in lifespans


class AgeExplorer(Random):
    """Explore how long a study must be to estimate the density dependence of each age.

    Why must a series be far longer than the animal's lifespan? The explorer simulates counts of
    yearlings from the age-structured model of Lande et al. (2002), as in `AgeStructure`. Every
    animal adds equally to the crowding. Breeding starts at a fifth of the lifespan, and fecundity
    does not change with age after that. Lesson 6C uses this explorer.

    The panels have these names in `tables` and `stage`:

    - "ages": each age's true part of D, and its estimate from one simulated study.
    - "lengths": the range of the estimates of D in many simulated studies, against their length.

    Parameters
    ----------
    lifespan : int
        The oldest age, in years. It is also the number of lags in the regression.
    survival : float
        The chance of surviving each year, until the oldest age.
    D : float
        The total density dependence, summed over all ages.
    n : int
        The length of the one simulated study, in years.
    replicates : int
        How many series are simulated for the correction for bias, and at each length.
    seed : int
        The seed of the random draws. The same seed gives the same simulations.
    preset : {"tit", "long", "swan"}, optional
        A ready-made case: a population like the paper's blue tits, the same for 500 years, or a
        population like its mute swans.

    Examples
    --------
    >>> import popwidgets as pw
    >>> ages = pw.AgeExplorer(lifespan=3, D=0.9, replicates=20).tables()["ages"]
    >>> ages["true"].round(2).to_dict()
    {1: 0.52, 2: 0.25, 3: 0.12, 'total': 0.9}
    """

    LAYOUT = "pw-tall"

    lifespan = dragged(5, whole(2, 26), "The oldest age")
    survival = dragged(0.49, within(0.05, 0.99), "Annual survival")
    D = dragged(0.86, within(0.01, 5), "Total density dependence")
    n = dragged(35, whole(10, 1000), "Years counted")
    seed = Setting(3, whole(0), "Seed of the random draws")
    replicates = Setting(400, whole(20, 10_000), "Series simulated")
    preset = presets(
        tit=Preset("Like the blue tit", {}),
        long=Preset("Tits for 500 years", {"n": 500}),
        swan=Preset("Like the mute swan", {"lifespan": 18, "survival": 0.85, "D": 0.62, "n": 116}),
    )

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        form = self._form
        truth = [
            form.slider("lifespan", "Lifespan in years", (2, 26), 1),
            form.slider("survival", "s annual survival", (0.3, 0.95), 0.01),
            form.slider("D", STRENGTH, (0.1, 1.5), 0.02),
            form.slider("n", "n years counted", (20, 500), 1),
        ]
        self._ages, self._lengths = _AgesPanel(), _LengthsPanel()
        self._fit: Filling[pd.DataFrame] = Filling(self._ages)
        self._study: Filling[Floats] = Filling(self._lengths)
        controls = [group("", [self._preset_choice()]), group("Simulated population", truth)]
        return controls, [self._ages, self._lengths]

    def _show(self) -> Job:
        ages = np.arange(1, self.lifespan + 1)
        alive = self.survival ** (ages - 1)
        mothers = alive * (ages >= self.lifespan / 5)
        model = AgeStructure(
            (mothers / mothers.sum()).tolist(), (self.D * alive / alive.sum()).tolist()
        )
        if not model.stable:
            raise ValueError(
                "With these settings the population overshoots so far that its swings never die "
                "away. Lower D, or raise the survival."
            )
        if self.n < (fewest := 2 * self.lifespan + SPARE):
            raise ValueError(
                f"A lifespan of {self.lifespan} years gives a regression with {self.lifespan} "
                f"lags, which needs at least {fewest} years of counts. Raise n."
            )
        how = self.replicates, self.seed
        show = partial(self._lengths.show, model, self.n)
        return chain(
            self._fit.start((model, self.n, how), _estimated(model, self.n, *how), self._ages.show),
            self._study.start((model, how), _by_length(model, *how), show),
        )


def _estimated(model: AgeStructure, n: int, replicates: int, seed: int) -> Iterator[pd.DataFrame]:
    """Yield the estimates for each age and in total. If the correction fails, its cells are NaN."""
    b = model.coefficients.to_numpy()
    series = stationary_paths(b, np.random.default_rng(seed).standard_normal((n, 1)))[:, 0]
    raw = least_squares(series, len(b))[1:]
    table = pd.DataFrame({"true": model.dependence, "raw": model.maternity - raw})
    table = table.set_axis(model.coefficients.index).assign(corrected=np.nan, std_error=np.nan)
    total = table.sum(skipna=False)
    if found := correct(raw, Sampler(np.ones(n, bool), len(b), replicates, seed)):
        table["corrected"], table["std_error"] = model.maternity - found[0], found[1].std(axis=0)
        total[["corrected", "std_error"]] = 1 - found[0].sum(), found[1].sum(axis=1).std()
    table.loc["total"] = total
    yield table.rename_axis("age")


def _by_length(model: AgeStructure, replicates: int, seed: int) -> Iterator[Floats]:
    for multiple in _MULTIPLES:
        years = max(multiple * len(model.maternity), 2 * len(model.maternity) + SPARE)
        totals = 1 - model.sampling(years, replicates, seed=seed).sum(axis=1)
        yield np.append(years, np.quantile(totals, [0.025, 0.5, 0.975]))


class _AgesPanel(Panel):
    def __init__(self) -> None:
        super().__init__("ages", "One simulated study, age by age")
        self.zero = self.trace(theme.GUIDE)
        self.truth = self.trace(theme.TRUTH, "Truth")
        self.errors = self.trace(theme.ESTIMATES["ml"].solid(1.5), ghosted=False)
        self.raw = self.trace(
            theme.ESTIMATES["ls"].points(6, "square"), "Least squares", layer="raw"
        )
        self.corrected = self.trace(
            theme.ESTIMATES["ml"].points(8), "Corrected estimate ± 2 standard errors"
        )

    def show(self, parts: list[pd.DataFrame]) -> None:
        (table,) = parts
        true, raw, corrected, errors = table.to_numpy()[:-1].T
        ages, low, high = np.arange(1, len(table)), corrected - 2 * errors, corrected + 2 * errors
        self.x.fix("Age (years)", 0.5, len(ages) + 0.5, whole=True)
        self.y.hold("This age's part of D", [true, raw, low, high])
        self.zero.draw(np.linspace(*self.x.limits, 9), np.zeros(9))
        self.truth.draw(ages, true)
        self.errors.uprights(ages, low, high)
        self.raw.draw(ages, raw)
        self.corrected.draw(ages, corrected)
        self.table = lambda: table.assign(source="simulated")
        total, clear = table.iloc[-1].map(number), (low > 0).sum()
        verb = "have" if clear > 1 else "has"
        self.say(
            f"{clear or 'None'} of the {len(ages)} ages {verb} an estimate clearly above 0. The "
            f"estimates add up to D = {total['corrected']}, with a standard error of "
            f"{total['std_error']}. The true D is {total['true']}."
            if np.isfinite(corrected).all()
            else "The correction for bias found no answer for this series, as also happened for "
            "the paper's great tits. Try a new draw, or more years."
        )


class _LengthsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("lengths", "Estimates of D in many simulated studies")
        self.band = self.trace(theme.ESTIMATES["ls"].shaded(), "95 % of least-squares estimates")
        self.now = self.trace(theme.GUIDE, "Years counted")
        self.truth = self.trace(theme.TRUTH, "Truth")
        self.median = self.trace(theme.ESTIMATES["ls"], "Median estimate")

    def show(self, model: AgeStructure, n: int, parts: list[Floats]) -> None:
        table = pd.DataFrame(parts, columns=["years", "low", "median", "high"]).set_index("years")
        end = (_MULTIPLES[-1] + 1) * len(model.maternity)
        self.x.fix("Length of the study (years)", 0, max(end, 1.02 * n), whole=True)
        self.y.hold("Estimate of D", [*table.to_numpy().ravel(), 0])
        self.band.between(table.index, table["low"], table["high"])
        self.median.draw(table.index, table["median"])
        self.truth.draw(self.x.limits, [model.D] * 2)
        self.now.uprights(n, *self.y.limits)
        self.now.label = f"{n} years"
        self.table = lambda: table.assign(source="simulated")
        spans = [
            f"With {table.index[at]:.0f} years, 95 % of the estimates lie between "
            f"{number(table['low'].iloc[at])} and {number(table['high'].iloc[at])}."
            for at in (2, len(_MULTIPLES) - 1)
            if at < len(table)
        ]
        self.say(" ".join(spans), progress=(len(table), len(_MULTIPLES)))
