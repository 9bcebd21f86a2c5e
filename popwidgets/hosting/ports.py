"""Ports for kernels that nothing else will take while a kernel starts.

A kernel's ports are chosen some seconds before it opens them. Jupyter takes them from the range
in which the system also finds a port for every new connection. When a class arrives together, one
of those connections may get a kernel's port first. That kernel then dies, and its page never opens.
"""

import secrets
import socket

from jupyter_client.connect import LocalPortCache

#: The system's own range starts at 32768 on Linux, and at 49152 on Windows and macOS.
PORTS = range(20_000, 32_000)


class KernelPorts(LocalPortCache):
    def find_available_port(self, ip: str) -> int:
        for _ in range(100):
            port = secrets.choice(PORTS)  # at random, since other servers may be choosing too
            if port not in self.currently_used_ports and _is_free(ip, port):
                self.currently_used_ports.add(port)
                return port
        return super().find_available_port(ip)


def _is_free(ip: str, port: int) -> bool:
    with socket.socket() as probe:
        try:
            probe.bind((ip, port))
        except OSError:
            return False
    return True


def choose_kernel_ports() -> None:
    """Make `KernelPorts` choose for this process, unless it has already started a kernel."""
    if not LocalPortCache.initialized():
        KernelPorts.instance()
