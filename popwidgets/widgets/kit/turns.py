"""The kernels of one server take turns at long work, which keeps a core free for redraws.

Without this, a class's Monte Carlo panels starve the server, and every slider lags by seconds.
A low priority would not do: Linux shares the processor between kernels before it looks at that.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

from ...paths import TURNS

#: In seconds: the length of a turn, the pause after it, and the wait between tries for the next.
_TURN, _GAP, _POLL = 0.1, 0.005, 0.05


class Turns:
    """One thread's place in the queue. It waits only if a server has named a folder for locks."""

    def __init__(self) -> None:
        folder = os.environ.get(TURNS)
        places = range(max((os.cpu_count() or 1) - 1, 1))
        self._locks = [FileLock(Path(folder, str(place))) for place in places] if folder else []
        self._held: BaseFileLock | None = None
        self._until = 0.0

    def wait(self, unwanted: Callable[[], bool]) -> bool:
        """Return False once it is this kernel's turn, or True once the work is unwanted."""
        if self._held and time.monotonic() > self._until:
            self.end()
            time.sleep(_GAP)
        while self._locks and not (self._held or unwanted() or self._take()):
            time.sleep(_POLL)
        return unwanted()

    def end(self) -> None:
        if self._held:
            self._held.release()
            self._held = None

    def _take(self) -> bool:
        for lock in self._locks:
            with suppress(TimeoutError):
                lock.acquire(blocking=False)
                self._held, self._until = lock, time.monotonic() + _TURN
                return True
        return False
