"""A class on one server: latency, each lesson's memory, and kernels that end.

python -m benchmarks.classroom [latency | memory]    # on Linux
"""

import asyncio
import re
import sys
from pathlib import Path

import numpy as np

from popwidgets.paths import lessons_folder
from tests.browser import harness

from .learner import Learner
from .report import Report

CLASS = 30
MOVES = 30
#: The mean seconds between a learner's moves: reading each picture, and hurrying.
PACES = 3.0, 1.0


async def play(learner: Learner, pace: float, seed: int) -> list[float]:
    rng, (slider,), times = np.random.default_rng(seed), learner.having("pw-set-c"), []
    for _ in range(MOVES):
        await asyncio.sleep(rng.exponential(pace))
        elapsed, drawn = await learner.move(slider, rng.uniform(0.1, 0.95))
        times.append(elapsed)
        if not drawn:
            learner.errors.append("A move drew nothing.")
    return times


async def latency(server: harness.Server, report: Report) -> None:
    learners = [Learner(server.url) for _ in range(CLASS)]
    await learners[0].arrive("index.ipynb")
    alone = {pace: await play(learners[0], pace, CLASS + n) for n, pace in enumerate(PACES)}
    clock = asyncio.get_running_loop().time
    start = clock()
    await asyncio.gather(*(each.arrive("index.ipynb") for each in learners[1:]))
    print(f"The other {CLASS - 1} arrived together, in {clock() - start:.0f} s.")
    await asyncio.sleep(10)
    for n, pace in enumerate(PACES):
        games = (play(each, pace, 100 * (n + 1) + at) for at, each in enumerate(learners))
        together = np.ravel(await asyncio.gather(*games))
        for name, share in ("median", 50), ("95th percentile", 95):
            one, all_ = (1000 * np.percentile(each, share) for each in (alone[pace], together))
            print(
                f"A move every {pace:g} s, {name}: {all_ / one:.1f} times a single learner's "
                f"({all_:.0f} ms against {one:.0f} ms)"
            )
    start = clock()
    moves = await asyncio.gather(*(each.move(*each.having("pw-set-c"), 0.5) for each in learners))
    while not all(each.sees("In 2,000 simulated") for each in learners):
        await asyncio.sleep(0.2)
    slowest = max(elapsed for elapsed, _ in moves)
    print(f"All at one instant: redrawn in {slowest:.1f} s, bias full in {clock() - start:.0f} s.")
    shares = sum(each.memory_full_info().pss for each in server.kernels())
    print(f"All {CLASS} kernels hold {shares / 1e9:.1f} GB.")
    await finish(server, report, learners)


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
        peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{kernel.pid}/status").read_text())[0]
        report.figure(f"{lesson.stem}, peak MB", int(peak) * 1024 / 1e6, most=400)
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
