"""The explorer on a page, as a user meets it."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.lessons.reading import cells

from .harness import LAPTOP, wait_until

PANELS = ("series", "autocorrelation", "profile", "bias")
expect.set_options(timeout=60_000)

# Text that is cut off, or scrolls, within its box.
CLIPPED = """() => [...document.querySelectorAll('.widget-label, .pw-words, .pw-legend, h2')]
  .filter(e => e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 4)
  .filter(e => !e.querySelector('.pw-reason') && !e.closest('.pw-list')).map(e => e.textContent)"""

# Whether each panel has a trace of some size on the screen.
DRAWN = """root => [...root.querySelectorAll('.pw-panel')].every(panel =>
  panel.matches('.pw-matrix, .pw-summary-panel') ? panel.querySelectorAll('td').length > 5 :
  panel.matches('.pw-listed') ? panel.querySelectorAll('option').length > 3 :
  [...panel.querySelectorAll('path.line')].some(path =>
    (path.getAttribute('d') ?? '').split(/[ML]/).length > 6 && path.getBBox().width > 100))"""


@contextmanager
def visit(browser, url, viewport=LAPTOP):
    """Open a page that can reach only its own server. Errors and stray requests fail."""
    page, problems = browser.new_page(viewport=viewport), []
    origin = "/".join(url.split("/")[:3])

    def refuse(route):
        problems.append(f"request for {route.request.url}")
        route.abort()

    page.route(lambda address: not address.startswith(origin), refuse)
    page.on("pageerror", lambda error: problems.append(error.stack or str(error)))
    page.on(
        "console",
        lambda line: (
            line.type == "error" and problems.append(f"{line.text} at {line.location['url']}")
        ),
    )
    page.set_default_timeout(60_000)
    try:
        page.goto(url)
        yield page
        assert problems == [], problems
    finally:
        page.close()


def read_to_the_end(page):
    """Scroll past each cell of a lesson that waits for its reader."""
    page.locator(".pw-later, .pw-loaded").first.wait_for(state="attached")
    while waiting := page.query_selector(".pw-later"):
        waiting.evaluate("cell => cell.scrollIntoView()")
        page.wait_for_function("cell => !cell.matches('.pw-later')", arg=waiting)
    expect(page.get_by_text("This could not be worked out")).to_have_count(0)


def run_in_lab(page):
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")


def upload(page, content, name="mine.csv"):
    with page.expect_file_chooser() as chooser:
        page.locator(".widget-upload").click()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


class ExplorerView:
    def __init__(self, page, number=0):
        self.page, self.root = page, page.locator(".pw-explorer").nth(number)

    def find(self, selector):
        return self.root.locator(selector)

    def words(self, panel):
        return self.find(f".pw-{panel} .pw-words")

    def readout(self, name):
        return self.find(f".pw-set-{name} .widget-readout")

    def choose(self, name, label):
        self.find(f".pw-set-{name} select").select_option(label=label)

    def press(self, name, key, times=1):
        self.find(f".pw-set-{name} .noUi-handle").focus()
        for _ in range(times):
            self.page.keyboard.press(key)

    def click(self, name):
        self.find(f".pw-do-{name}").click()

    def drawing(self, panel):
        paths = self.find(f".pw-{panel} path.line")
        return paths.evaluate_all("paths => paths.map(path => path.getAttribute('d'))")

    def wait_until_filled(self):
        self.root.scroll_into_view_if_needed()
        expect(self.words("bias")).to_contain_text(re.compile(r"^\s*In [\d,]+ s"))

    def is_drawn(self, panel):
        """Whether a curve, and not just an empty frame, is on the screen."""
        boxes = self.find(f".pw-{panel} path.line").evaluate_all(
            "paths => paths.map(p => [p.getAttribute('d') ?? '', p.getBoundingClientRect().width])"
        )
        return any(shape.count("L") >= 8 and width > 100 for shape, width in boxes)


def check_equations(page, name):
    """Every equation of the lesson is typeset, and no cell has failed."""
    equations = "".join(cells(name, "markdown")).count("$$") // 2
    expect(page.locator("mjx-container[display=true]")).to_have_count(equations)
    assert not page.locator("mjx-merror, [data-mime-type*=error], [data-mime-type*=stderr]").count()
    assert "$" not in page.inner_text("body")


def check_tour(page):
    """The tour's first step can be played, and its equations and terms work."""
    wait_until(lambda: ExplorerView(page).is_drawn("counts"))
    page.get_by_role("link", name="carry-over").first.hover()
    expect(page.get_by_role("tooltip")).to_contain_text("The fraction of the gap")
    page.get_by_role("button", name="Skip").first.click()
    page.get_by_role("button", name="Set c to 0.9").click()
    expect(ExplorerView(page, 1).find(".pw-legend")).to_contain_text("Before (c = 0.20)")
    page.get_by_role("button", name="Show the explanation").first.click()
    expect(page.locator("mjx-container[display=true]").first).to_be_visible()
    check_equations(page, "00-tour")
