"""The explorer and a lesson, in a browser that Playwright cannot drive.

`driver` has Marionette's methods: navigate, refresh, execute_script and find_element.
"""

from . import harness
from .pages import DRAWN

LEFT_ARROW = "\ue012"


class Visitor:
    def __init__(self, driver):
        self.driver = driver

    def value(self, expression):
        return self.driver.execute_script(
            f"const $ = s => document.querySelector(s); return {expression}"
        )

    def wait_for(self, expression, seconds=90):
        harness.wait_until(lambda: self.value(f"Boolean({expression})"), seconds, expression)

    def reads(self, selector, words, seconds=90):
        self.wait_for(f"$({selector!r})?.innerText.includes({words!r})", seconds)

    def sees(self, selector):
        return f"$({selector!r})?.checkVisibility({{visibilityProperty: true}})"

    def find(self, selector):
        self.wait_for(self.sees(selector))
        self.value(f"$({selector!r}).scrollIntoView({{block: 'center'}})")
        return self.driver.find_element("css selector", selector)


def use_the_explorer(driver, server):
    visitor = Visitor(driver)
    driver.navigate(f"{server.url}/voila/render/index.ipynb")
    visitor.reads(".pw-bias .pw-words", "In 2,000 s")
    visitor.wait_for(f"({DRAWN})($('.pw-explorer'))")
    curves = "[...document.querySelectorAll('.pw-profile path.line')].map(p => p.getAttribute('d'))"
    before = visitor.value(curves)
    visitor.find(".pw-set-c .noUi-handle").send_keys(LEFT_ARROW * 9)
    visitor.reads(".pw-set-c .widget-readout", "0.70")
    harness.wait_until(lambda: visitor.value(curves) != before, 30, "a new profile")
    assert visitor.value("$('.pw-explorer').getBoundingClientRect().right <= innerWidth")


def take_the_tour(driver, server):
    """Take the first step and reload. The page is left open."""
    visitor = Visitor(driver)
    driver.navigate(f"{server.url}/voila/render/00-tour.ipynb")
    prediction, explanation = ".pw-question-straying", ".pw-explains-straying"
    visitor.find("#main .jp-RenderedMarkdown h2")
    visitor.find(f"{prediction} input").click()
    assert not visitor.value(visitor.sees(".pw-play .pw-explorer"))
    visitor.find(f"{prediction} .pw-do-check").click()
    visitor.find(".pw-play .pw-explorer")
    visitor.find('.pw-play a[href^="#set?c=0.9"]').click()
    visitor.reads(".pw-play .pw-legend", "Before (c = 0.20)")
    visitor.wait_for(f"({DRAWN})($('.pw-play .pw-explorer'))")
    visitor.find(f"{explanation} button").click()
    visitor.reads(explanation, "you predicted")
    visitor.wait_for(visitor.sees("mjx-container[display=true]"))
    visitor.wait_for("localStorage['popwidgets//places']?.includes('1. What pulls')")

    driver.refresh()
    visitor.reads(".pw-opener", "1. What pulls")
    visitor.reads(explanation, "you predicted")
    return visitor
