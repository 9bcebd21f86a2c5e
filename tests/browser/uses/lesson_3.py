"""Uses of lesson 3's figures that go beyond the links in its text."""

from playwright.sync_api import expect

from ..pages import ExplorerView


def find_the_penalty(page):
    """The student moves this slider by hand. The explanation's links have left it at 2."""
    view = ExplorerView(page, 3)
    expect(view.words("penalty")).to_contain_text("by up to 0.1")
    view.press("penalty", "ArrowRight", 5)
    expect(view.words("penalty")).to_contain_text("by up to 2.0")
    expect(ExplorerView(page, 2).find(".pw-optimism svg").first).to_contain_text("θ-Ricker")


def change_the_criterion(page):
    view = ExplorerView(page, 1)
    view.click("reset")
    view.click("everything")
    expect(view.words("ranking")).to_contain_text("The BIC chooses the Gompertz model")
    view.choose("criterion", "CAIC")
    expect(view.words("ranking")).to_contain_text("The CAIC chooses the random walk")
    view.click("everything")


USES = {"03-information-criteria": find_the_penalty, "03c-trusting-a-choice": change_the_criterion}
