"""Whatever was written against a release keeps working.

Each JSON file here describes one release, and is never edited. Later releases may add to what it
describes, but may not take from it or change it.
"""

import ast
import doctest
import json
from pathlib import Path

import nbformat
import pytest

import popwidgets as pw
from popwidgets.paths import lessons_folder

from . import surface

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.json")
}

#: Presets that gave a wrong result, with the setting that corrects it. They put all of a species'
#: density dependence in fecundity, which did not give the coefficients of Lande et al.'s Tables 1
#: and 2, and made the chamois cycle.
CORRECTED = {
    "LifeHistoryExplorer": {
        name: ("acts_on", name) for name in ("heron", "chamois", "mute_swan", "skua")
    }
}

pytestmark = pytest.mark.usefixtures("empty_cache")


def frozen(section):
    """Run a test for each entry of this section, in each release."""
    cases = [
        pytest.param(name, promised, id=f"{commit} {name[:60]}")
        for commit, release in RELEASES.items()
        for name, promised in release[section].items()
    ]
    return pytest.mark.parametrize(("name", "promised"), cases)


def breaks(promised, now):
    """The arguments for which a call that worked with `promised` might fail or differ `now`."""
    by_position = [each for each in promised if "POSITIONAL" in each[1]]
    moved = [each[0] for at, each in enumerate(by_position) if now[at : at + 1] != [each]]
    changed = [each[0] for each in promised if each not in now]
    required = [
        name
        for name, kind, default in now
        if [name, kind, default] not in promised and default is None and "VAR" not in kind
    ]
    return sorted({*moved, *changed, *required})


def test_the_comparison_of_arguments_finds_each_kind_of_break():
    old = surface.signature(lambda x, y=1, *, z=2: None)
    for new, broken in [
        (lambda x, y=1, w=0, *, z=2, v=0: None, []),
        (lambda x, w=0, y=1, *, z=2: None, ["y"]),
        (lambda x, y=1, *, z=3: None, ["z"]),
        (lambda x, y=1: None, ["z"]),
        (lambda x, y=1, *, z=2, v: None, ["v"]),
    ]:
        assert breaks(old, surface.signature(new)) == broken


@frozen("signatures")
def test_names_arguments_and_defaults(name, promised):
    assert breaks(promised, surface.signature(surface.callables()[name])) == []


@frozen("members")
def test_methods_and_attributes(name, promised):
    now = surface.members(getattr(pw, name))
    assert promised.keys() <= now.keys()
    for member, arguments in promised.items():
        assert (arguments is None) == (now[member] is None), member
        assert breaks(arguments or [], now[member] or []) == [], member


@frozen("settings")
def test_the_explorers_settings_and_presets(name, promised):
    now = surface.settings(getattr(pw, name))
    assert promised["defaults"].items() <= now["defaults"].items()
    corrected = {
        preset: repr(sorted([*ast.literal_eval(promised["presets"][preset]), added]))
        for preset, added in CORRECTED.get(name, {}).items()
        if added[0] not in promised["presets"][preset]
    }
    assert (promised["presets"] | corrected).items() <= now["presets"].items()


@frozen("flags")
def test_the_commands_and_their_options(name, promised):
    assert surface.flags()[name] == promised


@frozen("pages")
def test_page_addresses_and_their_sections(name, promised):
    path = lessons_folder() / name
    moved = nbformat.read(path, 4).metadata.get("popwidgets", {}).get("moved", {})
    for section in promised:
        page, _, anchor = moved.get(section, f"#{section}").partition("#")
        assert anchor in surface.anchors(lessons_folder() / (page or name)), section


@frozen("questions")
def test_saved_answers_keep_their_meaning(name, promised):
    now = surface.questions(lessons_folder() / "questions" / f"{name}.toml")
    assert {key: now.get(key) for key in promised} == promised


@frozen("seeded")
def test_seeded_results(name, promised):
    now = surface.seeded(name)
    for column, numbers in promised.items():
        # An optimiser's last digits differ between machines; other random draws would be far off.
        assert now[column] == pytest.approx(numbers, rel=1e-4, abs=1e-6), column


@frozen("notebooks")
@pytest.mark.usefixtures("no_progress")
def test_a_students_copy_of_a_released_lesson_still_runs(name, promised):
    names = {}
    for cell in promised:
        exec(cell, names)
    assert names["pw"] is pw


@pytest.mark.parametrize("commit", RELEASES)
def test_the_explorer_and_imports_that_the_writing_guide_showed(commit):
    text = "\n".join(RELEASES[commit]["guide"])
    guide = doctest.DocTestParser().get_doctest(text, {"__name__": "guide"}, "guide", None, 0)
    failed, tried = doctest.DocTestRunner().run(guide)
    assert (failed, tried > 5) == (0, True)


def test_the_kit_that_the_writing_guide_named():
    from popwidgets.widgets.kit import form, movable, streaming, topic

    for owner, names in [
        (topic, "presets OnCounts Random"),
        (topic.OnCounts, "_preset_choice _counts _resolve _hidden _show _build"),
        (form.Form, "data slider"),
        (movable, "Movable"),
        (streaming.Filling, "start"),
    ]:
        assert [name for name in names.split() if not hasattr(owner, name)] == []
