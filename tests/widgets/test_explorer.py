"""The explorer without a browser: its traits, and what reaches its marks and captions."""

import asyncio
import subprocess
import sys

import ipywidgets
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.widgets.explorer.presets import PRESETS
from popwidgets.widgets.explorer.scene import Study

from .parts import assert_panels_drawable, captions, controls, options


def make(**settings):
    return pw.Explorer(**{"replicates": 20} | settings)


def points(trace):
    return np.column_stack([trace.x, trace.y])


def assert_drawable(explorer):
    assert_panels_drawable(explorer)
    assert np.isfinite(explorer._series.truth.y).any() or explorer.data is not None


def test_the_panels_show_what_the_public_functions_compute():
    model = {"a": 0.5, "c": 0.7, "sigma2": 0.2, "tau2": 0.1}
    explorer = make(**model, n=40, seed=5, method="reml")
    counts = pw.simulate(**model, n=40, seed=5)
    fit = pw.fit_gss(counts, "reml")

    series, acf, profile = explorer._series, explorer._acf, explorer._profile
    assert_allclose(series.counts.y, np.log(counts))
    assert_allclose(series.truth.y, np.log(pw.simulate(**model | {"tau2": 0}, n=40, seed=5)))
    assert_allclose(series.smoothed.y, fit.states["smoothed"], atol=1e-6)
    assert_allclose(series.band.y[:40], fit.states.eval("smoothed - 1.96 * smoothed_sd"), atol=1e-4)
    assert_allclose(acf.sample.y, pw.sample_acf(counts))
    assert_allclose(acf.true.y[1:], pw.gss_acf(**model, lags=13)[1:])
    assert_allclose(acf.fitted.y[1:], pw.gss_acf(**fit.params, lags=13)[1:], atol=1e-6)
    assert_allclose(acf.true_nugget.y, [0.2 / (0.2 + 0.1 * (1 - 0.7**2)), 1])  # eq. 53
    assert_allclose(profile.curve.y, fit.profile("c", profile.curve.x) - fit.loglik, atol=1e-3)
    assert profile.truth.x[0] == 0.7
    assert_allclose(profile.cut.y, -1.9207, atol=1e-4)

    explorer.update(scale="count", partial=True)
    assert_allclose(series.counts.y, counts)
    assert_allclose(acf.sample.y, pw.sample_acf(counts, partial=True)[1:])


def test_the_bias_table_summarises_the_replicates():
    explorer = make(replicates=300)
    replicates = explorer.tables()["bias"]
    assert len(replicates) == 3 * 300
    assert not replicates["c"].xs("ls", level="estimator").duplicated().any()
    ml = replicates.xs("ml", level="estimator")
    error = ml["c"] - explorer.c
    cells = [ml["c"].mean(), error.mean(), (error**2).mean() ** 0.5]
    row = "".join(f"<td>{cell:.2f}</td>" for cell in cells).replace("-", "−")
    assert f"{row}<td>{100 * ml['boundary'].mean():.0f}\xa0%" in explorer._bias._legend.value
    assert [curve.y.sum() for curve in explorer._bias.curves] == pytest.approx([100] * 3)


def test_real_data_move_the_sliders_to_the_estimates(redstart):
    explorer = make(data=redstart)
    sliders = ["a", "c", "sigma2", "tau2"]
    table_1 = [0.3929, 0.7934, 0.09726, 0.2315]
    assert_allclose([getattr(explorer, name) for name in sliders], table_1, atol=5e-5)
    assert_allclose([controls(explorer)[name].value for name in sliders], np.round(table_1, 2))
    assert_allclose(points(explorer._profile.interior), [[0.7934, 0]], atol=1e-4)
    assert_allclose(points(explorer._profile.boundary)[0], [0.4537, -0.0628], atol=1e-4)
    assert "real counts" in explorer._series.title
    assert "Breeding Bird Survey" in captions(explorer)["series"]

    explorer.c = 0.5
    assert_allclose(explorer._series.counts.y, np.log(redstart))
    assert "and the sliders' is" in captions(explorer)["series"]
    explorer.method = "reml"
    assert explorer.c == pytest.approx(0.9427, abs=5e-5)
    explorer.data = None
    assert explorer._series.title == "Simulated series"


def test_own_data_keep_their_gaps_their_text_and_their_place_in_the_list(redstart):
    own = pd.Series(redstart.to_numpy() * 1e15, redstart.index, name="<i>wren").drop(1970)
    explorer = make(data=own)
    assert explorer._profile.table
    assert explorer.a > 5
    assert controls(explorer)["a"].value == round(explorer.a, 2)
    assert "&lt;i&gt;wren" in explorer._series._heading.value
    assert 1970 not in explorer._series.counts.x
    picker = controls(explorer)["data"]
    picker.label = "Canada lynx (real)"
    picker.label = "Your counts: <i>wren"
    assert explorer.data.equals(own)


def test_the_fitted_order_follows_the_true_one_until_unlinked():
    explorer = make(order=2, c2=-0.3, parameter="c2")
    assert "pw-hidden" not in controls(explorer)["c2"]._dom_classes
    assert "pw-hidden" in controls(explorer)["c3"]._dom_classes
    assert "c2" in explorer.tables()["bias"]
    explorer.fit_order = 1
    assert explorer.parameter == "c"
    assert "c2" not in explorer.tables()["bias"]
    assert "fitted order is too low" in captions(explorer)["bias"]
    assert make(c2=-0.3).order == 2


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_fills_every_panel_and_is_left_by_a_move(name):
    explorer = make(preset=name)
    assert explorer.preset == name
    assert all(panel.table for panel in explorer._panels)
    assert_drawable(explorer)
    explorer.a += 0.01
    assert explorer.preset is None


def test_reset_and_new_draw_and_two_explorers_apart():
    explorer, other = make(c=0.5), make(c=0.5)
    opening = explorer._series.counts.y
    explorer.new_draw()
    assert not np.allclose(explorer._series.counts.y, opening)
    explorer.update(preset="lynx", scale="count")
    assert_allclose(other._series.counts.y, opening)
    explorer.reset()
    assert (explorer.c, explorer.order) == (0.5, 1)
    assert_allclose(explorer._series.counts.y, opening)


def test_traits_can_be_linked():
    explorer, box = make(), ipywidgets.FloatText(0.3)
    ipywidgets.link((box, "value"), (explorer, "c"))
    assert controls(explorer)["c"].value == 0.3
    controls(explorer)["c"].value = 0.6
    assert box.value == 0.6


def test_axes_hold_still_while_the_data_stay_in_the_frame():
    explorer = make()
    axis = explorer._series.y
    before = axis.limits
    for tau2 in 0.2, 0.1, 0.0, 0.25:
        explorer.tau2 = tau2
        assert axis.limits == before
    explorer.a = 3
    assert axis.limits[0] < explorer._series.counts.y.min()
    assert explorer._series.counts.y.max() < axis.limits[1]


def test_an_explosive_setting_draws_its_series_and_the_other_panels_say_why_not():
    explorer = make(c=1.2, scale="count")
    assert np.isfinite(explorer._series.truth.y).sum() == 30
    for panel in explorer._panels[1:]:
        assert "explosive" in panel.caption
        assert not any(trace.x.size for trace in panel.drawing.traces)
    explorer.c = 1
    assert all(panel.table for panel in explorer._panels)


def test_captions_at_the_edges(redstart):
    assert "to 1.00, and includes the truth" in captions(make(c=1))["profile"]
    assert "rule out no value of c" in captions(make(preset="rival_peaks"))["profile"]
    assert "fixed cycle" in captions(make(data=redstart, order=2))["series"]
    short = make(data=[1, 4, 0, 2, 8, 3, 5], zeros="missing", order=3)
    assert captions(short)["profile"].endswith("needs 8. Use more years, or a lower order.")
    every_other_year = make(data=redstart.rename(lambda year: 2 * year))
    assert "No two years in a row" in captions(every_other_year)["autocorrelation"]
    every_other_year.partial = True
    assert_drawable(every_other_year)


def test_poisson_zeros_are_reported():
    explorer = make(preset="rare")
    assert (
        f"{40 - len(explorer._series.counts.x)} zeros are treated as missing"
        in captions(explorer)["series"]
    )
    explorer.zeros = 0.5
    assert explorer._series.counts.y.min() == pytest.approx(np.log(0.5))
    assert "0.5 is added" in captions(explorer)["series"]
    explorer.update(zeros="missing", a=-1, c=0.9)
    assert "usable count" in captions(explorer)["profile"]


def test_a_seeded_sweep_over_every_controls_extremes(thorough):
    rng = np.random.default_rng(1)
    explorer = make(replicates=3)
    widgets = controls(explorer)
    assert widgets.keys() == set(explorer.trait_names(setting=True)) - {"seed", "equilibrium"}
    del widgets["replicates"]

    def extremes(widget):
        if isinstance(widget, ipywidgets.Dropdown):
            return options(widget)
        return [widget.min, widget.max, *([0] if widget.min < 0 else [])]

    for widget in widgets.values():  # each alone
        for value in extremes(widget):
            widget.value = value
            assert_drawable(explorer)
        explorer.reset()
    for step in range(300 if thorough else 90):  # then piled on one another
        widget = widgets[rng.choice(list(widgets))]
        widget.value = rng.choice(extremes(widget)).item()
        assert_drawable(explorer)
        if step % 15 == 0:
            explorer.reset()


@pytest.mark.parametrize(
    "settings",
    [
        {"c": 100, "n": 1000},
        {"c": 100, "c2": -100, "n": 1000, "observation": "poisson", "scale": "count"},
        {"c": -1, "n": 200},
        {"c": 2, "c2": -1},
        {"c": 3, "c2": -3, "c3": 1},
        {"a": 1e6, "c": 0.999999},
        {"a": 1e6, "c": 1, "sigma2": 1e-12, "tau2": 0},
        {"sigma2": 1e6, "tau2": 1e6, "scale": "count"},
        {"sigma2": 0, "tau2": 0},
        {"sigma2": 0, "c": 1, "observation": "poisson", "parameter": "tau2"},
        {"n": 2},
        {"data": [1, 4, 2, 8, 3, 5], "order": 3},
        {"data": [3, np.nan, 5, np.nan, 4, np.nan, 9, np.nan] * 3},
    ],
)
def test_settings_beyond_the_sliders_get_a_picture_or_a_sentence(settings):
    assert_drawable(make(**settings, replicates=3))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("sigma2", -1, "cannot be negative"),
        ("c", np.nan, "finite number"),
        ("order", 4, "from 1 to 3"),
        ("noise", "pink", "must be one of"),
        ("parameter", "c3", "Raise the order"),
        ("data", [3, 0, 4, 1, 5, 9, 2], "Zero count in year 1"),
        ("data", [3, 1, 4], "too short"),
        ("data", [3] * 9, "constant"),
    ],
)
def test_a_bad_setting_is_refused_and_nothing_changes(name, value, message):
    with pytest.raises(ValueError, match=message):
        make(**{name: value})
    explorer = make()
    before = explorer._values(), captions(explorer)
    with pytest.raises(ValueError, match=message):
        setattr(explorer, name, value)
    with pytest.raises(ValueError, match=message):
        explorer.update(a=2, **{name: value})
    assert (explorer._values(), captions(explorer)) == before


def test_a_control_that_is_refused_goes_back_and_says_why():
    explorer = make(data=[0, 0, 3, 0, 1, 0, 2, 0], zeros=0.5)
    controls(explorer)["zeros"].label = "Treat as missing"
    assert (explorer.zeros, controls(explorer)["zeros"].label) == (0.5, "Add 0.5 to all")
    assert captions(explorer)["series"].startswith("Not changed. The series is too short")


def test_a_constant_for_simulated_zeros_is_not_added_to_real_counts(redstart):
    explorer = make(preset="rare", zeros=0.5)
    explorer.data = redstart
    assert explorer.c == pytest.approx(0.7934, abs=5e-5)


def test_a_misspelt_setting_is_refused():
    with pytest.raises(TypeError, match="no setting 'sigma'"):
        make(sigma=1)


async def filled(explorer):
    async with asyncio.timeout(60):
        while not explorer._bias.caption.startswith(f"In {explorer.replicates:,} s"):
            await asyncio.sleep(0.002)


def test_in_a_kernel_the_bias_fills_in_and_a_move_cancels_it():
    async def session():
        explorer = pw.Explorer(replicates=500)
        explorer._view_count = 1  # as a browser reports
        said = []
        explorer._bias._words.observe(lambda _: said.append(explorer._bias.caption), "value")
        async with asyncio.timeout(60):
            while not said:
                await asyncio.sleep(0.002)
        assert said[0].startswith("Still simulating (25 % done)")
        explorer.c = 0.2
        assert explorer._bias.caption == "Simulating…"
        assert "pw-stale" in explorer._bias._legend.value
        said.clear()
        await filled(explorer)
        starts = "Still simulating (25 %", "Still simulating (50 %", "In 500 simulated series"
        assert [each[: len(start)] for each, start in zip(said, starts, strict=True)] == [*starts]
        return explorer._bias.table()

    pd.testing.assert_frame_equal(
        asyncio.run(session()), pw.Explorer(c=0.2, replicates=500).tables()["bias"]
    )


def test_in_a_kernel_a_slow_fit_streams_and_shows_no_old_fit_meanwhile():
    async def session():
        explorer = make()
        explorer._view_count = 1  # as a browser reports
        explorer.preset = "lynx"  # order 2 is quick enough to be drawn at once
        assert "estimate of c: 1." in captions(explorer)["profile"]
        explorer.fit_order = 3
        assert len(explorer._series.counts.x) == 60
        assert not explorer._series.smoothed.x.size
        assert "Working out" in captions(explorer)["profile"]
        await filled(explorer)
        assert len(explorer._series.smoothed.x) == 60
        assert "estimate of c: " in captions(explorer)["profile"]

    asyncio.run(session())


def test_a_failure_in_the_background_is_a_sentence_in_the_panel(monkeypatch):
    def fail(*_):
        raise MemoryError("out of memory")

    async def session():
        explorer = make()
        explorer._view_count = 1  # as a browser reports
        async with asyncio.timeout(20):
            while explorer._bias.caption == "Simulating…":
                await asyncio.sleep(0.01)
        return explorer._bias.caption

    monkeypatch.setattr(Study, "extend", fail)
    assert "could not be worked out (out of memory)" in asyncio.run(session())


def test_the_core_loads_no_widget():
    code = "import sys, popwidgets; sys.exit(bool({'bqplot', 'ipywidgets'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
