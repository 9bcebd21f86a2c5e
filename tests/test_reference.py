"""Every public function and class is documented in full, in NumPy's style."""

import inspect
import re

import pytest

import popwidgets as pw

PUBLIC = {name: getattr(pw, name) for name in pw.__all__}
#: These read files or run the course, and follow no paper.
NO_PAPER = {"Lesson", "datasets", "load", "open_link", "read_counts"}


def sections(thing):
    """The text of each section of a docstring, by heading."""
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(text):
    """The names that a section has entries for."""
    entries = re.findall(r"(?m)^(\S.*?)(?: : .*)?$", text)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def arguments(thing):
    taken = inspect.signature(thing).parameters
    return {name for name in taken if name not in ("self", "cls", "settings")}


def methods(kind):
    own = (base for base in kind.__mro__ if base.__module__.startswith("popwidgets"))
    names = {name for base in own for name in vars(base) if not name.startswith("_")}
    return {name: each for name in sorted(names) if inspect.isroutine(each := getattr(kind, name))}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_full_docstring(name):
    thing, found = PUBLIC[name], sections(PUBLIC[name])
    assert ">>>" in found.get("Examples", "")
    assert name in NO_PAPER or re.search(r"\b(19|20)\d\d\)", inspect.getdoc(thing)), "no paper"
    if inspect.isclass(thing) and "Attributes" in found and "Parameters" not in found:
        return  # a result, which users do not make themselves
    assert arguments(thing) - described(found.get("Parameters", "")) == set()
    assert inspect.isclass(thing) or "Returns" in found


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isclass(PUBLIC[name])])
def test_every_method_describes_its_arguments(name):
    lacking = {
        method: missing
        for method, each in methods(PUBLIC[name]).items()
        if (missing := arguments(each) - described(sections(each).get("Parameters", "")))
    }
    assert lacking == {}


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_help_shows_no_expanded_type_alias(name):
    assert "numpy._typing" not in str(inspect.signature(PUBLIC[name]))
