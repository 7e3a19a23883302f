"""Simulation and theory, against the time that NumPy takes to draw 80,000 variates."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

import levycore as lv
from benchmarks.report import Row, ratio
from levycore.presets import presets

TIMES = np.arange(1.0, 81)
CELL = 2 * np.pi / 1000
_RNG = np.random.default_rng(0)
# Each basis with its floor: one variate for each cell of the paper's 1000 × 80 grid.
BASES = [
    (lv.Gaussian(), partial(_RNG.normal, 0, CELL**0.5, 80_000)),
    (lv.Poisson(centred=True), partial(_RNG.poisson, CELL, 80_000)),
    (lv.Gamma(1, 1, centred=True), partial(_RNG.gamma, CELL, 1, 80_000)),
    (lv.InverseGaussian(1, 1, centred=True), partial(_RNG.wald, CELL, CELL**2, 80_000)),
]
GAMMA, GAMMA_FLOOR = BASES[2]

# The peak of a process that streams an ensemble through the estimator, in kB.
_STREAM = """
import sys, levycore as lv
from levycore.estimators import CovarianceCheck
model = lv.preset("example-5-narrow").model.with_parameters(width=0.0345)
sampler, check = model.sampler(range(1, 81)), CovarianceCheck(model, range(1, 81), 1000, 44)
for start in range(0, int(sys.argv[1]), 10):
    check.add(sampler.draw(0, start, 10, threads=2))
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def standard_job(basis: lv.Gamma = GAMMA, **run: object) -> Callable[[], object]:
    """A new model, its plan and its simulation."""

    def job() -> object:
        model = lv.Model(basis, lv.Kernel(0.0345, "t/5"), trend="16*sqrt(t/20)")
        return model.simulate(**{"times": TIMES} | run)

    return job


def _against_floor(what: str, job: Callable, floor: Callable, target: float, each: int = 1) -> Row:
    times, took, base = ratio(job, floor, 21 if each == 1 else 5)
    detail = f"{1e3 * took / each:.1f} ms; floor {1e3 * base:.2f} ms"
    return Row(what, times / each, "× floor", "at most", target, detail)


def _presets() -> list[Row]:
    runs, surfaces = [], []
    lags = np.linspace(0, np.pi, 200)
    for name, scenario in presets().items():
        times = np.linspace(scenario.time_grid[0], scenario.time_grid[-1], 80)
        table = scenario.model.to_dict()

        def run(table: dict = table, times: np.ndarray = times) -> object:
            return lv.Model.from_dict(table).simulate(times, 1000)

        def surface(table: dict = table, times: np.ndarray = times) -> object:
            return lv.Model.from_dict(table).covariance(times[40], 0, times[:, None], lags)

        runs.append((ratio(run, GAMMA_FLOOR, 5), name))
        surfaces.append((ratio(surface, GAMMA_FLOOR, 5), name))
    rows = []
    for what, found in (("run of 80 frames", runs), ("theory surface of 200 × 80", surfaces)):
        found.sort(reverse=True)
        slowest = ", ".join(f"{name} {times:.0f}" for (times, _, _), name in found[:3])
        detail = f"{slowest}; median of {len(found)}: {found[len(found) // 2][0][0]:.0f}"
        rows.append(
            Row(f"Slowest preset: {what}", found[0][0][0], "× floor", "at most", 60, detail)
        )
    return rows


def _scaling() -> list[Row]:
    pairs = {
        "angles": (standard_job(n_angles=10_000), standard_job()),
        "frames": (standard_job(times=np.arange(1, 801) / 10), standard_job()),
        "realisations": (standard_job(size=200), standard_job(size=20)),
    }
    rows = []
    for what, (larger, usual) in pairs.items():
        times, took, base = ratio(larger, usual, 5)
        detail = f"{1e3 * took:.0f} ms against {1e3 * base:.0f} ms"
        rows.append(Row(f"Ten times the {what}", times, "× the time", "at most", 13, detail))
    return rows


def _memory() -> Row:
    peaks = [
        int(subprocess.check_output([sys.executable, "-c", _STREAM, str(count)])) / 1024
        for count in (100, 1000)
    ]
    detail = f"whole process; {peaks[0]:.0f} MB for 100"
    return Row("Peak memory, streaming 1000 realisations", peaks[1], "MB", "at most", 300, detail)


def measure() -> list[Row]:
    single = [
        _against_floor(f"New model and one run, {basis.title}", standard_job(basis), floor, 12)
        for basis, floor in BASES
    ]
    ensemble = [
        _against_floor(f"Each of 100, {basis.title}", standard_job(basis, size=100), floor, 4, 100)
        for basis, floor in BASES
    ]
    memory = [_memory()] if sys.platform == "linux" else []
    return [*single, *ensemble, *_presets(), *_scaling(), *memory]
