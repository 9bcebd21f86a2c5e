"""Uses of lesson 5's figures that go beyond the links in its text."""

from playwright.sync_api import expect

from ..pages import ExplorerView


def tick_a_population(page):
    view = ExplorerView(page, 1)
    expect(view.words("ranking")).to_contain_text("The best of 48")
    view.root.get_by_label("plot_12").check()
    expect(view.words("ranking")).to_contain_text("The best of 96")
    view.choose("data", "Hare and lynx pelts (real)")
    expect(view.words("null")).to_contain_text("G² = 19.3")
    view.root.get_by_label("hare").uncheck()
    expect(view.find(".pw-null")).to_contain_text("Tick from 2 to 10")


USES = {"05-joint-dependence": tick_a_population}
