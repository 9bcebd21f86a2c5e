"""A benchmark's figures, each beside its target."""

import os
import platform
import time
import tracemalloc
from collections.abc import Callable
from importlib.metadata import version


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_memory(work: Callable[[], object]) -> float:
    """The most that `work` holds at once, in MB."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


class Report:
    def __init__(self, *packages: str) -> None:
        self.missed = 0
        versions = ", ".join(f"{name} {version(name)}" for name in packages)
        print(f"{platform.machine()}, {os.cpu_count()} cores; {versions}")

    def figure(
        self,
        name: str,
        value: float,
        *,
        least: float = 0,
        most: float = float("inf"),
        note: str = "",
    ) -> None:
        met = least <= value <= most
        self.missed += not met
        target = f"at least {least:g}" if least else f"at most {most:g}"
        print(
            f"{name:<52}{value:>8.{2 if value < 10 else 1}f}  "
            f"{'ok' if met else 'MISSED':<7}({target})  {note}"
        )

    def exit(self) -> None:
        raise SystemExit(self.missed > 0)
