"""Intervals from data sets that are simulated under the fitted model, and estimated again."""

from dataclasses import dataclass, replace

import numpy as np

from levycore import limits
from levycore.arrays import Floats
from levycore.errors import InputError, shown
from levycore.fitting.search import Problem, Solution, covariance_of, solve
from levycore.fitting.steps import Steps
from levycore.fitting.verdict import Groups

REPLICATES = 200
MAX_REPLICATES = 100_000
# Larger data sets are stood in for by this many objects, with the errors scaled down to match.
MOST_OBJECTS = 50
_BATCH_VALUES = 150_000


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """`samples` holds each parameter's estimates, one for each replicate that converged."""

    intervals: dict[str, tuple[float, float]]
    samples: dict[str, Floats]
    level: float
    failures: int


def bootstrap_steps(
    problem: Problem,
    solution: Solution,
    loose: Groups,
    replicates: int,
    level: float,
    seed: int,
    refit: bool,
) -> Steps[Bootstrap]:
    """A replicate's estimate is one scoring step from the fit, or with `refit` a whole search."""
    replicates = limits.whole_number("replicates", replicates, 20, MAX_REPLICATES)
    if isinstance(level, bool) or not isinstance(level, float | int) or not 0 < level < 1:
        raise InputError("level", f"must be between 0 and 1, as 0.95 is, not {shown(level)}")
    layout, unknowns, criterion = problem.layout, problem.unknowns, solution.criterion
    size = min(criterion.objects, MOST_OBJECTS)
    sampler = solution.point.theory.model.sampler(layout.times, layout.n_angles)
    inverse = covariance_of(solution.local.information)
    last_stage = replace(problem, poolings=problem.poolings[-1:])
    batch = max(_BATCH_VALUES // (size * layout.times.size * layout.n_angles), 1)
    errors = []
    for first in range(0, replicates, batch):
        yield first / replicates
        count = min(batch, replicates - first)
        drawn = layout.field(sampler.draw(seed, first * size, count * size).radius)
        for number, field in enumerate(np.split(drawn, count), first):
            if not refit:
                errors.append(-inverse @ solution.local.gradient(criterion.measure(field)))
                continue
            search = solve(last_stage, field, solution.point, solution.nearby)
            try:
                while True:
                    next(search)
                    yield number / replicates
            except StopIteration as end:
                if not end.value.failure:
                    errors.append(end.value.point.x - solution.point.x)
    if len(errors) < replicates / 2:
        raise InputError("refit", f"only {len(errors)} of {replicates} replicates converged")
    moves = np.array(errors) * np.sqrt(size / criterion.objects)
    minima = np.array([solution.point.x, *solution.rivals])
    samples = unknowns.values(minima[:, None] + moves - moves.mean(axis=0))
    # With these positions, an interval's coverage does not depend on the number of replicates.
    lows, highs = np.quantile(samples, [(1 - level) / 2, (1 + level) / 2], axis=1, method="weibull")
    ends = [lows.min(axis=0), highs.max(axis=0)]
    unknown = np.isin(unknowns.names, [name for group in loose for name in group])
    low, high = np.where(unknown, [unknowns.least, unknowns.most], ends).tolist()
    return Bootstrap(
        dict(zip(unknowns.names, zip(low, high, strict=True), strict=True)),
        dict(zip(unknowns.names, samples[0].T, strict=True)),
        level,
        replicates - len(errors),
    )
