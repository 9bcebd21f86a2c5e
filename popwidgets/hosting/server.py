"""Voila, set up to serve the lessons on loopback, unless told otherwise."""

import ipaddress
import logging
import mimetypes
import os
import sys
import webbrowser
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from threading import Thread
from typing import Any

from ipykernel.kernelspec import RESOURCES, get_kernel_dict
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpec, KernelSpecManager
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.websocket import WebSocketHandler
from traitlets.config import Config
from voila.app import Voila

from ..paths import TURNS, lessons_folder
from .settings import VOILA, share_settings, use_this_package

#: Warnings on every visit that would only alarm: trust concerns a notebook's saved outputs, and
#: the lessons have none; the other is about a default of the server's own.
_HARMLESS = ("is not trusted", "websocket_ping_timeout")

#: Each page holds about 14 files open, and macOS starts with a limit of 256. It allows this many.
_OPEN_FILES = 10_240

EXPOSED = """\
popwidgets: --host {host} opens this server to other computers.
  Anyone who can reach the port can open the lessons and the workbench, with no password.
  They cannot run code or download this computer's files. But each page that they open takes about
  200 MB and some processor time, with no limit on the number, and nothing is encrypted, not even
  uploads. Use it on a network that you trust. For more, see "Hosting" in the manual."""


class OwnPython(KernelSpecManager):
    """Runs every notebook in this Python, even if the user's "python3" kernel is another."""

    def find_kernel_specs(self) -> dict[str, str]:
        return {NATIVE_KERNEL_NAME: RESOURCES}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        return KernelSpec(resource_dir=RESOURCES, **get_kernel_dict())


class PromptConnection(ZMQChannelsWebsocketConnection):
    """A page's connection to its kernel."""

    def connect(self) -> Any:
        # Send small messages at once. Left to TCP, a redraw is often held back for 40 ms.
        self.websocket_handler.set_nodelay(True)
        return super().connect()

    @property
    def write_message(self) -> Any:
        # A page that reconnects may use Jupyter's older protocol. Voila misreads that one's binary
        # messages, and the whole server then hangs. So they go round Voila's filter.
        def write(message: Any, binary: bool = False) -> Any:
            if binary and not self.subprotocol:
                return WebSocketHandler.write_message(self.websocket_handler, message, binary)
            return self.websocket_handler.write_message(message, binary)

        return write


def serve(
    port: int | None,
    open_browser: bool,
    idle_timeout: int,
    folder: Path | None = None,
    host: str = "127.0.0.1",
) -> None:
    """Serve `folder`, by default the lessons, until interrupted."""
    use_this_package()
    if not is_loopback(host):
        print(EXPOSED.format(host=host), flush=True)
    app = Voila(config=_config(host, port, idle_timeout, folder or lessons_folder()))
    app.initialize([])
    _adapt_to_the_system()
    turns = TemporaryDirectory(prefix="popwidgets-")  # removed on exit
    os.environ[TURNS] = turns.name
    # A kernel repeats each move of a control for its other pages, but in Voila it has only one.
    os.environ.setdefault("JUPYTER_WIDGETS_ECHO", "0")
    for log in app.log, logging.getLogger("tornado.general"):
        log.addFilter(lambda record: not any(text in str(record.msg) for text in _HARMLESS))

    def announce() -> None:
        print(f"popwidgets is running at {app.connection_url} (Ctrl+C stops it)", flush=True)
        if open_browser:
            Thread(target=webbrowser.open, args=[app.connection_url], daemon=True).start()

    IOLoop.current().add_callback(announce)
    try:
        app.start()
    except OSError as error:
        raise SystemExit(f"popwidgets: cannot listen on {host} ({error.strerror}).") from None
    except SystemExit:
        app.stop()
        raise SystemExit(
            f"popwidgets: port {app.port} is in use or not allowed. Choose another with --port."
        ) from None


def _adapt_to_the_system() -> None:
    """What JupyterLab's server does for Windows and macOS, and Voila's does not."""
    # Some programs enter the wrong types in Windows' registry, and browsers then refuse the files.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    # Windows does not interrupt a server that is waiting, so it must wake up to notice Ctrl+C.
    PeriodicCallback(lambda: None, 500).start()
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _config(host: str, port: int | None, idle_timeout: int, folder: Path) -> Config:
    config = Config(
        Voila={
            "root_dir": str(folder.resolve()),
            "ip": host,
            "open_browser": False,
            "kernel_websocket_connection_class": PromptConnection,
            "log_level": logging.WARNING,
            # Not the current folder, where a file called voila.py would be run as configuration.
            "config_file_paths": [],
            # Refuse requests addressed to another host's name, as a DNS-rebinding page's are.
            "tornado_settings": {"allow_remote_access": not is_loopback(host)},
            **({} if port is None else {"port": port, "port_retries": 0}),
        },
        VoilaConfiguration={
            **VOILA,
            "file_allowlist": [],  # by default, any picture in the folder could be fetched
            "kernel_spec_manager_class": OwnPython,
        },
        MappingKernelManager={
            "cull_idle_timeout": idle_timeout,
            "cull_interval": max(idle_timeout // 4, 1),
        },
        KernelManager={"transport": _transport()},
    )
    share_settings(config, "Voila")
    return config


def _transport() -> str:
    """The server talks to its kernels through private socket files if it can, or else by ports."""
    # A socket file's path has at most 107 bytes, of which Voila and Jupyter use 65.
    return "ipc" if sys.platform == "linux" and len(os.fsencode(gettempdir())) <= 42 else "tcp"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
