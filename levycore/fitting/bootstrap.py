"""Intervals from data sets that are simulated under the fitted model, and estimated again."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore.errors import InputError, shown
from levycore.fitting.criterion import Summary
from levycore.fitting.search import Problem, Solution, covariance_of, solve
from levycore.fitting.steps import Steps
from levycore.fitting.verdict import Groups

REPLICATES = 200
MAX_REPLICATES = 100_000
# Larger data sets are stood in for by this many objects, with the errors scaled down to match.
MOST_OBJECTS = 50
_BATCH_VALUES = 150_000
# Where a ridge is tabulated, in standard errors from the fit; and the largest table worth keeping.
_RIDGE_ERRORS = 5 * np.sinh(np.arange(-15, 16) / 6)
_RIDGE_VALUES = 300_000


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """`samples` holds each parameter's estimates, one for each replicate that converged."""

    intervals: dict[str, tuple[float, float]]
    samples: dict[str, Floats]
    level: float
    failures: int


@dataclass(frozen=True, eq=False)
class _Ridge:
    """The criterion along one edge of a set, the other parameters following it by `direction`.

    It has ripples that the derivatives at the fit know nothing of, and a replicate may well have
    its least value in another of them.
    """

    index: int
    error: float
    direction: Floats
    losses: dict[float, Callable[[Summary], float]]

    def corrected(self, move: Floats, observed: Summary) -> Floats:
        gap = min(self.losses, key=lambda offset: self.losses[offset](observed)) - move[self.index]
        return move + gap * self.direction if abs(gap) > self.error else move


def _ridges(problem: Problem, solution: Solution, loose: Groups) -> Steps[list[_Ridge]]:
    unknowns, criterion, ridges = problem.unknowns, solution.criterion, []
    covariance = covariance_of(solution.local.information)
    if criterion.objects > MOST_OBJECTS or criterion.observed.bands.size > _RIDGE_VALUES:
        return []
    for i in np.flatnonzero(unknowns.in_edge).tolist():
        if any(unknowns.names[i] in group for group in loose):
            continue
        ridge = _Ridge(i, float(np.sqrt(covariance[i, i])), covariance[i] / covariance[i, i], {})
        for offset in (ridge.error * _RIDGE_ERRORS).tolist():
            x = solution.point.x + offset * ridge.direction
            if offset == 0 or (abs(offset) < 2.5 and (np.clip(x, *unknowns.box) == x)[i]):
                with suppress(InputError):
                    ridge.losses[offset] = criterion.loss_at(problem.at(np.clip(x, *unknowns.box)))
                yield 0.0
        ridges.append(ridge)
    return ridges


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
    ridges = [] if refit else (yield from _ridges(problem, solution, loose))
    errors = []
    for first in range(0, replicates, batch):
        yield first / replicates
        count = min(batch, replicates - first)
        drawn = layout.field(sampler.draw(seed, first * size, count * size).radius)
        for number, field in enumerate(np.split(drawn, count), first):
            if not refit:
                observed = criterion.measure(field)
                move = -inverse @ solution.local.gradient(observed)
                for ridge in ridges:
                    move = ridge.corrected(move, observed)
                errors.append(move)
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
    samples = unknowns.values(minima[:, None] + moves - np.median(moves, axis=0))
    # A parameter that the data leave loose can overflow.
    samples = samples.clip(-1e300, 1e300)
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
