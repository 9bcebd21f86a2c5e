"""Uses of lesson 6's figures that go beyond the links in its text."""

from playwright.sync_api import expect

from ..pages import ExplorerView


def strengthen_regulation(page):
    view = ExplorerView(page, 0)
    expect(view.words("spectrum")).to_contain_text("It peaks at 0")
    view.choose("preset", "Fig. 1, D = 8")
    expect(view.words("spectrum")).to_contain_text("cycles of 14.2 years")
    view.press("D", "End")
    expect(view.find(".pw-spectrum")).to_contain_text("stable up to D = 10.3. The theory")


USES = {"06-life-history": strengthen_regulation}
