"""Key press to redrawn series, autocorrelation and profile in Voila, against matplotlib.

python -m benchmarks.latency
"""

import re
import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import Page

from tests.browser import harness

from .report import Report

ROUNDS = 40

# The clock stops when the browser has painted the last change to the three panels, captions
# included (or the peer's new picture), so one mark that moves early does not count as a redraw.
# Each change resizes a probe, whose observer runs in the frame that paints the change.
STOPWATCH = """() => {
  const watch = window.watch = {};
  const probe = document.body.appendChild(document.createElement('div'));
  probe.style.cssText = 'position: fixed; top: 0; height: 1px; width: 1px; contain: strict';
  new ResizeObserver(() => setTimeout(() => { watch.painted = performance.now(); })).observe(probe);
  let width = 1;
  const changed = (part) => {
    if (watch.pressed === undefined) return;
    watch.parts.add(part);
    watch.last = performance.now();
    probe.style.width = `${width = width % 500 + 1}px`;
  };
  document.addEventListener('keydown', (event) => Object.assign(watch, {
    pressed: event.timeStamp, parts: new Set(), last: Infinity, painted: undefined,
    bias: document.querySelector('.pw-bias .pw-words')?.textContent ?? '',
  }), true);
  for (const panel of document.querySelectorAll('.pw-series, .pw-autocorrelation, .pw-profile'))
    new MutationObserver(() => changed(panel)).observe(
      panel, {subtree: true, childList: true, attributeFilter: ['d', 'transform']});
  document.addEventListener('load', (event) => {
    if (event.target.tagName === 'IMG') [1, 2, 3].forEach(changed);
  }, true);
}"""
REDRAWN = (
    "watch.parts.size === 3 && watch.painted > watch.last && performance.now() - watch.last > 80"
)
FILLING = "Still simulating"
FULL = "In 2,000 simulated"


def press(page: Page, key: str) -> tuple[float, str]:
    """Milliseconds to the redraw, and what the bias panel said when the key went down."""
    page.keyboard.press(key)
    page.wait_for_function(REDRAWN, polling=40)
    elapsed, bias = page.evaluate("[watch.painted - watch.pressed, watch.bias]")
    return elapsed, bias


def wait_for_bias(page: Page, pattern: str) -> None:
    page.wait_for_function(
        "p => RegExp(p).test(document.querySelector('.pw-bias .pw-words').textContent)", arg=pattern
    )


def main() -> None:
    report = Report("bqplot", "ipywidgets", "voila", "matplotlib")
    times: dict[str, list[float]] = {"peer": [], "idle": [], "filling": []}
    with tempfile.TemporaryDirectory() as folder, harness.chromium() as browser:
        harness.write_notebook(
            Path(folder, "ours.ipynb"), "import popwidgets\npopwidgets.Explorer()"
        )
        harness.write_notebook(
            Path(folder, "peer.ipynb"), "from benchmarks.matplotlib_peer import page\npage()"
        )
        with harness.voila(folder) as server:
            ours, peer = (browser.new_page(viewport=harness.LAPTOP) for _ in range(2))
            for page, name, drawn in (ours, "ours", ".pw-profile .curve"), (peer, "peer", "img"):
                page.goto(f"{server.url}/voila/render/{name}.ipynb")
                if page is peer:
                    page.click("text=Start")
                page.wait_for_selector(drawn)
                page.wait_for_timeout(2000)
                page.evaluate(STOPWATCH)
                page.focus(".pw-set-c .noUi-handle")
            for round_ in range(ROUNDS):
                key = "ArrowRight" if round_ // 5 % 2 else "ArrowLeft"
                wait_for_bias(ours, FULL)
                times["peer"].append(press(peer, key)[0])
                times["idle"].append(press(ours, key)[0])
                wait_for_bias(ours, f"{FILLING}|{FULL}")
                ours.wait_for_timeout(round_ * 37 % 150)  # so as to land all through the filling
                elapsed, bias = press(ours, key)
                if re.match(FILLING, bias):
                    times["filling"].append(elapsed)

    if len(times["filling"]) < ROUNDS / 2:
        raise SystemExit("Too few key presses landed while the bias panel was filling.")
    slow = median(times["peer"])
    for case, name in (
        ("idle", "Redraw, times as fast as interact"),
        ("filling", "  while the bias panel fills"),
    ):
        fast = median(times[case])
        note = f"{fast:.0f} ms against {slow:.0f} ms, median of {len(times[case])}"
        report.figure(name, slow / fast, least=5, note=note)
    report.exit()


if __name__ == "__main__":
    main()
