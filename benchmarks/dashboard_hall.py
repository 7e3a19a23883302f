"""A lecture hall on two processes: ``python -m benchmarks.dashboard_hall [SECONDS]``."""

import asyncio
import itertools
import sys
import time
from dataclasses import dataclass

import numpy as np
import psutil

from app.server import limits
from benchmarks.report import Row
from levycore import links
from levycore.presets import preset
from levycore.scenario import TimeRange
from tests.app.driver import Server
from tests.app.robot import Robot

# As docs/serving.md recommends for two cores.
COMMAND = ("app", "--num-procs", "2")
VISITORS = 100
PERIOD = 5
SECONDS = 60
CONTROLS = {
    "parameters.width": (0.05, 0.5),
    "parameters.memory": (0.1, 0.9),
    "parameters.strength": (0.5, 2),
    "basis.beta": (1, 8),
}
# On the largest grid allowed, from slow to so slow that they use up the limit and are refused.
COSTLY_WEIGHTS = (
    "exp(-(t - s)/{n})*cos(3*d)",
    "exp(-d*(t - s)/{n})",
    "2 + cos(theta + s/{n})",
    "2 + cos(phi*d + t*s/{n} + theta)",
)


@dataclass
class Move:
    """`estimated` says whether an estimate of the new model came before the visitor's next move."""

    wait: float
    estimated: bool


def measure(seconds: float = SECONDS) -> list[Row]:
    with Server(*COMMAND) as server:
        return asyncio.run(_lecture(server, seconds))


async def _lecture(server: Server, seconds: float) -> list[Row]:
    robots = []
    for _ in range(0, VISITORS - 1, 11):
        robots += await asyncio.gather(*(Robot(server.url).open() for _ in range(11)))
    frames = TimeRange(1, 80, limits.MAX_VALUES // limits.MAX_ANGLES)
    largest = preset("welcome").replace(times=frames, n_angles=limits.MAX_ANGLES)
    greedy = await Robot(f"{server.url}?s={links.encode(largest)}").open()
    if greedy.errors:
        raise RuntimeError(greedy.errors)

    moves: list[Move] = []
    typed: list[float] = []
    busy, start = _processor_time(server), time.perf_counter()
    typing = asyncio.create_task(_type_costly_models(greedy, typed))
    await asyncio.gather(*(_attend(robot, i, seconds, moves) for i, robot in enumerate(robots)))
    cores = (_processor_time(server) - busy) / (time.perf_counter() - start)
    if typing.done():
        typing.result()
    typing.cancel()
    await asyncio.gather(*(robot.close() for robot in (*robots, greedy)))

    waits = np.array([move.wait for move in moves])
    middle, high, most = np.percentile(waits, [50, 95, 100])
    errors = sum(len(robot.errors) for robot in robots) + server.log.count("Traceback")
    return [
        Row(
            f"{VISITORS} visitors, each moving a control every {PERIOD} s: answered within 2 s",
            100 * float(np.mean(waits <= 2)),
            "%",
            "at least",
            90,
            f"{waits.size} moves: median {middle:.2f} s, 95th percentile {high:.2f} s, longest "
            f"{most:.2f} s; the costly visitor had {len(typed)} answers in {sum(typed):.0f} s; "
            f"the server used {cores:.2f} cores; "
            f"{np.mean([move.estimated for move in moves]):.0%} had an estimate before the next",
        ),
        Row("Errors among them", errors, "errors", "at most", 0),
    ]


async def _attend(robot: Robot, visitor: int, seconds: float, moves: list[Move]) -> None:
    """No two moves give the same model, so that the server's cache is of no help."""
    rng = np.random.default_rng(visitor)
    await asyncio.sleep(rng.uniform(0, PERIOD))
    for _ in range(int(seconds // PERIOD)):
        control = list(CONTROLS)[rng.integers(len(CONTROLS))]
        wait = await robot.set(control, rng.uniform(*CONTROLS[control]))
        await asyncio.sleep(PERIOD - wait)
        moves.append(Move(wait, robot.realisations > 0))


async def _type_costly_models(robot: Robot, waits: list[float]) -> None:
    for n, weight in enumerate(itertools.cycle(COSTLY_WEIGHTS), start=10):
        waits.append(await robot.set("kernel[0].weight.formula", weight.format(n=n)))
        await asyncio.sleep(1 - waits[-1])


def _processor_time(server: Server) -> float:
    first = psutil.Process(server.process.pid)
    return float(sum(sum(each.cpu_times()[:2]) for each in (first, *first.children())))


if __name__ == "__main__":
    print(*(row.markdown() for row in measure(*map(float, sys.argv[1:]))), sep="\n")
