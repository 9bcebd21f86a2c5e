"""Check a learner's function against an exercise's solution, and say what is wrong with it."""

import ast
import inspect
import textwrap
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from .questions import Option, Question, Verdict

Function = Callable[..., Any]

_PRELUDE = "import numpy as np, pandas as pd, popwidgets as pw"


def source_of(function: Function) -> str:
    try:
        return textwrap.dedent(inspect.getsource(function))
    except (OSError, TypeError):
        return "# The code is not available."


def is_untouched(function: Function) -> bool:
    """Whether the function still has the ``...`` that the learner should replace."""
    return any(
        value is ... for value in getattr(getattr(function, "__code__", None), "co_consts", ())
    )


def check(question: Question, function: Function) -> Verdict:
    """Call `function` on each case. A mistake that the author foresaw gets its own feedback."""
    name, solution = _name(question), _build(question, question.right)
    results = []
    for case in question.cases:
        try:
            results.append(_call(function, case))
        except Exception as error:
            said = _code(f"{type(error).__name__}: {error}")
            return Verdict(False, f"{_code(f'{name}({case})')} stopped with {said}")

    def agrees(other: Function) -> bool:
        pairs = zip(question.cases, results, strict=True)
        return not any(_fault(result, _call(other, case)) for case, result in pairs)

    if agrees(solution):
        return Verdict(True, question.right.feedback)
    faults = (
        (case, _fault(result, _call(solution, case)))
        for case, result in zip(question.cases, results, strict=True)
    )
    case, fault = next(pair for pair in faults if pair[1])
    foreseen = [
        each.feedback for each in question.options.values() if agrees(_build(question, each))
    ]
    return Verdict(False, " ".join([*foreseen[:1], f"{_code(f'{name}({case})')} {fault}"]))


def _name(question: Question) -> str:
    body = ast.parse(question.starter).body
    return [node.name for node in body if isinstance(node, ast.FunctionDef)][-1]


def _namespace(code: str = "") -> dict[str, Any]:
    """Runs the author's code, which is as trusted as the notebook. Saved answers are never run."""
    namespace: dict[str, Any] = {}
    exec(f"{_PRELUDE}\n{code}", namespace)
    return namespace


def _build(question: Question, option: Option) -> Function:
    return _namespace(question.completed(option))[_name(question)]


def _call(function: Function, case: str) -> Any:
    """Call the function on one case. If it fails on lists, try again with arrays."""

    def with_arrays(*values: Any, **named: Any) -> Any:
        return function(*(np.array(v) if isinstance(v, list) else v for v in values), **named)

    with np.errstate(all="ignore"):
        try:
            return eval(f"function({case})", _namespace() | {"function": function})
        except (TypeError, AttributeError):
            with suppress(Exception):
                return eval(f"function({case})", _namespace() | {"function": with_arrays})
            raise


def _fault(result: Any, expected: Any) -> str:
    """Say how `result` differs from `expected`, as the end of a sentence. Empty if they agree."""
    if result is None:
        return "returned nothing. Does the function end with `return`?"
    wanted = np.asarray(expected, float)
    try:
        got = np.asarray(result, float)
    except (TypeError, ValueError):
        return f"returned {_code(type(result).__name__)}, where {_count(wanted)} should be."
    if got.shape != wanted.shape:
        return f"returned {_count(got)}, where {_count(wanted)} should be."
    if np.allclose(got, wanted, rtol=1e-6, atol=1e-9, equal_nan=True):
        return ""
    return f"returned {_show(got)}, and should return {_show(wanted)}."


def _count(values: Any) -> str:
    if values.ndim > 1:
        return f"an array of shape {values.shape}"
    return f"a sequence of {values.size}" if values.ndim else "one number"


def _show(values: Any) -> str:
    figures = {"float_kind": "{:.7g}".format}
    return _code(np.array2string(values, separator=", ", threshold=8, formatter=figures))  # type: ignore[arg-type]


def _code(text: str) -> str:
    """Markdown that shows `text` as it is."""
    return "`" + " ".join(text.replace("`", "'").split())[:300] + "`"
