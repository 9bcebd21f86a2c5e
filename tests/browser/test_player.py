"""The player, in Voila and in JupyterLab: covering, links, terms, boxes, contents and printing."""

import json
import re

import pytest
from playwright.sync_api import expect

from popwidgets.teaching.copies import copy_lessons

from . import harness
from .access import PHONE, check_access, check_phone
from .pages import ExplorerView, read_to_the_end, run_in_lab, visit

TOUR = "00-tour.ipynb"
ANSWER = "A high carry-over lets several bad years add up"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    copy_lessons(folder)
    copy_lessons(folder / "solutions", solutions=True)
    return folder


@pytest.fixture(scope="module")
def voila(browser, course):
    with harness.voila(course) as server:
        yield f"{server.url}/voila/render"


def play_the_first_step(page):
    """With the keyboard alone, wherever a key will do."""
    heading = page.get_by_role("heading", name="1. What pulls a population back?")
    figure, explanation = ExplorerView(page, 1), page.get_by_text(ANSWER).last
    heading.scroll_into_view_if_needed()
    skip = page.locator(".pw-question-straying .pw-do-skip")
    expect(skip).to_be_visible()
    expect(figure.root).to_be_hidden()
    expect(explanation).to_be_hidden()

    term, note = page.get_by_role("link", name="carry-over").first, page.get_by_role("tooltip")
    for reach in term.hover, term.focus, term.click:
        reach()
        expect(note).to_contain_text("The fraction of the gap")
        page.keyboard.press("Escape")
        expect(note).to_be_hidden()
        page.mouse.move(0, 0)

    skip.press("Enter")
    expect(figure.root).to_be_visible()
    expect(explanation).to_be_hidden()
    page.get_by_role("button", name="Set c to 0.9").press("Space")
    expect(figure.readout("c")).to_have_text("0.90")
    expect(figure.find(".pw-legend")).to_contain_text("Before (c = 0.20)")
    figure.press("c", "ArrowLeft")
    expect(figure.readout("c")).to_have_text("0.89")

    page.locator(".pw-explains-straying button").press("Enter")
    expect(explanation).to_be_visible()
    expect(page.locator(".pw-explains-straying")).to_contain_text("You made no prediction")
    figure.click("everything")
    figure.wait_until_filled()
    figure.choose("preset", "Lynx-like cycles")
    expect(figure.readout("c")).to_have_text("1.44")
    page.get_by_role("button", name=re.compile("between 57")).press("Enter")
    expect(figure.find(".pw-panel")).to_have_count(1)
    expect(figure.words("series")).to_contain_text("between 57")
    expect(figure.words("series")).to_be_in_viewport()


def jump_to_a_box(page):
    """Jumping ahead opens that step, but not its explanation and not the steps before it."""
    contents = page.get_by_role("navigation", name="Contents")
    page.locator(".pw-opener").click()
    contents.get_by_role("button", name="5. What do the real").click()
    expect(page.get_by_role("heading", name="5. What do the real")).to_be_in_viewport()
    expect(page.locator(".pw-opener")).to_contain_text("5. What do the real")
    expect(page.locator(".pw-contents [aria-current]")).to_contain_text("5. What do the real")
    expect(page.get_by_role("heading", name="4. Does a longer")).to_be_hidden()
    box = page.locator("summary", has_text="the two ends of the profile")
    expect(box).to_be_hidden()

    page.locator(".pw-opener").click()
    contents.get_by_label("Uncover all the steps").check()
    page.keyboard.press("Escape")
    inside = page.locator("[data-pw-cell=box] .pw-explorer")
    box.scroll_into_view_if_needed()
    expect(inside).to_be_hidden()
    box.click()
    page.locator("[data-pw-cell=box]").scroll_into_view_if_needed()
    expect(inside).to_contain_text("The ML estimate of c is 0.71")
    expect(inside).to_be_visible()


def test_the_player_in_voila(browser, voila):
    with visit(browser, f"{voila}/{TOUR}") as page:
        expect(page.get_by_role("navigation", name="Contents")).to_be_in_viewport()
        expect(page.locator("#main h1")).to_be_visible()
        text = page.locator("h1").bounding_box()
        assert text["x"] == pytest.approx(1366 - text["x"] - text["width"], abs=20)
        play_the_first_step(page)
        jump_to_a_box(page)


def test_the_player_in_jupyterlab(browser, course):
    with (
        harness.jupyterlab(course) as server,
        visit(browser, f"{server.url}/lab/tree/{TOUR}") as page,
    ):
        expect(page.locator(".pw-opener")).to_be_visible()
        expect(page.get_by_text(ANSWER).last).to_be_hidden()  # before any cell has run
        run_in_lab(page)
        expect(page.locator(".pw-card-progress")).to_be_attached()
        play_the_first_step(page)
        jump_to_a_box(page)
        page.locator(".pw-bar").get_by_role("button", name="Glossary").click()
        expect(page.get_by_role("heading", name="Glossary")).to_be_visible()


def test_nothing_is_covered_in_print(browser, voila):
    with visit(browser, f"{voila}/{TOUR}") as page:
        harness.wait_until(lambda: ExplorerView(page).is_drawn("counts"))
        page.evaluate("() => { window.print = () => dispatchEvent(new Event('beforeprint')); }")
        page.get_by_role("button", name="Print this page").click()
        expect(page.locator("details[open]")).to_have_count(2)
        expect(page.get_by_text(ANSWER)).to_be_hidden()
        page.emulate_media(media="print")
        expect(page.get_by_text(ANSWER)).to_be_visible()
        expect(page.locator("[cell-index]:has(h3#Explanation):visible")).to_have_count(6)
        expect(page.locator(".pw-explorer:visible")).to_have_count(8)
        expect(page.locator(".pw-later, .pw-stale, .pw-filling")).to_have_count(0)
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) > 8


def test_nothing_is_covered_in_the_solutions(browser, voila):
    with visit(browser, f"{voila}/solutions/02b-fitting.ipynb") as page:
        expect(page.locator(".pw-page [data-pw-cell=box]").first).to_be_visible()
        expect(page.locator("[cell-index]:has(h3#Explanation):visible")).to_have_count(4)
        expect(page.locator("[data-pw-hidden]")).to_have_count(0)


def test_an_old_address_and_an_old_answer_follow_their_section_to_its_new_page(browser, voila):
    attempt = {"attempts": [{"answer": "higher", "correct": True}], "hints": 0, "revealed": True}
    saved = {"format": "popwidgets-progress", "version": 1, "name": ""}
    content = json.dumps(saved | {"lessons": {"02-state-space": {"risk": attempt}}}).encode()
    with visit(browser, f"{voila}/index.ipynb?theme=dark") as page:
        expect(page.locator(".pw-explorer")).to_be_visible()
        link = page.get_by_role("link", name="A. Two kinds of noise").evaluate("link => link.href")
    with (
        browser.new_page() as page
    ):  # not `visit`, since leaving a page that is loading logs errors
        page.goto(f"{link}#8.-What-it-means-for-conservation", wait_until="commit")
        page.wait_for_url("**/02d-risk.ipynb?theme=dark#*")
        expect(page.locator(".pw-question-band")).to_be_visible()
        expect(page.get_by_role("heading", name="1. How do we calculate")).to_be_in_viewport()
        page.mouse.wheel(0, 1)  # the page holds its place until the reader moves
        page.get_by_role("heading", name="Your answers").scroll_into_view_if_needed()
        with page.expect_file_chooser() as chooser:
            page.locator(".widget-upload").click()
        chooser.value.set_files({"name": "old.json", "mimeType": "text/json", "buffer": content})
        expect(page.get_by_text("Answers from this lesson: 1")).to_be_in_viewport()
        page.mouse.wheel(0, -1)
        read_to_the_end(page)
        expect(page.locator(".pw-explains-risk")).to_be_visible()
        expect(page.locator(".pw-explains-risk")).to_contain_text("As you predicted")


def test_a_term_opens_on_a_tap_and_the_glossary_is_a_page(browser, voila):
    with browser.new_context(viewport=PHONE, has_touch=True, is_mobile=True) as phone:
        page = phone.new_page()
        page.goto(f"{voila}/{TOUR}")
        harness.wait_until(lambda: ExplorerView(page).is_drawn("counts"))
        page.get_by_role("link", name="equilibrium").first.tap()
        expect(page.get_by_role("tooltip")).to_be_in_viewport(ratio=1)
        page.locator("h2").first.tap()
        expect(page.get_by_role("tooltip")).to_be_hidden()
    with visit(browser, f"{voila}/glossary.ipynb#Nugget") as page:
        expect(page.locator("#main #rendered_cells")).to_be_visible()
        expect(page.get_by_role("heading", name="Nugget")).to_be_in_viewport()
        check_access(page)
        check_phone(page)


def test_an_instruction_clicked_before_its_figure_has_loaded_is_carried_out(browser, voila):
    with visit(browser, f"{voila}/{TOUR}") as page:
        harness.wait_until(lambda: ExplorerView(page).is_drawn("counts"))
        link = page.get_by_role("button", name="Set τ² to", include_hidden=True).first
        waiting = link.evaluate("""link => {
          link.click();
          return Boolean(link.closest('.pw-play').querySelector('.pw-later-figure')); }""")
        assert waiting
        page.get_by_label("Uncover all the steps").check()
        expect(link).to_be_visible()
        frame = page.locator(".pw-play", has=link).first
        frame.scroll_into_view_if_needed()
        expect(frame.locator(".pw-set-tau2 .widget-readout")).to_have_text("0.25")
