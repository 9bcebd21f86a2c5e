"""The lessons that are not in steps, in Voila; and the questions in Voila and in JupyterLab."""

import json
import shutil

import pytest
from playwright.sync_api import expect

from tests.lessons.reading import LESSONS, cells
from tests.lessons.steps import PLAYED
from tests.teaching.cards import QUESTIONS

from . import harness
from .access import check_access, check_phone
from .pages import CLIPPED, DRAWN, check_equations, read_to_the_end, run_in_lab, visit
from .uses import USES


@pytest.fixture(scope="module")
def server(browser):
    with harness.popwidgets() as running:
        yield running


@pytest.mark.parametrize("name", [path.stem for path in LESSONS if path not in PLAYED])
def test_a_lesson_in_voila(browser, server, name, thorough):
    themes = ["dark", "light"]
    for theme in themes if thorough else [themes[int(name[:2]) % 2]]:
        take_lesson(browser, server, name, theme)


def take_lesson(browser, server, name, theme):
    code = "\n".join(cells(name, "code"))
    with visit(browser, f"{server.url}/voila/render/{name}.ipynb?theme={theme}") as page:
        explorers = page.locator(".pw-explorer")
        expect(explorers).to_have_count(1)  # the others wait
        read_to_the_end(page)
        expect(explorers).to_have_count(code.count("Explorer(") + code.count("Workbench("))
        expect(page.locator(".pw-card")).to_have_count(code.count("lesson."))
        expect(page.locator(".pw-stale")).to_have_count(0)
        for explorer in explorers.all():
            explorer.scroll_into_view_if_needed()
            harness.wait_until(lambda each=explorer: each.evaluate(DRAWN), 30, "the figures")
            assert explorer.bounding_box()["height"] <= 768 or "Workbench(" in code
        assert page.evaluate(CLIPPED) == []
        check_equations(page, name)
        if name in USES:
            USES[name](page)
        check_access(page)
        check_phone(page)
    assert "Traceback" not in server.log()


@pytest.mark.parametrize("host", ["voila", "lab"])
def test_answers_are_marked_downloaded_and_loaded_again(browser, tmp_path, host):
    shutil.copy(QUESTIONS, tmp_path)
    harness.write_notebook(
        tmp_path / "index.ipynb",
        "import popwidgets as pw\nlesson = pw.Lesson('questions.toml')\nlesson.progress()",
        *(f"lesson.ask({key!r})" for key in ("guess", "pick", "sum")),
        "def double(values):\n    return 2 * values\nlesson.check('double', double)",
    )
    server = harness.voila(tmp_path) if host == "voila" else harness.jupyterlab(tmp_path)
    path, tall = "/lab/tree/index.ipynb" * (host == "lab"), {"width": 1100, "height": 1900}
    with server as running, visit(browser, running.url + path, tall) as page:
        if host == "lab":
            run_in_lab(page)
        guess, pick, total, double = (
            page.locator(f".pw-question-{key}") for key in ("guess", "pick", "sum", "double")
        )
        progress = page.locator(".pw-card-progress")
        expect(guess.locator("mjx-container")).to_be_visible()
        if host == "voila":
            double.get_by_label("2 * values").check()
            double.locator(".pw-do-check").click()
        expect(double).to_contain_text("Twice a list repeats it")
        expect(guess.locator("input:not([name])")).to_have_count(0)
        guess.locator("input").last.press("ArrowDown")  # round to the first, not the next question
        expect(guess.get_by_label("Up")).to_be_checked()
        guess.locator(".pw-do-check").press("Enter")
        expect(guess.locator(".pw-do-reveal")).to_be_focused()
        page.keyboard.press("Enter")
        expect(guess).to_contain_text("Not as you predicted. It fell.")
        total.locator("input").fill("-1.5")
        total.locator("input").press("Enter")
        expect(total).to_contain_text("Exactly")
        progress.get_by_label("Name").press_sequentially("A. N. Other")
        expect(progress).to_contain_text("answered 3 of 4")

        def download():
            with page.expect_download() as saving:
                progress.get_by_role("link").click()
            assert saving.value.suggested_filename.endswith("questions.json")
            return json.loads(saving.value.path().read_bytes())

        def load(content):
            with page.expect_file_chooser() as chooser:
                progress.locator(".widget-upload").click()
            chooser.value.set_files({"name": "p.json", "mimeType": "text/json", "buffer": content})

        harness.wait_until(lambda: download()["name"] == "A. N. Other", 20)
        saved = download()
        answers = saved["lessons"]["questions"]
        assert answers["sum"]["attempts"] == [{"answer": "-1.5", "correct": True}]
        load(json.dumps(saved).encode()[:-9])
        expect(progress).to_contain_text("p.json was not loaded")
        expect(total).to_contain_text("Exactly")
        answers["pick"] = answers["sum"] | {"attempts": [{"answer": "two", "correct": True}]}
        load(json.dumps(saved).encode())
        expect(pick).to_contain_text("So it is")
        expect(pick.get_by_label("Two")).to_be_checked()
        assert download() == saved
