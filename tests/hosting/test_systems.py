"""The server, under conditions that Windows and macOS bring about."""

import json
import socket
import sys
from contextlib import ExitStack

import psutil
import pytest
from jupyter_client.connect import LocalPortCache

from popwidgets.hosting.ports import PORTS, KernelPorts
from tests.browser import harness

from .visiting import get, respond


def serve_after(code, folder, environment=None):
    harness.write_notebook(folder / "index.ipynb", "'the' + ' page'")
    script = f"{code}\nimport popwidgets.cli\npopwidgets.cli.main()"
    options = "--no-browser", "--port", "{port}", "--folder", folder
    return harness.running([sys.executable, "-c", script, *options], environment)


def test_scripts_and_styles_keep_their_types_whatever_the_registry_says(tmp_path):
    registry = "import mimetypes\nfor end in '.js', '.css': mimetypes.add_type('text/plain', end)"
    with serve_after(registry, tmp_path) as server:
        for path, kind in [
            ("static/voila.js", "text/javascript"),
            ("labextensions/popwidgets/static/start.js", "text/javascript"),
            ("labextensions/popwidgets/static/player.css", "text/css"),
        ]:
            with respond(server, f"/voila/{path}") as response:
                assert (response.status, response.getheader("Content-Type")) == (200, kind)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")
def test_pages_open_past_a_low_limit_on_open_files(tmp_path):
    # An eighth of macOS's limit, so that a few pages are enough to pass it.
    limit = "from resource import *\nsetrlimit(RLIMIT_NOFILE, (32, getrlimit(RLIMIT_NOFILE)[1]))"
    with serve_after(limit, tmp_path) as server:
        for _ in range(8):
            assert "the page" in get(server, "/voila/render/index.ipynb")[1]
        assert psutil.Process(server.process.pid).num_fds() > 32


def test_an_interrupt_that_does_not_wake_the_server_still_stops_it(tmp_path):
    # As on Windows, this only leaves a note, which Python reads when it next runs.
    quiet_interrupt = """
import _thread, os, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt():
    while not os.path.exists(os.environ["TRIGGER"]):
        time.sleep(0.1)
    time.sleep(1)  # until the server has nothing left to do
    _thread.interrupt_main()
threading.Thread(target=interrupt, daemon=True).start()
"""
    trigger = tmp_path / "now"
    with serve_after(quiet_interrupt, tmp_path, {"TRIGGER": str(trigger)}) as server:
        trigger.touch()
        assert server.process.wait(20) == 0


def test_the_system_never_gives_a_starting_kernels_port_to_another_socket():
    def taken_from(chooser):
        chosen = {chooser.find_available_port("127.0.0.1") for _ in range(150)}  # 30 kernels
        given = set()
        for _ in range(700):
            with ExitStack() as stack:
                for _ in range(100):
                    other = stack.enter_context(socket.socket())
                    other.bind(("127.0.0.1", 0))
                    given.add(other.getsockname()[1])
            if chosen & given:
                break
        return chosen & given

    assert taken_from(LocalPortCache())
    assert not taken_from(KernelPorts())


def test_where_there_are_no_socket_files_kernels_get_such_ports_and_are_encrypted(tmp_path):
    as_on_macos = "import popwidgets.hosting.server as server\nserver._transport = lambda: 'tcp'"
    temporary = dict.fromkeys(["TMPDIR", "TEMP"], str(tmp_path))
    with serve_after(as_on_macos, tmp_path, temporary) as server:
        assert "the page" in get(server, "/voila/render/index.ipynb")[1]
        (file,) = tmp_path.glob("*/kernel-*.json")
        connection = json.loads(file.read_text())
    ports = [port for name, port in connection.items() if name.endswith("_port")]
    assert [port in PORTS for port in ports] == [True] * 5
    assert connection["curve_publickey"]
