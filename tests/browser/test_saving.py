"""Answers and the reader's place are kept in the browser, for that reader alone."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from popwidgets.teaching.copies import copy_lessons
from popwidgets.teaching.progress import Progress
from tests.teaching.cards import SAVED

from . import harness
from .access import check_access, check_phone
from .pages import ExplorerView, run_in_lab, upload
from .quiz import KEY, Quiz, downloaded, profile, tab, write_quiz


@pytest.fixture(scope="module")
def quiz_folder(tmp_path_factory):
    return write_quiz(tmp_path_factory.mktemp("quiz"))


@pytest.fixture(scope="module")
def server(browser, quiz_folder):
    with harness.popwidgets("--folder", quiz_folder) as running:
        yield running


def on_binder(folder, visit, port):
    """Binder gives each visit a new user name, and a URL prefix to match."""
    environment = {"BINDER_LAUNCH_HOST": "here", "JUPYTERHUB_USER": visit}
    return harness.configured(folder, f"/user/{visit}/", environment=environment, port=port)


def test_a_lesson_comes_back_after_a_reload_and_in_a_new_binder_session(browser, tmp_path):
    def is_where_it_was():
        expect(page.locator(".pw-opener")).to_contain_text("2. How does crowding")
        expect(page.locator(".pw-question-ten-more")).to_contain_text("locked in")
        expect(page.locator(".pw-question-ten-more")).to_be_in_viewport()
        expect(page.locator(".pw-explains-ten-more button")).to_be_visible()
        expect(page.get_by_text("In this Gompertz model").last).to_be_hidden()
        expect(page.get_by_text("In 1969 the count was multiplied").last).to_be_visible()

    copy_lessons(tmp_path / "lessons")
    port, lesson = harness.free_port(), "voila/render/lessons/01-density-dependence.ipynb"
    with profile(browser, harness.LAPTOP) as context:
        with on_binder(tmp_path, "first", port) as server:
            page = tab(context, f"{server.url}/user/first/{lesson}")
            for key in "better-year", "ten-more":
                card = page.locator(f".pw-question-{key}")
                card.locator("input").first.check()
                card.locator(".pw-do-check").click()
                if key == "better-year":
                    page.locator(f".pw-explains-{key} button").click()
                    page.get_by_role("heading", name="2. How does").scroll_into_view_if_needed()
            expect(card).to_contain_text("locked in")
            card.evaluate("card => card.scrollIntoView()")
            page.wait_for_timeout(500)
            page.reload()
            expect(page.get_by_text("This is where you left off")).to_be_visible()
            is_where_it_was()
        expect(page.get_by_role("alert")).to_contain_text("answers to the questions are saved")
        page.get_by_role("button", name="Resume").click()
        expect(page.get_by_role("alert")).to_contain_text("Open your Binder link again")

        with on_binder(tmp_path, "second", port) as server:
            page.goto(f"{server.url}/user/second/voila/render/lessons/index.ipynb")
            expect(page.locator(".pw-count")).to_have_text(["2 of 8 answered"])
            expect(page.get_by_role("link", name="Start the tour")).to_be_hidden()
            ExplorerView(page).wait_until_filled()
            check_access(page)
            check_phone(page)
            page.set_viewport_size(harness.LAPTOP)
            file = downloaded(page.get_by_role("button", name="Download progress"))
            assert len(Progress().load(file)) == 2
            page.get_by_role("link", name="Continue: 1A. What density dependence is").click()
            is_where_it_was()

            # JupyterLab has the same record, and its index leads to the same place.
            page.goto(f"{server.url}/user/second/lab/tree/lessons/index.ipynb")
            expect(page.locator(".pw-count")).to_have_text(["2 of 8 answered"])
            page.get_by_role("link", name="Continue: 1A").click()
            expect(page.locator(".pw-opener")).to_contain_text("2. How does crowding")
            run_in_lab(page)
            is_where_it_was()

            page.goto(f"{server.url}/user/second/voila/render/lessons/index.ipynb")
            page.once("dialog", lambda question: question.accept())
            page.get_by_role("button", name="Forget my answers").click()
            expect(page.get_by_role("link", name="Start the tour")).to_be_visible()
            expect(page.locator(".pw-count, .pw-saved, .pw-continue")).to_have_count(0)


def test_two_tabs_merge_another_visitor_sees_nothing_and_forgetting_clears_both(browser, server):
    with profile(browser) as mine, profile(browser) as theirs:
        first, second, other = (Quiz(tab(each, server.url)) for each in (mine, mine, theirs))
        for quiz in first, second, other:
            quiz.has_answered(0)
        first.choose("One")
        second.type("-1.5")
        second.progress.get_by_label("Name").press_sequentially("Ada <b>")
        for quiz in first, second:
            quiz.has_answered(2)
            expect(quiz.progress.get_by_label("Name")).to_have_value("Ada <b>")
        second.choose("Two")
        expect(first.pick).to_contain_text("So it is")
        attempts = first.stored()["lessons"]["questions"]["pick"]["attempts"]
        assert [each["answer"] for each in attempts] == ["one", "two"]
        other.page.reload()
        other.has_answered(0)

        first.page.once("dialog", lambda question: question.dismiss())
        first.page.get_by_role("button", name="Forget my answers").click()
        assert first.stored()["lessons"]
        first.page.once("dialog", lambda question: question.accept())
        first.page.get_by_role("button", name="Forget my answers").click()
        for quiz in first, second:
            quiz.has_answered(0)
            expect(quiz.pick.locator("input:checked")).to_have_count(0)
            expect(quiz.sum.locator("input")).to_have_value("")
        second.type("3")
        first.has_answered(1)
        assert "Ada" not in first.page.evaluate("JSON.stringify(localStorage)")


def test_accounts_on_a_hub_that_share_a_browser_keep_their_own_answers(browser, quiz_folder):
    port = harness.free_port()
    with profile(browser) as context:
        for name, route, answered in [
            ("ada", "voila/render", 0),
            ("ben", "lab/tree", 0),
            ("ada", "lab/tree", 1),
        ]:
            options = {"environment": {"JUPYTERHUB_USER": name}, "port": port}
            with harness.configured(quiz_folder, f"/user/{name}/", **options) as server:
                quiz = Quiz(tab(context, f"{server.url}/user/{name}/{route}/index.ipynb"))
                if route == "lab/tree":
                    run_in_lab(quiz.page)
                quiz.has_answered(answered)
                if name == "ada":
                    quiz.choose("Two")
                else:
                    quiz.type("3")
                quiz.has_answered(1)
                quiz.page.wait_for_timeout(300)
                quiz.page.close()


BLOCK = """Object.defineProperty(window, "localStorage", {
  get() { throw new DOMException("denied", "SecurityError"); } })"""

FILL = """for (let size = 2 ** 22, n = 0; size >= 1; ) {
  try { localStorage.setItem(`other ${n++}`, "x".repeat(size)); } catch { size /= 2; } }"""


@pytest.mark.parametrize("problem", ["blocked", "full", "newer"])
def test_a_browser_that_cannot_save_says_so_and_offers_the_download(browser, server, problem):
    newer = SAVED.read_text("utf-8").replace('"version": 1', '"version": 2')
    script, reason = {
        "blocked": (BLOCK, "do not let this page store"),
        "full": (FILL, "is full"),
        "newer": (f"localStorage[{KEY!r}] = {json.dumps(newer)}", "newer version"),
    }[problem]
    with profile(browser) as context:
        context.add_init_script(script)
        quiz = Quiz(tab(context, server.url))
        expect(quiz.alert).to_contain_text(reason)
        quiz.alert.get_by_role("button", name="Close").click()
        quiz.choose("Two")
        expect(quiz.progress).to_contain_text("not being saved here")
        file = downloaded(quiz.alert.get_by_role("button", name="Download progress"))
        assert Progress().load(file) == [("questions", "pick")]
        check_access(quiz.page)
        if problem == "newer":
            assert quiz.stored() == json.loads(newer)
        if problem == "full":
            quiz.page.evaluate("localStorage.removeItem('other 0')")
            quiz.type("3")
            quiz.has_answered(2)
            expect(quiz.alert).to_have_count(0)


def test_a_damaged_record_is_set_aside_and_a_file_brings_the_answers_back(browser, server):
    damaged = SAVED.read_text("utf-8")[:-40]
    with profile(browser) as context:
        context.add_init_script(f"localStorage[{KEY!r}] ??= {json.dumps(damaged)}")
        quiz = Quiz(tab(context, server.url))
        expect(quiz.alert).to_contain_text("set aside")
        assert downloaded(quiz.alert.get_by_role("button").first).decode() == damaged
        quiz.alert.get_by_role("button", name="Close").click()
        upload(quiz.page, SAVED.read_bytes(), "saved.json")
        quiz.has_answered(4)
        harness.wait_until(lambda: quiz.stored() == json.loads(SAVED.read_bytes()), 10)
        quiz.page.reload()
        quiz.has_answered(4)
        expect(quiz.alert).to_have_count(0)
        assert quiz.page.evaluate("Object.values(localStorage)").count(damaged) == 1


def test_the_workbench_warns_of_unsaved_conclusions_and_goes_on_working(browser):
    with harness.popwidgets() as server, profile(browser) as context:
        page = tab(context, f"{server.url}/voila/render/workbench.ipynb")
        report = page.get_by_role("link", name="Download the report")
        leave = page.get_by_role("link", name="all the lessons")
        page.get_by_label("Your conclusions").fill("Regulated.")
        asked = []
        page.on("dialog", lambda question: (asked.append(question.type), question.dismiss()))
        leave.click(no_wait_after=True)
        page.wait_for_timeout(1000)
        assert asked == ["beforeunload"]

        # Having stayed, the reader still has a kernel.
        page.get_by_label("Your conclusions").fill('Perhaps\n"not".')
        expect(page.locator("[data-pw-words]")).to_have_attribute(
            "data-pw-words", '\nPerhaps\n"not".'
        )
        assert b"Perhaps" in downloaded(report)
        page.reload()
        expect(page.get_by_label("Your conclusions")).to_have_value('Perhaps\n"not".')
        expect(page.locator("[data-pw-words*=Perhaps]")).to_be_visible()
        downloaded(report)
        leave.click()
        page.wait_for_url("**/index.ipynb")
        assert asked == ["beforeunload"]

        # And a reader who leaves in spite of the warning leaves no kernel behind.
        page = tab(context, f"{server.url}/voila/render/workbench.ipynb")
        page.get_by_label("Report title").click()
        page.keyboard.type("Newts")
        page.on("dialog", lambda question: (asked.append(question.type), question.accept()))
        page.goto("about:blank")
        assert len(asked) == 2
        harness.wait_until(lambda: len(server.kernels()) == 1, 20, "the index's kernel alone")


def test_version_1_records_open_whole_and_a_finished_page_leads_on(browser):
    """The file is what that version left in the browser. Never change it."""
    records = Path(__file__).with_name("storage-v1.json").read_text("utf-8")
    with harness.popwidgets() as server, profile(browser, harness.LAPTOP) as context:
        context.add_init_script(
            f"if (!localStorage.length) for (const [key, value] of Object.entries({records})) "
            "localStorage[key] = JSON.stringify(value)"
        )
        page = tab(context, f"{server.url}/voila/render/index.ipynb")
        expect(page.locator(".pw-count")).to_have_text(["2 of 8 answered"])
        page.get_by_role("link", name="Continue: 1A").click()  # the tour is finished
        expect(page.locator(".pw-question-ten-more")).to_be_in_viewport()
        expect(page.locator(".pw-question-ten-more")).to_contain_text("locked in")
        saved = json.loads(page.evaluate("key => localStorage[key]", KEY))
        assert saved == json.loads(records)[KEY]

        page.get_by_label("Uncover all the steps").check()
        page.get_by_role("button", name="Summary").click()
        page.wait_for_function("localStorage['popwidgets//places'].includes('\"last\":\"01-')")
        page.wait_for_timeout(500)
        page.get_by_role("link", name="All lessons").click()
        expect(page.get_by_role("link", name="Continue: 1B")).to_be_attached()
        ExplorerView(page).words("series").wait_for()
        page.wait_for_timeout(500)
        assert 0 <= page.locator("#Lessons").bounding_box()["y"] < 100  # although the explorer came

        # Forgetting on a lesson's page leaves no place behind either.
        page.get_by_role("link", name="A. What density").click()
        expect(page.get_by_text("This is where you left off")).to_be_visible()
        page.get_by_role("button", name="Your answers", exact=True).click()
        expect(page.get_by_text("This is where you left off")).to_be_hidden(timeout=2000)
        page.once("dialog", lambda question: question.accept())
        page.get_by_role("button", name="Forget my answers").click()
        expect(page.locator("h1")).to_be_in_viewport()
        expect(page.get_by_role("heading", name="2. How does")).to_be_hidden()
        page.get_by_role("link", name="All lessons").click(delay=300)
        expect(page.get_by_role("link", name="Start the tour")).to_be_visible()
