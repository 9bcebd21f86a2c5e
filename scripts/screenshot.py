"""Make the README's picture of the landing page.

python -m scripts.screenshot
"""

from tests.browser import harness
from tests.browser.pages import ExplorerView, visit


def main() -> None:
    with (
        harness.chromium() as browser,
        harness.popwidgets() as server,
        visit(browser, server.url) as page,
    ):
        ExplorerView(page).wait_until_filled()
        page.wait_for_timeout(2000)  # the axes settle
        page.screenshot(path=harness.ROOT / "docs" / "explorer.png")


if __name__ == "__main__":
    main()
