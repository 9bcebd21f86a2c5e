"""`popwidgets doctor`, in this environment with one thing broken at a time."""

import json
import sys
from importlib import metadata

import pytest

from popwidgets.cli import main
from popwidgets.hosting import doctor


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    for name in "JUPYTER_PATH", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR":
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PATH", doctor.sysconfig.get_path("scripts"))
    needs = ["ipykernel>=7.4", "bqplot>=0.13.1", 'pytest>=99; extra == "test"']
    monkeypatch.setattr(metadata, "requires", lambda _: needs)
    return needs


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content))


def diagnosis(capsys, problems=1):
    with pytest.raises(SystemExit) as ending:
        main(["doctor"])
    said = capsys.readouterr().out
    assert (ending.value.code, said.count("To mend it")) == (min(problems, 1), problems), said
    return said


def test_a_sound_environment(capsys):
    assert "Nothing is wrong" in diagnosis(capsys, problems=0)


def test_an_old_ipykernel(tmp_path, monkeypatch, capsys):
    (tmp_path / "ipykernel-7.0.0.dist-info").mkdir()
    (tmp_path / "ipykernel-7.0.0.dist-info" / "METADATA").write_text("Version: 7.0.0\n")
    monkeypatch.syspath_prepend(tmp_path)
    said = diagnosis(capsys)
    assert "ipykernel is 7.0.0" in said
    assert 'pip install --upgrade "ipykernel>=7.4"' in said


def test_a_missing_package(own_settings, capsys):
    own_settings.append("not-installed-here")
    assert "not-installed-here is missing" in diagnosis(capsys)


def test_a_missing_extension(monkeypatch, capsys):
    monkeypatch.setitem(doctor.EXTENSIONS, "absent", "its_package")
    assert "--no-deps its_package" in diagnosis(capsys)


def test_a_disabled_extension(tmp_path, capsys):
    write(tmp_path / "labconfig" / "page_config.json", {"disabledExtensions": {"bqplot": True}})
    assert "jupyter labextension enable bqplot" in diagnosis(capsys)


def test_an_old_extension_that_hides_ours(tmp_path, capsys):
    write(tmp_path / "labextensions" / "bqplot" / "package.json", {"version": "0.5.0"})
    assert str(tmp_path / "labextensions" / "bqplot") in diagnosis(capsys)


@pytest.mark.skipif(sys.platform == "win32", reason="uses a shell script")
def test_a_jupyter_and_a_kernel_from_another_environment(tmp_path, monkeypatch, capsys):
    other = tmp_path / "jupyter-lab"
    other.write_text("#!/bin/sh\nexit 1\n")
    other.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    spec = {"argv": [str(other)], "language": "python", "display_name": "Other"}
    write(tmp_path / "kernels" / "python3" / "kernel.json", spec)
    said = diagnosis(capsys, problems=2)
    assert "from another environment" in said
    assert "ipykernel install --user" in said
