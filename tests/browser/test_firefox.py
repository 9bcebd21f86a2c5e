"""The explorer and a lesson in Firefox."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

import pytest
from marionette_driver.marionette import Marionette

from . import harness
from .elsewhere import take_the_tour, use_the_explorer

NAMES = [
    "firefox-esr",
    "firefox",
    "/Applications/Firefox.app/Contents/MacOS/firefox",
    r"C:\Program Files\Mozilla Firefox\firefox.exe",
]


@contextmanager
def firefox(path, folder):
    port = harness.free_port()
    with socket.socket() as closed:
        # Firefox calls its makers as it starts. Its proxy is a port of ours that refuses it.
        closed.bind(("127.0.0.1", 0))
        settings = {"marionette.port": port, "network.proxy.type": 1}
        settings["network.proxy.failover_direct"] = settings["network.proxy.allow_bypass"] = False
        for kind in "http", "ssl":
            settings[f"network.proxy.{kind}"] = "127.0.0.1"
            settings[f"network.proxy.{kind}_port"] = closed.getsockname()[1]
        lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in settings.items())
        (folder / "user.js").write_text("\n".join(lines))
        command = [path, "--headless", "--marionette", "--no-remote", "--profile", folder]
        process = subprocess.Popen(command, env=os.environ | {"HOME": str(folder)})
        try:
            driver = Marionette("127.0.0.1", port)
            driver.start_session(timeout=120)
            driver.set_window_rect(width=1366, height=850)
            yield driver
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(20)
            process.kill()


def test_the_explorer_and_the_tour(tmp_path):
    names = [os.environ["FIREFOX"]] if "FIREFOX" in os.environ else NAMES
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        missing = "no Firefox found: install it, or set FIREFOX"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
    with firefox(path, tmp_path) as driver:
        with harness.popwidgets() as server:
            use_the_explorer(driver, server)
            visitor = take_the_tour(driver, server)
        visitor.reads("[role=alert]", "Your answers to the questions are saved", seconds=10)
