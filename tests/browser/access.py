"""Checks that a page works for everyone: with a screen reader, a keyboard, or a phone."""

from axe_playwright_python.sync_playwright import Axe

from . import harness
from .pages import CLIPPED

PHONE = {"width": 390, "height": 800}

# Of each visible control that Tab does not reach.
UNREACHABLE = """() => [...document.querySelectorAll(
    ':is(.pw-explorer, .pw-card) :is(button, select, input, textarea, a, [role=slider])')]
  .filter(e => e.checkVisibility() && !e.disabled && e.tabIndex < 0).map(e => e.outerHTML)"""

# Of what sticks out of the screen, unless it is in a box that scrolls.
TOO_WIDE = """() => [...document.querySelectorAll('#rendered_cells :not(svg *, mjx-container *)')]
  .filter(e => e.checkVisibility() && e.getBoundingClientRect().right > innerWidth + 1)
  .filter(e => {
    for (let up = e.parentElement; up.id != 'rendered_cells'; up = up.parentElement)
      if (up.matches('.jp-OutputArea-output, .jp-OutputArea')) continue;
      else if (up.scrollWidth > up.clientWidth && getComputedStyle(up).overflowX == 'auto')
        return false;
    return true;
  }).map(e => e.outerHTML.slice(0, 120))"""


def check_access(page):
    """No serious finding by axe-core, which looks at names and contrast among much else."""
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert not serious, [(each["id"], node["html"]) for each in serious for node in each["nodes"]]
    assert not (unreachable := page.evaluate(UNREACHABLE)), unreachable


def check_phone(page):
    page.set_viewport_size(PHONE)
    try:
        harness.wait_until(lambda: not page.evaluate(TOO_WIDE), 10)
    except TimeoutError:
        raise AssertionError(page.evaluate(TOO_WIDE)[:5]) from None
    assert not (clipped := page.evaluate(CLIPPED)), clipped
