"""The loop behind every bootstrap and simulation study: replicates in seeded chunks."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from . import checks
from .arrays import Floats
from .interrupt import checkpoint

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

#: More replicates than this is taken for a slip of the finger.
MOST_REPLICATES = 1_000_000

#: The default number of simulated futures.
PATHS = 10_000

_PATIENCE = 1.0  # seconds before a progress bar appears

Part = TypeVar("Part")


class Chunk(NamedTuple):
    """Replicates that are worked out together.

    Numbers are drawn for `size` replicates, and the first `wanted` are used. So asking for more
    replicates extends a study, and does not change the ones that it had.
    """

    seed: np.random.SeedSequence
    size: int
    wanted: int

    def normals(self, *shape: int) -> Floats:
        """Standard normal draws of this shape for each replicate, which is the first axis."""
        self.require_room(shape[0], draws=math.prod(shape[1:]))
        draws = np.random.default_rng(self.seed).standard_normal((*shape, self.size))
        return np.moveaxis(draws[..., : self.wanted], -1, 0)

    def require_room(self, years: int, draws: int) -> None:
        """Refuse series so long that `draws` a year, and the work on them, do not fit in memory."""
        checks.memory({"the number of years": years}, each=8 * draws * self.size + 24 * self.wanted)


def generator(seed: Seed) -> np.random.Generator:
    """The random numbers that a user's `seed` stands for."""
    if not (seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence)):
        seed = checks.whole("seed", seed, 0)
    return np.random.default_rng(seed)


def whole_seed(seed: Seed) -> int:
    """A user's `seed` as a whole number, from which each chunk's own seed is made."""
    rng = generator(seed)
    return int(seed) if isinstance(seed, int | np.integer) else int(rng.integers(2**63))


def check_replicates(replicates: object, fewest: int = 1, name: str = "replicates") -> int:
    return checks.whole(name, replicates, fewest, MOST_REPLICATES)


def check_paths(paths: int | None, replicates: int) -> int:
    """The number of futures, where `replicates` is an older name for `paths`."""
    if paths is not None and replicates != PATHS:
        raise ValueError("paths and replicates both give the number of futures. Give only paths.")
    return check_replicates(replicates) if paths is None else check_replicates(paths, name="paths")


def chunks(seed: int, total: int, sizes: tuple[int, int], done: int = 0) -> Iterator[Chunk]:
    """The chunks that take a study from `done` replicates to `total`.

    Their sizes double from the first of `sizes` to the second, because a small chunk shows
    something soon and a large one is efficient.
    """
    while done < total:
        checkpoint()
        size = int(np.clip(done, *sizes))
        yield Chunk(np.random.SeedSequence([seed, 1, done]), size, min(size, total - done))
        done += size


def joined(parts: Iterable[Floats], rows: int) -> Iterator[Floats]:
    """Successive chunks' series together, until there are at least `rows` of them."""
    waiting: list[Floats] = []
    for part in parts:
        waiting.append(part)
        if sum(map(len, waiting)) >= rows:
            yield np.concatenate(waiting)
            waiting = []
    if waiting:
        yield np.concatenate(waiting)


def collect(
    parts: Iterable[Part], total: int, what: str, progress: bool, size: Callable[[Any], int] = len
) -> list[Part]:
    """Run a study to its end, with a progress bar if it takes long. Ctrl+C stops it."""
    found, bar, due = [], None, time.monotonic() + _PATIENCE
    with ExitStack() as stack:
        for part in parts:
            found.append(part)
            if bar is not None:
                bar.update(size(part))
            elif progress and time.monotonic() >= due and (done := sum(map(size, found))) < total:
                # Not tqdm's own delay, which in a notebook makes widgets for every quick call.
                from tqdm.auto import tqdm

                bar = stack.enter_context(
                    tqdm(desc=what, total=total, initial=done, unit=" series")
                )
    return found


def p_value(observed: Floats | float, null: Floats) -> Floats:
    """The share of statistics at least as large, counting the observed one among them.

    The last axis of `null` is the replicate. Counted so, a P value is never 0.
    """
    return (1 + (null >= np.expand_dims(observed, -1)).sum(axis=-1)) / (1 + null.shape[-1])
