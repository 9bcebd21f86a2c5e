import http.client
import json
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from popwidgets.cli import main
from tests.browser import harness


def get(server, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=60)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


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
