"""The settings that every server shares, and those that show the lessons in Voila."""

import os
import sys
from pathlib import Path
from typing import Any

import zmq

from ..paths import PACKAGE
from .lazy import defer_cells
from .player import prepare
from .ports import choose_kernel_ports

#: Bytes in a message. A larger upload would break the connection before it could be refused.
UPLOAD = 100_000_000


def share_settings(config: Any, app: str = "ServerApp") -> None:
    """Add the settings that the widgets need on any server. What the host has set is kept.

    `app` names the section of `config` that belongs to the web server.
    """
    choose_kernel_ports()
    web = config[app].get("tornado_settings", {})
    web = web if isinstance(web, dict) else web.get_value({})  # after the host's `update`
    # A plain dict, since JupyterHub fails on the lazy one that `update` would leave.
    config[app].tornado_settings = {
        "websocket_max_message_size": UPLOAD,
        **web,
        "page_config_data": {**web.get("page_config_data", {}), **_about_the_reader()},
    }
    # A long drag can pass the default limit, and a dropped message leaves a panel stale.
    config.ZMQChannelsWebsocketConnection.setdefault("iopub_msg_rate_limit", 0)
    # Without encryption, other accounts on the computer could listen to what a kernel shows.
    if zmq.has("curve") and "transport_encryption" not in config.MappingKernelManager:
        config.KernelManager.setdefault("transport_encryption", "auto")


def _about_the_reader() -> dict[str, Any]:
    """Tells the page whose answers to keep, since the accounts of a hub may share a browser.

    Binder is a hub too. Unless it asks for a login, it makes up a new name for every visit.
    """
    on_binder = any(name.startswith("BINDER_") for name in os.environ)
    anonymous = on_binder and "jupyterhub.singleuser" not in sys.modules
    account = "" if anonymous else os.environ.get("JUPYTERHUB_USER", "")
    return {"popwidgetsAccount": account, "popwidgetsOnBinder": on_binder}


def _before_a_page(request: Any, notebook: Any, cwd: str, **_: Any) -> None:
    # Without this cookie, a closing page's request to end its kernel is refused.
    request.set_cookie("_xsrf", request.xsrf_token, path=request.base_url)
    root = getattr(request.contents_manager, "root_dir", "")  # `cwd` is relative to this
    prepare(notebook, Path(root, cwd.lstrip("/")))
    defer_cells(notebook)


def _page_config(config: dict[str, Any], **_: Any) -> dict[str, Any]:
    # Unless both are None, Voila fetches MathJax from the internet, and may show raw LaTeX.
    # They cannot be None for the whole server, because Notebook 7 fails on that.
    config.update(fullMathjaxUrl=None, mathjaxConfig=None, **_about_the_reader())
    return config


VOILA = {
    "template": "popwidgets",
    "prelaunch_hook": _before_a_page,
    "page_config_hook": _page_config,
    "extension_denylist": ["@jupyter-notebook/lab-extension"],  # it fails to load in Voila
}


def configure(config: Any) -> None:
    """Set up a Jupyter server, as on Binder or JupyterHub, to show the lessons in Voila too.

    Call it in the server's ``jupyter_server_config.py``. It also sets environment variables in the
    server's process, so that the server and its kernels find this copy of popwidgets.

    Parameters
    ----------
    config : traitlets Config
        The server's configuration, which ``get_config()`` returns in that file.

    Returns
    -------
    None
        `config` is changed in place.

    Examples
    --------
    >>> from popwidgets.hosting import configure
    >>> configure(get_config())  # doctest: +SKIP
    """
    use_this_package()
    share_settings(config)
    for name, value in VOILA.items():
        config.VoilaConfiguration[name] = value
    config.VoilaExporter.markdown_renderer_class = f"{__package__}.markdown.Renderer"


def use_this_package() -> None:
    """Make servers and kernels that start from now on find this very copy of popwidgets."""
    _put_first("JUPYTER_PATH", PACKAGE / "share")
    if not (PACKAGE / "lessons").is_dir():
        _put_first("PYTHONPATH", PACKAGE.parent)
    # The arrays are small, so threads in the linear algebra only take cores from other visitors.
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def _put_first(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))
