"""JupyterLab, opened on a copy of the lessons."""

from pathlib import Path

from jupyterlab.labapp import LabApp
from traitlets.config import Config

from .settings import configure


def start(folder: Path, port: int | None, open_browser: bool) -> None:
    """Run until interrupted: on loopback, with JupyterLab's usual token, and in this Python."""
    # The browser extension then opens the index, unless a notebook from last time is open.
    config = Config(ServerApp={"tornado_settings": {"page_config_data": {"popwidgetsStart": True}}})
    configure(config)
    server = LabApp.initialize_server(  # type: ignore[no-untyped-call]
        [
            *("--ip=127.0.0.1", f"--ServerApp.root_dir={folder.resolve()}"),
            f"--ServerApp.kernel_spec_manager_class={__package__}.server.OwnPython",
            *("--ServerApp.jpserver_extensions", f"{__package__}.extension=True"),
            *([] if port is None else [f"--port={port}", "--ServerApp.port_retries=0"]),
            *([] if open_browser else ["--no-browser"]),
        ],
        config=config,
    )
    server.start()
