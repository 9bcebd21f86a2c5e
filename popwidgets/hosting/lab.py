"""JupyterLab, opened on a copy of the lessons."""

from pathlib import Path

from jupyterlab.labapp import LabApp

from .settings import use_this_package


def start(folder: Path, port: int | None, open_browser: bool) -> None:
    """Run until interrupted: on loopback, with JupyterLab's usual token, and in this Python."""
    use_this_package()
    LabApp.launch_instance(  # type: ignore[no-untyped-call]
        [
            *("--ip=127.0.0.1", f"--ServerApp.root_dir={folder.resolve()}"),
            "--LabApp.default_url=/lab/tree/index.ipynb",
            f"--ServerApp.kernel_spec_manager_class={__package__}.server.OwnPython",
            *("--ServerApp.jpserver_extensions", f"{__package__}.extension=True"),
            *([] if port is None else [f"--port={port}", "--ServerApp.port_retries=0"]),
            *([] if open_browser else ["--no-browser"]),
        ]
    )
