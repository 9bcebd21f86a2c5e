from hashlib import sha256

import pytest

import popwidgets as pw
from popwidgets.data import download
from tests.widgets.parts import by_class, captions, controls

from .mirror import mirror

FILES = {"first.rda": b"one" * 5000, "second.rda": b"two" * 5000}


@pytest.fixture
def server(empty_cache, monkeypatch):
    monkeypatch.setattr(download, "HASHES", {k: sha256(v).hexdigest() for k, v in FILES.items()})
    with mirror(FILES) as state:
        yield state


def test_files_are_fetched_once_and_again_only_if_damaged(server):
    assert not download.is_cached()
    paths = download.fetch()
    assert {name: path.read_bytes() for name, path in paths.items()} == FILES
    assert download.is_cached()
    download.fetch()
    assert server.asked == list(FILES)
    paths["second.rda"].write_bytes(b"damaged")
    assert not download.is_cached()
    assert download.fetch()["second.rda"].read_bytes() == FILES["second.rda"]
    assert server.asked == [*FILES, "second.rda"]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("broken", "the transfer broke off"),
        ("corrupt", "arrived damaged"),
        ("missing", "answered 404"),
    ],
)
def test_a_bad_transfer_leaves_nothing_behind_and_can_be_tried_again(
    server, empty_cache, fault, reason
):
    server.fault = fault
    with pytest.raises(ConnectionError, match=reason):
        download.fetch()
    assert list(empty_cache.iterdir()) == []
    server.fault = None
    download.fetch()
    assert download.is_cached()


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("POPWIDGETS_CACHE", str(tmp_path / "file" / "below"))
    with pytest.raises(ConnectionError, match="Set POPWIDGETS_CACHE"):
        download.fetch()


def test_without_a_network_there_is_a_plain_message_and_bundled_data_work(empty_cache):
    with pytest.raises(ConnectionError, match=r"could not be reached.*bundled series still work"):
        pw.load_gpdd("nebria")
    explorer = pw.RegressionExplorer()
    picker = controls(explorer)["data"]
    labels = [label for label, _ in picker.options]
    picker.index = labels.index("Nebria ground beetle (GPDD)")
    assert "could not be reached" in captions(explorer)["series"]
    assert (explorer.data.name, picker.label) == ("redstart", "American Redstart (real)")
    picker.index = labels.index("Ord's kangaroo rat (real)")
    assert explorer.data.equals(pw.load("portal_species")["ordii"])

    survey = pw.SurveyExplorer()
    assert "Of 17 real series" in captions(survey)["classes"]
    by_class(survey, "pw-do-")["download"].click()
    assert "could not be reached" in captions(survey)["classes"]


def test_the_survey_downloads_the_real_files_on_request(gpdd, empty_cache):
    with mirror({name: (gpdd / name).read_bytes() for name in download.HASHES}) as server:
        survey = pw.SurveyExplorer()
        assert server.asked == []
        by_class(survey, "pw-do-")["download"].click()
    assert "Of 2,141 real series" in captions(survey)["classes"]
    assert pw.load_gpdd("nebria")[1968] == 268
