import asyncio
import json
import re
import signal
import socket
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import psutil
import pytest
from jupyter_client.session import Session
from tornado.websocket import websocket_connect

from popwidgets.cli import main
from popwidgets.teaching.copies import copy_lessons
from tests.browser import harness

from .visiting import get


def test_it_listens_on_loopback_alone_and_ends_a_kernel_that_nobody_uses():
    with harness.popwidgets("--idle-timeout", "3") as server:
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        assert "url=/voila/render/index.ipynb" in get(server, "/")[1]
        assert get(server, "/", Host="elsewhere.example")[0] == 403
        assert "widget-view" in get(server, "/voila/render/index.ipynb")[1]
        assert len(server.kernels()) == 1
        harness.wait_until(lambda: not server.kernels(), 30, "the idle kernel to end")
        assert server.url in server.log()
        assert "other computers" not in server.log()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always use ports")
@pytest.mark.parametrize(("length", "transport"), [(42, "ipc"), (43, "tcp")])
def test_kernels_use_socket_files_unless_the_path_would_be_too_long(length, transport):
    with tempfile.TemporaryDirectory(dir="/var/tmp") as parent:
        (folder := Path(f"{parent}/".ljust(length, "x"))).mkdir()
        with harness.popwidgets(environment={"TMPDIR": str(folder)}) as server:
            assert "widget-view" in get(server, "/voila/render/index.ipynb")[1]
            (connection,) = folder.glob("*/kernel-*.json")
            assert json.loads(connection.read_text())["transport"] == transport


def test_another_python3_kernel_is_not_used(tmp_path):
    (tmp_path / "kernels" / "python3").mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "language": "python", "display_name": "Other"}
    (tmp_path / "kernels" / "python3" / "kernel.json").write_text(json.dumps(spec))
    with harness.popwidgets(environment={"JUPYTER_PATH": str(tmp_path)}) as server:
        assert "widget-view" in get(server, "/voila/render/index.ipynb")[1]
        (kernel,) = server.kernels()
    assert not kernel.is_running()


@pytest.mark.skipif(sys.platform == "win32", reason="uses a shell script and a signal")
def test_it_opens_a_browser_and_stops_quietly_on_ctrl_c(tmp_path):
    opener, opened = tmp_path / "browser", tmp_path / "opened"
    opener.write_text(f'#!/bin/sh\necho "$1" > {opened}.new && mv {opened}.new {opened}\n')
    opener.chmod(0o755)
    # A test run in the background inherits an ignored SIGINT, which a terminal's would not.
    code = (
        "import signal, popwidgets.cli as cli;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); cli.main()"
    )
    command = [sys.executable, "-c", code, "--port", "{port}"]
    with harness.running(command, {"BROWSER": str(opener)}) as server:
        harness.wait_until(opened.exists, 20, "the browser to be called")
        assert opened.read_text().strip() == f"{server.url}/"
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(20) == 0
        assert "Traceback" not in server.log()


def test_a_busy_port_gets_a_sentence():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        command = [sys.executable, "-m", "popwidgets", "--no-browser", "--port", port]
        result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 1
    assert f"port {port} is in use" in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("port", ["http", "70000", "0"])
def test_a_bad_port_is_refused(port, capsys):
    with pytest.raises(SystemExit):
        main(["--port", port])
    assert "not a whole number from 1 to 65535" in capsys.readouterr().err


def test_another_host_says_what_it_exposes_before_it_listens():
    # An address kept for documentation, which no computer has: nothing is really opened.
    command = [sys.executable, "-m", "popwidgets", "--no-browser", "--host", "192.0.2.1"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert "opens this server to other computers" in result.stdout
    assert "no password" in result.stdout
    assert "cannot listen on 192.0.2.1" in result.stderr
    with pytest.raises(SystemExit, match="this computer only"):
        main(["--host", "192.0.2.1", "lab"])


def test_a_visitor_cannot_download_files(tmp_path):
    served, secret = tmp_path / "served", "not for visitors"
    served.mkdir()
    harness.write_notebook(served / "index.ipynb", f"x = {secret!r}")
    names = ["marks.csv", "photo.png", "notes.py"]
    for path in tmp_path / "above.txt", *(served / name for name in names):
        path.write_text(secret)
    routes = "", "files/", "voila/files/", "voila/render/", "api/contents/", "voila/api/contents/"
    with harness.voila(served) as server:
        assert "index.ipynb" in get(server, "/voila/api/contents/")[1]
        for name, route in product([*names, "index.ipynb", "../above.txt"], routes):
            assert secret not in get(server, f"/{route}{name}")[1], route + name


def test_a_visitor_cannot_run_code(tmp_path):
    harness.write_notebook(tmp_path / "index.ipynb", "1")
    trace, session = tmp_path / "ran", Session()

    async def ask(address):
        socket = await websocket_connect(address)
        code = {"code": f"open({str(trace)!r}, 'w')", "silent": False}
        for kind, content in ("execute_request", code), ("comm_info_request", {}):
            message = session.msg(kind, content) | {"channel": "shell"}
            await socket.write_message(json.dumps(message, default=str))
        # The kernel answers in order, so by this reply the code would have run.
        while json.loads(await socket.read_message())["msg_type"] != "comm_info_reply":
            pass
        socket.close()

    with harness.voila(tmp_path) as server:
        kernel = re.search(r'"kernelId": "(.*?)"', get(server, "/voila/render/index.ipynb")[1])[1]
        address = f"{server.url.replace('http', 'ws')}/api/kernels/{kernel}/channels"
        asyncio.run(asyncio.wait_for(ask(address), 60))
        assert "execute_request" in server.log()
    assert not trace.exists()


def test_a_page_that_reconnects_with_the_older_protocol_does_not_hang_the_server(tmp_path):
    code = "import ipywidgets\nipywidgets.Image(value=b'not text')"
    harness.write_notebook(tmp_path / "index.ipynb", code)

    async def ask(address, widget):
        socket = await websocket_connect(address)  # which names no protocol
        content = {"comm_id": widget, "data": {"method": "request_state"}}
        message = Session().msg("comm_msg", content) | {"channel": "shell"}
        await socket.write_message(json.dumps(message, default=str))
        while not isinstance(reply := await socket.read_message(), bytes):
            pass
        socket.close()
        return reply

    with harness.voila(tmp_path) as server:
        page = get(server, "/voila/render/index.ipynb")[1]
        kernel, widget = (re.search(rf'"{k}": "(.*?)"', page)[1] for k in ("kernelId", "model_id"))
        address = f"{server.url.replace('http', 'ws')}/api/kernels/{kernel}/channels"
        assert asyncio.run(asyncio.wait_for(ask(address, widget), 20)).endswith(b"not text")


def test_a_copy_of_ones_own_can_be_served(tmp_path):
    with pytest.raises(SystemExit, match="popwidgets copy"):
        main(["--folder", str(tmp_path)])
    harness.write_notebook(tmp_path / "index.ipynb", "'my' + ' course'")
    copy_lessons(tmp_path)
    glossary = tmp_path / "glossary.ipynb"
    glossary.write_bytes(glossary.read_bytes().replace(b"### Nugget", b"### Redd"))
    with harness.popwidgets("--folder", tmp_path) as server:
        assert "my course" in get(server, "/voila/render/index.ipynb")[1]
        assert "### Redd" in get(server, "/voila/render/00-tour.ipynb")[1]
