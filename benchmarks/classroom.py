"""A class on one server: latency, each lesson's memory, and kernels that end.

python -m benchmarks.classroom [latency | memory]    # on Linux
"""

import asyncio
import re
import sys
from collections import defaultdict
from pathlib import Path
from time import monotonic

import numpy as np
import psutil

from popwidgets.paths import lessons_folder
from tests.browser import harness

from .learner import Learner
from .report import Report

#: How many of the learners work at each lag order.
CLASS = {1: 24, 2: 6}
#: The mean seconds between a learner's moves, and the seconds that the class keeps them up.
RUNS = (3.0, 30), (1.0, 20), (1.0, 20), (1.0, 20), (0.7, 15), (0.5, 15)
#: At each pace, the seconds that a single learner of each order keeps it up.
ALONE = {3.0: 30, 1.0: 20, 0.7: 12, 0.5: 10}
FILLING = 45  # seconds to wait for every bias panel


async def join(learner: Learner, order: int) -> None:
    await learner.arrive("index.ipynb")
    if order == 2:  # with this c2, every c from -1.3 to 1.3 is stable
        await learner.choose(learner.having("pw-set-order")[0], 1)
        await learner.move(learner.having("pw-set-c2")[0], -0.3, "pw-profile")
        if not learner.sees(" + c₂"):
            raise SystemExit("A learner could not change to order 2.")


async def move(learner: Learner, c: float) -> float:
    """Seconds until the new series, autocorrelation and profile have arrived."""
    (slider,) = learner.having("pw-set-c")
    elapsed, drawn = await learner.move(slider, c, "pw-profile")
    if not drawn:
        learner.errors.append("A move drew nothing.")
    return elapsed


async def play(learner: Learner, pace: float, seconds: float, *seed: int) -> list[float]:
    rng, end = np.random.default_rng(seed), monotonic() + seconds
    times: list[float] = []
    while monotonic() + (pause := rng.exponential(pace)) < end or not times:
        await asyncio.sleep(pause)
        times.append(await move(learner, rng.uniform(0.1, 0.95)))
    return times


async def latency(server: harness.Server, report: Report) -> None:
    groups = {order: [Learner(server.url) for _ in range(size)] for order, size in CLASS.items()}
    learners = [each for group in groups.values() for each in group]
    alone = {}
    for order, (first, *_) in groups.items():
        await join(first, order)
        for n, (pace, seconds) in enumerate(ALONE.items()):
            alone[order, pace] = await play(first, pace, seconds, n)
    start = monotonic()
    await asyncio.gather(*(join(each, order) for order in groups for each in groups[order][1:]))
    print(
        f"The other {len(learners) - len(groups)} arrived together, in {monotonic() - start:.0f} s."
    )
    await asyncio.sleep(10)

    medians: dict[tuple[int, float], list[float]] = defaultdict(list)
    for n, (pace, seconds) in enumerate(RUNS):
        psutil.cpu_times_percent()
        games = (play(each, pace, seconds, n, 1 + at) for at, each in enumerate(learners))
        times = dict(zip(learners, await asyncio.gather(*games), strict=True))
        cpu = psutil.cpu_times_percent()
        offered = sum(size / pace * np.mean(alone[order, pace]) for order, size in CLASS.items())
        print(
            f"A move every {pace:g} s: processors {100 - cpu.idle - cpu.iowait - cpu.steal:.0f} % "
            f"busy and {cpu.steal:.0f} % stolen; the moves alone offer "
            f"{100 * offered / psutil.cpu_count():.0f} %."
        )
        for order, group in groups.items():
            together = np.concatenate([times[each] for each in group])
            medians[order, pace].append(compare(order, together.tolist(), alone[order, pace]))
    for (order, pace), ratios in medians.items():
        if len(ratios) > 1:
            print(
                f"A move every {pace:g} s, order {order}: the medians of {len(ratios)} runs are "
                f"{min(ratios):.1f} to {max(ratios):.1f} times a single learner's."
            )

    start = monotonic()
    slowest = max(await asyncio.gather(*(move(each, 0.5) for each in learners)))
    while True:
        full = sum(each.sees("In 2,000 simulated") for each in learners)
        if full == len(learners) or monotonic() > start + FILLING:
            break
        await asyncio.sleep(0.2)
    print(
        f"All at one instant: redrawn in {slowest:.1f} s, and {full} bias panels full "
        f"in {monotonic() - start:.0f} s."
    )
    shares = sum(each.memory_full_info().pss for each in server.kernels())
    print(f"All {len(learners)} kernels hold {shares / 1e9:.1f} GB.")
    report.figure("The largest kernel, peak MB", max(map(peak, server.kernels())), most=400)
    await finish(server, report, learners)


def compare(order: int, together: list[float], alone: list[float]) -> float:
    """Print the class's times against a single learner's, and return the ratio of the medians."""
    all_, one = (1000 * np.percentile(each, [50, 95]) for each in (together, alone))
    print(f"  Order {order}, {len(together)} moves against a single learner's {len(alone)}:")
    for name, slow, fast in zip(("median", "95th percentile"), all_, one, strict=True):
        print(f"    {name} {slow / fast:.1f} times ({slow:.0f} ms against {fast:.0f} ms)")
    return float(all_[0] / one[0])


def peak(kernel: psutil.Process) -> float:
    """The most memory that it has had resident, in MB."""
    status = Path(f"/proc/{kernel.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


async def memory(server: harness.Server, report: Report) -> None:
    learners = []
    for lesson in [*sorted(lessons_folder().glob("0*.ipynb")), Path("index.ipynb")]:
        learners.append(learner := Learner(server.url))
        await learner.arrive(lesson.name)
        sliders = [key for key in learner.having("pw-control") if "min" in learner.widgets[key]]
        rng = np.random.default_rng(0)
        for move in range(1, 1001):
            state = learner.widgets[slider := sliders[rng.integers(len(sliders))]]
            await learner.move(slider, type(state["min"])(rng.uniform(state["min"], state["max"])))
            if move % 100 == 0:
                await asyncio.sleep(3)  # for the long work, which a quick move cancels
        kernel = max(server.kernels(), key=lambda each: each.create_time())
        report.figure(f"{lesson.stem}, peak MB", peak(kernel), most=400)
    await finish(server, report, learners)


async def finish(server: harness.Server, report: Report, learners: list[Learner]) -> None:
    errors = [error for each in learners for error in each.errors]
    errors += re.findall(r"(?s)Traceback.{,2000}", server.log())
    report.figure("Errors", len(errors), most=0, note="".join(errors[:1])[:2000])
    await asyncio.gather(*(each.leave() for each in learners))
    report.figure("Kernels left behind", len(server.kernels()), most=0)


def main() -> None:
    report = Report("voila", "ipykernel")
    for part in latency, memory:
        if sys.argv[1:] in ([], [part.__name__]):
            with harness.popwidgets() as server:
                asyncio.run(part(server, report))
    report.exit()


if __name__ == "__main__":
    main()
