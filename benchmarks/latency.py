"""Key press to redrawn panels in Voila: against matplotlib, and lag orders 2 and 3 against 1.

python -m benchmarks.latency [ROUNDS]
"""

import re
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

import nbformat
from playwright.sync_api import Browser, Page

from popwidgets.paths import lessons_folder
from tests.browser import harness

from .report import Report

#: Against the peer. The orders are compared in a third as many.
ROUNDS = 30

#: The higher orders are stable wherever the keys take c.
EXPLORERS = {
    "order 1": "pw.Explorer()",
    "order 2": "pw.Explorer(c2=-0.3)",
    "order 3": "pw.Explorer(c2=-0.3, c3=0.1)",
}
#: The button ends the simulation in one page, so that it does not slow the next one to be timed.
PAGE = """import ipywidgets, popwidgets as pw
redstart = pw.load("redstart")
explorer, stop = {}, ipywidgets.Button(description="Stop")
stop.on_click(lambda _: explorer._work.cancel())
display(explorer, stop)"""
PEER = "from benchmarks.matplotlib_peer import page\npage()"

# The clock stops when the browser has painted the last change to the quick panels, captions
# included (or the peer's new picture), so one mark that moves early does not count as a redraw.
# Each change resizes a probe, whose observer runs in the frame that paints the change.
# A second clock stops when the bias panel has painted `enough` series. The panel gives its
# progress as a percentage of 2,000.
STOPWATCH = """(enough) => {
  const watch = window.watch = {};
  const clock = (name) => {
    const probe = document.body.appendChild(document.createElement('div'));
    probe.style.cssText = 'position: fixed; top: 0; height: 1px; width: 1px; contain: strict';
    new ResizeObserver(() => setTimeout(() => { watch[name] = performance.now(); })).observe(probe);
    let width = 1;
    return () => { probe.style.width = `${width = width % 500 + 1}px`; };
  };
  const [paint, fill] = [clock('painted'), clock('filled')];
  const changed = (part) => {
    if (watch.pressed === undefined) return;
    watch.parts.add(part);
    watch.last = performance.now();
    paint();
  };
  const bias = document.querySelector('.pw-bias .pw-words');
  document.addEventListener('keydown', (event) => Object.assign(watch, {
    pressed: event.timeStamp, parts: new Set(), last: Infinity, painted: undefined,
    bias: bias?.textContent ?? '', reached: false, filled: undefined,
  }), true);
  const panels = [...document.querySelectorAll('.pw-series, .pw-autocorrelation, .pw-profile')];
  for (const panel of panels)
    new MutationObserver(() => changed(panel)).observe(
      panel, {subtree: true, childList: true, attributeFilter: ['d', 'transform']});
  document.addEventListener('load', (event) => {
    if (event.target.tagName === 'IMG') changed('picture');
  }, true);
  if (bias) new MutationObserver(() => {
    const words = bias.textContent;
    const done = /^In 2,000 simulated/.test(words) ? 2000 : 20 * words.match(/(\\d+) % done/)?.[1];
    if (!watch.reached && done >= enough) {
      watch.reached = true;
      fill();
    }
  }).observe(bias, {subtree: true, childList: true});
  watch.redrawn = () => watch.parts.size === (panels.length || 1) && watch.painted > watch.last
    && performance.now() - watch.last > 80
    && !panels.some((each) => each.querySelector('.pw-stale') || /…/.test(each.textContent));
}"""
FILLING = "Still simulating"
FULL = "In 2,000 simulated"


def staged_figures() -> dict[str, str]:
    """The code of each lesson's figure that has a slider and some of the peer's three panels."""
    found = {}
    for path in sorted(lessons_folder().glob("*.ipynb")):
        cells = (cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
        staged = (code for code in cells if re.match(r"(?s)pw\.Explorer\(.*\.stage\(", code))
        for number, code in enumerate(staged, 1):
            if '"bias"' not in code and '"draw"' not in code:
                found[f"{path.stem} {number}"] = code
    return found


def open_page(browser: Browser, server: harness.Server, name: str) -> Page:
    page = browser.new_page(viewport=harness.LAPTOP)
    page.set_default_timeout(120_000)
    page.goto(f"{server.url}/voila/render/{name}.ipynb")
    if name == "peer":
        page.click("text=Start")
    page.wait_for_selector("img" if name == "peer" else ".curve", state="attached")
    page.wait_for_timeout(2000)
    if name in ("order 2", "order 3"):
        stop(page)
    page.evaluate(STOPWATCH, 2000 if name == "order 1" else 200)
    handles = page.locator(".pw-set-c .noUi-handle")
    (handles if handles.count() else page.locator(".noUi-handle")).first.focus()
    return page


def stop(page: Page) -> None:
    page.dispatch_event("button:text-is('Stop')", "click")
    page.wait_for_timeout(300)


def press(page: Page, key: str) -> tuple[float, str]:
    """Milliseconds to the finished redraw, and what the bias panel said when the key went down."""
    # The key is held as long as a finger holds it. Meanwhile Playwright takes no processor time.
    page.keyboard.press(key, delay=100)
    page.wait_for_function("watch.redrawn()", polling=40)
    elapsed, bias = page.evaluate("[watch.painted - watch.pressed, watch.bias]")
    return elapsed, bias


def filled(page: Page) -> float:
    """Milliseconds from the last key press until the bias panel showed enough series."""
    page.wait_for_function("watch.filled", polling=40)
    return float(page.evaluate("watch.filled - watch.pressed"))


def wait_for_bias(page: Page, pattern: str) -> None:
    page.wait_for_function(
        "p => RegExp(p).test(document.querySelector('.pw-bias .pw-words').textContent)", arg=pattern
    )


def against_peer(browser: Browser, server: harness.Server, report: Report, rounds: int) -> None:
    staged = staged_figures()
    pages = {name: open_page(browser, server, name) for name in ("peer", *staged, "order 1")}
    ours = pages["order 1"]
    times: dict[str, list[float]] = defaultdict(list)
    for round_ in range(rounds):
        key = "ArrowLeft" if round_ // 5 % 2 else "ArrowRight"
        wait_for_bias(ours, FULL)
        for case, page in pages.items():
            times[case].append(press(page, key)[0])
        wait_for_bias(ours, f"{FILLING}|{FULL}")
        ours.wait_for_timeout(round_ * 37 % 150)  # so as to land all through the filling
        elapsed, bias = press(ours, key)
        if bias.startswith(FILLING):
            times["filling"].append(elapsed)
    for page in pages.values():
        page.close()
    if len(times["filling"]) < rounds / 2:
        raise SystemExit("Too few key presses landed while the bias panel was filling.")
    slow = median(times["peer"])
    for case, name, least in (
        ("order 1", "Redraw, times as fast as interact", 10),
        ("filling", "  while the bias panel fills", 5),
        *((name, f"  of the staged figure {name}", 10) for name in staged),
    ):
        fast = median(times[case])
        note = f"{fast:.0f} ms against {slow:.0f} ms, median of {len(times[case])}"
        report.figure(name, slow / fast, least=least, note=note)


def across_orders(browser: Browser, server: harness.Server, report: Report, rounds: int) -> None:
    pages = {order: open_page(browser, server, f"order {order}") for order in (1, 2, 3)}
    redraws: dict[int, list[float]] = defaultdict(list)
    fills: dict[int, list[float]] = defaultdict(list)
    wait_for_bias(pages[1], FULL)
    for _ in range(rounds):
        for order, page in pages.items():
            # Always the same way, since a turn would find a study that the explorer has kept.
            redraws[order].append(press(page, "ArrowLeft")[0])
            fills[order].append(filled(page))
            stop(page)
    for times, name, targets in (
        (redraws, "Redraw at order {}, against order 1", {2: 2, 3: 4}),
        (fills, "200 series at order {}, against 2,000 at order 1", {2: 1, 3: 4}),
    ):
        for order, most in targets.items():
            high, low = median(times[order]), median(times[1])
            note = f"{high:.0f} ms against {low:.0f} ms, median of {rounds}"
            report.figure(name.format(order), high / low, most=most, note=note)


def main() -> None:
    report = Report("bqplot", "ipywidgets", "voila", "matplotlib")
    rounds = int(sys.argv[1]) if sys.argv[1:] else ROUNDS
    with tempfile.TemporaryDirectory() as folder, harness.chromium() as browser:
        harness.write_notebook(Path(folder, "peer.ipynb"), PEER)
        for name, explorer in (EXPLORERS | staged_figures()).items():
            harness.write_notebook(Path(folder, f"{name}.ipynb"), PAGE.format(explorer))
        with harness.voila(folder) as server:
            against_peer(browser, server, report, rounds)
            across_orders(browser, server, report, max(rounds // 3, 1))
    report.exit()


if __name__ == "__main__":
    main()
