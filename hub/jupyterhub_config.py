"""A hub on one machine, for students who have accounts on it. See docs/hosting.md."""

import sys
from pathlib import Path

c = get_config()

# Put a web server with HTTPS in front of this address.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"

# Members of this Unix group log in with their own passwords.
c.PAMAuthenticator.allowed_groups = {"popwidgets"}

c.Spawner.cmd = [str(Path(sys.executable).with_name("jupyterhub-singleuser"))]
c.Spawner.environment = {"JUPYTER_CONFIG_PATH": str(Path(__file__).resolve().parent)}
# What a student saves is private, even if their home folder is not.
c.LocalProcessSpawner.popen_kwargs = {"umask": 0o077}
# A whole class logs in at once.
c.Spawner.http_timeout = 180
