"""From the explorer's settings to the numbers behind its panels. No widget is touched here."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ...core.shared import Floats, Indices, Zeros, log_counts
from ...core.shared.counts import usable
from ...core.shared.replicates import chunks
from ...core.state_space import evaluate, sampling
from ...core.state_space.estimate import GSSEstimate
from ...core.state_space.kalman import States
from ...core.state_space.model import COEFFICIENTS, Parameters, fewest_counts
from ...core.state_space.peaks import Peaks
from ...core.state_space.simulate import Draws, Scenario, draw, draw_chunk
from ...core.state_space.variant import Variant
from ...data.bundled import headline_of, title_of

#: Above this log abundance, rounding error would spoil the simulated noise.
_LARGEST_LOG = 1e8

#: How many chunks of replicates are fitted in one step, for each order. Above order 1, a chunk is
#: too small to fit efficiently, but changing its size would change the random draws.
_CHUNKS_A_STEP = {1: 1, 2: 3, 3: 4}

_EXPLOSIVE = (
    "These settings are explosive: a disturbance grows every year instead of dying away, so "
    "there is no equilibrium to estimate. "
)


@dataclass(frozen=True)
class Study:
    """The settings that decide the bias panel's series. Equal studies share their results."""

    scenario: Scenario
    years: int
    #: Positions of the missing years, which replicates of real data share with it.
    gaps: tuple[int, ...]
    zeros: Zeros
    seed: int
    order: int
    rule: str

    def obstacle(self) -> str:
        """Why these settings give nothing to estimate; empty if they do."""
        model = self.scenario.model
        if model.stability == "explosive":
            if len(model.coefs) == 1:
                return _EXPLOSIVE + "Keep c between −1 and 1."
            if sum(model.coefs) > 1:
                return _EXPLOSIVE + "Bring the sum of the carry-overs below 1."
            return _EXPLOSIVE + "Bring the carry-overs nearer 0."
        if model.sigma2 == model.tau2 == 0 and self.scenario.observation != "poisson":
            return "With σ² and τ² both 0 nothing is random, so there is nothing to estimate."
        if model.stability == "stationary" and abs(model.mean) > _LARGEST_LOG:
            return "The equilibrium is too far from 1 individual to work with. Bring a nearer 0."
        return ""

    def simulate(self, draws: Draws) -> tuple[Floats, Floats]:
        """The true logs, and the logs of the counts with a Poisson zero as -inf."""
        true, observed = self.scenario.run(draws)
        observed[:, list(self.gaps)] = np.nan
        return true, observed

    def without_zeros(self, observed: Floats) -> Floats:
        """Deal with Poisson zeros as the settings say."""
        if self.scenario.observation == "poisson" and isinstance(self.zeros, float):
            with np.errstate(invalid="ignore"):
                observed = np.logaddexp(observed, np.log(self.zeros))
        return np.where(np.isfinite(observed), observed, np.nan)

    def extend(self, done: sampling.Estimates | None, replicates: int) -> sampling.Estimates:
        """Fit the next few replicates. Each chunk has its own fixed draws."""
        first = 0 if done is None else len(done.params)
        coming = chunks(self.seed, replicates, sampling.CHUNK_SIZES[self.order], first)
        parts = [
            self.simulate(draw_chunk(chunk, self.years))[1]
            for chunk in islice(coming, _CHUNKS_A_STEP[self.order])
        ]
        more = sampling.estimate_all(self.without_zeros(np.vstack(parts)), self.order, self.rule)
        return more if done is None else done.extend(more)

    def truth(self, name: str) -> float:
        """A parameter's true value. Poisson counts have no τ²."""
        poisson = self.scenario.observation == "poisson"
        return np.nan if name == "tau2" and poisson else self.scenario.model.value(name)


@dataclass(frozen=True, eq=False)
class Scene:
    """One series on show, simulated or real."""

    study: Study
    method: str
    years: Indices
    logs: Floats
    #: The true logs; None for real data.
    true: Floats | None
    #: What the series is called, where it is from, and what was done about its zeros.
    title: str
    credit: str
    zeros_note: str
    #: The title of the panel that draws it.
    headline: str = "Simulated series"

    @classmethod
    def of(cls, settings: dict[str, Any]) -> "Scene":
        coefs = tuple(settings[name] for name in COEFFICIENTS[: settings["order"]])
        model = Parameters(settings["a"], coefs, settings["sigma2"], settings["tau2"])
        scenario = Scenario(model, settings["noise"], settings["rho"], settings["observation"])
        order, zeros = settings["fit_order"] or settings["order"], settings["zeros"]
        study = Study(scenario, settings["n"], (), zeros, settings["seed"], order, settings["rule"])
        method, data = settings["method"], settings["data"]
        if data is not None:
            series = log_counts(data, zeros)
            gaps = tuple(np.flatnonzero(np.isnan(series.logs)).tolist())
            study = replace(study, years=len(series.logs), gaps=gaps)
            title = title_of(data)
            credit = str(data.attrs.get("credit", ""))
            about = title, credit, series.note, headline_of(data)
            return cls(study, method, series.years, series.logs, None, *about)
        (true,), (observed,) = study.simulate(draw(study.seed, 1, study.years))
        note = ""
        if scenario.observation == "poisson":
            if isinstance(zeros, float):
                note = f"{zeros:g} is added to every count."
            elif count := int(np.isneginf(observed).sum()):
                note = f"{count} zero{'s are' if count > 1 else ' is'} treated as missing."
        logs = study.without_zeros(observed)
        return cls(study, method, np.arange(study.years), logs, true, "simulated", "", note)

    @property
    def is_real(self) -> bool:
        return self.true is None

    @property
    def truth_label(self) -> str:
        """Real data have no known truth; the sliders stand in for it."""
        return "Sliders" if self.is_real else "Truth"

    @property
    def fit_key(self) -> object:
        """Scenes with equal keys have the same fit."""
        return self.logs.tobytes(), self.method, self.study.order, self.study.rule

    @cached_property
    def obstacle(self) -> str:
        """Why this series cannot be fitted; empty if it can."""
        if not self.is_real and (reason := self.study.obstacle()):
            return reason
        counts, needed = np.isfinite(self.logs).sum(), fewest_counts(self.study.order)
        if counts < needed:
            remedy = "Use more years, or a lower order"
            if self.zeros_note and not self.is_real:
                remedy = "Raise a, or add a constant to the zeros"
            return (
                f"Only {counts} years have a usable count, and a fit of order {self.study.order} "
                f"needs {needed}. {remedy}."
            )
        if not usable(self.logs[None], needed)[0]:
            return "Every count is the same, so there is nothing to estimate. Add some noise."
        return ""

    @cached_property
    def sliders_fit(self) -> tuple[States, float] | None:
        """The states and log-likelihood of real counts at the sliders' values, or None if none."""
        model = self.study.scenario.model
        if not self.is_real or model.stability != "stationary" or not (model.sigma2 or model.tau2):
            return None
        return evaluate.states(model, self.logs), evaluate.loglik(model, self.logs, self.method)


class Fitted(NamedTuple):
    estimate: GSSEstimate
    states: States


class Profiled(NamedTuple):
    """One parameter's profile. The profile of a is always by ML, because REML leaves a out."""

    name: str
    method: str
    values: Floats
    heights: Floats
    peaks: Peaks
    chosen: int


def fit(scene: Scene) -> Fitted:
    estimate = GSSEstimate.of(
        scene.logs, Variant(scene.method, scene.study.order, scene.study.rule)
    )
    return Fitted(estimate, evaluate.states(estimate.model, scene.logs))


def profile(scene: Scene, fitted: Fitted, name: str) -> Profiled:
    if name == "a" and scene.method == "reml":
        scene = replace(scene, method="ml")
        fitted = fit(scene)
    found = fitted.estimate
    return Profiled(name, scene.method, *found.default_profile(name), found.peaks, found.chosen)
