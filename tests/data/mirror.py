"""A local server that stands in for the database's home, and can misbehave."""

import os
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from types import SimpleNamespace
from unittest import mock


@contextmanager
def mirror(files):
    """Serve `files`. Set the result's `fault` to "broken", "corrupt" or "missing"."""
    state = SimpleNamespace(fault=None, asked=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path[1:])
            content = files[self.path[1:]]
            self.send_response(404 if state.fault == "missing" else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            spoilt = {"broken": content[: len(content) // 2], "corrupt": content[::-1]}
            self.wfile.write(spoilt.get(state.fault, content))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        address = {"POPWIDGETS_GPDD_URL": f"http://127.0.0.1:{server.server_port}"}
        with mock.patch.dict(os.environ, address):
            yield state
        server.shutdown()
