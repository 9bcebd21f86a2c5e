"""A model selection study: how well each criterion did, and which models one of them chose."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from ..core.across.selection_study import SelectionStudy
from ..core.shared import checks
from . import looks, marks, scales, words
from .populations import MARKERS

_LOOKS = looks.CRITERIA | {"aicc_hooten": looks.Look(looks.TRUTH.colour, 2.2, "2 3")}
#: These measures are shares, and are drawn as percentages.
_SHARES = {
    "selection": "True model chosen",
    "rejection": "False model rejected",
    "identification": "Identification",
    "concordance": "Concordance",
    "family": "Right about density dependence",
    "order_selection": "Right number of parameters",
    "order_selection_printed": "Right number, leaving out IID",
    "ran_away": "Series that exploded or collapsed",
}
_NUMBERS = {
    "order_bias": "Mean number of parameters too many",
    "order_bias_printed": "Parameters too many, when wrong",
}


def measures(ax: Axes, result: SelectionStudy, *, measure: str = "selection") -> None:
    """A line for each criterion, or a bar for each if the study has only one length of series."""
    checks.choice("measure", measure, [*_SHARES, *_NUMBERS])
    values = result.measures[measure] * (100 if measure in _SHARES else 1)
    for at, name in enumerate(result.criteria):
        own, look = values.loc[name], _LOOKS[name]
        if len(result.lengths) > 1:
            marks.line(ax, own, look, words.CRITERIA[name], marker=MARKERS[at], markersize=4.5)
        else:
            bar = ax.bar(at, own.iloc[0], color=look.colour)
            ax.bar_label(
                bar,
                [words.number(own.iloc[0], 3 if measure in _SHARES else 2)],
                padding=2,
                fontsize="small",
            )
    if len(result.lengths) > 1:
        scales.whole_numbers(ax.xaxis, "Length of the series (years)")
    else:
        names = [words.CRITERIA[name].replace(", ", ",\n") for name in result.criteria]
        ax.set_xticks(range(len(names)), names)
        ax.margins(y=0.1)  # room for the number at the end of each bar
        ax.set_xlabel(f"Criterion, on series of {result.lengths[0]} years")
    if measure in _SHARES:
        ax.set_ylabel(f"{_SHARES[measure]} (%)")
    else:
        marks.zero_line(ax)
        ax.set_ylabel(_NUMBERS[measure])


def tally(
    ax: Axes, result: SelectionStudy, *, criterion: str = "bic", length: int | None = None
) -> None:
    """Each cell is a percentage of its row. By default the series are the longest in the study."""
    length = max(result.lengths) if length is None else length
    counts = result.tally(criterion, length)
    counts = counts.loc[:, counts.columns.isin(result.models) | counts.any()]
    shares = 100 * counts.div(counts.sum(axis=1), axis=0).to_numpy()
    shades = LinearSegmentedColormap.from_list("tally", ["white", marks.MODEL.colour])
    ax.imshow(shares, cmap=shades, vmin=0, vmax=100, aspect="auto", interpolation="nearest")
    ax.grid(False)
    for (row, column), share in np.ndenumerate(shares):
        text = "<1" if 0 < share < 0.5 else f"{share:.0f}"
        weight = "bold" if row == column else "normal"
        ax.text(column, row, text, ha="center", va="center", color="black", fontweight=weight)
    chosen = [words.MODELS.get(name, name.capitalize()) for name in counts.columns]
    ax.set_xticks(range(len(chosen)), chosen, rotation=30, ha="right", rotation_mode="anchor")
    ax.set_yticks(range(len(counts)), chosen[: len(counts)])
    ax.set_xlabel("Chosen model (% of each row)")
    ax.set_ylabel("True model")
    ax.set_title(f"{words.CRITERIA[criterion]}, on series of {length} years")
