import json
import os
import sys
from unittest import mock

import pytest
import requests
from traitlets.config import Config

from popwidgets.hosting import configure
from popwidgets.hosting.ports import PORTS
from popwidgets.hosting.settings import share_settings
from tests.browser import harness


@pytest.mark.parametrize("own", [{}, {"tornado_settings": {"headers": "the host's"}}])
def test_the_web_settings_are_a_plain_dict_as_jupyterhub_needs_and_keep_the_hosts(own):
    config = Config(ServerApp=own)
    with mock.patch.dict(os.environ):
        configure(config)
    settings = config.ServerApp.tornado_settings
    assert isinstance(settings, dict)
    assert settings.items() > own.get("tornado_settings", {}).items()


def test_the_hosts_own_limits_win_even_if_set_with_update():
    config = Config(MappingKernelManager={"transport_encryption": "disabled"})
    config.ServerApp.tornado_settings.update({"websocket_max_message_size": 5})
    config.ZMQChannelsWebsocketConnection.iopub_msg_rate_limit = 7
    share_settings(config)
    assert config.ServerApp.tornado_settings["websocket_max_message_size"] == 5
    assert config.ZMQChannelsWebsocketConnection.iopub_msg_rate_limit == 7
    assert "transport_encryption" not in config.KernelManager


@pytest.mark.parametrize(
    ("environment", "logged_in", "account"),
    [
        ({}, False, ""),
        ({"JUPYTERHUB_USER": "ada"}, True, "ada"),
        ({"JUPYTERHUB_USER": "owner-repo-x1", "BINDER_REPO_URL": "here"}, False, ""),
        ({"JUPYTERHUB_USER": "ada", "BINDER_REPO_URL": "here"}, True, "ada"),
    ],
)
def test_only_a_real_account_gets_a_record_of_its_own(environment, logged_in, account):
    config, modules = Config(), {"jupyterhub.singleuser": object()} if logged_in else {}
    with mock.patch.dict(os.environ, environment), mock.patch.dict(sys.modules, modules):
        share_settings(config)
    assert config.ServerApp.tornado_settings["page_config_data"]["popwidgetsAccount"] == account


@pytest.mark.parametrize("way", ["lab command", "plain JupyterLab", "configure"])
def test_each_way_of_serving_notebooks_encrypts_its_kernels_on_safe_ports(way, tmp_path):
    settings = "c.ServerApp.allow_root = True\nc.IdentityProvider.token = 'key'"
    (tmp_path / "jupyter_server_config.py").write_text(settings)
    environment = {"JUPYTER_RUNTIME_DIR": str(tmp_path), "JUPYTER_CONFIG_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "popwidgets", "lab", "--port", "{port}", "--no-browser"]
    extension = "--ServerApp.jpserver_extensions", "popwidgets.hosting.extension=True"
    serving = {
        "lab command": harness.running(command, environment),
        "plain JupyterLab": harness.jupyterlab(tmp_path, *extension, environment=environment),
        "configure": harness.configured(tmp_path, "/", environment=environment),
    }
    with serving[way] as server:
        headers = {"Authorization": "token key", "X-XSRFToken": "x", "Cookie": "_xsrf=x"}
        requests.post(f"{server.url}/api/kernels", headers=headers, timeout=60).raise_for_status()
        (file,) = tmp_path.glob("kernel-*.json")
        connection = json.loads(file.read_text())
    assert connection["curve_publickey"]
    assert connection["shell_port"] in PORTS
