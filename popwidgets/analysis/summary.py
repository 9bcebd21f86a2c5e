"""The five papers' answers in plain words."""

import re
from collections.abc import Mapping
from html import escape

import numpy as np

from .papers import PAPERS
from .question import LEVEL, Answer, Question

#: Each method's answer, or the reason why the method does not suit the counts. A method that is
#: missing has not finished yet.
Outcomes = Mapping[str, Answer | str]

_GRADES = ("none", "weak", "moderate", "strong")


def headings(asked: Question) -> dict[str, str]:
    return {
        "dependence": "Is there density dependence?",
        "strength": "How strong?",
        "sure": "How sure?",
        "error": "Could observation error explain it?",
        "risk": f"Risk of falling to {asked.threshold:g} in {asked.years} years",
    }


def _number(value: float) -> str:
    return f"{value:z.{'2f' if abs(value) < 1000 else '1e'}}".replace("-", "−")


def _found(answer: Answer) -> bool:
    return answer.p_value <= LEVEL


def sentences(answer: Answer, asked: Question) -> dict[str, str]:
    """One method's row of the summary: its answer to each of the `headings`, in words."""
    verdict, error, evidence = "Not proven.", "There is nothing to explain.", "Chance could do it"
    if _found(answer):
        verdict = "Inverse: growth rises with numbers." if answer.strength < 0 else "Yes."
        could = "Hardly" if answer.p_with_error <= LEVEL else "Yes"
        error = f"{could}: allowing for it, P = {answer.p_with_error:.2g}."
        evidence = "Clear" if answer.p_value <= 0.01 else "Fair"
    least = answer.p_value <= 1.5 / (answer.effort * asked.replicates + 1)
    cells = {
        "dependence": verdict,
        "strength": _strength(answer),
        "sure": f"{evidence}: P {'≤' if least else '='} {answer.p_value:.2g}.",
        "error": "" if "error" in answer.remarks else error,
        "risk": "Unknown." if answer.risk is None else f"{_percent(answer.risk.iloc[-1])}.",
    }
    return {key: _unbroken(f"{text} {answer.remarks.get(key, '')}") for key, text in cells.items()}


def _unbroken(text: str) -> str:
    """Use no-break spaces in "P = 0.03" and "5 %", so that each stays on one line."""
    return re.sub(r" (?=[%=≤])|(?<=[=≤]) ", "\N{NO-BREAK SPACE}", text.strip())


def _strength(answer: Answer) -> str:
    (low, high), words = answer.interval, "Unknown"
    if np.isfinite(answer.strength):
        grade = _GRADES[int(np.searchsorted([0, 0.2, 0.6], answer.strength))]
        doubted = not _found(answer) and answer.strength > 0
        words = f"{f'If real, {grade}' if doubted else grade.title()}: {_number(answer.strength)}"
    if np.isfinite([low, high]).all():
        words += f" (95 % interval {_number(low)} to {_number(high)})"
    return f"{words}."


def _percent(share: float) -> str:
    return (
        "Under 1 %" if share < 0.005 else "Over 99 %" if share > 0.995 else f"{100 * share:.0f} %"
    )


def overall(outcomes: Outcomes, asked: Question) -> str:
    answers = [each for each in outcomes.values() if isinstance(each, Answer)]
    if not answers:
        return "None of the methods suits these counts."
    found = [each for each in answers if _found(each)]
    ran = f"Of the {len(answers)} methods that suit these counts"
    if len(answers) == 1:
        ran = "Of the one method that suits these counts"
    if not found:
        words = f"{ran}, none shows density dependence. That is not evidence of its absence."
    else:
        robust = sum(each.p_with_error <= LEVEL for each in found)
        verb = "finds" if len(found) == 1 else "find"
        words = f"{ran}, {len(found)} {verb} density dependence. " + (
            f"In {robust} the finding stands when observation error is allowed for."
            if robust
            else "But a miscounted random walk could give the same result."
        )
    if risks := [each.risk.iloc[-1] for each in answers if each.risk is not None]:
        ends = dict.fromkeys(_percent(each).lower() for each in (min(risks), max(risks)))
        words += f" Their models put the risk at {' to '.join(ends)}."
    if asked.series.logs[-1] <= asked.floor:
        words += " The last count is already at or below the threshold."
    return _unbroken(words)


def summary_html(outcomes: Outcomes, asked: Question) -> str:
    """The summary as a table. Each cell also carries its heading, for narrow screens."""
    heads, rows = headings(asked), []
    for key, paper in PAPERS.items():
        outcome = outcomes.get(key)
        if isinstance(outcome, Answer):
            model = f"<br><small>{escape(outcome.model)}</small>"
            cells = "".join(
                f'<td data-label="{escape(heads[column])}">{escape(text)}</td>'
                for column, text in sentences(outcome, asked).items()
            )
        else:
            words = "Working this out…" if outcome is None else f"Does not suit. {outcome}"
            model, cells = "", f'<td colspan="{len(heads)}"><i>{escape(words)}</i></td>'
        name = f"{paper.title}<br><small>{paper.authors}</small>{model}"
        rows.append(f'<tr><th scope="row">{name}</th>{cells}</tr>')
    top = "".join(f'<th scope="col">{escape(text)}</th>' for text in ["Method", *heads.values()])
    body = "".join(rows)
    return f'<table class="pw-answers"><thead><tr>{top}</tr></thead><tbody>{body}</tbody></table>'
