"""Imports run one way, and no layer reaches into another's private members."""

import ast
from importlib.util import resolve_name

import pytest

from popwidgets.paths import PACKAGE

LAYERS = ["data", "core", "analysis", "plots", "widgets", "teaching", "hosting", "cli"]
FAMILIES = ["state_space", "growth_curves", "time_varying", "joint", "life_history"]
#: `plot()` is a method of every result, so it has to load the drawing code when it is called.
ALLOWED = {("popwidgets.core.shared.result", "popwidgets.plots.dispatch")}

MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("*.py")
}


def imports(module):
    """The modules of this package that a module imports, anywhere in its code."""
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            for alias in node.names:
                whole = f"{base}.{alias.name}"
                yield whole if {whole, f"{whole}.__init__"} & MODULES.keys() else base


def place(module):
    """A module's layer, and its level within the core; None if it is in no layer."""
    _, layer, part, *_ = [*module.split("."), "", ""]
    if layer not in LAYERS:
        return None
    levels = {"shared": 0, "across": 2} | dict.fromkeys(FAMILIES, 1)
    return LAYERS.index(layer), levels[part] if layer == "core" and part != "__init__" else 0, part


def runs_backwards(source, target):
    own, other = place(source), place(target)
    if own is None or other is None or (source, target) in ALLOWED:
        return False
    return other[:2] > own[:2] or (other[:2] == own[:2] and own[1] == 1 and other != own)


@pytest.mark.parametrize(
    ("source", "target", "backwards"),
    [
        ("core.joint.result", "core.shared.fit", False),
        ("core.joint.result", "core.state_space.fit", True),
        ("core.time_varying.result", "core.across.compare", True),
        ("analysis.report", "widgets.kit.axis", True),
        ("widgets.risk", "core.across.compare", False),
    ],
)
def test_the_rule_itself(source, target, backwards):
    assert runs_backwards(f"popwidgets.{source}", f"popwidgets.{target}") == backwards


def test_imports_run_one_way():
    pairs = {(module, target) for module in MODULES for target in imports(module)}
    assert len(pairs) > 500
    assert sorted(pair for pair in pairs if runs_backwards(*pair)) == []


def private_members(layer):
    """The private attributes that a layer's classes define."""
    trees = [tree for name, tree in MODULES.items() if name.split(".")[1] == layer]
    classes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    parts = [part for each in classes for part in each.body]
    names = {part.name for part in parts if isinstance(part, ast.FunctionDef)}
    names |= {part.target.id for part in parts if isinstance(part, ast.AnnAssign)}
    return {name for name in names if name.startswith("_") and not name.endswith("_")}


def test_nothing_outside_the_core_reaches_into_a_result():
    private = private_members("core")
    assert "_estimate" in private
    found = [
        f"{module}: {ast.unparse(node)}"
        for module, tree in MODULES.items()
        if module.split(".")[1] in LAYERS[2:]
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr in private
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    ]
    assert found == []
