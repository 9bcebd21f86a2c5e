"""Kernels take turns at long work."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from popwidgets.paths import TURNS
from popwidgets.widgets.kit.turns import Turns


@pytest.fixture
def _three_cores(tmp_path, monkeypatch):
    monkeypatch.setenv(TURNS, str(tmp_path))
    monkeypatch.setattr(os, "cpu_count", lambda: 3)


def waits(turns):
    """Whether it was still waiting when the work was cancelled, at the third look."""
    looks = iter([False, False])
    return turns.wait(lambda: next(looks, True))


def test_with_no_server_nobody_waits(monkeypatch):
    monkeypatch.delenv(TURNS, raising=False)
    crowd = [Turns() for _ in range(300)]
    assert not any(map(waits, crowd))


@pytest.mark.usefixtures("_three_cores")
def test_one_core_is_kept_free():
    first, second, third = Turns(), Turns(), Turns()
    assert [waits(each) for each in (first, second, third)] == [False, False, True]
    first.end()
    assert not waits(third)


@pytest.mark.usefixtures("_three_cores")
def test_endless_work_does_not_shut_others_out():
    served, deadline = set(), time.monotonic() + 60

    def work(name):
        turns = Turns()
        while not turns.wait(lambda: len(served) == 4 or time.monotonic() > deadline):
            served.add(name)
            time.sleep(0.002)
        turns.end()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert len(served) == 4
