"""How far each model in a ranking is behind the best one."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.shared import Mask, checks
from ..core.shared.result import ModelTable
from . import marks, words
from .looks import ESTIMATES, GUIDE
from .words import model_title

_USUAL = 15  # models that are shown unless `top` says otherwise
_CLOSE = 2  # by convention, a model within this of the best has much the same support
_FAMILIES = {
    True: ("Density dependent", marks.MODEL.colour, "o"),
    False: ("Density independent", ESTIMATES["ls"].colour, "s"),
}


def rows_shown(table: ModelTable, top: int | None) -> int:
    return min(len(table), _USUAL if top is None else checks.whole("top", top, 1))


def ranking(ax: Axes, table: ModelTable, *, top: int | None = None) -> None:
    rows = table.sort_values("delta", kind="stable").head(rows_shown(table, top))
    deltas, places = rows["delta"].to_numpy(float), np.arange(len(rows))
    scored, dependent = np.isfinite(deltas), _dependent(rows)
    for family, (label, colour, marker) in _FAMILIES.items():
        if (own := scored & (dependent == family)).any():
            ax.hlines(places[own], 0, deltas[own], color=colour, linewidth=1.5)
            at = pd.Series(places[own], deltas[own])
            marks.points(ax, at, label, colour, marker=marker, markersize=6)
    ax.axvline(_CLOSE, label=f"Δ = {_CLOSE}", zorder=1, **marks.stroke(GUIDE))

    statuses = rows["status"].tolist() if "status" in rows else [""] * len(rows)
    at_right = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "center"}
    for place, delta, status in zip(places.tolist(), deltas, statuses, strict=True):
        missing = "fit failed" if status == "failed" else "no score"
        text = f"{delta:,.1f}" if np.isfinite(delta) else missing
        ax.text(1, place, text, fontdict=at_right, fontsize="small")
    titles = [
        f"{_title(name)}, not converged" if status == "unconverged" else _title(name)
        for name, status in zip(rows.index, statuses, strict=True)
    ]
    widest = max(deltas[scored].max(), _CLOSE)
    ax.set_xlim(-0.04 * widest, 1.22 * widest)
    ax.set_yticks(places, titles, fontsize="small")
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlabel(f"{words.CRITERIA[table.attrs['criterion']]}: difference from the best model")
    if len(rows) < len(table):
        ax.set_title(f"The best {len(rows)} of {len(table):,} models")


def _dependent(rows: pd.DataFrame) -> Mask:
    """Each of the three kinds of ranking has its own way to show which models are regulated."""
    if "dependent" in rows:
        return rows["dependent"].to_numpy(bool)
    if "slopes" in rows.index.names:
        return np.array(["1" in code for code in rows.index.get_level_values("slopes")])
    return (rows["c"] != 1).to_numpy()


def _title(name: Hashable) -> str:
    if not isinstance(name, tuple):
        return model_title(str(name))
    covariance, code = name
    return f"{covariance.capitalize()} covariance, b for {_populations(code)}"


def _populations(code: str) -> str:
    """Which populations have a 1 in a code of `compare_joint`, by the numbers of their columns."""
    having, lacking = ([str(at) for at, each in enumerate(code, 1) if each == d] for d in "10")
    if not having or not lacking:
        return "all populations" if having else "no population"
    if len(having) > len(lacking) + 1:
        return f"all but {', '.join(lacking)}"
    return f"{'populations' if len(having) > 1 else 'population'} {', '.join(having)}"
