import pytest
from pandas.testing import assert_series_equal

import popwidgets as pw
from popwidgets.data import excerpt, gpdd_tables
from popwidgets.data.paper_series import NAMED
from tests.lessons.reading import cells, run
from tests.lessons.steps import PLAYED

pytestmark = pytest.mark.usefixtures("gpdd")


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpt, "excerpt_path", lambda: tmp_path / "new" / "excerpt.json")
    return excerpt.excerpt_path()


def assert_real(name, counts):
    assert_series_equal(counts, pw.load_gpdd(name), check_exact=True)
    assert counts.attrs == pw.load_gpdd(name).attrs


def test_a_lesson_gets_the_real_counts_and_reads_the_database_only_once(path, monkeypatch):
    lesson = pw.Lesson("00-tour")
    assert_real("heron", lesson.counts("heron", otherwise=[1, 2, 3]))
    monkeypatch.delattr(excerpt, "load_gpdd")
    for name in NAMED:
        assert_real(name, lesson.counts(name, otherwise=[1, 2, 3]))


@pytest.mark.parametrize("damage", ["", "[1]", '{"heron": {"first": 1}}', '{"heron": nul'])
def test_a_damaged_excerpt_is_made_again(path, damage):
    path.parent.mkdir()
    path.write_text(damage)
    assert_real("heron", excerpt.paper_series("heron"))
    assert "chamois" in path.read_text()


def test_a_cache_that_cannot_be_written_stops_nothing(path):
    path.parent.touch()
    assert_real("heron", excerpt.paper_series("heron"))


@pytest.mark.usefixtures("no_progress")
@pytest.mark.parametrize("page", PLAYED, ids=lambda page: page.stem)
def test_no_lesson_reads_the_whole_database_for_its_first_figure(path, monkeypatch, page):
    excerpt.paper_series("heron")
    monkeypatch.setattr(gpdd_tables, "_read", lambda _: pytest.fail("The database was read."))
    assert run(cells(page.stem, "code")[0], {}).tables()
