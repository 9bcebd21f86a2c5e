"""The workbench without a browser."""

import asyncio
import threading
from datetime import datetime

import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.analysis import report_figures

from .parts import assert_panels_drawable, by_class, controls


def upload(workbench, name, content):
    about = {"name": name, "type": "", "size": len(content), "last_modified": datetime.now()}
    workbench._intake._upload.value = (about | {"content": memoryview(content)},)


def message(workbench):
    return workbench._intake._message.value


@pytest.fixture
def workbench(redstart):
    return pw.Workbench(redstart, replicates=39)


def test_a_failed_upload_keeps_the_data_and_a_button_settles_it(workbench, redstart):
    upload(workbench, "<i>.csv", b"year,<b>n\n1990,4\n1991,many\n1992,0\n1993,7")
    assert "&lt;i&gt;.csv was not read" in message(workbench)
    assert "row 3" in message(workbench)
    assert "missing=" not in message(workbench)
    assert workbench.data["redstart"].equals(redstart)
    fix = by_class(workbench, "pw-do-")["fix-0"]
    assert fix.description == "Take 'many' as missing"
    fix.click()
    assert workbench.data["<b>n"].fillna(-1).tolist() == [4, -1, 0, 7]
    assert (workbench.population, workbench.threshold) == ("<b>n", 3.6)
    assert "Zeros are kept" in message(workbench)
    assert "<b>n" not in workbench._intake._preview.value + message(workbench)
    assert "under Zeros" in workbench.analysis().skipped["state_space"]
    assert_panels_drawable(workbench)
    workbench.reset()
    assert list(workbench.data) == ["<b>n"]


def test_pasted_text_is_read_again_when_an_option_changes(workbench):
    workbench._intake._text.value = "year\ta\tb\n1990\t1\t2\n1991\t3\t4"
    by_class(workbench, "pw-do-")["paste"].click()
    assert list(workbench.data) == ["a", "b"]
    controls(workbench)["columns"].value = "b"
    controls(workbench)["scale"].label = "Logs to base 10"
    assert workbench.data.to_dict("list") == {"b": [100, 10_000]}
    controls(workbench)["columns"].value = "c"
    assert "is no column" in message(workbench)
    assert list(workbench.data) == ["b"]


def test_picking_counts_with_and_without_the_database(workbench, empty_cache):
    controls(workbench)["data"].label = "Hare and lynx pelts (real)"
    assert list(workbench.data) == ["hare", "lynx"]
    controls(workbench)["population"].label = "lynx"
    assert workbench.threshold == pytest.approx(0.9 * workbench.data["lynx"].min(), rel=0.03)
    workbench._intake._number.value = "9500"
    assert "were not loaded" in message(workbench)
    assert list(workbench.data) == ["hare", "lynx"]


def test_answers_fill_in_and_old_downloads_are_withdrawn(redstart, monkeypatch):
    draw, threads = report_figures.figures, []

    def noting_the_thread(data):
        threads.append(threading.current_thread())
        return draw(data)

    monkeypatch.setattr(report_figures, "figures", noting_the_thread)

    async def visit():
        workbench, seen = pw.Workbench(redstart, replicates=39), []
        workbench._summary._words.observe(lambda change: seen.append(change.new), "value")
        workbench._view_count = 1
        async with asyncio.timeout(60):
            while "Download the report" not in workbench._downloads._report.value:
                await asyncio.sleep(0.01)
        assert "Finished so far: 1 of 5" in seen[0]
        assert len(threads) == 1
        assert threads[0] is not threading.current_thread()  # The page stayed responsive.
        workbench.years = 10
        assert (
            "Download" not in workbench._downloads._report.value + workbench._downloads._rest.value
        )
        return workbench.analysis()

    expected = pw.analyse(redstart, years=10, replicates=39)
    pd.testing.assert_frame_equal(asyncio.run(visit()).numbers, expected.numbers)
