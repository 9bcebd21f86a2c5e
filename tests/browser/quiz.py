"""A page of two questions and an explorer, which opens faster than a lesson."""

import json
import re
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.teaching.cards import QUESTIONS

from . import harness

TALL = {"width": 1366, "height": 1500}
KEY = "popwidgets//answers"


def write_quiz(folder, *more):
    shutil.copy(QUESTIONS, folder)
    harness.write_notebook(
        folder / "index.ipynb",
        "import popwidgets as pw\nlesson = pw.Lesson('questions.toml')\nlesson.progress()",
        "lesson.ask('pick')",
        "lesson.ask('sum')",
        *more,
    )
    return folder


@contextmanager
def profile(browser, viewport=TALL):
    """One person's browser, whose tabs share their storage. An error in our scripts fails."""
    errors = []
    with browser.new_context(viewport=viewport) as context:
        context.set_default_timeout(60_000)
        context.on("weberror", lambda raised: errors.append(raised.error.stack or ""))
        yield context
    ours = [each for each in errors if re.match(r".*\n.*/popwidgets/static/", each)]
    assert not ours, ours


def tab(context, url):
    page = context.new_page()
    page.goto(url)
    return page


class Quiz:
    def __init__(self, page):
        self.page = page
        self.pick, self.sum = (page.locator(f".pw-question-{key}") for key in ("pick", "sum"))
        self.progress, self.alert = page.locator(".pw-card-progress"), page.get_by_role("alert")

    def choose(self, option):
        self.pick.get_by_label(option).check()
        self.pick.locator(".pw-do-check").click()

    def type(self, number):
        self.sum.locator("input").fill(number)
        self.sum.locator("input").press("Enter")

    def has_answered(self, count):
        """Wait until the kernel has the browser's record, and then check the count."""
        expect(self.progress).to_contain_text("This browser saves your answers")
        expect(self.progress).to_contain_text(f"answered {count} of 4")

    def stored(self):
        return json.loads(self.page.evaluate("key => localStorage[key]", KEY))


def downloaded(button):
    with button.page.expect_download() as saving:
        button.click()
    return saving.value.path().read_bytes()
