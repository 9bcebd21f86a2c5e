import subprocess
import sys
from zipfile import ZipFile

from . import harness
from .pages import PANELS, ExplorerView, visit


def test_the_wheel_serves_the_explorer_from_another_folder_without_a_network(browser, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=harness.ROOT, check=True)
    site = tmp_path / "site"
    with ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert "popwidgets = popwidgets.cli:main" in next(site.glob("*/entry_points.txt")).read_text()
    for path in (
        "*.data/data/share/jupyter/voila/templates/popwidgets/conf.json",
        "*.data/data/share/jupyter/labextensions/popwidgets/static/start.js",
        "*.data/data/etc/jupyter/jupyter_server_config.d/popwidgets.json",
        "*.data/data/share/jupyter/labextensions/popwidgets/static/player.js",
        "popwidgets/lessons/pictures/state-space.svg",
        "popwidgets/teachers-notes.md",
        "popwidgets/__init__.pyi",
    ):
        assert list(site.glob(path)), path

    with (
        harness.popwidgets(environment={"PYTHONPATH": str(site)}) as server,
        visit(browser, server.url) as page,
    ):
        view = ExplorerView(page)
        view.wait_until_filled()
        harness.wait_until(lambda: all(map(view.is_drawn, PANELS)), 10)
        assert server.kernels()[0].cwd() == str((site / "popwidgets" / "lessons").resolve())
