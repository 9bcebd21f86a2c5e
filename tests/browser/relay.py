"""A network between the browser and a test's own server, which the test can break."""

import socket
from contextlib import contextmanager, suppress
from threading import Thread
from urllib.parse import urlsplit


class Relay:
    def __init__(self, listener, target):
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        self._listener, self._target = listener, target
        self._open, self._swallowed, self._broken = set(), set(), None

    def cut(self):
        """Close every connection, and any new one."""
        self._broken = "cut"
        for each in list(self._open):
            _close(each)

    def swallow(self):
        """Lose all that is sent, and tell nobody. The connections of this time never recover."""
        self._broken = "swallow"
        self._swallowed |= self._open

    def mend(self):
        self._broken = None

    def _accept(self):
        with suppress(OSError):
            while True:
                browser, _ = self._listener.accept()
                if self._broken == "cut":
                    _close(browser)
                    continue
                server = socket.create_connection(self._target)
                self._open |= {browser, server}
                if self._broken:
                    self._swallowed |= {browser, server}
                for ends in (browser, server), (server, browser):
                    Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in self._swallowed:
                    sink.sendall(data)
        _close(source)
        if source not in self._swallowed:
            _close(sink)


def _close(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()


@contextmanager
def relay(server):
    listener = socket.create_server(("127.0.0.1", 0))
    made = Relay(listener, ("127.0.0.1", urlsplit(server.url).port))
    Thread(target=made._accept, daemon=True).start()
    try:
        yield made
    finally:
        made.cut()
        _close(listener)
