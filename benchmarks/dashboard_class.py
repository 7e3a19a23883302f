"""A class on one process: ``python -m benchmarks.dashboard_class [SECONDS]``."""

import asyncio
import sys

import numpy as np

from benchmarks.dashboard import CONTROL
from benchmarks.report import Row
from tests.app.driver import Server
from tests.app.robot import Robot

VISITORS = 30
PERIOD = 5
SECONDS = 60


def measure(seconds: float = SECONDS) -> list[Row]:
    with Server("app") as server:
        return asyncio.run(_lesson(server, seconds))


async def _lesson(server: Server, seconds: float) -> list[Row]:
    robots = [await Robot(server.url).open() for _ in range(VISITORS)]
    waits: list[float] = []
    counts: list[int] = []

    async def attend(robot: Robot, seed: int) -> None:
        rng = np.random.default_rng(seed)
        await asyncio.sleep(rng.uniform(0, PERIOD))
        for _ in range(int(seconds // PERIOD)):
            waits.append(wait := await robot.set(CONTROL, rng.uniform(0.05, 0.5)))
            await asyncio.sleep(PERIOD - wait)
            counts.append(robot.realisations)

    await asyncio.gather(*(attend(robot, seed) for seed, robot in enumerate(robots)))
    await asyncio.gather(*(robot.close() for robot in robots))
    errors = sum(len(robot.errors) for robot in robots) + server.log.count("Traceback")
    middle, high, most = np.percentile(waits, [50, 95, 100])
    what = f"{VISITORS} visitors, each moving a control every {PERIOD} s for {seconds:g} s"
    return [
        Row(
            f"{what}: answered within 1 s",
            100 * float(np.mean(np.array(waits) <= 1)),
            "%",
            "at least",
            95,
            f"{len(waits)} moves: median {middle:.2f} s, 95th percentile {high:.2f} s, "
            f"longest {most:.2f} s; {np.mean(np.array(counts) > 0):.0%} had an estimate before the "
            f"next, from a median of {np.median(counts):.0f} realisations",
        ),
        Row("Errors among them", errors, "errors", "at most", 0),
    ]


if __name__ == "__main__":
    print(*(row.markdown() for row in measure(*map(float, sys.argv[1:]))), sep="\n")
