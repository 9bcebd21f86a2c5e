"""Kernels that share one browser's record, with their messages delivered in any order."""

import json
from collections import deque

from hypothesis import given, settings
from hypothesis import strategies as st

from popwidgets.teaching.browser import Page
from popwidgets.teaching.progress import Attempt, Progress


class Tab:
    """A kernel, and a model of what answers.js does for it."""

    def __init__(self, browser, progress=None):
        self.browser, self.progress = browser, progress or Progress()
        self.up, self.down, self.serial = deque(), deque(), 0
        self.send = self.down.append
        Page(self.progress, self)
        browser.tabs.append(self)
        self.tell()

    def on_msg(self, receive):
        self.receive = receive

    def tell(self):
        self.known, self.serial = self.browser.text, self.serial + 1
        self.up.append({"serial": self.serial, "stored": self.known})

    def step(self, upwards):
        if upwards and self.up:
            self.receive({"content": {"data": self.up.popleft()}})
        elif not upwards and self.down and (sent := self.down.popleft())["serial"] == self.serial:
            self.known = sent["save"]
            self.browser.store(sent["save"])
            self.up.append({"saved": True, "name": json.loads(sent["save"])["name"]})

    def answer(self, question, text):
        record = self.progress.get("lesson", question).attempted(Attempt(text, False))
        self.progress.put("lesson", question, record)


class Browser:
    def __init__(self):
        self.text, self.tabs = None, []

    def store(self, text):
        self.text = text
        for tab in self.tabs:
            if tab.known != text:
                tab.tell()

    def settle(self):
        for _ in range(300):
            if not any(tab.up or tab.down for tab in self.tabs):
                return
            for tab in self.tabs:
                tab.step(True)
                tab.step(False)
        raise AssertionError("the tabs never agree")

    def forget(self):
        self.store(json.dumps(Progress().as_dict() | {"forgotten": 5}))


moves = st.tuples(
    st.integers(0, 2),
    st.sampled_from(["answer", "answer", "name", "up", "down"]),
    st.sampled_from("pq"),
    st.sampled_from(["x", "y", "z", ""]),
)


@settings(max_examples=300)
@given(st.lists(moves, max_size=30))
def test_tabs_come_to_agree_and_no_answer_is_lost(moves):
    browser, given = Browser(), set()
    tabs = [Tab(browser) for _ in range(3)]
    for number, move, question, text in moves:
        if move == "answer":
            tabs[number].answer(question, text)
            given.add((question, text))
        elif move == "name":
            tabs[number].progress.rename(text)
        else:
            tabs[number].step(move == "up")
    browser.settle()
    stored = json.loads(browser.text)
    assert [tab.progress.as_dict() for tab in tabs] == [stored] * 3
    records = stored["lessons"].get("lesson", {}).items()
    assert {(key, each["answer"]) for key, r in records for each in r["attempts"]} == given


def test_a_kernel_that_outlived_its_page_forgets_too_but_keeps_what_comes_after():
    browser = Browser()
    tab = Tab(browser)
    tab.answer("p", "x")
    browser.settle()
    browser.tabs.clear()  # the page is closed, and JupyterLab keeps the kernel
    browser.forget()
    again, fresh = Tab(browser, tab.progress), Tab(browser)
    fresh.answer("q", "y")  # before it has heard from the browser
    browser.settle()
    assert list(again.progress.as_dict()["lessons"]["lesson"]) == ["q"]


def test_a_record_that_the_browser_lost_is_put_back():
    browser = Browser()
    tab = Tab(browser)
    tab.answer("p", "x")
    browser.settle()
    before = browser.text
    browser.store(None)
    browser.settle()
    assert browser.text == before
