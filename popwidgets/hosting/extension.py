"""The extension of any Jupyter server in this environment.

It adds the shared settings, and copies the lessons when the Launcher's card is clicked.
"""

from pathlib import Path
from typing import Any

from jupyter_server.auth.decorator import authorized
from jupyter_server.base.handlers import APIHandler
from jupyter_server.utils import url_path_join
from tornado import web

from ..paths import COPY
from .settings import share_settings


class LessonsHandler(APIHandler):
    auth_resource = "contents"

    @web.authenticated
    @authorized
    def post(self) -> None:
        """Answer with the index's path, after copying whatever lessons are missing."""
        from ..teaching.copies import copy_lessons

        root = Path(self.contents_manager.root_dir)
        # The server may have been started in a copy, by `popwidgets lab`.
        folder = root if (root / "00-tour.ipynb").exists() else root / COPY
        try:
            copy_lessons(folder)
        except (OSError, ValueError) as error:
            raise web.HTTPError(500, "The lessons could not be copied: %s", error) from None
        self.finish({"path": (folder / "index.ipynb").relative_to(root).as_posix()})


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _link_jupyter_server_extension(server: Any) -> None:
    """Called when the server has read its configuration, but has built nothing from it yet."""
    server.config.ServerApp.tornado_settings = server.tornado_settings
    share_settings(server.config)
    server.tornado_settings = server.config.ServerApp.tornado_settings


def _load_jupyter_server_extension(server: Any) -> None:
    route = url_path_join(server.base_url, "popwidgets", "lessons")
    server.web_app.add_handlers(".*$", [(route, LessonsHandler)])
