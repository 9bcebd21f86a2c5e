import http.client
from urllib.parse import urlsplit


def respond(server, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=60)
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


def get(server, path, **headers):
    with respond(server, path, **headers) as response:
        return response.status, response.read().decode()
