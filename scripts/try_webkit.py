"""Try the explorer and the tour in WebKitGTK, which is the nearest thing to Safari on Linux.

It needs Debian's webkit2gtk-driver and xvfb:  xvfb-run python -m scripts.try_webkit [PICTURE.png]
"""

import sys
from base64 import b64decode
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import requests

from tests.browser import harness
from tests.browser.elsewhere import take_the_tour, use_the_explorer


class WebDriver:
    """The few commands of the WebDriver protocol that the trial uses, under Marionette's names."""

    def __init__(self, url: str) -> None:
        self.url = f"{url}/session"
        self.url += "/" + self.post("", capabilities={})["sessionId"]

    def post(self, path: str, **body: Any) -> Any:
        response = requests.post(self.url + path, json=body, timeout=120)
        if not response.ok:
            raise RuntimeError(f"{path}: {response.text}")
        return response.json()["value"]

    def navigate(self, url: str) -> None:
        self.post("/url", url=url)

    def refresh(self) -> None:
        self.post("/refresh")

    def execute_script(self, script: str) -> Any:
        return self.post("/execute/sync", script=script, args=[])

    def find_element(self, using: str, value: str) -> SimpleNamespace:
        (name,) = self.post("/element", using=using, value=value).values()
        return SimpleNamespace(
            click=lambda: self.post(f"/element/{name}/click"),
            send_keys=lambda text: self.post(f"/element/{name}/value", text=text),
        )


def main() -> None:
    with harness.running(["WebKitWebDriver", "--port={port}"]) as service:
        driver = WebDriver(service.url)
        try:
            driver.post("/window/rect", width=1366, height=850)
            with harness.popwidgets() as server:
                use_the_explorer(driver, server)
                print("The explorer draws, and follows a slider.")
                visitor = take_the_tour(driver, server)
                print("The tour's first step works, and comes back after a reload.")
            visitor.reads("[role=alert]", "Your answers to the questions are saved", seconds=10)
            print("The page says that the server has stopped.")
        finally:
            for picture in sys.argv[1:]:
                shot = requests.get(f"{driver.url}/screenshot", timeout=60).json()["value"]
                Path(picture).write_bytes(b64decode(shot))
            requests.delete(driver.url, timeout=60)


if __name__ == "__main__":
    main()
