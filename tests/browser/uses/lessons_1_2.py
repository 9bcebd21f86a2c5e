"""Uses of the first two lessons' figures that go beyond the links in their text."""

from playwright.sync_api import expect

from .. import harness
from ..pages import ExplorerView


def drag_a_count(page):
    view = ExplorerView(page, 2)
    view.click("reset")
    expect(view.words("regression")).to_contain_text("b = −0.57")
    page.wait_for_timeout(600)  # the point glides back
    box = view.find(".pw-series .dot").nth(23).bounding_box()  # 1989, the lowest
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y - 72, steps=5)
    expect(view.words("series")).to_contain_text("You changed the count for 1989 from 1 to")
    expect(view.words("regression")).to_contain_text("b = −0.7")  # before the point is let go
    page.mouse.up()
    view.click("reset")
    expect(view.words("regression")).to_contain_text("b = −0.57")
    harness.wait_until(lambda: view.find(".pw-series .dot").nth(23).bounding_box() == box, 20)


def answer_an_exercise(page):
    card = page.locator(".pw-question-growth-rates")
    card.get_by_label("np.diff(np.log(counts))").check()
    card.locator(".pw-do-check").click()
    expect(card).to_contain_text("Right.")


def click_a_start(page):
    view = ExplorerView(page, 3)
    view.root.scroll_into_view_if_needed()
    box = view.find(".pw-landscape .plotarea_events").bounding_box()
    for across, down, ending in (0.6, 0.5, "an interior peak"), (0.1, 0.9, "no process noise"):
        page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])
        expect(view.words("landscape")).to_contain_text(ending)
    expect(view.readout("c")).to_contain_text("−0.8")


USES = {
    "01-density-dependence": answer_an_exercise,
    "01b-regression": drag_a_count,
    "02b-fitting": click_a_start,
}
