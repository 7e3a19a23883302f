"""Solids: against the draw of 200,000 Gamma variates, and against GSTools on the sphere."""

import tracemalloc
from functools import partial

import gstools
import numpy as np

import levycore as lv
from benchmarks.report import Row, processor_time, ratio, seconds
from levycore.solids import grids

TIMES, DIRECTIONS = np.arange(1.0, 41), 5000
# One variate for each radius, with the mass of a direction's share of the sphere.
FLOOR = partial(np.random.default_rng(0).gamma, 4 * np.pi / DIRECTIONS, 1, TIMES.size * DIRECTIONS)


def _new_solid(basis: lv.Gamma | lv.Gaussian, kernel: lv.Kernel, count: int = DIRECTIONS) -> None:
    grids.faces.cache_clear()
    lv.Solid(basis, kernel, trend="20 + t").simulate(TIMES, count)


def _gstools() -> None:
    x, y, z = grids.spiral(DIRECTIONS).T
    places = np.tile(np.degrees([np.arcsin(z), np.arctan2(y, x)]), TIMES.size)
    model = gstools.Exponential(latlon=True, temporal=True, len_scale=0.3, anis=2 / 0.3)
    gstools.SRF(model, seed=0)([*places, np.repeat(TIMES, DIRECTIONS)])


def _peak_bytes(job: partial[None]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure() -> list[Row]:
    gamma, cap = lv.Gamma(1, 1), lv.Kernel(0.3, 4)
    times, took, floor = ratio(partial(_new_solid, gamma, cap), FLOOR, 5)
    detail = f"{1e3 * took:.0f} ms against {1e3 * floor:.1f} ms"
    rows = [Row("A new solid with caps of 0.3", times, "× the draw", "at most", 60, detail)]
    for what, kernel in [
        ("Caps of 0.1", lv.Kernel(0.1, 4)),
        ("A bell in d", lv.Kernel(0.8, 4, weight="exp(-(d/0.3)^2)")),
        ("A cone", lv.Kernel("0.1*(t - s)", 4)),
    ]:
        took = processor_time(partial(_new_solid, gamma, kernel))
        rows.append(Row(what, took / floor, "× the draw", detail=f"{took:.2f} s"))
    slow, quick = processor_time(_gstools), seconds(partial(_new_solid, lv.Gaussian(), cap), 3)
    detail = f"{1e3 * quick:.0f} ms against {slow:.1f} s"
    rows.append(Row("Against GSTools", slow / quick, "× faster", "at least", 10, detail))
    few, many = (partial(_new_solid, gamma, cap, n * DIRECTIONS) for n in (1, 10))
    for what, factor in [
        ("time", processor_time(many) / seconds(few, 3)),
        ("memory", _peak_bytes(many) / _peak_bytes(few)),
    ]:
        rows.append(Row(f"Ten times the directions, {what}", factor, "×", "at most", 12))
    return rows
