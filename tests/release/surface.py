"""Describe what a release promises, as plain data.

To freeze a release, run this in its checkout, and commit the file beside the others:

    python -m tests.release.surface > tests/release/COMMIT.json
"""

import argparse
import dataclasses
import inspect
import json
import re
import warnings

import nbformat
import numpy as np
import pandas as pd

import popwidgets as pw
import popwidgets.hosting
from popwidgets import cli
from popwidgets.paths import lessons_folder
from popwidgets.teaching.questions import read_questions

from .calls import SEEDED, SHORT


def signature(function):
    """The name, kind and default of each argument. The default is None if there is none."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(kind):
    """A class's own public members: a signature for a method, and None for anything else."""
    names = {
        name
        for base in kind.__mro__
        if base.__module__.startswith("popwidgets")
        for name in vars(base)
    }
    if dataclasses.is_dataclass(kind):
        names |= {each.name for each in dataclasses.fields(kind)}
    found = {name: getattr(kind, name, None) for name in sorted(names) if name[0] != "_"}
    return {
        name: signature(member) if inspect.isroutine(member) else None
        for name, member in found.items()
    }


def callables():
    named = {name: getattr(pw, name) for name in pw.__all__}
    return named | {"hosting.configure": popwidgets.hosting.configure}


def settings(kind):
    """An explorer's settings with their defaults, and the settings that each preset brings."""
    traits = kind.class_traits(setting=True)
    cases = traits["preset"].metadata["cases"] if "preset" in traits else {}
    return {
        "defaults": {name: repr(trait.default()) for name, trait in traits.items()},
        "presets": {name: repr(sorted(case.settings.items())) for name, case in cases.items()},
    }


def flags(parser=None, command="popwidgets"):
    """Every command's options and arguments, with their defaults."""
    found = {}
    for action in (parser or cli._parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, each in action.choices.items():
                found |= flags(each, f"{command} {name}")
        else:
            for name in action.option_strings or [action.metavar]:
                found[f"{command} {name}"] = [action.nargs, str(action.default)]
    return found


def anchors(path):
    """The ids that a notebook's sections have in Voila and in JupyterLab."""
    text = "\n".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown")
    return [heading.replace(" ", "-") for heading in re.findall(r"(?m)^#{2,3} (.*)", text)]


def questions(path):
    """What a saved answer depends on: the keys, which option is right, and a number's value."""
    return {
        key: {
            "kind": each.kind,
            "options": {name: option.correct for name, option in each.options.items()},
            "number": each.right.answer if each.kind == "number" else None,
        }
        for key, each in read_questions(path).items()
    }


def digest(result):
    """A few numbers for each column of a result, which any change of value or order would alter."""
    if isinstance(result, dict):
        return {
            f"{name}/{key}": value
            for name, each in result.items()
            for key, value in digest(each).items()
        }
    table = pd.DataFrame(result if np.ndim(result) else [result])
    table = table if isinstance(result, pd.DataFrame) else table.stack().to_frame()
    found = {}
    for name, column in table.items():
        if column.dtype.kind in "biuf":
            values = column.to_numpy(float)
            values = values[np.isfinite(values)]
            weights = np.linspace(1, 2, len(values))
            found[str(name)] = [len(values), float(abs(values).sum()), float(values @ weights)]
        else:
            found[str(name)] = [len(column), column.nunique(), 0]
    return found


def seeded(call):
    names = {name: pw.load(name) for name in ("redstart", "lynx", "pelts")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return digest(eval(call, {"pw": pw, **names}))


def explorer_call(name):
    tables = f"pw.{name}({SHORT.get(name, '')}).tables().items()"
    return f"{{name: table for name, table in {tables} if name != 'settings'}}"


def describe():
    named, folder = callables(), lessons_folder()
    explorers = [name for name in named if name.endswith("Explorer")]
    notebooks = sorted(folder.glob("*.ipynb"))
    guide = (folder.parent / "docs" / "writing.md").read_text("utf-8")
    return {
        "signatures": {name: signature(each) for name, each in named.items()},
        "members": {name: members(each) for name, each in named.items() if inspect.isclass(each)},
        "settings": {name: settings(named[name]) for name in explorers},
        "flags": flags(),
        "pages": {path.name: anchors(path) for path in notebooks},
        "notebooks": {
            path.name: [c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code"]
            for path in notebooks
        },
        "questions": {path.stem: questions(path) for path in sorted(folder.glob("questions/*"))},
        "guide": re.findall(r"(?s)```pycon\n(.*?)```", guide),
        "seeded": {call: seeded(call) for call in [*SEEDED, *map(explorer_call, explorers)]},
    }


if __name__ == "__main__":
    # A line for each entry, so that the file is short and can still be read.
    sections = []
    for title, section in describe().items():
        if isinstance(section, dict):
            lines = [f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in section.items()]
            sections.append(f' "{title}": {{\n' + ",\n".join(lines) + "\n }")
        else:
            sections.append(f' "{title}": {json.dumps(section)}')
    print("{\n" + ",\n".join(sections) + "\n}")
