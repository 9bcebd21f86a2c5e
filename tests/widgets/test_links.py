"""Links that reopen an explorer."""

import json
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import popwidgets as pw

from .parts import by_class, controls
from .test_topics import QUICK, make

#: Links as format version 1 wrote them. Never change the file: they must always open.
VERSION_1 = json.loads(Path(__file__).with_name("links-v1.json").read_text("utf-8"))


def notice(explorer):
    found = by_class(explorer, "pw-").get("notice")
    return found.value if found else ""


def link(name, **values):
    return f"explore.ipynb?{urlencode({'v': 1, 'explorer': name} | values)}"


@pytest.mark.usefixtures("empty_cache")
@pytest.mark.parametrize("name", ["Explorer", *QUICK])
def test_a_link_reopens_the_same_settings_and_draw(name):
    first = pw.Explorer(replicates=20) if name == "Explorer" else make(name)
    if again := by_class(first, "pw-do-").get("draw"):
        again.click()
    sliders = [each for each in controls(first).values() if hasattr(each, "step")]
    for slider in sliders[:1]:
        slider.value += slider.step if slider.value < slider.max else -slider.step
    second = pw.open_link(f"https://school.example/voila/render/{first.link()}#top")
    assert (type(second), notice(second), second.link()) == (type(first), "", first.link())
    tables = second.tables()
    for panel, table in first.tables().items():
        assert_frame_equal(tables[panel], table)


@pytest.mark.parametrize("saved", VERSION_1, ids=lambda saved: saved["explorer"])
def test_version_1_links_open_whole(saved):
    explorer = pw.open_link(saved["link"])
    assert (type(explorer).__name__, notice(explorer)) == (saved["explorer"], "")
    for name, value in saved["settings"].items():
        assert json.loads(json.dumps(getattr(explorer, name))) == value
    if saved["total"]:
        assert np.nansum(explorer.data) == pytest.approx(saved["total"])


def test_own_counts_travel_in_the_link_and_bundled_ones_by_name(redstart):
    assert "data=redstart&" in pw.FitExplorer(redstart).link() + "&"
    mine = redstart.copy()
    mine.iloc[[3, 9]] = np.nan, 2.5
    reopened = pw.open_link(pw.FitExplorer(mine).link())
    assert reopened.data.equals(mine)
    long = pd.Series(np.random.default_rng(0).lognormal(size=500))
    with pytest.raises(ValueError, match="too many counts"):
        pw.KalmanExplorer(long).link()


def test_a_database_series_travels_by_number(gpdd):
    address = pw.FitExplorer(pw.load_gpdd(1234), zeros="missing").link()
    assert "data=gpdd_1234" in address
    assert pw.open_link(address).data.equals(pw.load_gpdd(1234))


@pytest.mark.parametrize(
    "bad",
    [
        {"b2": "steep"},
        {"b2": "NaN"},
        {"n": 10**9},
        {"seed": -1},
        {"data": "unicorn"},
        {"data": '{"first": 1}'},
        {"layout": "{}"},
        {"<b>x</b>": 1},
    ],
    ids=str,
)
def test_a_bad_value_is_ignored_with_a_notice_and_the_rest_are_kept(bad):
    explorer = pw.open_link(link("LagExplorer", b1=-0.25, **bad))
    assert (explorer.b1, explorer.b2) == (-0.25, pw.LagExplorer().b2)
    assert notice(explorer).count("was ignored") == 1
    assert "<b>" not in notice(explorer)


def test_values_that_do_not_go_together_lose_only_the_one_at_fault():
    explorer = pw.open_link(link("RegressionExplorer", data="redstart", year=1066))
    assert explorer.data.name == "redstart"
    assert "“year” was ignored" in notice(explorer)


@pytest.mark.parametrize("name", ["Lesson", "load", "[]", "NoExplorer"])
def test_only_an_explorer_can_be_named(name):
    explorer = pw.open_link(link(name))
    assert type(explorer) is pw.Explorer
    assert "no explorer called" in notice(explorer)


def test_a_newer_format_says_so():
    assert "newer popwidgets" in notice(pw.open_link("?v=2&explorer=GrowthExplorer"))


@given(
    st.dictionaries(
        st.sampled_from(["b1", "b2", "n", "seed", "sigma2", "preset", "data"]),
        st.text(max_size=8) | st.floats().map(json.dumps) | st.integers().map(str),
        max_size=3,
    )
)
def test_any_link_opens(values):
    assert isinstance(pw.open_link(link("LagExplorer", **values)), pw.LagExplorer)


def test_a_papers_series_keeps_its_place_in_the_data_list(gpdd):
    explorer = pw.open_link(link("RegressionExplorer", data="heron"))
    assert controls(explorer)["data"].label == "Grey heron (GPDD)"


def test_an_explorer_from_elsewhere_offers_no_link_that_cannot_open():
    class MyExplorer(pw.GrowthExplorer):
        pass

    with pytest.raises(ValueError, match="come with popwidgets"):
        MyExplorer().link()


@pytest.mark.usefixtures("empty_cache")
@pytest.mark.parametrize("name", ["Explorer", *QUICK])
def test_a_page_that_resumes_brings_an_explorer_back_to_its_settings(name):
    first, second = (pw.Explorer(replicates=20) if name == "Explorer" else make(name) for _ in "12")
    assert first._bookmark() == ""
    for kind in "options", "step":
        for control in [each for each in controls(first).values() if hasattr(each, kind)][:1]:
            if kind == "options":
                control.index = 0 if control.index else 1
            else:
                control.value += control.step if control.value < control.max else -control.step
    assert first.link() != second.link()
    second._follow(first._bookmark())
    assert second.link() == first.link()
