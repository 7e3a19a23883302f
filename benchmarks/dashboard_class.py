"""One `panel serve app` and a class of visitors: ``python -m benchmarks.dashboard_class``."""

import asyncio
import time

import numpy as np
import psutil

from benchmarks.dashboard import CONTROL
from benchmarks.report import Row
from levycore import links
from levycore.presets import preset
from tests.app.driver import Server
from tests.app.robot import Robot

VISITORS = 30
PERIOD = 5
SECONDS = 120
SHARING_SECONDS = 20
VISITS = 200
# Sessions are dropped half a minute after closing; this only spares the wait.
SOON = ("--unused-session-lifetime", "2000", "--check-unused-sessions", "500")


def measure() -> list[Row]:
    with Server("app") as server:
        rows = [asyncio.run(_closed_tab(server)), *asyncio.run(_lesson(server))]
    with Server("app", *SOON) as server:
        return [*rows, asyncio.run(_memory(server))]


async def _lesson(server: Server) -> list[Row]:
    robots = [await Robot(server.url).open() for _ in range(VISITORS)]
    waits: list[float] = []

    async def attend(robot: Robot, seed: int) -> None:
        rng = np.random.default_rng(seed)
        await asyncio.sleep(rng.uniform(0, PERIOD))
        for _ in range(SECONDS // PERIOD):
            waits.append(await robot.set(CONTROL, rng.uniform(0.05, 0.5)))
            await asyncio.sleep(PERIOD - waits[-1])

    await asyncio.gather(*(attend(robot, seed) for seed, robot in enumerate(robots)))
    await asyncio.gather(*(robot.set(CONTROL, 2) for robot in robots))
    await asyncio.sleep(SHARING_SECONDS)
    drawn = [robot.realisations for robot in robots]
    await asyncio.gather(*(robot.close() for robot in robots))
    errors = sum(len(robot.errors) for robot in robots) + server.log.count("Traceback")
    middle, high, most = np.percentile(waits, [50, 95, 100])
    what = f"{VISITORS} visitors, each moving a control every {PERIOD} s for {SECONDS} s"
    return [
        Row(
            f"{what}: answered within 1 s",
            100 * float(np.mean(np.array(waits) <= 1)),
            "%",
            "at least",
            95,
            f"{len(waits)} moves: median {middle:.2f} s, 95th percentile {high:.2f} s, "
            f"longest {most:.2f} s; visitors speak the page's protocol without a browser",
        ),
        Row("Errors among them", errors, "errors", "at most", 0),
        Row(
            "Realisations of the least served visitor",
            min(drawn) / max(*drawn, 1),
            "× the best served",
            "at least",
            0.5,
            f"from {min(drawn):,} to {max(drawn):,}, {SHARING_SECONDS} s after all chose one model",
        ),
    ]


async def _closed_tab(server: Server) -> Row:
    def busy() -> float:
        return float(sum(process.cpu_times()[:2]))

    process, step = psutil.Process(server.process.pid), 0.1
    robot = await Robot(server.url).open()
    # So wide a set takes thousands of realisations to settle.
    await robot.set(CONTROL, 3)
    await asyncio.sleep(0.5)
    before = busy()
    await asyncio.sleep(0.5)
    load = (busy() - before) / 0.5
    if load < 0.3:
        raise RuntimeError("The server was not sampling when the tab closed")
    closed = time.perf_counter()
    await robot.close()
    while True:
        stopped, before = time.perf_counter(), busy()
        await asyncio.sleep(step)
        if busy() - before <= 0.15 * step:
            break
    detail = f"from {load:.0%} of a core to idle, looked at every {step} s"
    return Row("A closed tab's work stops after", stopped - closed, "s", "at most", 1, detail)


async def _memory(server: Server) -> Row:
    process, opening, sizes = psutil.Process(server.process.pid), preset("welcome"), []
    for visit in range(1, VISITS + 1):
        model = opening.model.with_parameters(width=0.05 + visit / 1000)
        link = links.encode(opening.replace(model=model))
        robot = await Robot(f"{server.url}?s={link}").open()
        await asyncio.sleep(0.1)
        await robot.close()
        if visit % (VISITS // 4) == 0:
            await asyncio.sleep(4)
            sizes.append(process.memory_info().rss / 1e6)
    return Row(
        f"Memory after {VISITS} visits, each with a model of its own",
        sizes[3] / sizes[1],
        f"× that after {VISITS // 2}",
        "at most",
        1.1,
        f"{', '.join(f'{size:.0f}' for size in sizes)} MB, after every {VISITS // 4}",
    )


if __name__ == "__main__":
    print(*(row.markdown() for row in measure()), sep="\n")
