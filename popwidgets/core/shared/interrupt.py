"""Let a widget stop a long calculation whose result is no longer wanted.

The calculation runs inside `abandon_when`, and its loops call `checkpoint`. So the functions in
between need no extra argument.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_unwanted: ContextVar[Callable[[], bool]] = ContextVar("unwanted", default=lambda: False)


class Abandoned(Exception):
    """The result of this calculation is no longer wanted."""


@contextmanager
def abandon_when(unwanted: Callable[[], bool]) -> Iterator[None]:
    """Within this block, and in this thread only, `checkpoint` raises once `unwanted()` is true."""
    token = _unwanted.set(unwanted)
    try:
        yield
    finally:
        _unwanted.reset(token)


def checkpoint() -> None:
    """Raise `Abandoned` if the result is no longer wanted. Long loops call this often."""
    if _unwanted.get()():
        raise Abandoned
