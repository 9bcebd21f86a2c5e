"""The recent counts, and after them the forecast with its band and a few simulated futures."""

from typing import Any

from matplotlib.axes import Axes

from ..core.shared import Seed
from ..core.shared.fit import Fit
from ..core.shared.replicates import check_replicates, whole_seed
from . import marks, populations, scales
from .looks import ESTIMATES

_FUTURES = 5
_PAST = 40  # years of counts, or twice the years of the forecast if that is more
_LARGEST = 1e100  # a future that explodes is cut here, as matplotlib's scales would overflow


def forecast(
    ax: Axes,
    result: Fit,
    *,
    years: int = 10,
    level: float = 0.95,
    paths: int = 10_000,
    seed: Seed = None,
    population: Any = None,
) -> None:
    shown, seed = populations.of_fit(ax, result, population, most=4), whole_seed(seed)
    paths = check_replicates(paths, name="paths")
    table = result.forecast(years, level, paths=paths, seed=seed).clip(upper=_LARGEST)
    futures = result.futures(years, _FUTURES, seed=seed).clip(upper=_LARGEST)
    past = result.fitted().iloc[-max(_PAST, 2 * years) :]
    counts, others, share = [], [], f"{100 * level:g} %"
    for each in shown:
        counted, own = each.part(past)["count"], each.part(table)[["median", "low", "high"]]
        marks.joined_points(ax, counted, each.if_alone("Counts"), **each.points)
        marks.line(ax, own["median"], each.look, each.if_alone("Median forecast"), zorder=2.5)
        counts.append(counted)
        others.append(own)
        if each.among_others:  # several bands, each with its futures, would hide one another
            for end in "low", "high":
                marks.line(ax, own[end], each.look, linewidth=0.7)
            continue
        marks.band(ax, own["low"], own["high"], each.look, f"{share} band")
        for at, (_, future) in enumerate(each.part(futures).items()):
            label = "" if at else f"{_FUTURES} simulated futures"
            marks.line(ax, future, ESTIMATES["ls"].solid(0.9), label)
            others.append(future)
    populations.add_key(ax, shown, "Counts", f"Median and {share} limits")
    scales.whole_numbers(ax.xaxis, "Year")
    scales.abundances(ax, "Abundance", counts, others, result.added)
