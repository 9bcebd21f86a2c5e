"""What every server that shows the lessons needs."""

import os
from pathlib import Path
from typing import Any

from ..paths import PACKAGE
from .lazy import defer_cells
from .player import prepare

#: Bytes in a message. A larger upload would break the connection before it could be refused.
UPLOAD = 100_000_000


def _before_a_page(request: Any, notebook: Any, cwd: str, **_: Any) -> None:
    # Without this cookie, a closing page's request to end its kernel is refused.
    request.set_cookie("_xsrf", request.xsrf_token, path=request.base_url)
    prepare(notebook, Path(cwd))
    defer_cells(notebook)


VOILA = {"template": "popwidgets", "prelaunch_hook": _before_a_page}


def configure(config: Any) -> None:
    """Set up a Jupyter server, as on Binder or JupyterHub, to show the lessons in Voila too.

    Call it in ``jupyter_server_config.py``, with ``get_config()``.
    """
    use_this_package()
    for name, value in VOILA.items():
        config.VoilaConfiguration[name] = value
    # A plain dict, since JupyterHub fails on the lazy one that `update` would leave.
    config.ServerApp.tornado_settings = {
        **config.ServerApp.get("tornado_settings", {}),
        "mathjax_url": None,  # without these two, Voila shows raw LaTeX
        "mathjax_config": None,
        "websocket_max_message_size": UPLOAD,
    }
    # A long drag can pass the default limit, and a dropped message leaves a panel stale.
    config.ZMQChannelsWebsocketConnection.limit_rate = False


def use_this_package() -> None:
    """Make servers and kernels that start from now on find this very copy of popwidgets."""
    _put_first("JUPYTER_PATH", PACKAGE / "share")
    if not (PACKAGE / "lessons").is_dir():
        _put_first("PYTHONPATH", PACKAGE.parent)
    # The arrays are small, so threads in the linear algebra only take cores from other visitors.
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def _put_first(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))
