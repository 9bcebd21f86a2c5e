"""Uses of lesson 3's figures that go beyond the links in its text."""

from playwright.sync_api import expect

from ..pages import ExplorerView


def change_the_criterion(page):
    view = ExplorerView(page, 1)
    expect(view.words("ranking")).to_contain_text("Gompertz leads Random walk")
    view.choose("criterion", "CAIC")
    expect(view.words("ranking")).to_contain_text("Random walk leads Gompertz")


USES = {"03-information-criteria": change_the_criterion}
