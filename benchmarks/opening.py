"""The time to each lesson's first figure, against a page with one bare bqplot figure.

python -m benchmarks.opening
"""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser

from popwidgets.paths import lessons_folder
from tests.browser import harness

from .report import Report

ROUNDS = 5
BARE = """import bqplot as bq
x, y = bq.LinearScale(), bq.LinearScale()
line = bq.Lines(x=range(30), y=[n % 7 for n in range(30)], scales={"x": x, "y": y})
bq.Figure(marks=[line], axes=[bq.Axis(scale=x), bq.Axis(scale=y, side="left")])"""
DRAWN = """() => [...document.querySelectorAll('.bqplot path.line')].some(
  path => (path.getAttribute('d') ?? '').length > 60 && path.getBoundingClientRect().width > 50)"""


def first_figure(browser: Browser, server: harness.Server, name: str) -> float:
    """Seconds from asking for the page, with an empty cache and a new kernel, to a drawn curve."""
    with browser.new_page(viewport=harness.LAPTOP) as page:
        start = time.perf_counter()
        page.goto(f"{server.url}/voila/render/{name}", wait_until="commit")
        page.wait_for_function(DRAWN, polling=25, timeout=120_000)
        elapsed = time.perf_counter() - start
        page.goto("about:blank")
    harness.wait_until(lambda: not server.kernels(), 180, "the kernel to end")
    return elapsed


def main() -> None:
    report = Report("bqplot", "voila")
    with tempfile.TemporaryDirectory() as folder, harness.chromium() as browser:
        lessons = sorted(
            Path(shutil.copy(path, folder)).name for path in lessons_folder().glob("0*.ipynb")
        )
        harness.write_notebook(Path(folder, "bare.ipynb"), BARE)
        with harness.voila(folder) as server:
            for name in lessons:
                pair = "bare.ipynb", name
                times = np.array(
                    [[first_figure(browser, server, each) for each in pair] for _ in range(ROUNDS)]
                )
                bare, ours = np.median(times, axis=0)
                ratio = float(np.median(times[:, 1] / times[:, 0]))
                report.figure(name, ratio, most=1.5, note=f"{ours:.2f} s against {bare:.2f} s")
    report.exit()


if __name__ == "__main__":
    main()
