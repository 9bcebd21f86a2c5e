"""An explorer with chosen panels and controls: its still axes, its ghosts, and links to it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import popwidgets as pw
from popwidgets.widgets.kit.axis import SteadyAxis
from popwidgets.widgets.kit.panel import Panel

from .parts import assert_panels_drawable, by_class, controls, on_show
from .test_topics import QUICK, make

pytestmark = pytest.mark.usefixtures("empty_cache")


def press(explorer, name):
    by_class(explorer, "pw-do-")[name].click()


def follow(explorer, link):
    by_class(explorer, "pw-")["links"].value = link


def ghosts(panel):
    return [trace for trace in panel.drawing.traces if trace.look.opacity < 1 and trace.x.size]


@pytest.fixture
def series():
    return pw.Explorer(equilibrium=100, replicates=5).stage("series", "c", hide=["fit", "counts"])


@pytest.mark.parametrize("name", ["Explorer", *QUICK])
def test_any_panel_can_stand_alone_and_show_everything_brings_back_the_rest(name):
    explorer = pw.Explorer(replicates=20) if name == "Explorer" else make(name)
    whole, everything = explorer.tables(), on_show(explorer)
    control = next(iter(controls(explorer._body.children[0])))
    for panel in everything[0]:
        tables = explorer.stage(panel, control).tables()
        assert list(tables) == ["settings", panel]
        assert_frame_equal(tables[panel], whole[panel])
        assert list(controls(explorer._body.children[0])) == [control]
    press(explorer, "everything")
    assert on_show(explorer) == everything
    assert list(explorer.tables()) == list(whole)
    assert_panels_drawable(explorer)
    press(explorer, "everything")
    assert on_show(explorer)[0] == everything[0][-1:]


def test_a_hidden_layer_is_not_drawn_named_or_calculated(series, monkeypatch):
    monkeypatch.setattr("popwidgets.widgets.explorer.explorer.fit", None)
    series.c = 0.3
    panel = series._series
    assert "ML" not in panel.caption + panel._legend.value
    assert "Counts" not in panel._legend.value
    drawn = np.isfinite(panel.drawing.mark.y).sum(axis=1) > 1
    assert not drawn[panel.drawing.traces.index(panel.counts)]
    assert drawn[panel.drawing.traces.index(panel.truth)]


def test_the_ghost_is_the_curve_from_before_the_whole_drag(series):
    panel, before = series._series, series._series.truth.y
    assert not ghosts(panel)
    for c in 0.7, 0.6, 0.5:
        series.c = c
    (ghost,) = ghosts(panel)
    assert_array_equal(ghost.y, before)
    assert "Before (c = 0.79)" in panel._legend.value
    follow(series, "set?c=0.1")
    assert "Before (c = 0.50)" in panel._legend.value
    series.reset()
    assert not ghosts(panel)


def test_a_ghost_is_never_of_an_unfinished_study_or_of_another_quantity():
    explorer = pw.Explorer(replicates=300).stage("bias", ["tau2", "parameter"])
    assert "Still simulating" in explorer._bias.caption
    explorer.update(tau2=0.1)
    explorer.tables()
    assert not ghosts(explorer._bias)
    explorer.update(tau2=0.4)
    explorer.tables()
    assert len(ghosts(explorer._bias)) == 3
    explorer.parameter = "sigma2"
    assert not ghosts(explorer._bias)


def test_other_counts_get_fresh_axes_and_no_ghost(redstart):
    explorer = pw.FitExplorer(redstart).stage("series", "data")
    explorer.data = pw.load("lynx")
    assert explorer._series.x.limits[1] < 1950
    assert not ghosts(explorer._series)


@given(st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)), min_size=1, max_size=6))
def test_a_still_axis_frames_its_data_and_moves_only_to_do_so(frames):
    axis = SteadyAxis("left")
    axis.keep_still(True, (0, 1))
    for values in frames:
        before = axis.limits
        axis.release()
        axis.hold("y", values)
        low, high = axis.limits
        assert low <= min(*values, 0) <= max(*values, 1) <= high
        if before[0] + 1 <= min(values) <= max(values) <= before[1] - 1:
            assert axis.limits == before
    axis.hold("y", [0.2, 0.8])
    axis.settle()
    assert axis.limits == (0, 1)


def test_knowing_tau2_narrows_the_profile_on_an_axis_that_does_not_hide_it():
    for still in True, False:
        explorer = pw.ProfileExplorer().stage("profile_sigma2", "known", still=still)
        axis = explorer._on_show()[0].x
        before = axis.limits
        explorer.known = True
        assert (axis.limits == before) == still


def test_a_set_link_changes_one_thing_and_a_view_link_restores_the_whole_view(series):
    series.update(sigma2=0.5, seed=3)
    follow(series, "set?c=0.4#1")
    assert (series.c, series.sigma2, series.seed) == (0.4, 0.5, 3)
    press(series, "everything")
    follow(series, "view?c=0.9#2")
    assert (series.c, series.sigma2, series.seed) == (0.9, 0.1, 24)
    assert on_show(series) == (["series"], ["c"])


@pytest.mark.parametrize("link", ["set?c=steep", "set?<b>=1", "view?tau2=-1", "set?data=unicorn"])
def test_a_bad_link_says_why_and_changes_nothing(series, link):
    before = series.link()
    follow(series, link)
    assert series._series.caption.startswith("Not changed. ")
    assert "<b>" not in series._series._words.value
    assert series.link() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"panels": "serie"}, "'series', 'autocorrelation', 'profile', 'bias', not 'serie'"),
        ({"panels": []}, "at least one panel"),
        ({"panels": 3}, "a name or a list of names"),
        ({"controls": ["c", "tau"]}, "'tau2'.*'draw'.*not 'tau'"),
        ({"hide": "ml"}, "'fit', 'counts', not 'ml'"),
        ({"ylim": (3, 1)}, "lower end first"),
        ({"ylim": 5}, "a pair"),
        ({"xlim": {"bias": (0, 1)}}, "A panel in xlim"),
    ],
)
def test_a_wrong_argument_is_named_and_changes_nothing(arguments, message):
    explorer = pw.Explorer(replicates=5)
    before = on_show(explorer), explorer.children
    with pytest.raises(ValueError, match=message):
        explorer.stage(**{"panels": "series"} | arguments)
    assert (on_show(explorer), explorer.children) == before


def test_the_equilibrium_stays_put_until_a_is_set(series):
    series.update(order=2, c=1.1, c2=-0.5, sigma2=0)
    assert_allclose(np.exp(series.tables()["series"]["ln_true"]), 100)
    assert pw.open_link(series.link()).a == series.a
    series.a = 1
    series.c = 0.5
    assert (series.a, series.equilibrium) == (1, None)


def test_a_passing_caption_is_never_on_a_panel_that_looks_finished():
    panel, seen = Panel("study", "A study"), []
    for part in panel._legend, panel._words:
        part.observe(lambda _: seen.append(panel._legend.value + panel._words.value), "value")
    panel.say("The first result.")
    panel.wait("Working this out…")
    panel.say("The second result.")
    panel.say("The third result.", progress=(1, 2))
    panel.say("The third result.")
    passing = [each for each in seen if "Working" in each or "Still simulating" in each]
    assert len(passing) >= 2
    assert all("pw-stale" in each or "pw-filling" in each for each in passing)


@pytest.mark.parametrize("name", ["Explorer", "CountsExplorer", "RegressionExplorer"])
def test_counts_that_are_marked_as_simulated_are_never_called_real(name, redstart):
    assert getattr(pw, name)(data=redstart)._panels[0].title.endswith(": real counts")
    made = pw.Lesson("00-tour").counts("heron", otherwise=redstart * 2)
    assert getattr(pw, name)(data=made)._panels[0].title == "Grey heron (simulated)"


def test_an_index_is_given_with_its_units_on_either_scale():
    rats = pw.load("portal_species")["merriami"]
    panel = pw.CountsExplorer(rats, year=1990, scale="log")._panels[0]
    assert f"was {rats[1990]:.1f} (captures per plot per night" in panel.caption
    assert_allclose(panel.picked.y, np.log(rats[1990]))


def test_a_control_that_is_left_out_rests_until_everything_is_shown(series):
    series.update(c=0.5, tau2=0.4)
    assert controls(series)["c"].value == 0.5
    assert series._form.controls["tau2"].widget.value != 0.4  # No message was spent on it.
    press(series, "everything")
    shown = controls(series)
    assert shown["tau2"].value == 0.4
    assert shown["a"].value == pytest.approx(0.5 * np.log(100), abs=0.005)
