import os
import stat
import subprocess
import sys
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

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


posix = pytest.mark.skipif(os.name != "posix", reason="Windows has no file modes")

# Root ignores modes, so it becomes another user. It imports first, while Python is still readable.
AS_AN_ORDINARY_USER = """
import os, sys
import pooch, requests
from popwidgets.data import download

download.HASHES = dict(zip(sys.argv[1::2], sys.argv[2::2]))
if os.geteuid() == 0:
    os.setgroups([])
    os.setgid(65534)
    os.setuid(65534)
print(download.is_cached())
try:
    print(*(len(path.read_bytes()) for path in download.fetch().values()))
except ConnectionError as error:
    print(error)
"""


@pytest.fixture
def filled(server, monkeypatch):
    """A full cache. It is not under tmp_path, which other users cannot enter."""
    with TemporaryDirectory() as parent:
        Path(parent).chmod(0o755)
        monkeypatch.setenv("POPWIDGETS_CACHE", str(folder := Path(parent, "cache")))
        download.fetch()
        yield folder
        folder.chmod(0o755)


def used_with_modes(folder, own, first, second):
    """What `is_cached` and `fetch` give a user for whom the cache has these modes."""
    for path, mode in (folder / "first.rda", first), (folder / "second.rda", second), (folder, own):
        path.chmod(mode)
    hashes = [part for pair in download.HASHES.items() for part in pair]
    command = [sys.executable, "-c", AS_AN_ORDINARY_USER, *hashes]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@posix
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o002, 0o664), (0o077, 0o600)])
def test_new_files_follow_the_umask(server, umask, mode):
    before = os.umask(umask)
    try:
        paths = download.fetch().values()
    finally:
        os.umask(before)
    assert {stat.S_IMODE(path.stat().st_mode) for path in paths} == {mode}


@posix
@pytest.mark.parametrize(
    ("modes", "name"), [((0o755, 0o644, 0), "second.rda"), ((0, 0o644, 0o644), "first.rda")]
)
def test_a_cache_that_cannot_be_read_names_the_file_and_the_remedy(filled, modes, name):
    cached, message = used_with_modes(filled, *modes)
    assert cached == "False"
    assert f"{filled / name} cannot be read" in message
    assert "chmod -R a+rX" in message
    assert "set POPWIDGETS_CACHE" in message


@posix
def test_a_cache_that_can_only_be_read_works(filled, server):
    assert used_with_modes(filled, 0o555, 0o444, 0o444) == ["True", "15000 15000"]
    assert server.asked == list(FILES)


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
