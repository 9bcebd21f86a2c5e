"""The landing page's explorer, in Voila and in JupyterLab."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import popwidgets as pw
from popwidgets.teaching.copies import copy_lessons

from . import harness
from .pages import PANELS, ExplorerView, run_in_lab, visit


@pytest.fixture(scope="module", params=["voila", "lab"])
def opened(request, browser, tmp_path_factory):
    if request.param == "voila":
        server, path = harness.popwidgets(), "/"
    else:
        folder = tmp_path_factory.mktemp("lab")
        copy_lessons(folder)
        server, path = harness.jupyterlab(folder), "/lab/tree/index.ipynb"
    with server as running, visit(browser, running.url + path) as page:
        if request.param == "lab":
            run_in_lab(page)
        view = ExplorerView(page)
        view.wait_until_filled()
        yield view
        assert "Traceback" not in running.log()
        assert page.locator("[data-mime-type*=stderr], [data-mime-type*=error]").count() == 0


@pytest.fixture
def view(opened):
    opened.click("reset")
    expect(opened.find(".pw-set-preset option:checked")).to_have_text("Like the Redstart")
    expect(opened.words("bias")).to_contain_text(
        "In 2,000 simulated series, least squares underestimates c"
    )
    return opened


def changes(view, panel, action):
    """Do `action`, and wait until the panel's curves differ."""
    view.page.wait_for_timeout(100)
    before = view.drawing(panel)
    action()
    harness.wait_until(lambda: view.drawing(panel) != before, 30, f"the {panel} panel to change")


def test_four_panels_are_drawn_on_opening(view):
    for panel in PANELS:
        view.find(f".pw-{panel}").scroll_into_view_if_needed()
        harness.wait_until(lambda panel=panel: view.is_drawn(panel), 10)


# Each control, a panel that it must change, and what has to be chosen first to reveal it.
SLIDERS = {
    "a": ("series", {}),
    "c": ("autocorrelation", {}),
    "c2": ("series", {"order": "2: last two years"}),
    "c3": ("series", {"order": "3: last three years"}),
    "sigma2": ("profile", {}),
    "rho": ("series", {"noise": "Autocorrelated"}),
    "tau2": ("bias", {}),
    "n": ("series", {}),
}
CHOICES = {
    "data": ("Canada lynx (real)", "series", {}),
    "preset": ("Random walk: no regulation", "profile", {}),
    "order": ("2: last two years", "profile", {}),
    "noise": ("Heavy-tailed", "series", {}),
    "observation": ("Poisson", "series", {}),
    "zeros": ("Add 1 to all", "series", {"observation": "Poisson"}),
    "fit_order": ("2: last two years", "profile", {}),
    "method": ("REML", "profile", {}),
    "rule": ("Interior, if any", "bias", {}),
    "scale": ("Count", "series", {}),
    "partial": ("Partial", "autocorrelation", {}),
    "parameter": ("τ² observation variance", "profile", {}),
    "replicates": ("200", "bias", {}),
}


@pytest.mark.parametrize("name", [*SLIDERS, *CHOICES])
def test_every_control_changes_the_drawing(view, name):
    assert view.find(".pw-control").count() == len(SLIDERS) + len(CHOICES)
    *_, panel, first = (SLIDERS | CHOICES)[name]
    for other, label in first.items():
        expect(view.find(f".pw-set-{name}")).to_be_hidden()
        view.choose(other, label)
        expect(view.find(f".pw-set-{name}")).to_be_visible()
        # Let that change finish, so that it cannot pass for the one under test.
        view.page.wait_for_timeout(500)
        expect(view.words("bias")).to_contain_text(re.compile("Still simulating|In "))
        view.page.wait_for_timeout(1200)
    if name in SLIDERS:
        changes(view, panel, lambda: view.press(name, "ArrowLeft"))
    elif name == "rule":  # the filling would pass through other drawings under either rule
        before = view.find(".pw-bias table").inner_text()
        changes(view, panel, lambda: view.choose(name, CHOICES[name][0]))
        view.wait_until_filled()
        assert view.find(".pw-bias table").inner_text() != before
    else:
        changes(view, panel, lambda: view.choose(name, CHOICES[name][0]))


def test_new_draw_and_reset(view):
    opening = view.words("series").inner_text()
    changes(view, "series", lambda: view.click("draw"))
    changes(view, "series", lambda: view.click("reset"))
    expect(view.words("series")).to_have_text(opening)


def expect_to_show(view, **settings):
    reference = pw.Explorer(**settings)
    reference.tables()
    for panel in reference._panels:
        expect(view.words(panel.name)).to_have_text(panel.caption)
    view.page.wait_for_timeout(1200)  # nothing stale may follow
    for panel in reference._panels:
        assert view.words(panel.name).text_content().split() == panel.caption.split()


def test_the_last_of_many_quick_key_presses_wins(view):
    view.press("c", "ArrowLeft", 45)
    view.press("tau2", "ArrowRight", 10)
    view.press("c", "ArrowRight", 6)
    expect_to_show(view, c=0.4, tau2=0.33)
    expect(view.readout("c")).to_have_text("0.40")


def test_the_end_of_a_drag_through_explosive_values_wins(view):
    track = view.find(".pw-set-c .noUi-base")
    track.scroll_into_view_if_needed()
    box, mouse = track.bounding_box(), view.page.mouse
    view.find(".pw-set-c .noUi-handle").hover()
    mouse.down()
    mouse.move(box["x"] + box["width"], box["y"], steps=20)
    expect(view.find(".pw-profile .pw-reason")).to_contain_text("explosive")
    mouse.move(box["x"] + 0.6 * box["width"], box["y"], steps=60)
    mouse.up()
    view.page.wait_for_timeout(1000)
    expect_to_show(view, c=float(view.readout("c").inner_text()))


def test_the_last_of_quick_presets_wins(view):
    for title in (
        "Lynx-like cycles",
        "A rare species, counted",
        "Lynx-like cycles",
        "Two rival peaks",
    ):
        view.choose("preset", title)
    expect_to_show(view, preset="rival_peaks")
    expect(view.find(".pw-set-preset option:checked")).to_have_text("Two rival peaks")


def test_a_preset_beyond_a_sliders_range_stretches_it(view):
    view.choose("preset", "Lynx-like cycles")
    expect(view.words("profile")).to_contain_text("ML estimate of c: 1.")
    expect(view.readout("c")).to_have_text("1.44")
    expect(view.find(".pw-set-preset option:checked")).to_have_text("Lynx-like cycles")


def download(view, name):
    with view.page.expect_download() as started:
        view.find(f"a[download='popwidgets-{name}']").click()
    return started.value.path()


def test_real_data_keep_exact_estimates_and_can_be_saved(view, redstart):
    view.choose("data", "American Redstart (real)")
    expect(view.words("profile")).to_contain_text("A rival peak at 0.45")
    view.press("c", "ArrowLeft", 5)
    last = pw.gss_loglik(redstart, **pw.fit_gss(redstart).params.to_dict() | {"c": 0.74})
    expect(view.words("series")).to_contain_text(f"the sliders' is −{-last:.2f}")
    view.click("refit")
    expect(view.words("series")).to_contain_text("fit equally well")
    view.wait_until_filled()

    view.click("save")
    expect(view.find("a[download$='.svg']")).to_have_count(4)
    settings = pd.read_csv(download(view, "settings.csv"), index_col=0)["value"]
    assert float(settings["sigma2"]) == pytest.approx(0.09726, abs=5e-5)
    series = pd.read_csv(download(view, "series.csv"), index_col="year")
    np.testing.assert_allclose(np.exp(series["ln_observed"]), redstart)
    assert len(pd.read_csv(download(view, "bias.csv"))) == 6000
    figure = " ".join(ElementTree.parse(download(view, "profile.svg")).getroot().itertext())
    assert "Boundary peak" in figure
    assert "Likelihood profile" in figure
    view.press("c", "ArrowLeft")
    expect(view.find("a[download]")).to_have_count(0)
