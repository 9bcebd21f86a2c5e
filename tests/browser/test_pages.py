"""The served pages: layout, links, equations, and kernels that end."""

import pytest
from playwright.sync_api import expect

from . import harness
from .access import check_access, check_phone
from .pages import CLIPPED, PANELS, ExplorerView, check_tour, visit


@pytest.fixture(scope="module")
def server(browser):
    with harness.popwidgets() as running:
        yield running


def test_the_explorer_fits_a_laptop_screen_with_every_control_out(browser, server):
    with visit(browser, server.url) as page:
        view = ExplorerView(page)
        view.wait_until_filled()
        view.choose("replicates", "200")  # so that the longest caption comes soon
        view.choose("order", "3: last three years")
        view.choose("noise", "Autocorrelated")
        view.choose("observation", "Poisson")
        expect(view.find(".pw-set-zeros")).to_be_visible()
        expect(view.words("bias")).to_contain_text("independent noise")
        box = view.root.bounding_box()
        assert box["y"] + box["height"] <= 768
        assert box["x"] + box["width"] <= 1366
        assert page.evaluate(CLIPPED) == []


def test_one_column_on_a_phone_in_the_dark_theme(browser, server):
    with visit(browser, f"{server.url}/?theme=dark", {"width": 390, "height": 800}) as page:
        view = ExplorerView(page)
        view.wait_until_filled()
        assert page.get_attribute("body", "data-jp-theme-light") == "false"
        for panel in PANELS:
            view.find(f".pw-{panel}").scroll_into_view_if_needed()
            harness.wait_until(lambda panel=panel: view.is_drawn(panel), 10)
            assert 330 < view.find(f".pw-{panel}").bounding_box()["width"] < 390
            # The controls stay on screen, below whichever panel is being looked at.
            view.find(f".pw-{panel}").evaluate("panel => panel.scrollIntoView()")
            box, controls = (
                view.find(f".pw-{part}").bounding_box() for part in (panel, "controls")
            )
            assert box["y"] + box["height"] <= controls["y"] <= 801 - controls["height"]
        check_access(page)
        assert page.evaluate(CLIPPED) == []


@pytest.mark.parametrize(("name", "theme"), [("index", "light"), ("workbench", "dark")])
def test_a_page_is_for_everyone(browser, server, name, theme):
    with visit(browser, f"{server.url}/voila/render/{name}.ipynb?theme={theme}") as page:
        view = ExplorerView(page)
        harness.wait_until(lambda: view.is_drawn("series"))
        expect(view.find(".pw-stale")).to_have_count(0)
        view.find(".pw-do-save").press("Enter")
        expect(view.find(".pw-save a").first).to_be_visible()
        check_access(page)
        check_phone(page)


def test_a_preset_that_widens_a_slider_is_not_undone_by_the_browser(browser, server):
    with visit(browser, server.url) as page:
        view = ExplorerView(page)
        view.choose("preset", "Random walk: no regulation")
        expect(view.readout("c")).to_have_text("1.00")
        page.wait_for_timeout(2500)  # until the kernel expects no more echoes of that value
        view.choose("preset", "Lynx-like cycles")
        expect(view.words("profile")).to_contain_text("estimate of c: 1.29")
        expect(view.readout("c")).to_have_text("1.44")


def test_a_link_reopens_the_view_and_a_bad_value_gets_a_notice(browser, server):
    address = f"{server.url}/voila/render/explore.ipynb?v=1&explorer=LagExplorer&b1=-0.5&n=<i>"
    with visit(browser, address) as page:
        view = ExplorerView(page)
        expect(page.get_by_role("status").first).to_contain_text("“n” was ignored")
        expect(page.get_by_role("status").first).to_contain_text("<i>")
        harness.wait_until(lambda: view.is_drawn("series"))
        view.press("b2", "ArrowRight", 3)
        view.click("draw")
        view.click("save")
        link = page.get_by_role("link", name="Link to this view").evaluate("link => link.href")
        shown = view.readout("b2").inner_text(), view.words("series").inner_text()
        curve = view.drawing("series")
        check_access(page)
        page.keyboard.press("Escape")
        expect(view.find(".pw-save a")).to_have_count(0)
        expect(view.find(".pw-set-b2 .noUi-handle")).to_have_attribute("aria-valuetext", "-0.72")
        page.goto(link)
        expect(view.readout("b2")).to_have_text(shown[0])
        expect(view.words("series")).to_have_text(shown[1])
        expect(page.locator(".pw-notice")).to_have_count(0)
        harness.wait_until(lambda: view.drawing("series") == curve, 20, "the same draw")


def test_the_list_of_lessons_leads_to_the_tour(browser, server):
    with visit(browser, server.url) as page:
        ExplorerView(page).wait_until_filled()
        expect(page.get_by_role("link", name="Start the tour")).to_be_in_viewport()
        page.get_by_role("link", name="lessons", exact=True).click()
        expect(page.get_by_text("Information criteria")).to_be_in_viewport()
        pictures = page.locator("[data-pw-cell=course] img")
        assert pictures.evaluate_all("all => all.map(each => each.naturalWidth)") == [300] * 8
        page.get_by_role("link", name="A tour of the explorer").click()
        expect(page.get_by_role("heading", name="A tour of the explorer")).to_be_visible()


def test_the_tour_under_binders_settings_and_a_url_prefix(browser):
    with (
        harness.configured(harness.ROOT, "/user/a/") as server,
        visit(browser, f"{server.url}/user/a/voila/render/lessons/00-tour.ipynb") as page,
    ):
        check_tour(page)


def test_work_that_is_streaming_while_the_page_loads_arrives_whole(browser, tmp_path):
    code = "import popwidgets as pw\npw.Explorer(preset='lynx', replicates=100)"
    harness.write_notebook(tmp_path / "index.ipynb", code)
    with harness.voila(tmp_path) as server, visit(browser, server.url) as page:
        view = ExplorerView(page)
        view.wait_until_filled()
        expect(view.words("profile")).to_contain_text("ML estimate of c")
        expect(view.find(".pw-stale")).to_have_count(0)


def test_leaving_the_page_ends_its_kernel(browser):
    # Not `visit`: a page whose requests are intercepted cannot send one as it closes.
    with harness.popwidgets() as server, browser.new_page() as page:
        page.goto(server.url)
        ExplorerView(page).wait_until_filled()
        assert len(server.kernels()) == 1
        page.goto("about:blank")
        harness.wait_until(lambda: not server.kernels(), 20, "the kernel to end")


def test_an_open_page_keeps_its_kernel_past_the_idle_timeout(browser):
    with harness.popwidgets("--idle-timeout", "6") as server, visit(browser, server.url) as page:
        view = ExplorerView(page)
        view.wait_until_filled()
        page.wait_for_timeout(10_000)
        view.choose("method", "REML")
        expect(view.words("profile")).to_contain_text("REML estimate")
