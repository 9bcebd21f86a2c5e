"""Uses of lesson 6's figures that go beyond the links in its text."""

from playwright.sync_api import expect

from ..pages import ExplorerView


def strengthen_regulation(page):
    view = ExplorerView(page, 4)
    view.press("D", "End")
    expect(view.find(".pw-correlogram")).to_contain_text("Above D = 10.3, the population")
    view.click("reset")
    expect(view.words("correlogram")).to_contain_text("does not cycle")


def estimate_the_mystery(page):
    view = ExplorerView(page, page.locator(".pw-explorer").count() - 1)
    view.press("alpha", "ArrowRight", 2)
    expect(view.words("estimate")).to_contain_text("The corrected μD is 0.41")


USES = {"06b-lags": strengthen_regulation, "06c-estimating": estimate_the_mystery}
