"""Intervals from replicates: data sets like the one in hand, each of which is estimated again.

A replicate is simulated under the fitted model, or drawn from the data's own objects. The second
kind needs several objects, but holds also where the model is only roughly right.
"""

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from levycore._support import limits
from levycore._support.arrays import Bools, Floats
from levycore._support.checkpoint import checkpoint
from levycore._support.tables import choice
from levycore.errors import InputError, shown
from levycore.fitting.criterion import Summary
from levycore.fitting.search import Problem, Solution, covariance_of, solve
from levycore.fitting.verdict import Groups
from levycore.sampling import Sampler

Kind = Literal["objects", "simulation"]

REPLICATES = 200
# The fewest objects whose own spread is trusted without being asked for.
ENOUGH_OBJECTS = 8
# Larger data sets are stood in for by this many objects, with the errors scaled down to match.
MOST_OBJECTS = 50
_BATCH_VALUES = 150_000
# Where a ridge is tabulated, in standard errors from the fit; and the largest table worth keeping.
_RIDGE_ERRORS = 5 * np.sinh(np.arange(-15, 16) / 6)
_RIDGE_VALUES = 300_000


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """What `Fit.bootstrap` returns.

    Attributes
    ----------
    intervals
        The low and the high end of each parameter's interval.
    samples
        Each parameter's estimates, one for each replicate that converged.
    level
        The share of data sets in which an interval should hold the truth.
    failures
        The number of replicates that did not converge.
    kind
        Where the replicates came from: "objects" or "simulation".
    """

    intervals: dict[str, tuple[float, float]]
    samples: dict[str, Floats]
    level: float
    failures: int
    kind: Kind = "simulation"

    def taking_in(self, other: "Bootstrap") -> "Bootstrap":
        """Widen each interval until it holds the other's."""
        ends = {name: (*pair, *other.intervals[name]) for name, pair in self.intervals.items()}
        return replace(
            self, intervals={name: (min(four), max(four)) for name, four in ends.items()}
        )

    def with_samples(self, samples: dict[str, Floats]) -> "Bootstrap":
        """Add parameters whose samples were drawn apart."""
        ends, intervals = [(1 - self.level) / 2, (1 + self.level) / 2], dict(self.intervals)
        for name, values in samples.items():
            low, high = np.quantile(values, ends, method="weibull").tolist()
            intervals[name] = low, high
        return replace(self, intervals=intervals, samples=self.samples | samples)

    def __repr__(self) -> str:
        ends = (f"{name} {low:.4g} to {high:.4g}" for name, (low, high) in self.intervals.items())
        return f"<{100 * self.level:g}% intervals from {self.kind}: {', '.join(ends)}>"


def kind_for(objects: int) -> Kind:
    return "objects" if objects >= ENOUGH_OBJECTS else "simulation"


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


def _ridges(problem: Problem, solution: Solution, loose: Groups) -> list[_Ridge]:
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
                checkpoint()
        ridges.append(ridge)
    return ridges


def bootstrap(
    problem: Problem,
    solution: Solution,
    field: Floats,
    loose: Groups,
    *,
    replicates: int,
    level: float,
    seed: int,
    refit: bool,
    kind: Kind | None,
) -> Bootstrap:
    """A replicate's estimate is one scoring step from the fit, or with `refit` a whole search."""
    from scipy.special import ndtri, stdtrit

    replicates = limits.whole_number("replicates", replicates, 20, limits.MAX_REPLICATES)
    if isinstance(level, bool) or not isinstance(level, float | int) or not 0 < level < 1:
        raise InputError("level", f"must be between 0 and 1, as 0.95 is, not {shown(level)}")
    unknowns, criterion, count = problem.unknowns, solution.criterion, len(field)
    kind = kind or kind_for(count)
    if choice("kind", kind, get_args(Kind)) == "objects" and count < 3:
        raise InputError("kind", f"the spread between objects needs 3 or more, not {count}")
    size, ends = min(count, MOST_OBJECTS), [(1 - level) / 2, (1 + level) / 2]
    inverse = covariance_of(solution.local.information)
    gradient = solution.local.gradient(criterion.observed)
    ridges = [] if refit else _ridges(problem, solution, loose)
    usual = gradient * (kind == "objects")

    errors = []
    if kind == "objects":
        drawn = _resampled(solution, field, size, seed)
    else:
        drawn = _simulated(solution, problem.sampler_at(solution.point.x), size, seed)
    for number in range(replicates):
        checkpoint(number / replicates)
        replicate, measure = next(drawn)
        if refit:
            found = solve(problem.last_stage, replicate(), solution.point, solution.nearby)
            if not found.failure:
                errors.append(found.point.x - solution.point.x)
            continue
        observed = measure()
        move = -inverse @ (solution.local.gradient(observed) - usual)
        for ridge in ridges:
            move = ridge.corrected(move, observed)
        errors.append(move)
    if len(errors) < replicates / 2:
        raise InputError("refit", f"only {len(errors)} of {replicates} replicates converged")

    moves = (errors - np.median(errors, axis=0)) * np.sqrt(size / count)
    if kind == "objects":
        # As in Student's interval, the spread is itself uncertain.
        moves *= np.sqrt(count / (count - 1)) * stdtrit(count - 1, ends[1]) / ndtri(ends[1])
    if count > 1:
        moves = _with_objects_spread(
            moves, solution, inverse, ~unknowns.in_noise[: unknowns.count], ends
        )
    if not refit:
        moves = _with_possible_errors(moves, solution.point.x, gradient, inverse, unknowns.count)
    minima = np.array([solution.point.x, *solution.rivals])
    # A parameter that the data leave loose can overflow.
    samples = unknowns.values(minima[:, None] + moves).clip(-1e300, 1e300)[..., : unknowns.count]
    # With these positions, an interval's coverage does not depend on the number of replicates.
    lows, highs = np.quantile(samples, ends, axis=1, method="weibull")
    unknown = np.isin(unknowns.names, [name for group in loose for name in group])
    whole = np.stack([unknowns.least, unknowns.most])[:, : unknowns.count]
    low, high = np.where(unknown, whole, [lows.min(axis=0), highs.max(axis=0)]).tolist()
    return Bootstrap(
        {unknowns.names[i]: (low[i], high[i]) for i in unknowns.reported},
        {unknowns.names[i]: samples[0, :, i] for i in unknowns.reported},
        level,
        replicates - len(errors),
        kind,
    )


def _with_objects_spread(
    moves: Floats, solution: Solution, inverse: Floats, of_trend: Bools, ends: list[float]
) -> Floats:
    """Widen the moves of the trend's parameters to Student's interval from the objects' own trends.

    Objects grow at their own speeds, in ways that a few of them cannot show well enough to be
    simulated. Student's interval holds however they differ.
    """
    from scipy.special import stdtrit

    criterion, (places,) = solution.criterion, np.nonzero(of_trend)
    own = criterion.means_by_object() @ (inverse[places] @ solution.local.pulls.linear).T
    count = criterion.objects
    student = stdtrit(count - 1, ends[1]) * own.std(axis=0, ddof=1) / np.sqrt(count)
    below, above = np.abs(np.quantile(moves[:, places], ends, axis=0, method="weibull"))
    reach, widened = np.where(moves[:, places] < 0, below, above), moves.copy()
    widened[:, places] *= np.maximum(student / np.where(reach > 0, reach, np.inf), 1)
    return widened


# A replicate's field and its moments, each worked out only if it is needed.
_Replicates = Iterator[tuple[Callable[[], Floats], Callable[[], Summary]]]


def _resampled(solution: Solution, field: Floats, size: int, seed: int) -> _Replicates:
    rng, criterion = np.random.default_rng(seed), solution.criterion
    while True:
        chosen = rng.integers(len(field), size=size)
        taken: Callable[..., Any] = field.take
        yield partial(taken, chosen, 0), partial(criterion.measure, criterion.data[chosen])


def _simulated(solution: Solution, sampler: Sampler, size: int, seed: int) -> _Replicates:
    criterion = solution.criterion
    batch = max(_BATCH_VALUES // (size * sampler.times.size * sampler.n_angles), 1)
    for start in itertools.count(0, batch * size):
        drawn = solution.point.draw(sampler, seed, start, batch * size, criterion.sizes.sizes)
        for one in map(criterion.with_gaps, np.split(drawn, batch)):
            yield one.copy, partial(criterion.measure, criterion.read(one))


def _with_possible_errors(
    moves: Floats, x: Floats, gradient: Floats, inverse: Floats, first: int
) -> Floats:
    """`moves`, each changed as little as it takes for no error of tracing to be negative.

    Those errors are the coordinates from `first` on. Where one was held at 0, the moves start from
    where the data would have put it. So outlines that show no error lose little precision.
    """
    from scipy.optimize import nnls

    if first == x.size:
        return moves
    units = np.sqrt(np.diag(inverse)[first:])
    pulls = inverse[:, first:] / units
    root = np.linalg.cholesky(pulls[first:] / units[:, None] + 1e-7 * np.eye(units.size))
    moves = moves - inverse[:, first:] @ np.where(x <= 1e-12, np.maximum(gradient, 0), 0)[first:]
    shortfalls = -np.linalg.solve(root, ((x + moves)[:, first:] / units).T).T
    return np.asarray(moves + np.array([nnls(root.T, row)[0] for row in shortfalls]) @ pulls.T)
