"""An explorer's settings show in `help`, in IPython's `?` and in keyword completion."""

import ast
import inspect
import pydoc
import re
import subprocess
import sys

import pytest

import popwidgets as pw
from popwidgets.widgets.kit.settings import Setting, whole
from popwidgets.widgets.kit.topic import OnCounts, Random
from tests.test_reference import described, sections

from .test_topics import QUICK

OPENED = {"Explorer": {"replicates": 20}, "Workbench": {"replicates": 39}, **QUICK}

#: Run in a process of its own, since an IPython shell changes how widgets and errors are shown.
IN_IPYTHON = """
import re, sys
from IPython.core.completer import provisionalcompleter
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
shell.run_cell('''
import popwidgets as pw
from popwidgets.widgets.kit.settings import Setting, whole
class Mine(pw.RiskExplorer):
    visits = Setting(3, whole(1), "Visits in a year")
''').raise_error()
found = {}
for name in sys.argv[1:]:
    typed, tooltip = f"{name}(", shell.object_inspect_text(name)
    found[name] = {"tooltip": re.sub(r"\\x1b.*?m", "", tooltip)}
    for jedi in True, False:
        shell.Completer.use_jedi = jedi
        with provisionalcompleter():
            offers = [each.text for each in shell.Completer.completions(typed, len(typed))]
        found[name][jedi] = [each[:-1] for each in offers if each.endswith("=")]
print(found)
"""

pytestmark = [
    pytest.mark.usefixtures("empty_cache"),  # so that the survey is the small one
    pytest.mark.filterwarnings("ignore:Widget.* is deprecated"),  # pydoc reads every attribute
]


def settings(name):
    return getattr(pw, name).class_traits(setting=True)


def help_text(kind):
    return re.sub(r"(?m)^ \|  ?", "", pydoc.render_doc(kind, renderer=pydoc.plaintext))


def test_ipython_completes_every_setting_and_shows_it_in_the_tooltip(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    wanted = {f"pw.{name}": set(settings(name)) for name in OPENED}
    wanted["Mine"] = {"visits", *settings("RiskExplorer")}
    command = [sys.executable, "-X", "utf8", "-c", IN_IPYTHON, *wanted]
    output = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    for typed, found in ast.literal_eval(output).items():
        names = wanted.pop(typed)
        assert names <= set(found[True]), typed
        assert names <= set(found[False]), typed
        assert names <= set(re.findall(r"(\w+)=", found["tooltip"].split("ocstring:")[0])), typed
    assert wanted == {}


@pytest.mark.parametrize("name", OPENED)
def test_help_opens_with_the_settings_and_then_the_docstring(name):
    kind = getattr(pw, name)
    opening = help_text(kind).split("Method resolution order")[0]
    signature, summary, _ = opening.partition(kind.__doc__.splitlines()[0])
    assert summary
    assert set(re.findall(r"(\w+)=", signature)) == set(settings(name))
    assert "Parameters" not in kind.__init__.__doc__  # which would repeat the docstring


@pytest.mark.parametrize("name", OPENED)
def test_the_signature_has_the_values_that_the_explorer_opens_with(name):
    kind = getattr(pw, name)
    explorer, taken = kind(**OPENED[name]), inspect.signature(kind).parameters
    for key in settings(name).keys() - OPENED[name].keys():
        if repr(default := taken[key].default) not in ("None", "<from data>"):
            assert getattr(explorer, key) == default, key
    assert [each.name for each in explorer._panels if f'"{each.name}"' not in kind.__doc__] == []


@pytest.mark.parametrize("name", OPENED)
def test_the_docstring_has_only_real_settings_and_options_and_every_preset(name):
    text, traits = sections(getattr(pw, name))["Parameters"], settings(name)
    assert described(text) == set(traits)
    for key, options in re.findall(r"(?m)^(\w+) : (\{.*\})", text):
        for option in ast.literal_eval(options):
            traits[key].check(key, option)
    presets = traits["preset"].metadata["cases"] if "preset" in traits else ()
    assert [each for each in presets if f'"{each}"' not in text] == []


class Visits(Random, OnCounts):
    visits = Setting(3, whole(1), "Visits in a year")

    def _build(self):
        return [], []

    def _show(self):
        return iter(())


class Titled(Visits):
    seed = Setting(7, whole(0), "The class's seed")

    def __init__(self, title, data=None, *, visits=5, **settings):
        super().__init__(data, visits=visits, **settings)
        self.title = title


class Fixed(Visits):
    def __init__(self):
        """Always nine visits."""
        super().__init__(visits=9)


def test_a_subclass_lists_its_own_settings_and_those_that_it_inherits():
    signature = "(data=None, *, visits=3, seed=1, zeros=None, **settings)"
    assert f"Visits{signature}" in help_text(Visits)
    assert "visits\n    Visits in a year" in inspect.getdoc(Visits.__init__)
    explorer = Visits(pw.load("lynx"), visits=4)
    assert (len(explorer.data), explorer.visits) == (114, 4)


def test_a_subclass_keeps_its_own_arguments():
    signature = "(title, data=None, *, visits=5, seed=7, zeros=None, **settings)"
    assert str(inspect.signature(Titled)) == signature
    explorer = Titled("Lynx", pw.load("lynx"), zeros=1)
    assert (explorer.title, explorer.visits, explorer.seed, explorer.zeros) == ("Lynx", 5, 7, 1)
    assert (str(inspect.signature(Fixed)), Fixed().visits) == ("()", 9)
    assert Fixed.__init__.__doc__ == "Always nine visits."


@pytest.mark.parametrize("kind", [pw.Explorer, pw.RiskExplorer, pw.Workbench, Visits])
def test_an_unknown_setting_is_refused_with_a_list_of_the_settings(kind):
    with pytest.raises(TypeError, match=f"{kind.__name__} has no setting 'sede'. Its .*seed"):
        kind(sede=2)
