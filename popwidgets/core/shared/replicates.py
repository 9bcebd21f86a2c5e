"""The loop behind every bootstrap and simulation study: replicates in seeded chunks."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from . import checks
from .arrays import Floats
from .interrupt import checkpoint

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

#: We assume that a request for more replicates than this is a typing slip.
MOST_REPLICATES = 1_000_000

#: The default number of simulated futures. A risk then has a standard error of at most 0.005.
PATHS = 10_000

_PATIENCE = 1.0  # seconds before a progress bar appears, so that quick calls show none

Part = TypeVar("Part")


class Chunk(NamedTuple):
    """A batch of replicates that are simulated and fitted together.

    Random numbers are drawn for `size` replicates, and only the first `wanted` are used. So a study
    with more replicates begins with exactly the replicates of a smaller one.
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
        """Refuse series that are too long to fit in memory, with `draws` random numbers a year.

        Each random number takes 8 bytes, and each wanted series takes three more numbers a year.
        """
        checks.memory({"the number of years": years}, each=8 * draws * self.size + 24 * self.wanted)


def generator(seed: Seed) -> np.random.Generator:
    """Check a user's `seed`, and return a random number generator for it."""
    if not (seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence)):
        seed = checks.whole("seed", seed, 0)
    return np.random.default_rng(seed)


def whole_seed(seed: Seed) -> int:
    """A user's `seed` as a whole number, from which each chunk's own seed is made."""
    rng = generator(seed)
    return int(seed) if isinstance(seed, int | np.integer) else int(rng.integers(2**63))


def check_replicates(replicates: object, fewest: int = 1, name: str = "replicates") -> int:
    """Return `replicates` as a whole number from `fewest` to `MOST_REPLICATES`."""
    return checks.whole(name, replicates, fewest, MOST_REPLICATES)


def check_paths(paths: int | None, replicates: int) -> int:
    """The number of futures, where `replicates` is an older name for `paths`."""
    if paths is not None and replicates != PATHS:
        raise ValueError("paths and replicates both give the number of futures. Give only paths.")
    return check_replicates(replicates) if paths is None else check_replicates(paths, name="paths")


def chunks(seed: int, total: int, sizes: tuple[int, int], done: int = 0) -> Iterator[Chunk]:
    """The chunks that take a study from `done` replicates to `total`.

    Their sizes double from the first of `sizes` to the second. A small chunk lets a widget show
    something soon, and a large one is efficient. Each chunk's seed depends only on `seed` and on
    how many replicates come before the chunk.
    """
    while done < total:
        checkpoint()
        size = int(np.clip(done, *sizes))
        yield Chunk(np.random.SeedSequence([seed, 1, done]), size, min(size, total - done))
        done += size


def joined(parts: Iterable[Floats], rows: int) -> Iterator[Floats]:
    """Join successive arrays into larger ones. All but the last have at least `rows` rows."""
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
    """Run a study to its end and return its parts, with a progress bar if it takes long.

    `size` says how many of the `total` replicates a part holds, and `what` labels the bar.
    """
    found, remaining, due = [], iter(parts), time.monotonic() + _PATIENCE
    for part in remaining:
        found.append(part)
        if progress and time.monotonic() >= due and (done := sum(map(size, found))) < total:
            # tqdm has a delay of its own, but in a notebook it makes a widget for every quick call.
            from tqdm.auto import tqdm

            with tqdm(desc=what, total=total, initial=done, unit=" series") as bar:
                for later in remaining:
                    found.append(later)
                    bar.update(size(later))
    return found


def p_value(observed: Floats | float, null: Floats) -> Floats:
    """The share of statistics at least as large, counting the observed one among them.

    The last axis of `null` is the replicate. Counted so, a P value is never 0.
    """
    return (1 + (null >= np.expand_dims(observed, -1)).sum(axis=-1)) / (1 + null.shape[-1])
