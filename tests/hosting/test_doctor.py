"""`popwidgets doctor`, in this environment with one thing broken at a time."""

import json
import os
import shutil
import subprocess
import sys
import venv
from importlib import metadata
from types import SimpleNamespace

import pytest

from popwidgets.cli import main
from popwidgets.hosting import doctor

USUAL_PATH = os.environ["PATH"]
AWKWARD = "Ann O'Neil’s $HOME `x` (1) & co"


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    for name in "JUPYTER_PATH", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR":
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PATH", doctor.sysconfig.get_path("scripts"))
    needs = ["ipykernel!=7.0.*,>=6.17.1", "bqplot>=0.13.1", 'pytest>=99; extra == "test"']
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


def pretend_ipykernel(version, folder, monkeypatch):
    (folder / f"ipykernel-{version}.dist-info").mkdir()
    (folder / f"ipykernel-{version}.dist-info" / "METADATA").write_text(f"Version: {version}\n")
    monkeypatch.syspath_prepend(folder)


def register_kernel(folder, python, **declared):
    spec = {"argv": [python], "language": "python", "display_name": "Other", "metadata": declared}
    write(folder / "kernels" / "python3" / "kernel.json", spec)


def test_an_ipykernel_that_hangs(tmp_path, monkeypatch, capsys):
    pretend_ipykernel("7.0.0", tmp_path, monkeypatch)
    said = diagnosis(capsys)
    assert "ipykernel is 7.0.0" in said
    assert "cannot encrypt" not in said  # one remedy is enough
    assert "pip install --upgrade 'ipykernel!=7.0.*,>=6.17.1'" in said


def test_an_allowed_ipykernel_that_cannot_encrypt_gets_a_note(tmp_path, monkeypatch, capsys):
    pretend_ipykernel("6.17.1", tmp_path, monkeypatch)
    register_kernel(tmp_path, "python")
    said = diagnosis(capsys, problems=0)
    assert "Kernel encryption: note\n  ipykernel 6.17.1 cannot encrypt" in said
    assert f"--upgrade '{doctor.ENCRYPTING}'" in said


def test_a_kernel_that_a_newer_ipykernel_registered(tmp_path, monkeypatch, capsys):
    pretend_ipykernel("6.31.0", tmp_path, monkeypatch)
    register_kernel(tmp_path, "python", supported_encryption=["curve"])
    assert "it will never answer" in diagnosis(capsys)


@pytest.mark.parametrize(("declared", "verdict"), [(None, "note"), (["curve"], "ok")])
def test_a_kernel_that_an_older_ipykernel_registered(declared, verdict, tmp_path, capsys):
    register_kernel(tmp_path, "python", supported_encryption=declared)
    assert f"Kernel encryption: {verdict}" in diagnosis(capsys, problems=0)


@pytest.mark.parametrize(("version", "problems"), [("6.17.1", 0), ("7.0.1", 1), ("unknown", 1)])
def test_another_pythons_kernel_is_held_to_the_requirement(
    version, problems, tmp_path, monkeypatch, capsys
):
    for name in "popwidgets", "bqplot", "ipykernel":
        (tmp_path / f"{name}.py").write_text(f"__version__ = {version!r}")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    folder, name = os.path.split(sys.executable)
    register_kernel(tmp_path, os.path.join(folder, ".", name))  # which passes for another Python
    diagnosis(capsys, problems)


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
    register_kernel(tmp_path, str(other))
    said = diagnosis(capsys, problems=2)
    assert "from another environment" in said
    assert "ipykernel install --user" in said


def on_windows(monkeypatch, python):
    monkeypatch.setattr(doctor, "sys", SimpleNamespace(platform="win32", executable=python))
    monkeypatch.delenv("MSYSTEM", raising=False)


def test_each_windows_shell_gets_its_own_line_for_a_path_with_spaces(own_settings, monkeypatch):
    on_windows(monkeypatch, r"C:\Ann O'Neil’s $work\python.exe")
    own_settings[:] = ["absent>=1"]
    (problem,) = doctor.packages()
    assert [line.strip() for line in problem.remedy.splitlines()[1:]] == [
        "In PowerShell:",
        r"& 'C:\Ann O''Neil’’s $work\python.exe' -m pip install --upgrade 'absent>=1'",
        "In Command Prompt:",
        r'''"C:\Ann O'Neil’s $work\python.exe" -m pip install --upgrade "absent>=1"''',
    ]


def test_one_line_serves_where_the_shells_agree_but_git_bash_needs_quotes(monkeypatch):
    on_windows(monkeypatch, r"C:\env\python.exe")
    assert doctor._python("-V").split() == ["run", r"C:\env\python.exe", "-V"]
    monkeypatch.setenv("MSYSTEM", "MINGW64")
    assert r"'C:\env\python.exe' -V" in doctor._python("-V")


def test_powershell_does_not_take_an_extensions_name_for_a_variable(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PSModulePath", "set by PowerShell")
    name = "@jupyter-widgets/jupyterlab-manager"
    write(tmp_path / "labconfig" / "page_config.json", {"disabledExtensions": {name: True}})
    assert f" jupyter labextension enable '{name}'\n" in diagnosis(capsys)


def test_the_shells_on_this_computer_run_what_is_printed(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", USUAL_PATH)
    environment = venv.EnvBuilder(symlinks=os.name != "nt")
    environment.create(tmp_path / AWKWARD)
    python = environment.ensure_directories(tmp_path / AWKWARD).env_exe
    (script := tmp_path / "echo.py").write_text("import sys; print(sys.argv[1:])")
    arguments = ["--no-deps", "ipykernel!=7.0.*,>=6.17.1", "@jupyter-widgets/manager", "."]
    words = [python, str(script), *arguments]
    write_line = doctor.shells()["Command Prompt" if os.name == "nt" else "bash or zsh"]
    said = [subprocess.check_output(write_line(words), shell=True, text=True)]
    if powershell := shutil.which("pwsh"):
        command = [powershell, "-NoProfile", "-Command", doctor.for_powershell(words)]
        said.append(subprocess.check_output(command, text=True))
    assert {each.strip() for each in said} == {str(arguments)}
