"""Bias and coverage of `fit` over simulated data sets, and the time to a first fit."""

import time
from dataclasses import dataclass, field

import numpy as np

import levycore as lv
from benchmarks.report import Row
from levycore.fitting import fit

DATA_SETS = 200
REPLICATES = 99
TIMES = [10, 20, 30, 45, 80]
N_ANGLES = 120
# Each start is this many times too high or too low, in every combination by turns.
OFF = 2.8


@dataclass(frozen=True)
class Study:
    title: str
    model: lv.Model
    objects: int
    options: dict = field(default_factory=dict)


ARC = lv.Kernel("width", "0.3*t", weight="weight")
VALUES = {"width": 0.3, "weight": 1.5}
STUDIES = [
    Study(
        "moments, 20 objects", lv.Model(lv.Gaussian(), ARC, trend="30 + t", parameters=VALUES), 20
    ),
    Study(
        "likelihood, 1 centred object, free trend",
        lv.Model(
            lv.Gaussian(),
            lv.Kernel("width*(t - s)/(0.3*t)", "0.3*t", weight="weight"),
            trend="30 + speed*t",
            parameters=VALUES | {"speed": 1},
        ),
        1,
        {"method": "likelihood", "centring": "each"},
    ),
    Study(
        "moments, 5 objects, free memory",
        lv.Model(
            lv.Gaussian(),
            lv.Kernel("width", "memory*t", weight="weight"),
            trend="30 + t",
            parameters=VALUES | {"memory": 0.45},
        ),
        5,
    ),
    Study(
        "moments, 10 objects, free Gamma shape",
        lv.Model(
            lv.Gamma("shape", "sqrt(shape)", centred=True),
            ARC,
            trend="30 + t",
            parameters=VALUES | {"shape": 0.5},
        ),
        10,
    ),
]


def run(study: Study, data_sets: int = DATA_SETS) -> list[Row]:
    truth = study.model.parameters
    sampler = study.model.sampler(TIMES, N_ANGLES)
    errors, covered, failed = [], [], 0
    for number in range(data_sets):
        start = {name: truth[name] * OFF ** (-1) ** (number >> i) for i, name in enumerate(truth)}
        data = sampler.draw(number, 0, study.objects)
        result = fit(study.model.with_parameters(**start), data, **study.options)
        intervals = result.bootstrap(REPLICATES, seed=DATA_SETS + number).intervals
        errors.append([100 * (result.parameters[name] / truth[name] - 1) for name in truth])
        covered.append([intervals[name][0] <= truth[name] <= intervals[name][1] for name in truth])
        failed += not result.converged or bool(result.inseparable)
    bias, spread = np.median(errors, axis=0), np.std(errors, axis=0)
    coverage = 100 * np.mean(covered, axis=0)
    shares = ", ".join(f"{name} {c:.1f}%" for name, c in zip(truth, coverage, strict=True))
    parts = zip(truth, bias, np.mean(errors, axis=0), spread, strict=True)
    biases = "; ".join(f"{n} {b:+.1f}% (mean {m:+.1f}%, sd {s:.1f}%)" for n, b, m, s in parts)
    tally = f"{data_sets} data sets, {failed} not converged or not determined"
    rows = [
        Row(f"Largest median bias: {study.title}", np.abs(bias).max(), "%", "at most", 10, biases),
        Row(f"Least coverage: {study.title}", coverage.min(), "%", "at least", 90, shares),
        Row(f"Most coverage: {study.title}", coverage.max(), "%", "at most", 99, tally),
    ]
    if study is STUDIES[0]:
        rows.append(Row(f"Worst error: {study.title}", np.abs(errors).max(), "%", "at most", 10))
    return rows


def first_fit() -> Row:
    data = lv.preset("tumour-gaussian").model.simulate(np.linspace(21, 55, 22), 360, seed=0)
    start = time.perf_counter()
    fit("tumour", data)
    taken = time.perf_counter() - start
    return Row("First fit of the tumour model", taken, "s", "at most", 10, "22 times, 360 angles")


def measure() -> list[Row]:
    return [first_fit(), *(row for study in STUDIES for row in run(study))]
