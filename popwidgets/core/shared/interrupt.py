"""A way to abandon a long search from another thread, without threading a flag through it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_unwanted: ContextVar[Callable[[], bool] | None] = ContextVar("unwanted", default=None)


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
    """Called by long loops every few milliseconds."""
    unwanted = _unwanted.get()
    if unwanted is not None and unwanted():
        raise Abandoned
