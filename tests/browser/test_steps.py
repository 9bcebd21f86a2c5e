"""Take every step of the played lessons in Voila, as a student would, on a laptop and a phone."""

import re

import pytest
from playwright.sync_api import expect

from popwidgets.paths import lessons_folder
from popwidgets.teaching.questions import read_questions
from tests.lessons.reading import cells
from tests.lessons.steps import PLAYED, last_questions, plain, shows, steps

from . import harness
from .access import check_access, check_phone
from .pages import CLIPPED, DRAWN, ExplorerView, check_equations, read_to_the_end, visit
from .uses import USES

# Whether all of each element is on the screen, with nothing lying over its top or its bottom.
IN_SIGHT = """elements => elements.map(element => {
  const { left, right, top, bottom } = element.getBoundingClientRect();
  return [top + 2, bottom - 2].every(y =>
    element.contains(document.elementFromPoint((left + right) / 2, y)));
})"""

# Whether no panel is out of date or still filling in.
FINISHED = "figure => !figure.querySelector('.pw-stale, .pw-filling')"


@pytest.fixture(scope="module")
def server(browser):
    with harness.popwidgets() as running:
        yield running


class StepView:
    def __init__(self, page, step, number):
        self.page, self.step = page, step
        self.frame = page.locator(".pw-play").nth(number)
        self.instructions = self.frame.locator("[data-pw-cell=try]")
        self.figure = self.frame.locator(".pw-explorer")
        self.prediction = page.locator(f".pw-question-{step.key('predict')}")
        self.outcome = page.locator(f".pw-explains-{step.key('explain')}")
        self.explanation = page.locator("[cell-index]:has(h3#Explanation)").nth(number)

    def finished_words(self):
        self.page.wait_for_function(FINISHED, arg=self.figure.element_handle())
        return self.figure.locator(".pw-panels").inner_text()

    def obey(self, link):
        """Click an instruction, and return what the figure says once it has followed."""
        before = self.finished_words()
        self.instructions.get_by_role("button", name=link.words, exact=True).click()
        harness.wait_until(lambda: self.finished_words() != before, 60, f"{link} to act")
        self.page.wait_for_timeout(300)  # for a second panel's message
        return self.finished_words()

    def in_sight(self, *parts):
        return self.page.evaluate(IN_SIGHT, [part.element_handle() for part in parts])


def take_step(view, questions):
    page, step = view.page, view.step
    page.get_by_role("heading", name=step.title).scroll_into_view_if_needed()
    question = questions[step.key("predict")]
    option = view.prediction.get_by_label(question.right.answer, exact=True)
    expect(option).to_be_visible()
    for covered in view.instructions, view.figure, view.outcome, view.explanation:
        expect(covered).to_be_hidden()
    option.check()
    view.prediction.get_by_role("button", name="Lock in").click()

    expect(view.figure).to_be_visible()
    expect(view.explanation).to_be_hidden()
    view.frame.evaluate("frame => frame.scrollIntoView()")
    harness.wait_until(lambda: view.figure.evaluate(DRAWN), 60, "the figure")
    panels = view.figure.locator(".pw-panel").all()
    assert len(panels) <= 2
    assert view.figure.locator(".pw-controls > :visible").count() <= 3
    assert all(view.in_sight(view.instructions, view.figure.locator(".pw-controls"), *panels))
    seen = [view.finished_words(), *map(view.obey, step.instructions)]

    view.outcome.get_by_role("button").click()
    expect(view.outcome).to_contain_text("As you predicted")
    expect(view.explanation).to_be_visible()
    beside, text = view.outcome.bounding_box(), view.explanation.bounding_box()
    assert beside["x"] > text["x"] + text["width"]
    assert abs(beside["y"] - text["y"]) < 40
    for link in step.quoted:
        assert any(shows(each, link.words) for each in seen), (step.title, link, seen)
        view.explanation.locator(f'a[href="#{link.order}"]', has_text=link.words).first.click()
        harness.wait_until(lambda link=link: shows(view.finished_words(), link.words), 60, link)

    view.explanation.evaluate("text => text.nextElementSibling.scrollIntoView()")
    answer_rightly(page, step.key("ask"), questions)


def answer_rightly(page, key, questions):
    check, right = page.locator(f".pw-question-{key}"), questions[key].right
    if isinstance(right.answer, str):
        check.get_by_label(right.answer, exact=True).check()
    else:
        check.get_by_label("Your answer").fill(str(right.answer))
    check.get_by_role("button", name="Check").click()
    expect(check).to_contain_text("Right.")


def follow_the_boxes_links(page):
    """A number that a box quotes appears in that box's own figure, and the step's is left alone."""
    for link in page.locator('details a[href^="#view?"]').all():
        cell = "xpath=ancestor::*[@cell-index]/"
        inside = link.locator(f"{cell}following-sibling::*[@data-pw-cell='box'][1]")
        main = link.locator(f"{cell}preceding-sibling::*[@class='pw-play'][1]")
        words, before = plain(link.inner_text()), main.inner_text()
        link.click()
        if re.search(r"\d", words):
            harness.wait_until(lambda w=words, at=inside: shows(at.inner_text(), w), 60, words)
        assert main.inner_text() == before


def check_step_on_a_phone(view):
    """For each panel, there is a place to scroll to from which all that it needs can be seen."""
    controls = view.figure.locator(".pw-controls")
    for panel in view.figure.locator(".pw-panel").all():
        room = view.instructions.bounding_box()["height"]
        panel.evaluate("(panel, room) => { panel.scrollIntoView(); scrollBy(0, -room); }", room)
        assert all(view.in_sight(view.instructions, controls, panel)), view.step.title


@pytest.mark.parametrize("path", PLAYED, ids=lambda path: path.stem)
def test_a_student_can_follow_every_step(browser, server, path, thorough):
    themes = ["light", "dark"]
    for theme in themes if thorough else [themes[PLAYED.index(path) % 2]]:
        with visit(browser, f"{server.url}/voila/render/{path.name}?theme={theme}") as page:
            take_page(page, path)
    assert "Traceback" not in server.log()


def take_page(page, path):
    lesson = re.search(r'Lesson\(\\"(.*?)\\"', path.read_text("utf-8"))[1]
    questions = read_questions(lessons_folder() / "questions" / f"{lesson}.toml")
    counts = ExplorerView(page)
    harness.wait_until(lambda: counts.root.count() and counts.root.evaluate(DRAWN))
    expect(counts.find(".pw-panel").first).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("heading", name="Summary")).to_be_hidden()

    views = [StepView(page, step, number) for number, step in enumerate(steps(path))]
    for view in views:
        take_step(view, questions)
    expect(page.get_by_role("heading", name="Summary")).to_be_visible()

    for box in page.locator("summary").all():
        box.click()
    for gate in page.locator("[data-pw-cell=box][data-pw-gate]").all():
        gate.scroll_into_view_if_needed()
        gate.locator(".pw-do-skip, .pw-do-explain").click()
    read_to_the_end(page)
    expect(page.locator(".pw-stale, .pw-filling")).to_have_count(0)
    for key in last_questions(path):
        answer_rightly(page, key, questions)
    follow_the_boxes_links(page)
    assert page.evaluate(CLIPPED) == []
    check_equations(page, path.stem)
    if path.stem in USES:
        USES[path.stem](page)
    check_access(page)
    check_phone(page)
    for view in views:
        check_step_on_a_phone(view)


def test_each_figure_in_full_fits_a_laptop_and_a_phone(browser, tmp_path):
    code = "\n".join(source for path in PLAYED for source in cells(path.stem, "code"))
    names = sorted(set(re.findall(r"pw\.(\w+Explorer)\(", code)))
    harness.write_notebook(
        tmp_path / "index.ipynb", "import popwidgets as pw", *(f"pw.{name}()" for name in names)
    )
    with harness.voila(tmp_path) as server, visit(browser, server.url) as page:
        expect(page.locator(".pw-explorer")).to_have_count(len(names))
        for explorer in page.locator(".pw-explorer").all():
            explorer.scroll_into_view_if_needed()
            page.wait_for_function(FINISHED, arg=explorer.element_handle())
            harness.wait_until(lambda each=explorer: each.evaluate(DRAWN), 30, "the figures")
            assert explorer.bounding_box()["height"] <= 768 - 38  # the bar takes the rest
        assert page.evaluate(CLIPPED) == []
        check_access(page)
        check_phone(page)
