"""The panels of `TallyExplorer`."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ..core.across.selection_study import SelectionStudy
from ..core.growth_curves.models import INDEPENDENT, MODELS
from ..core.growth_curves.trials import FATES
from ..core.shared import Floats
from ..data.printed.hooten import LENGTHS, RIGHT_IF_DEPENDENT, RIGHT_IF_INDEPENDENT
from .kit import theme
from .kit.notation import CRITERIA, MODEL_NAMES, number, percent
from .kit.panel import Panel
from .kit.table_panel import TablePanel
from .model_bars import PHRASES, ModelBars

FIVE = tuple(theme.CRITERIA)
#: Hooten's measures, by their names in `tally_measures`.
_SEVEN = {
    "selection": "Selection",
    "rejection": "Rejection",
    "identification": "Identification",
    "concordance": "Concordance",
    "family": "Right verdicts",
    "order_selection": "Right order",
    "order_bias": "Order bias",
}
MEASURES = _SEVEN | {"missed": "Misses", "false_positive": "False positives"}
_TITLES = {
    "selection": "How often the true model is chosen",
    "rejection": "How often a false model is not chosen",
    "identification": "The average of selection and rejection",
    "concordance": "How close selection is to rejection",
    "family": "How often the verdict is right",
    "order_selection": "How often the number of parameters is right",
    "order_bias": "Parameters chosen, minus the true number",
    "missed": "Real density dependence that is missed",
    "false_positive": "Density dependence found where there is none",
}
_DEPENDENT = [name for name in MODELS if name not in INDEPENDENT]
_QUOTED = [8, 35, 100]  # years
#: A narrow column breaks its heading at a soft hyphen.
_HEADS = MODEL_NAMES | {
    "exponential": "Expo\N{SOFT HYPHEN}nential",
    "gompertz": "Gom\N{SOFT HYPHEN}pertz",
}


def _mistakes(tally: pd.DataFrame) -> dict[str, float]:
    """The two kinds of wrong verdict, as shares. Each true model counts equally in its family."""
    dependent = tally[_DEPENDENT].sum(axis=1) / tally[list(MODELS)].sum(axis=1)
    return {
        "missed": 1 - dependent[_DEPENDENT].mean(),
        "false_positive": dependent[list(INDEPENDENT)].mean(),
    }


def _printed(criterion: str) -> dict[str, Floats]:
    """The measures that Hooten's table of verdicts gives, as shares at each of his lengths."""
    false = 1 - np.array(RIGHT_IF_INDEPENDENT[criterion]) / 100
    missed = 1 - np.array(RIGHT_IF_DEPENDENT[criterion]) / 100
    return {"family": 1 - (false + missed) / 2, "missed": missed, "false_positive": false}


class ChoicesPanel(ModelBars):
    def __init__(self) -> None:
        super().__init__("choices", "Choices", "Series in which it was chosen (%)")

    def show(
        self, tally: pd.DataFrame, criterion: str, truth: str, progress: tuple[int, int]
    ) -> None:
        shares = tally[list(MODELS)].T[truth] / progress[0]
        self.plot(shares)
        self.retitle(f"{MODEL_NAMES[truth]} is true: what was chosen?")
        other = str(shares.drop(truth).idxmax())
        mistake = f" Its commonest mistake was {PHRASES[other]}, in {percent(shares[other])}."
        self.say(
            f"We simulated {progress[1]:,} series from {PHRASES[truth]}. The {CRITERIA[criterion]} "
            f"chose that model in {percent(shares[truth])} of them."
            + (mistake if shares[other] else ""),
            progress=progress,
        )


class MatrixPanel(TablePanel):
    def __init__(self) -> None:
        super().__init__("tally", "Tally")

    def show(self, tally: pd.DataFrame, criterion: str, progress: tuple[int, int]) -> None:
        shares = (tally[list(MODELS)] / progress[0]).rename(index=MODEL_NAMES, columns=_HEADS)
        diagonal = pd.DataFrame(np.eye(len(MODELS), dtype=bool))
        self.fill(shares.map(lambda share: number(100 * share, 0)), shares, diagonal, "True ↓")
        self.retitle(f"Model chosen by the {CRITERIA[criterion]} (% of each row)")
        self.table = tally.copy
        wrong, lost = _mistakes(tally), tally[list(FATES)].to_numpy().sum()
        away = f" Another {lost:,} exploded or collapsed." if lost else ""
        self.say(
            f"The verdict is right for {percent(1 - wrong['false_positive'])} of the simulated "
            f"density-independent series, and for {percent(1 - wrong['missed'])} of the "
            f"density-dependent ones.{away}",
            progress=progress,
        )

    def keys(self) -> str:
        """The table, with headings that wrap and with a rule between the two families."""
        rule, size = "2px solid currentColor", len(INDEPENDENT)
        style = (
            "<style>.pw-explorer .pw-tally .pw-legend table th "
            "{ white-space: normal; line-height: 1.1; font-weight: normal; }"
            f".pw-tally tr > :nth-child({size + 2}) {{ border-left: {rule}; }}"
            f".pw-tally tr:nth-child({size + 2}) > * {{ border-top: {rule}; }}</style>"
        )
        return style + super().keys()


class MeasuresPanel(TablePanel):
    def __init__(self) -> None:
        super().__init__("measures", "Measures")

    def show(self, measures: pd.DataFrame, years: int, progress: tuple[int, int]) -> None:
        table = measures.loc[list(FIVE), list(_SEVEN)].T
        texts, merit = table.map(percent), table.round(2)
        texts.loc["order_bias"] = [number(bias, signed=True) for bias in table.loc["order_bias"]]
        merit.loc["order_bias"] = -merit.loc["order_bias"].abs()
        best = merit.eq(merit.max(axis=1), axis=0)
        self.fill(texts.rename(index=_SEVEN, columns=CRITERIA), 0.3 * best, best, "Measure")
        self.retitle(f"The five criteria, with {years} simulated years")
        self.table = measures.copy
        self.say(
            "A box marks the best criterion in each row. A negative order bias means that the "
            "chosen models have too few parameters.",
            progress=progress,
        )


class LengthsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("lengths", _TITLES["family"])
        self.box.add_class("pw-keyed")
        self.guide = self.trace(theme.GUIDE)
        self.curves = {
            name: self.trace(theme.CRITERIA[name], CRITERIA[name]) for name in FIVE[::-1]
        }
        self.printed = {
            name: self.trace(
                theme.CRITERIA[name].points(size, "square"), f"Hooten's {CRITERIA[name]}"
            )
            for name, size in (("aic", 15), ("bic", 11), ("caic", 7))
        }
        self.x.fix("Years in each simulated series, n", 5, 103, whole=True)

    def show(
        self,
        study: SelectionStudy,
        measure: str,
        criteria: Sequence[str],
        progress: tuple[int, int],
    ) -> None:
        measures, bias = study.measures, measure == "order_bias"
        wrong = [_mistakes(study.tally(*each)) for each in measures.index]
        measures = measures.join(pd.DataFrame(wrong, measures.index))
        table = measures[measure].unstack("criterion")[list(criteria)]
        shown, verdicts = table if bias else 100 * table, measure == "family"
        if bias:
            self.y.hold("Extra parameters", [*shown.to_numpy().ravel(), 0])
        else:
            self.y.fix(f"{MEASURES[measure]} (%)", 40 if verdicts else -2, 102)
        for name in FIVE:
            self.curves[name].clear()
        for name in criteria:
            self.curves[name].draw(shown.index, shown[name])
        for name, squares in self.printed.items():
            squares.clear()
            if name in criteria and measure in _printed(name):
                squares.draw(LENGTHS, 100 * _printed(name)[measure])
        self.guide.draw(self.x.limits, [0 if bias else 50 if verdicts else np.nan] * 2)
        self.guide.label = "Guessing" if verdicts else "No bias"
        self.retitle(_TITLES[measure])
        self.table = measures.copy

        text = partial(number, signed=True) if bias else percent
        bic, aic = (_listed(text, table[name][_QUOTED]) for name in ("bic", "aic"))
        what = f"{MEASURES[measure]} with {_listed(str, _QUOTED)} years"
        words = f"{what}: our BIC gives {bic}. Our AIC gives {aic}."
        longest = []
        if "caic" in criteria:
            longest.append(f"our CAIC gives {text(table['caic'][100])}")
        if measure in _printed("bic"):
            his = (percent(_printed(name)[measure][-1]) for name in ("bic", "aic"))
            longest.append("Hooten's BIC gave {} and his AIC {}".format(*his))
        if longest:
            words += f" With 100 years, {'; '.join(longest)}."
        self.say(words, progress=progress)


def _listed(text: Callable[[float], str], values: Iterable[float]) -> str:
    *first, last = map(text, values)
    return f"{', '.join(first)} and {last}"
