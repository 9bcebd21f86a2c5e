"""A page that has lost its kernel says so, and resumes. A passing break heals."""

import re

import pytest
from playwright.sync_api import expect

from . import harness
from .pages import ExplorerView, run_in_lab
from .quiz import Quiz, profile, tab, write_quiz
from .relay import relay

PROMISED = 10_000  # milliseconds, from the loss of the kernel to the alert
BOOKMARK = re.compile(r"^set\?")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_quiz(tmp_path_factory.mktemp("quiz"), "pw.Explorer().stage('series', 'c')")


class Page(Quiz):
    def __init__(self, page):
        super().__init__(page)
        self.view, self.alert = ExplorerView(page), page.locator(".pw-notices [role=alert]")

    def work(self):
        """Answer a question, and move a slider."""
        self.has_answered(0)
        self.choose("Two")
        self.has_answered(1)
        self.move()
        self.settle()
        self.left_at = self.view.readout("c").inner_text(), self.view.words("series").inner_text()

    def settle(self):
        """The kernel tells the page its settings a second after the last move."""
        expect(self.view.find(".pw-links input")).to_have_attribute("placeholder", BOOKMARK)

    def move(self):
        before = self.view.drawing("series")
        self.view.press("c", "ArrowLeft", 5)
        harness.wait_until(lambda: self.view.drawing("series") != before, 20, "a redraw")

    def says(self, words):
        expect(self.alert).to_contain_text(words, timeout=PROMISED)
        expect(self.view.find(".pw-series")).to_have_css("opacity", "0.4")

    def is_well(self):
        expect(self.alert).to_have_count(0)
        expect(self.view.find(".pw-series")).to_have_css("opacity", "1")

    def resumes(self):
        self.alert.get_by_role("button", name="Resume").click()
        self.is_well()
        self.has_answered(1)
        expect(self.view.readout("c")).to_have_text(self.left_at[0])
        expect(self.view.words("series")).to_have_text(self.left_at[1])
        self.settle()


def test_a_stopped_server_and_a_killed_kernel_in_voila(browser, folder):
    port = harness.free_port()
    with profile(browser) as context:
        with harness.popwidgets("--folder", folder, port=port) as server:
            page = Page(tab(context, server.url))
            page.work()
        page.says("Your answers to the questions are saved")
        page.alert.get_by_role("button", name="Resume").click()
        expect(page.alert).to_contain_text("The server does not answer")

        with harness.popwidgets("--folder", folder, port=port) as server:
            expect(page.alert).to_contain_text("has ended")
            page.resumes()
            (kernel,) = server.kernels()
            kernel.kill()
            page.says("has ended")
            page.resumes()


@pytest.mark.parametrize("host", ["voila", "lab"])
def test_a_passing_break_heals_by_itself(browser, folder, host):
    if host == "voila":
        serving, path = harness.popwidgets("--folder", folder), "/"
    else:
        serving, path = harness.jupyterlab(folder), "/lab/tree/index.ipynb"
    with serving as server, relay(server) as network, profile(browser) as context:
        page = Page(tab(context, network.url + path))
        if host == "lab":
            run_in_lab(page.page)
            dialog = page.page.locator(".jp-Dialog button")  # JupyterLab's own complaint
            page.page.add_locator_handler(dialog.last, lambda button: button.click())
        page.work()
        for number, fail in enumerate([network.cut, network.swallow]):
            fail()
            page.view.press("c", "ArrowLeft", 3)  # these moves and this answer get no reply
            page.type(str(number))
            page.says("lost its connection")
            network.mend()
            page.is_well()
            page.move()
            page.page.wait_for_function(
                "text => localStorage['popwidgets//answers'].includes(text)",
                arg=f'"answer":"{number}"',
            )


def test_a_restarted_kernel_and_a_restarted_server_in_jupyterlab(browser, folder):
    port = harness.free_port()
    with profile(browser) as context:
        with harness.jupyterlab(folder, port=port) as server:
            page = Page(tab(context, f"{server.url}/lab/tree/index.ipynb"))
            dialog = page.page.locator(".jp-Dialog button")
            page.page.add_locator_handler(dialog.last, lambda button: button.click())
            run_in_lab(page.page)
            page.work()
            page.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
            page.says("has ended")
            page.resumes()
        page.says("Your answers to the questions are saved")
        with harness.jupyterlab(folder, port=port):
            expect(page.alert).to_contain_text("has ended")
            page.resumes()
