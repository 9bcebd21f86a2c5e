"""The declared requirements agree with the trials in docs/platforms.md."""

import json
import shlex
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from popwidgets.hosting.doctor import ENCRYPTING
from tests.browser import harness
from tests.hosting.test_server import get

PROJECT = tomllib.loads((harness.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
NEEDS = {need.name: need.specifier for need in map(Requirement, PROJECT["dependencies"])}


def test_the_kernels_that_work_are_allowed_and_those_that_hang_are_not():
    working = ["6.17.1", "6.29.5", "6.31.0", "7.4.0"]  # the first is Colab's
    hanging = ["7.0.0", "7.0.1", "7.1.0", "7.2.0", "7.3.0"]
    assert list(NEEDS["ipykernel"].filter(working + hanging)) == working


@pytest.mark.parametrize(
    ("name", "version"),
    [("numpy", "2.0.2"), ("pandas", "2.2.2"), ("requests", "2.32.4")],
)
def test_no_requirement_refuses_these_other_packages_of_colabs(name, version):
    assert version in NEEDS[name]


@pytest.mark.parametrize(
    ("name", "versions"),
    [("jupyter-server", ["2.17.0", "2.19.0", "2.20.0"]), ("jupyter-client", ["8.9.1", "8.10.0"])],
)
def test_a_version_that_would_drop_the_encryption_is_refused(name, versions):
    assert list(NEEDS[name].filter(versions)) == versions[-1:]


@pytest.mark.parametrize("name", ["hub/Dockerfile", "binder/requirements.txt"])
def test_the_images_ask_for_a_kernel_that_can_encrypt(name):
    words = shlex.split((harness.ROOT / name).read_text("utf-8"), comments=True)
    assert str(ENCRYPTING) in words
    assert list(ENCRYPTING.specifier.filter(["6.31.0", "7.2.0", "7.4.0"])) == ["7.4.0"]


def test_a_pages_kernel_has_keys_if_doctor_says_that_it_can_encrypt(tmp_path):
    harness.write_notebook(tmp_path / "index.ipynb", "1")
    with harness.voila(tmp_path) as server:
        get(server, "/voila/render/index.ipynb")
        arguments = server.kernels()[0].cmdline()
        connection = json.loads(Path(arguments[arguments.index("-f") + 1]).read_bytes())
    assert ("curve_publickey" in connection) == (
        metadata.version("ipykernel") in ENCRYPTING.specifier
    )
