"""Voila, set up to serve the lessons on loopback."""

import logging
import os
import webbrowser
from pathlib import Path
from threading import Thread
from typing import Any

from ipykernel.kernelspec import RESOURCES, get_kernel_dict
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpec, KernelSpecManager
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from tornado.ioloop import IOLoop
from traitlets.config import Config
from voila.app import Voila

from .paths import PACKAGE, lessons_folder

#: Warnings on every visit that would only alarm: trust concerns a notebook's saved outputs, and
#: the lessons have none; the other is about a default of the server's own.
_HARMLESS = ("is not trusted", "websocket_ping_timeout")

#: Bytes in a message. A larger upload would break the connection before it could be refused.
_UPLOAD = 100_000_000


class OwnPython(KernelSpecManager):
    """Runs every notebook in this Python, even if the user's "python3" kernel is another."""

    def find_kernel_specs(self) -> dict[str, str]:
        return {NATIVE_KERNEL_NAME: RESOURCES}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        return KernelSpec(resource_dir=RESOURCES, **get_kernel_dict())


class PromptConnection(ZMQChannelsWebsocketConnection):
    """Sends small messages at once. Left to TCP, a redraw is often held back for 40 ms."""

    def connect(self) -> Any:
        self.websocket_handler.set_nodelay(True)
        return super().connect()


def serve(
    port: int | None, open_browser: bool, idle_timeout: int, folder: Path | None = None
) -> None:
    """Serve `folder`, by default the lessons, until interrupted."""
    # Voila finds the template on Jupyter's path, and the kernels must import this very package.
    _put_first("JUPYTER_PATH", PACKAGE / "share")
    if not (PACKAGE / "lessons").is_dir():
        _put_first("PYTHONPATH", PACKAGE.parent)
    # The arrays are small, so threads in the linear algebra only take cores from other visitors.
    os.environ.setdefault("OMP_NUM_THREADS", "1")

    app = Voila(config=_config(port, idle_timeout, folder or lessons_folder()))
    app.initialize([])
    for log in app.log, logging.getLogger("tornado.general"):
        log.addFilter(lambda record: not any(text in str(record.msg) for text in _HARMLESS))

    def announce() -> None:
        print(f"popwidgets is running at {app.connection_url} (Ctrl+C stops it)", flush=True)
        if open_browser:
            Thread(target=webbrowser.open, args=[app.connection_url], daemon=True).start()

    IOLoop.current().add_callback(announce)
    try:
        app.start()
    except SystemExit:
        app.stop()
        raise SystemExit(
            f"popwidgets: port {app.port} is in use or not allowed. Choose another with --port."
        ) from None


def _config(port: int | None, idle_timeout: int, folder: Path) -> Config:
    return Config(
        Voila={
            "root_dir": str(folder),
            "ip": "127.0.0.1",
            "open_browser": False,
            "kernel_websocket_connection_class": PromptConnection,
            "log_level": logging.WARNING,
            # Not the current folder, where a file called voila.py would be run as configuration.
            "config_file_paths": [],
            # Refuse requests addressed to another host's name, as a DNS-rebinding page's are.
            "tornado_settings": {
                "allow_remote_access": False,
                "websocket_max_message_size": _UPLOAD,
            },
            **({} if port is None else {"port": port, "port_retries": 0}),
        },
        VoilaConfiguration={
            "template": "popwidgets",
            "kernel_spec_manager_class": OwnPython,
            "prelaunch_hook": _allow_shutdown,
        },
        MappingKernelManager={
            "cull_idle_timeout": idle_timeout,
            "cull_interval": max(idle_timeout // 4, 1),
            "transport_encryption": "auto",
        },
        # A long drag can pass the default limit, and a dropped message leaves a panel stale.
        ZMQChannelsWebsocketConnection={"limit_rate": False},
    )


def _allow_shutdown(request: Any, *_: Any, **__: Any) -> None:
    """Set the cookie without which a closing page's request to end its kernel is refused."""
    request.set_cookie("_xsrf", request.xsrf_token)


def _put_first(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))
