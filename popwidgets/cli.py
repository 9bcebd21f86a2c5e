"""The ``popwidgets`` command. Each part is imported when it is used, since most are slow to."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from ._version import __version__
from .paths import COPY


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except OSError as error:
        reason = f"{error.filename}: {error.strerror}." if error.filename else error
        raise SystemExit(f"popwidgets: {reason}") from None
    except ValueError as error:
        raise SystemExit(f"popwidgets: {error}") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="popwidgets",
        description="With no command, open the explorer and the lessons in a browser, served to "
        "this computer only.",
    )
    parser.set_defaults(run=_serve, port=None, no_browser=False)
    _add_browser_options(parser, "8866")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="the address to listen on; 0.0.0.0 lets in your whole network (default: 127.0.0.1)",
    )
    parser.add_argument(
        "--folder",
        dest="folder_to_serve",
        type=Path,
        metavar="DIR",
        help="serve your own copy of the lessons, made by the copy command",
    )
    parser.add_argument(
        "--idle-timeout",
        type=_whole(1, 10**6),
        default=120,
        metavar="SECONDS",
        help="end a kernel that is idle, with no page connected, for this long (default: 120)",
    )
    parser.add_argument("--version", action="version", version=f"popwidgets {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        added.set_defaults(run=run)
        return added

    lab = command("lab", _lab)
    lab.add_argument(
        "folder", nargs="?", type=Path, default=Path(COPY), metavar="DIR", help=f"default: {COPY}"
    )
    _add_browser_options(lab, "8888")
    copy = command("copy", _copy)
    copy.add_argument("folder", type=Path, metavar="DIR")
    copy.add_argument(
        "--solutions", action="store_true", help="with the answers and the teacher's notes"
    )
    command("doctor", _doctor)
    progress = command("progress", _progress)
    progress.add_argument("folder", type=Path, metavar="DIR")
    progress.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="a new file to write, and not the screen"
    )
    command("binder", _binder).add_argument(
        "repository",
        nargs="?",
        metavar="OWNER/REPO[@TAG]",
        help="on GitHub (default: this folder's origin)",
    )
    return parser


def _add_browser_options(parser: argparse.ArgumentParser, usual_port: str) -> None:
    # SUPPRESS, or a command's default would undo an option that came before it.
    parser.add_argument(
        "--port",
        type=_whole(1, 65535),
        default=argparse.SUPPRESS,
        metavar="N",
        help=f"the port to listen on (default: {usual_port}, or the next free one)",
    )
    parser.add_argument(
        "--no-browser", action="store_true", default=argparse.SUPPRESS, help="do not open a browser"
    )


def _serve(options: argparse.Namespace) -> None:
    from .hosting.server import serve

    if (folder := options.folder_to_serve) and not (folder / "index.ipynb").is_file():
        raise ValueError(f"{folder} has no index.ipynb. Make it with: popwidgets copy {folder}")
    serve(options.port, not options.no_browser, options.idle_timeout, folder, options.host)


def _lab(options: argparse.Namespace) -> None:
    """copy the lessons to a folder, and open them in JupyterLab"""
    from .hosting.lab import start

    if options.folder_to_serve:
        raise ValueError("Name lab's folder after it, as in: popwidgets lab DIR")
    if options.host != "127.0.0.1":
        raise ValueError("lab runs any code, so it is for this computer only. See JupyterHub.")
    _hand_out(options.folder, solutions=False)
    start(options.folder, options.port, not options.no_browser)


def _copy(options: argparse.Namespace) -> None:
    """copy the lessons to a folder; no file there is ever replaced"""
    _hand_out(options.folder, options.solutions)


def _hand_out(folder: Path, solutions: bool) -> None:
    from .teaching.copies import copy_lessons

    written, kept = copy_lessons(folder, solutions)
    print(f"Notebooks copied to {folder}: {len(written)}.", flush=True)
    if kept:
        print(f"Left as they are, though they differ: {', '.join(kept)}.")
        print("For a fresh copy of one, rename it and run this again.", flush=True)


def _doctor(_: argparse.Namespace) -> None:
    """say why widgets do not show, and how to mend it"""
    from .hosting.doctor import examine

    raise SystemExit(0 if examine() else 1)


def _progress(options: argparse.Namespace) -> None:
    """turn a folder of students' progress files into a CSV table"""
    from .data.export import to_csv
    from .teaching.gradebook import gradebook

    if options.output and options.output.exists():
        raise ValueError(f"{options.output} already exists. Name a new file.")
    table = gradebook(options.folder)
    if options.output:
        with options.output.open("xb") as file:
            file.write(to_csv(table).encode())
    else:
        sys.stdout.buffer.write(to_csv(table).removeprefix("\ufeff").encode())
    if unread := table["problem"].notna().sum():
        print(f"Files that could not be read: {unread}. See the problem column.", file=sys.stderr)


def _binder(options: argparse.Namespace) -> None:
    """print the links that open each lesson on mybinder.org"""
    from .hosting.binder import links

    print(links(options.repository))


def _whole(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")
        return int(text)

    return parse
