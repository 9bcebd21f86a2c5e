import os
import socket
from unittest import mock

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run the longest sweeps in full")


@pytest.fixture
def thorough(request):
    return request.config.getoption("--thorough")


@pytest.fixture
def redstart():
    import popwidgets as pw

    return pw.load("redstart")


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    """The dense references make many small decompositions, which threads only slow down."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield


@pytest.fixture
def no_progress(monkeypatch):
    """A learner who has answered nothing yet."""
    from popwidgets.teaching import lesson, progress

    def forget():
        monkeypatch.setattr(lesson, "_PROGRESS", progress.Progress())

    forget()
    return forget


@pytest.fixture(autouse=True, scope="session")
def _no_network():
    """The database's address is a port of our own that refuses every connection."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        with mock.patch.dict(os.environ, {"POPWIDGETS_GPDD_URL": address}):
            yield


@pytest.fixture
def gpdd():
    """The folder with the Global Population Dynamics Database."""
    from popwidgets.data import download

    if not download.is_cached():
        pytest.skip("the GPDD is not in the cache: run pw.search_gpdd(), or set POPWIDGETS_CACHE")
    return download.cache_folder()


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("POPWIDGETS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
