"""Bias and coverage of `fit`, `forecast` and `estimate_ambit` over simulated data sets.

``python -m benchmarks.fitting WORD...`` runs only the studies whose titles hold one of the words.
"""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

import levycore as lv
from benchmarks import traced
from benchmarks.report import Row
from levycore.fitting import estimate_ambit, fit

REPLICATES = 99
# Beyond the seeds of the data sets, so that no replicate repeats one.
REPLICATE_SEEDS = 10_000
TIMES = [10, 20, 30, 45, 80]
N_ANGLES = 120
# Each start is this many times too high or too low, in every combination by turns.
OFF = 2.8


@dataclass(frozen=True)
class FitStudy:
    title: str
    model: lv.Model
    objects: int
    options: dict = field(default_factory=dict)
    times: Sequence[float] = tuple(TIMES)
    # Makes the data from the true outlines and a random generator.
    measured: Callable[..., lv.Profiles] = lambda run, _: run
    data_sets: int = 200


ARC = lv.Kernel("width", "0.3*t", weight="weight")
VALUES = {"width": 0.3, "weight": 1.5}
STUDIES = [
    FitStudy(
        "moments, 20 objects", lv.Model(lv.Gaussian(), ARC, trend="30 + t", parameters=VALUES), 20
    ),
    FitStudy(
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
    FitStudy(
        "moments, 5 objects, free memory",
        lv.Model(
            lv.Gaussian(),
            lv.Kernel("width", "memory*t", weight="weight"),
            trend="30 + t",
            parameters=VALUES | {"memory": 0.45},
        ),
        5,
    ),
    FitStudy(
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
FAINT = lv.Model(
    lv.Gaussian(),
    lv.Kernel("width", 4, weight="weight"),
    trend="30 + t",
    parameters={"width": 0.3, "weight": 0.5},
)
STUDIES += [
    FitStudy(f"tracing: {title}", FAINT, 5, options, (6, 8, 10, 12, 14), measured)
    for title, options, measured in [
        ("known to be exact", {"tracing_error": 0}, partial(traced.with_errors, sd=0)),
        ("clean", {}, partial(traced.with_errors, sd=0)),
        ("errors of 0.08", {}, partial(traced.with_errors, sd=0.08)),
        ("errors of 0.19", {}, partial(traced.with_errors, sd=0.19)),
        ("masks", {}, partial(traced.as_masks, n_angles=N_ANGLES)),
        ("a fifth missing", {}, partial(traced.with_gaps, share=0.2)),
        ("a centre that jitters by 1", {}, partial(traced.jittered, sd=1)),
    ]
]


class Trial(NamedTuple):
    """One data set's outcome. The first three have a value for each parameter."""

    errors: list[float]
    covered: list[bool]
    lengths: list[float]
    tracing: tuple[float, float]
    failed: bool


def trial(study: FitStudy, number: int) -> Trial:
    truth = study.model.parameters
    start = {name: truth[name] * OFF ** (-1) ** (number >> i) for i, name in enumerate(truth)}
    objects = study.model.sampler(study.times, N_ANGLES).draw(number, 0, study.objects)
    data = study.measured(objects, np.random.default_rng(number))
    result = fit(study.model.with_parameters(**start), data, **study.options)
    intervals = result.bootstrap(REPLICATES, seed=REPLICATE_SEEDS + number).intervals
    return Trial(
        [100 * (result.parameters[name] / truth[name] - 1) for name in truth],
        [intervals[name][0] <= truth[name] <= intervals[name][1] for name in truth],
        [np.ptp(intervals[name]) / truth[name] for name in truth],
        (result.tracing_error, result.wander),
        not result.converged or bool(result.inseparable),
    )


def run(study: FitStudy) -> list[Row]:
    truth, data_sets = study.model.parameters, study.data_sets
    trials = [trial(study, number) for number in range(data_sets)]
    errors, covered, lengths, found, failures = zip(*trials, strict=True)
    failed = sum(failures)
    bias, spread = np.median(errors, axis=0), np.std(errors, axis=0)
    coverage = 100 * np.mean(covered, axis=0)
    shares = ", ".join(f"{name} {c:.1f}%" for name, c in zip(truth, coverage, strict=True))
    parts = zip(truth, bias, np.mean(errors, axis=0), spread, strict=True)
    biases = "; ".join(f"{n} {b:+.1f}% (mean {m:+.1f}%, sd {s:.1f}%)" for n, b, m, s in parts)
    tally = f"{data_sets} data sets, {failed} not converged or not determined; "
    tally += f"relative lengths {np.median(lengths, axis=0).round(3)}; "
    tally += f"tracing error and wander {np.median(found, axis=0).round(3)}"
    rows = [
        Row(f"Largest median bias: {study.title}", np.abs(bias).max(), "%", "at most", 10, biases),
        Row(f"Least coverage: {study.title}", coverage.min(), "%", "at least", 92, shares),
        Row(f"Most coverage: {study.title}", coverage.max(), "%", "at most", 98, tally),
    ]
    if study is STUDIES[0]:
        rows.append(Row(f"Worst error: {study.title}", np.abs(errors).max(), "%", "at most", 10))
    return rows


def growth_rates(objects: int, missing: float = 0, data_sets: int = 200) -> list[Row]:
    """A ready model, with the law of its own choice, on objects whose speeds differ by 10%."""
    times, held, linear = np.arange(6.0, 15, 2), 0, 0
    sampler = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend=30).sampler(times, 48)
    for number in range(data_sets):
        rng = np.random.default_rng(number)
        speeds = rng.normal(2, 0.2, (objects, 1, 1))
        radius = sampler.draw(number, 0, objects).radius + speeds * times[:, None]
        result = fit("arcs", traced.with_gaps(lv.Profiles(times, radius), rng, missing))
        intervals = result.bootstrap(REPLICATES, seed=REPLICATE_SEEDS + number).intervals
        held += intervals["growth_rate"][0] <= 2 <= intervals["growth_rate"][1]
        linear += result.growth == "linear"
    title = f"Coverage of growth_rate: {objects} objects, {missing:.0%} missing"
    detail = f"{linear} of {data_sets} linear"
    return [Row(title, 100 * held / data_sets, "%", "at least", 90, detail)]


def first_fit() -> Row:
    data = lv.preset("tumour-gaussian").model.simulate(np.linspace(21, 55, 22), 360, seed=0)
    start = time.perf_counter()
    fit("tumour", data)
    taken = time.perf_counter() - start
    return Row("First fit of the tumour model", taken, "s", "at most", 10, "22 times, 360 angles")


def forecasts(objects: int = 100) -> list[Row]:
    """Against the best linear predictor of R from all observed points, in one dense solve."""
    rows, times, n = [], np.array([5.0, 7, 8, 9, 11]), 64
    forms = {
        "radius": (1, {"trend": "30 + t"}),
        "log-radius": (0.05, {"trend": "3 + t/30"}),
        "rate": (0.3, {"trend": 2, "initial": 20}),
        "log-rate": (0.01, {"trend": 0.05, "initial": 20}),
    }
    for basis in (lv.Gaussian(), lv.Gamma(1, 1, centred=True)):
        for form, (weight, parts) in forms.items():
            model = lv.Model(basis, lv.Kernel(0.2, 5, weight=weight), form, **parts)
            truth = model.simulate(times, n, seed=1, size=objects)
            t, phi = (grid.ravel() for grid in np.meshgrid(times, truth.angles, indexing="ij"))
            mean, cov = model.mean(t, phi), model.covariance(t[:, None], phi[:, None], t, phi)
            off = truth.radius.reshape(objects, -1) - mean
            best = off[:, :-n] @ np.linalg.solve(cov[:-n, :-n], cov[:-n, -n:]) - off[:, -n:]
            inside, errors = [], []
            for seed, radius in enumerate(truth.radius):
                past = lv.Profiles(times[:-1], radius[:-1])
                futures = model.forecast(past, times[-1:], seed=seed).radius[:, 0]
                low, high = np.quantile(futures, [0.05, 0.95], axis=0)
                inside.append((low <= radius[-1]) & (radius[-1] <= high))
                errors.append(futures.mean(axis=0) - radius[-1])
            what, coverage = f"{basis.title}, {form}", 100 * np.mean(inside)
            excess = 100 * (np.sqrt(np.mean(np.square(errors)) / np.mean(best**2)) - 1)
            miss, detail = abs(coverage - 90), f"{coverage:.1f}%"
            rows.append(Row(f"90% band, off by: {what}", miss, "%", "at most", 3, detail))
            rows.append(Row(f"Forecast error above the best: {what}", excess, "%", "at most", 5))
    return rows


def ambit_sets(data_sets: int = 3) -> list[Row]:
    """The area between the true and the estimated set, from 30 objects at 40 times."""
    rows, ages = [], np.linspace(0, 24, 2401)
    shapes = {
        "rectangle": ("0.3", 6, 0.3 + 0 * ages),
        "triangle": ("0.5*(1 - (t - s)/8)", 8, 0.5 * (1 - ages / 8)),
        "exponential": ("0.4*exp((s - t)/4)", 16, 0.4 * np.exp(-ages / 4)),
    }
    for name, (half_width, depth, widths) in shapes.items():
        errors, truth = [], widths * (ages < depth)
        for basis in (lv.Gaussian(), lv.Gamma(1, 1), lv.Poisson()):
            model = lv.Model(basis, lv.Kernel(half_width, depth), trend="50 + t")
            sampler = model.sampler(np.arange(1, 41), 180)
            for seed in range(data_sets):
                shape = estimate_ambit(sampler.draw(seed, 0, 30))
                found = np.interp(ages, shape.ages, shape.half_width.value, right=0)
                errors.append(100 * np.abs(found - truth).sum() / truth.sum())
        detail = f"median {np.median(errors):.1f}%; Gaussian, Gamma and Poisson bases"
        rows.append(Row(f"Worst error of the set: {name}", max(errors), "%", "at most", 15, detail))
    return rows


JOBS = {"first fit": lambda: [first_fit()], "forecasts": forecasts, "ambit sets": ambit_sets}
JOBS |= {f"speeds, {count} objects": partial(growth_rates, count) for count in (3, 6, 12)}
JOBS |= {"gaps, 12 objects": partial(growth_rates, 12, 0.2)}
JOBS |= {study.title: partial(run, study) for study in STUDIES}


def measure() -> list[Row]:
    return [row for job in JOBS.values() for row in job()]


if __name__ == "__main__":
    for title, job in JOBS.items():
        if any(word in title for word in sys.argv[1:] or [""]):
            print(*(row.markdown() for row in job()), sep="\n", flush=True)
