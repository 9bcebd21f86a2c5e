"""How far each model in a ranking is behind the best one."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.shared import Mask, checks
from ..core.shared.result import ModelTable
from . import marks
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

    statuses = rows["status"] if "status" in rows else [""] * len(rows)
    for place, delta, status in zip(places, deltas, statuses, strict=True):
        ax.annotate(
            _remark(delta, status),
            (delta if np.isfinite(delta) else 0, place),
            (6, 0),
            textcoords="offset points",
            va="center",
            fontsize="small",
        )
    widest = max(deltas[scored].max(), _CLOSE)
    ax.set_xlim(-0.03 * widest, 1.2 * widest)
    ax.set_yticks(places, [_title(name) for name in rows.index], fontsize="small")
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlabel("Score less the best model's, Δ")
    if len(rows) < len(table):
        ax.set_title(f"The best {len(rows)} of {len(table):,} models")


def _dependent(rows: pd.DataFrame) -> Mask:
    """Each of the three kinds of ranking has its own way to show which models are regulated."""
    if "dependent" in rows:
        return rows["dependent"].to_numpy(bool)
    if "slopes" in rows.index.names:
        return np.array(["1" in code for code in rows.index.get_level_values("slopes")])
    return (rows["c"] != 1).to_numpy()


def _remark(delta: float, status: str) -> str:
    if not np.isfinite(delta):
        return "the fit failed" if status == "failed" else "no score"
    return f"{delta:,.1f} (not converged)" if status == "unconverged" else f"{delta:,.1f}"


def _title(name: Hashable) -> str:
    if not isinstance(name, tuple):
        return model_title(str(name))
    covariance, code = name
    regulated = [str(at) for at, digit in enumerate(code, 1) if digit == "1"]
    if len(regulated) in (0, len(code)):
        which = "all populations" if regulated else "no population"
    else:
        which = f"population{'s' if len(regulated) > 1 else ''} {', '.join(regulated)}"
    return f"{covariance.capitalize()} covariance, b for {which}"
