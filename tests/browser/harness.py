"""Servers on loopback and a Chromium to visit them, for tests, benchmarks and the screenshot."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
LAPTOP = {"width": 1366, "height": 768}


class NoChromium(Exception):
    pass


@contextmanager
def chromium():
    """The browser named by $CHROMIUM, or one on the PATH, or Playwright's own."""
    with sync_playwright() as playwright:
        names = ["chromium", "chromium-browser", "google-chrome"]
        candidates = [*names, playwright.chromium.executable_path]
        if "CHROMIUM" in os.environ:
            candidates = [os.environ["CHROMIUM"]]
        path = next(filter(None, map(shutil.which, candidates)), None)
        if path is None:
            raise NoChromium(
                "no Chromium found: install it, run `playwright install chromium`, or set CHROMIUM"
            )
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log_file: Path

    def log(self):
        return self.log_file.read_text(errors="replace")

    def kernels(self):
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            try:
                if "ipykernel_launcher" in child.cmdline():
                    found.append(child)
            except psutil.Error:
                continue
        return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=60, what="the condition"):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.1)


@contextmanager
def running(command, environment=None, port=None):
    """Run a server in an empty folder, with empty Jupyter settings. "{port}" is filled in."""
    port = port or free_port()
    with tempfile.TemporaryDirectory() as home:
        settings = {
            name: str(Path(home, name))
            for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
        }
        variables = os.environ | settings | {"PYTHONPATH": str(ROOT)} | (environment or {})
        log_file = Path(home, "server.log")
        with log_file.open("w") as log:
            arguments = [str(part).replace("{port}", str(port)) for part in command]
            process = subprocess.Popen(arguments, cwd=home, env=variables, stdout=log, stderr=log)

        def listening():
            assert process.poll() is None, log_file.read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        server = Server(f"http://127.0.0.1:{port}", process, log_file)
        try:
            wait_until(listening, what="the server to start")
            yield server
        except Exception:
            print(server.log()[-3000:])  # pytest shows it beside the failure
            raise
        finally:
            # Windows ends the server before it can end its kernels, which then hold the folder.
            orphans = server.kernels() if sys.platform == "win32" and process.poll() is None else []
            process.terminate()
            for kernel in orphans:
                with suppress(psutil.Error):
                    kernel.kill()
            psutil.wait_procs(orphans, 20)
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


def popwidgets(*options, environment=None, port=None):
    """The product's own command."""
    command = [sys.executable, "-m", "popwidgets", "--no-browser", "--port", "{port}", *options]
    return running(command, environment, port)


def voila(folder):
    """The product's Voila set-up, serving other notebooks."""
    code = (
        "import sys, pathlib, popwidgets.hosting.server as server;"
        "server.serve(int(sys.argv[1]), False, 120, pathlib.Path(sys.argv[2]))"
    )
    return running([sys.executable, "-c", code, "{port}", folder])


def jupyterlab(folder, *options, environment=None, port=None, app="jupyterlab"):
    command = [
        *(sys.executable, "-m", app, "--no-browser", "--ip=127.0.0.1", "--port={port}"),
        *(f"--ServerApp.root_dir={folder}", "--ServerApp.allow_root=True"),
        *("--IdentityProvider.token=", "--LabApp.expose_app_in_browser=True"),
        "--JupyterNotebookApp.expose_app_in_browser=True",
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        *options,
    ]
    found = {"JUPYTER_PATH": str(ROOT / "popwidgets" / "share")}
    return running(command, found | (environment or {}), port)


def configured(folder, prefix, **options):
    """A server with Binder's settings, under a URL prefix."""
    settings = f"--config={ROOT}/binder/jupyter_server_config.py"
    return jupyterlab(folder, settings, f"--ServerApp.base_url={prefix}", **options)


def write_notebook(path, *code):
    import nbformat

    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(source) for source in code]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
