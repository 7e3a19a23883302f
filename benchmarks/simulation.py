"""The standard job and the presets, against the time that NumPy takes to draw 80,000 variates."""

import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

import levycore as lv
from benchmarks.report import Row, ratio
from levycore.bases import Basis
from levycore.presets import presets

TIMES = np.arange(1.0, 81)
CELL = 2 * np.pi / 1000
GAMMA = lv.Gamma(1, 1, centred=True)
# One variate for each cell of the paper's 1000 × 80 grid.
FLOOR = partial(np.random.default_rng(0).gamma, CELL, 1, 80_000)
# The budgets, in floors: of the standard job, and of any model that the dashboard offers.
ONE_RUN, EACH_OF_100, MEDIAN, SLOWEST = 20, 5, 30, 400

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


def standard_job(basis: Basis = GAMMA, **run: object) -> Callable[[], object]:
    """A new model, its plan and its simulation."""

    def job() -> object:
        model = lv.Model(basis, lv.Kernel(0.0345, "t/5"), trend="16*sqrt(t/20)")
        return model.simulate(**{"times": TIMES, "threads": 1} | run)

    return job


def median_and_slowest(what: str, jobs: dict[str, Callable[[], object]], repeats: int) -> list[Row]:
    """Hold some named jobs to the budgets of the dashboard's models."""
    found = {name: ratio(job, FLOOR, repeats) for name, job in jobs.items()}
    slowest = max(found, key=found.__getitem__)
    floors, took, _ = map(statistics.median, zip(*found.values(), strict=True))
    detail = f"{found[slowest][1]:.2f} s: {slowest}"
    return [
        Row(f"{what}: median", floors, "× floor", "at most", MEDIAN, f"{took:.3f} s"),
        Row(f"{what}: slowest", found[slowest][0], "× floor", "at most", SLOWEST, detail),
    ]


def _standard(what: str, size: int | None, budget: float, repeats: int) -> Row:
    floors, took, floor = ratio(standard_job(size=size), FLOOR, repeats)
    each = size or 1
    detail = f"{1e3 * took / each:.1f} ms; floor {1e3 * floor:.2f} ms"
    return Row(f"The standard job: {what}", floors / each, "× floor", "at most", budget, detail)


def _presets() -> list[Row]:
    def run(table: dict, times: np.ndarray) -> object:
        return lv.Model.from_dict(table).simulate(np.linspace(times[0], times[-1], 80), 1000)

    flat = {name: s for name, s in presets().items() if isinstance(s.model, lv.Model)}
    jobs = {name: partial(run, s.model.to_dict(), s.time_grid) for name, s in flat.items()}
    return median_and_slowest(f"{len(jobs)} presets, run", jobs, 3)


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
        rows.append(Row(f"Ten times the {what}", times, "× the time", detail=detail))
    return rows


def _memory() -> Row:
    peaks = [
        int(subprocess.check_output([sys.executable, "-c", _STREAM, str(count)])) / 1024
        for count in (100, 1000)
    ]
    detail = f"whole process; {peaks[0]:.0f} MB for 100"
    return Row("Peak memory, streaming 1000 realisations", peaks[1], "MB", detail=detail)


def measure() -> list[Row]:
    standard = [
        _standard("one run", None, ONE_RUN, 21),
        _standard("each of 100", 100, EACH_OF_100, 5),
    ]
    memory = [_memory()] if sys.platform == "linux" else []
    return [*standard, *_presets(), *_scaling(), *memory]
