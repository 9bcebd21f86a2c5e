"""From a result and a kind of plot to the function that draws it.

A drawing function takes the axes and the result, and its keyword arguments are the user's options.
"""

import inspect
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from pandas.plotting import PlotAccessor

from ..analysis.figure_data import FigureData
from ..core.across.selection_study import SelectionStudy
from ..core.joint.passage import JointPassage
from ..core.joint.result import JointFit
from ..core.life_history.linear import Linearised
from ..core.life_history.result import LifeHistoryFit
from ..core.shared import checks
from ..core.shared.fit import Fit
from ..core.shared.hypothesis_test import BootstrapTest
from ..core.shared.result import ModelTable, Result
from ..core.state_space.bootstrap import GSSBootstrap
from ..core.state_space.result import GSSFit
from ..core.time_varying.result import ModelFit
from . import (
    correlogram,
    fitted,
    forecast,
    growth,
    histograms,
    parameters,
    profile,
    ranking,
    residuals,
    risk,
    spectrum,
    study,
)
from .legend import add_legend

Drawing = Callable[..., None]

#: A result has the kinds of every class that it belongs to, and the first of them is its default.
KINDS: dict[type, dict[str, Drawing]] = {
    Fit: {
        "fit": fitted.fit,
        "growth": growth.growth,
        "residuals": residuals.residuals,
        "forecast": forecast.forecast,
        "risk": risk.of_fit,
    },
    GSSFit: {"profile": profile.profile},
    ModelFit: {"parameters": parameters.parameters},
    LifeHistoryFit: {"correlogram": correlogram.of_fit, "spectrum": spectrum.of_fit},
    BootstrapTest: {"null": histograms.null},
    GSSBootstrap: {"distribution": histograms.distribution},
    SelectionStudy: {"measures": study.measures, "tally": study.tally},
    JointPassage: {"risk": risk.of_passage},
    Linearised: {"correlogram": correlogram.of_theory, "spectrum": spectrum.of_theory},
    FigureData: {
        "counts": fitted.counts,
        "autocorrelation": correlogram.of_analysis,
        "risk": risk.of_analysis,
    },
}

_SIZE = 6.4, 4.2  # of a new figure, in inches. It is as wide as the text on an A4 page.


def kinds(result: Result) -> dict[str, Drawing]:
    """The kinds of plot that a result has, the default first."""
    own = (each for base, each in KINDS.items() if isinstance(result, base))
    return {kind: draw for each in own for kind, draw in each.items()}


def plot(result: Result, kind: str | None, ax: Axes | None, /, **options: Any) -> Axes:
    """Check the kind and the names of the options, and draw. See `Result.plot`."""
    known = kinds(result)
    kind = next(iter(known)) if kind is None else checks.choice("kind", kind, known)
    taken = list(inspect.signature(known[kind]).parameters)[2:]
    if "population" in taken and not isinstance(result, JointFit):
        taken.remove("population")
    if wrong := [name for name in options if name not in taken]:
        raise ValueError(
            f"The {kind!r} plot has no option {wrong[0]!r}. It takes {', '.join(['ax', *taken])}."
        )
    return _draw(lambda on: known[kind](on, result, **options), ax, _SIZE)


class RankingPlot(PlotAccessor):
    """`ModelTable.plot`. Given any argument but `top` and `ax`, it is pandas' own ``plot``."""

    def __init__(self, table: ModelTable) -> None:
        super().__init__(table)
        self._table = table

    def __call__(self, *args: Any, top: int | None = None, **options: Any) -> Any:
        """Draw how far each model is behind the best one.

        Parameters
        ----------
        top : int, optional
            How many models to show, from the best down. The default is 15.
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib Axes
        """
        if args or options.keys() - {"ax"}:
            return self._as_pandas(args, options, top)
        height = max(3.0, 1.7 + 0.21 * ranking.rows_shown(self._table, top))
        size = _SIZE[0], height
        return _draw(lambda on: ranking.ranking(on, self._table, top=top), options.get("ax"), size)

    def _as_pandas(self, args: tuple[Any, ...], options: dict[str, Any], top: int | None) -> Any:
        takes = "A ranking's plot takes top and ax, or else the arguments of DataFrame.plot."
        if top is not None:
            raise ValueError(f"{takes} It cannot take both. Use table.head({top!r}).plot(...).")
        try:
            return super().__call__(*args, **options)
        except AttributeError as error:  # pandas hands any name that it lacks on to matplotlib
            if wrong := [name for name in options if f"argument {name!r}" in str(error)]:
                raise ValueError(f"There is no option {wrong[0]!r}. {takes}") from None
            raise


def _draw(draw: Callable[[Axes], None], ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        return _in_new_figure(draw, size)
    if not isinstance(ax, Axes):
        raise ValueError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. If plt.subplots() gave you "
            "several, pass one of them, as in ax=axes[0]."
        )
    draw(ax)
    add_legend(ax)
    return ax


def _in_new_figure(draw: Callable[[Axes], None], size: tuple[float, float]) -> Axes:
    import matplotlib.pyplot as plt  # only here, so that drawing on given axes needs no pyplot

    figure, ax = plt.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    try:
        return _draw(draw, ax, size)
    except BaseException:
        plt.close(figure)  # or a notebook would show empty axes beneath the error
        raise
