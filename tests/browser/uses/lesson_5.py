"""Uses of lesson 5's figures that go beyond the links in its text."""

from playwright.sync_api import expect

from ..pages import ExplorerView


def tick_a_population(page):
    """In the whole explorer behind the step on submodels."""
    view = ExplorerView(page, 7)
    view.click("everything")
    expect(view.words("ranking")).to_contain_text("of all 48")
    view.root.get_by_label("Plot 12").check()
    expect(view.words("ranking")).to_contain_text("of all 96")
    expect(view.readout("populations")).to_have_text("5")
    view.choose("data", "Hare and lynx pelts (real)")
    expect(view.words("null")).to_contain_text("G² = 19.3")
    view.root.get_by_label("Hare", exact=True).uncheck()
    expect(view.find(".pw-null")).to_contain_text("Tick from 2 to 10")
    view.click("reset")
    view.click("everything")
    expect(view.words("ranking")).to_contain_text("of all 48")


USES = {"05b-joint-fit": tick_a_population}
