"""Long work that fills a panel in steps, and is cancelled by the next move."""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import partial
from typing import Generic, TypeAlias, TypeVar

from ...core.shared.interrupt import abandon_when
from .panel import Panel
from .turns import Turns

#: A generator that computes, touching no widget, and yields a function that draws each result.
#: For an animation, that function returns the seconds to leave its picture on show.
Job: TypeAlias = Iterator[Callable[[], float | None]]

_BETWEEN_DRAWINGS = 0.2  # the fewest seconds between two drawings of an unfinished study

# Only an asyncio task on the kernel's event loop changes a widget. The calculations run on one
# worker thread, so a long step does not hold up the sliders, and can be abandoned part of the way.
_WORKER = ThreadPoolExecutor(max_workers=1, thread_name_prefix="popwidgets")
_TURNS = Turns()

T = TypeVar("T")


class Latest(Generic[T]):
    """A cache of the last `keep` results by key, so that a change of view repeats no work.

    The event loop and the worker thread can both use it, because `put` replaces the whole list.
    """

    def __init__(self, keep: int = 1) -> None:
        self._keep = keep
        self._entries: list[tuple[object, T]] = []

    def get(self, key: object) -> T | None:
        return next((result for known, result in self._entries if known == key), None)

    def put(self, key: object, result: T) -> T:
        others = [entry for entry in self._entries if entry[0] != key]
        self._entries = [(key, result), *others][: self._keep]
        return result


class Stream:
    """Runs one job at a time. A job starts after a pause, so a quick second change wastes no work.

    Drawing happens under `lock`. JupyterLab can deliver a change on a different thread from the
    task's. The code that handles the change holds the same lock, so an old result is never drawn
    over a new one.
    """

    def __init__(
        self,
        pause: float,
        lock: AbstractContextManager[object],
        on_error: Callable[[Exception], None],
    ) -> None:
        self._pause, self._lock, self._on_error = pause, lock, on_error
        self._job: Job | None = None
        self._task: asyncio.Task[None] | None = None

    def start(self, job: Job) -> bool:
        """Replace the current job. Outside a kernel there is no loop to run it: return False."""
        self.cancel()
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            return False
        self._job = job
        self._task = loop.create_task(self._run(job))
        return True

    def suspend(self) -> Job | None:
        """Cancel a job that has not yet started, and return it so that it can be started later."""
        job = self._job
        self.cancel()
        return job

    def cancel(self) -> None:
        task, self._task, self._job = self._task, None, None
        # A callback may arrive on another thread than the task's, so go through its own loop.
        if task is not None and not task.get_loop().is_closed():
            task.get_loop().call_soon_threadsafe(task.cancel)

    def _step(self, job: Job) -> Callable[[], float | None] | None:
        unwanted = partial(_TURNS.wait, lambda: job is not self._job)
        try:
            with abandon_when(unwanted):
                return None if unwanted() else next(job, None)
        finally:
            _TURNS.end()

    async def _run(self, job: Job) -> None:
        await asyncio.sleep(self._pause)
        loop = asyncio.get_running_loop()
        try:
            while job is self._job:
                draw = await loop.run_in_executor(_WORKER, self._step, job)
                with self._lock:
                    if draw is None or job is not self._job:
                        return
                    pause = draw()
                # Even a moment lets the kernel send the drawing and read the next move.
                await asyncio.sleep(pause or 0.01)
        except Exception as error:
            if job is self._job:
                self._on_error(error)


class Filling(Generic[T]):
    """Fills panels from a study that comes in parts, and keeps the last `keep` that it finished."""

    def __init__(self, *panels: Panel, keep: int = 1) -> None:
        self._panels = panels
        self._finished: Latest[list[T]] = Latest(keep)
        self._begun: Latest[list[T]] = Latest()

    def start(self, key: object, parts: Iterable[T], show: Callable[[list[T]], None]) -> Job:
        """Show a finished study with this key at once. Otherwise return the job that runs it.

        `parts` must be lazy, and read no trait: it is consumed on the worker.
        """
        if self._panels and not any(panel.on_show for panel in self._panels):
            return iter(())
        if finished := self._finished.get(key):
            show(finished)
            return iter(())
        # A study that was cut short starts again, but its picture does not go backwards.
        if begun := self._begun.get(key):
            show(begun)
        for panel in () if begun else self._panels:
            panel.wait("Working this out…")
        return self._run(key, parts, show, len(begun or ()))

    def _run(
        self, key: object, parts: Iterable[T], show: Callable[[list[T]], None], drawn: int
    ) -> Job:
        found: list[T] = []
        due = 0.0
        for part in parts:
            found.append(part)
            if len(found) > drawn and time.monotonic() > due:
                drawn = len(found)
                yield partial(show, self._begun.put(key, found[:]))
                due = time.monotonic() + _BETWEEN_DRAWINGS
        self._finished.put(key, found)
        if drawn < len(found):
            yield partial(show, found)
