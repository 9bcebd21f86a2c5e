"""Uses of lesson 4's figures that go beyond the links in its text."""

from playwright.sync_api import expect

from ..pages import ExplorerView


def drag_the_slopes(page):
    view = ExplorerView(page, 4)
    view.root.scroll_into_view_if_needed()
    view.click("reset")
    expect(view.words("series")).to_contain_text("cycles of about 9.7 years")
    dot, frame = (
        view.find(f".pw-plane {part}").bounding_box() for part in (".dot", ".plotarea_events")
    )
    page.mouse.move(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
    page.mouse.down()
    page.mouse.move(frame["x"] + 0.55 * frame["width"], frame["y"] + 0.4 * frame["height"], steps=5)
    expect(view.words("series")).to_contain_text("stable, with no cycles")
    page.mouse.up()
    expect(view.readout("b1")).to_contain_text("−0.7")
    expect(view.readout("b2")).to_contain_text("0.2")


def click_a_model_in_the_list(page):
    view = ExplorerView(page, 1)
    view.click("everything")
    expect(view.find(".pw-league option")).to_have_count(50)
    view.find(".pw-league option").nth(3).click()
    expect(view.find(".pw-residuals h2")).to_have_text("Residuals of CpArA-G")
    page.keyboard.press("ArrowUp")
    expect(view.find(".pw-about")).to_contain_text("ArCpA-G.")
    expect(view.find(".pw-slope h2")).to_contain_text("The intercept a")
    view.click("everything")


USES = {"04-time-varying": drag_the_slopes, "04c-ranking": click_a_model_in_the_list}
