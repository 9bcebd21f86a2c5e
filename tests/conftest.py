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
