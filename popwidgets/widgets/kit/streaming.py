"""Long work that fills a panel in steps, and is cancelled by the next move."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Generic, TypeAlias, TypeVar

from ...core.interrupt import abandon_when

#: A generator that computes, touching no widget, and yields a function that draws each result.
Job: TypeAlias = Iterator[Callable[[], None]]

# Widgets are only ever touched from a loop of the kernel's, by an asyncio task. The arithmetic
# goes to one worker, so that a long step does not hold up the sliders, and is abandoned midway.
_WORKER = ThreadPoolExecutor(max_workers=1, thread_name_prefix="popwidgets")

T = TypeVar("T")


class Latest(Generic[T]):
    """The last result and its key, so that a change of view repeats no work.

    The loop and the worker may both use it: key and result are replaced together.
    """

    def __init__(self) -> None:
        self._entry: tuple[object, T] | None = None

    def get(self, key: object) -> T | None:
        entry = self._entry
        return entry[1] if entry is not None and entry[0] == key else None

    def put(self, key: object, result: T) -> T:
        self._entry = key, result
        return result


class Stream:
    """Runs one job at a time, after a pause in which a further move can cancel it for free.

    Drawing happens under `lock`. JupyterLab can deliver a move on another thread than the task's;
    whoever handles it holds the same lock, so an old result is never drawn over a new one.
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

    def cancel(self) -> None:
        task, self._task, self._job = self._task, None, None
        # A callback may arrive on another thread than the task's, so go through its own loop.
        if task is not None and not task.get_loop().is_closed():
            task.get_loop().call_soon_threadsafe(task.cancel)

    def _step(self, job: Job) -> Callable[[], None] | None:
        with abandon_when(lambda: job is not self._job):
            return next(job, None)

    async def _run(self, job: Job) -> None:
        await asyncio.sleep(self._pause)
        loop = asyncio.get_running_loop()
        try:
            while job is self._job:
                draw = await loop.run_in_executor(_WORKER, self._step, job)
                with self._lock:
                    if draw is None or job is not self._job:
                        return
                    draw()
                await asyncio.sleep(0.01)  # lets the kernel send the drawing and read the next move
        except Exception as error:
            if job is self._job:
                self._on_error(error)
