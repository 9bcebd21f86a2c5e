import http.client
import time
from urllib.parse import urlsplit


def respond(server, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=60)
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


def get(server, path, **headers):
    """A page whose kernel never starts keeps sending heartbeats, so the whole read has a limit."""
    deadline, content = time.monotonic() + 60, b""
    with respond(server, path, **headers) as response:
        while part := response.read1():
            assert time.monotonic() < deadline, f"{path} never finished"
            content += part
        return response.status, content.decode()
