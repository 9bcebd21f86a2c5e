import os
from unittest import mock

import pytest
from traitlets.config import Config

from popwidgets.hosting import configure


@pytest.mark.parametrize("own", [{}, {"tornado_settings": {"headers": "the host's"}}])
def test_the_web_settings_are_a_plain_dict_as_jupyterhub_needs_and_keep_the_hosts(own):
    config = Config(ServerApp=own)
    with mock.patch.dict(os.environ):
        configure(config)
    settings = config.ServerApp.tornado_settings
    assert isinstance(settings, dict)
    assert settings.items() > own.get("tornado_settings", {}).items()
