"""The ``popwidgets`` command."""

import argparse
from collections.abc import Callable, Sequence

from . import __version__


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="popwidgets",
        description="Open the explorer and the lessons in a browser, served to this computer only.",
    )
    parser.add_argument(
        "--port",
        type=_whole(1, 65535),
        metavar="N",
        help="the port to listen on (default: 8866, or the next free one)",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--idle-timeout",
        type=_whole(1, 10**6),
        default=120,
        metavar="SECONDS",
        help="end a kernel that is idle, with no page connected, for this long (default: 120)",
    )
    parser.add_argument("--version", action="version", version=f"popwidgets {__version__}")
    options = parser.parse_args(arguments)

    from .server import serve  # slow to import, and --help does not need it

    serve(options.port, not options.no_browser, options.idle_timeout)


def _whole(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")
        return int(text)

    return parse
