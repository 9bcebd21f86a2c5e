"""The manual hangs together. Examples with a prompt are run as doctests."""

import inspect
import os
import re
from unittest import mock

import pytest
from traitlets.config import Config

import popwidgets as pw
from tests.browser.harness import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_link_is_dead_and_the_readme_lists_the_page(page):
    text = re.sub(r"`\!?\[.*?`", "", page.read_text("utf-8"))  # an example of a link is no link
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text("utf-8")


def test_the_examples_with_no_prompt_run(gpdd):
    config, manual = Config(), "".join(page.read_text("utf-8") for page in PAGES)
    names = {"pw": pw, "get_config": lambda: config}
    for example in re.findall(r"(?s)```python\n(.*?)```", manual):
        with mock.patch.dict(os.environ):
            exec(example.replace("23_400", "20"), names)  # a short study for the thesis's
    assert len(names["lynx"]) > 0
    assert names["study"].tally(length=35).to_numpy().sum() > 0
    assert config.VoilaConfiguration.template == "popwidgets"


def test_the_guides_questions_can_be_asked(tmp_path, no_progress):
    (example,) = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs/writing.md").read_text("utf-8"))
    (tmp_path / "mine.toml").write_text(example, "utf-8")
    card = pw.Lesson(tmp_path / "mine.toml").check("ratio", lambda rate: 1 + rate)
    assert "only for small rates" in card._feedback.value
    (tmp_path / "mine.toml").write_text(example.replace("Undo the", r"$\tau$"), "utf-8")
    with pytest.raises(ValueError, match="single quotes"):
        pw.Lesson(tmp_path / "mine.toml")


def test_every_public_name_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in pw.__all__ if name not in manual and name != "__version__"] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_source_file_that_the_page_names_exists(page):
    folders = ["popwidgets", "tests", "scripts", "benchmarks", "binder", "hub"]
    files = [path.as_posix() for folder in folders for path in (ROOT / folder).rglob("*.*")]
    named = re.findall(r"[ `]([\w/-]+\.(?:pyi?|js|css))[ `]", page.read_text("utf-8"))
    # A name may leave out the first folders, as in kit/base.py. The hub's guide makes /opt/hub.
    named = [name for name in named if not name.startswith("/")]
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in files)] == []


def section(page, heading):
    return (ROOT / "docs" / page).read_text("utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]


def test_the_manual_lists_exactly_the_members_of_every_fit():
    cells = re.findall(r"(?m)^\| (`.*?) \|", section("fits.md", "What every fit has"))
    listed = set(re.findall(r"`(\w+)", " ".join(cells))) | {"residuals"}  # It has its own section.
    assert listed == {name for name in dir(pw.Fit) if not name.startswith("_")}


def test_the_manual_promises_a_progress_bar_exactly_where_there_is_one():
    functions = {name for name in pw.__all__ if inspect.isfunction(getattr(pw, name))}
    listed = set(re.findall(r"`(\w+)`", section("functions.md", "Long calls"))) & functions
    assert listed == {
        name for name in functions if "progress" in inspect.signature(getattr(pw, name)).parameters
    }


def test_the_citation_has_this_version():
    assert f"\nversion: {pw.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
