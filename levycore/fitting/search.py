"""Fisher scoring within a box-shaped trust region.

It is written out, and not left to `scipy.optimize.minimize`, so that it can back away from
 parameters at which the model is invalid.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.checkpoint import checkpoint
from levycore.errors import InputError
from levycore.fitting.criterion import Criterion, Local, Pooling
from levycore.fitting.layout import Layout
from levycore.fitting.predicted import Candidate, Theory
from levycore.fitting.sizing import SizeEstimate, estimate_sizes
from levycore.fitting.skewness import USUAL, Calibration
from levycore.fitting.unknowns import Unknowns
from levycore.model import Model
from levycore.sampling import Sampler
from levycore.spectral.sizes import EQUAL, Sizes

MOST_ITERATIONS = 100
# Gains in the criterion too small to go after. A gain of 0.005 is a tenth of a standard error.
ROUGH, FINE = 0.5, 0.005
_MOST_MISFIT = 20
_DIFFERENCE = 1e-5
_MOST_REPEATS = 4
# Added to the information, this keeps parameters that the data cannot separate near their start.
_DAMPING = 0.05
# A ready model that misses even the broad bands by this much has no true ripple to be found.
_HOPELESS = 2.5
_SCAN = 10
_RIVALS = 2
_AS_GOOD = 3.0


@dataclass(frozen=True, eq=False)
class Problem:
    """All that defines an estimator. Each of `poolings` starts the next, which is finer."""

    theory: Theory
    unknowns: Unknowns
    poolings: tuple[Pooling, ...]
    orders: tuple[int, int]
    # The differences in size, where one object cannot show them.
    sizes: Sizes = EQUAL
    calibration: Calibration = USUAL
    # The parameters that order 0 alone shows; and once it is fitted, its values for all the others.
    of_sizes: tuple[str, ...] = ()
    held: Mapping[str, float] | None = None

    @property
    def layout(self) -> Layout:
        return self.theory.layout

    def values_at(self, x: Floats) -> dict[str, float]:
        return {**self.theory.model.parameters, **self.unknowns.named(x)}

    def at(self, x: Floats) -> Candidate:
        values = self.values_at(x)
        starts = {name: self.theory.model.parameters[name] for name in self.of_sizes}
        mean, spread = self.theory.mean(values), self.theory.spread(values | starts)
        if self.held is not None:
            sizes = self.theory.spread({**values, **self.held}).spectrum[:, :1]
            spread = replace(spread, spectrum=np.hstack([sizes, spread.spectrum[:, 1:]]))
        return Candidate(x, self.layout, mean, spread, self.unknowns.tracing(x))

    def criterion_at(self, point: Candidate, data: Floats, pooling: Pooling) -> Criterion:
        sizes = estimate_sizes(data, point) if len(data) > 1 else SizeEstimate(self.sizes)
        order_0 = self.held is not None
        return Criterion(data, point, pooling, self.orders, self.calibration, sizes, order_0)

    def model_at(self, x: Floats) -> Model:
        return replace(self.theory.model, **self.theory.changes(self.values_at(x)))

    def sampler_at(self, x: Floats) -> Sampler:
        return self.model_at(x).sampler(self.layout.times, self.layout.n_angles)

    @property
    def last_stage(self) -> "Problem":
        return replace(self, poolings=self.poolings[-1:])


@dataclass(frozen=True, eq=False)
class Solution:
    """`failure` says why the search did not converge, and is empty if it did.

    `rivals` are the coordinates of other minima that fit about as well.
    """

    point: Candidate
    nearby: Sequence[Candidate]
    criterion: Criterion
    local: Local
    failure: str = ""
    rivals: tuple[Floats, ...] = ()

    def is_far_from(self, x: Floats) -> bool:
        """Whether `x` is more than three standard errors away."""
        gap = x - self.point.x
        return bool(gap @ self.local.information @ gap > 3**2)


def solve(
    problem: Problem, field: Floats, start: Candidate, nearby: Sequence[Candidate] = ()
) -> Solution:
    """`nearby` spares the derivatives at `start`, if they are known."""
    nearby = nearby or _around(problem, start)
    first, *finer = problem.poolings
    # Blurred bands slope gently, so a small gain can still be far from their minimum.
    found = _settle(problem, field, first, start, nearby, 4 * FINE if finer else FINE)
    # The bounds of a ready model keep it off the plateaus.
    if finer and not problem.theory.shortcuts:
        found = _off_plateaus(problem, found, start)
    minima = [found]
    for pooling in finer:
        coarse, enough = minima[0], FINE if pooling is finer[-1] else ROUGH
        places, minima = minima, []
        for one in places:
            minima.append(_settle(problem, field, pooling, one.point, one.nearby, enough))
        for point in _other_dips(problem, coarse, minima[0]):
            nearby = _around(problem, point)
            minima.append(_settle(problem, field, pooling, point, nearby, enough))
        minima = _contenders(minima)
    return replace(minima[0], rivals=tuple(one.point.x for one in minima[1:]))


def _contenders(minima: Sequence[Solution]) -> list[Solution]:
    """The best minimum, then those about as good that lie far from the rest."""
    loss = minima[0].criterion.loss
    best, *others = sorted(minima, key=lambda one: loss(one.point))
    kept = [best]
    for one in others:
        apart = all(other.is_far_from(one.point.x) for other in kept)
        if apart and loss(one.point) < loss(best.point) + _AS_GOOD:
            kept.append(one)
    return kept[: _RIVALS + 1]


def _settle(
    problem: Problem,
    field: Floats,
    pooling: Pooling,
    point: Candidate,
    nearby: Sequence[Candidate],
    enough: float,
) -> Solution:
    """Residuals and weights come from the last estimate, so descend again until it stays put."""
    for _ in range(_MOST_REPEATS):
        criterion = problem.criterion_at(point, field, pooling)
        checkpoint()
        found = _descend(problem, criterion, point, nearby, enough)
        step = found.point.x - point.x
        point, nearby = found.point, found.nearby
        if found.failure or step @ found.local.information @ step < 0.25 * max(
            found.local.misfit, 1
        ):
            break
    return found


def _other_dips(problem: Problem, coarse: Solution, fine: Solution) -> list[Candidate]:
    """Rival places to start from, among those that the coarser criterion cannot tell apart.

    A set's edge makes the spectrum ripple, which pins the edge but leaves false minima.
    """
    if problem.theory.shortcuts and coarse.local.misfit > _HOPELESS:
        return []
    # A parameter with no effect must not follow the scan by the rounding in its derivative.
    held = np.diag(_DAMPING / _units(problem.unknowns, fine) ** 2)
    wide, narrow = (covariance_of(one.local.information + held) for one in (coarse, fine))
    dips = []
    for i in map(int, np.flatnonzero(problem.unknowns.in_edge)):
        if wide[i, i] < min(4 * narrow[i, i], 0.1) or _is_stranded(fine.local.information, i):
            continue
        reach, gap = min(4 * math.sqrt(wide[i, i]), 2.4), coarse.point.x[i] - fine.point.x[i]
        spacing = max(2 * math.sqrt(narrow[i, i]), min(reach, 1) / _SCAN)
        scan = []
        for n in range(round((gap - reach) / spacing), round((gap + reach) / spacing) + 1):
            x = np.clip(fine.point.x + n * spacing * wide[i] / wide[i, i], *problem.unknowns.box)
            with suppress(InputError):
                point = problem.at(x)
                scan.append((fine.criterion.loss(point), n, point))
            checkpoint()
        losses = [math.inf, *(loss for loss, _, _ in scan), math.inf]
        # A dip that is not half as deep as the one in hand is not worth a descent.
        ceiling = (np.median(losses) + fine.criterion.loss(fine.point)) / 2 + _AS_GOOD
        dips += [
            (loss, point)
            for j, (loss, n, point) in enumerate(scan)
            if n != 0 and loss < min(losses[j], losses[j + 2], ceiling)
        ]
    return [point for _, point in sorted(dips, key=lambda dip: dip[0])[:_RIVALS]]


def _around(problem: Problem, point: Candidate) -> list[Candidate]:
    nearby, high = [], problem.unknowns.box[1]
    for i, step in enumerate(np.diag(_DIFFERENCE * problem.unknowns.typical(point.x))):
        step = -step if point.x[i] + step[i] > high[i] else step
        try:
            nearby.append(problem.at(point.x + step))
        except InputError:
            nearby.append(problem.at(point.x - step))
        checkpoint()
    return nearby


def _descend(
    problem: Problem,
    criterion: Criterion,
    point: Candidate,
    nearby: Sequence[Candidate],
    enough: float,
) -> Solution:
    found = Solution(point, nearby, criterion, criterion.local(point, nearby))
    loss, reach, previous = criterion.loss(point), np.ones(point.x.size), np.zeros(point.x.size)
    refusal = ""
    for _ in range(MOST_ITERATIONS):
        checkpoint()
        step, promised = _step(problem.unknowns, found, reach)
        if promised < enough * _slack(problem, found):
            return replace(found, failure=refusal)
        used = np.abs(step) / _units(problem.unknowns, found)
        try:
            trial = problem.at(found.point.x + step)
            if (gain := loss - criterion.loss(trial)) > 0:
                nearby = _around(problem, trial)
        except InputError as error:
            gain, refusal = -math.inf, f"it ran into values that the model refuses ({error})"
        if gain > 0:
            found = Solution(trial, nearby, criterion, criterion.local(trial, nearby))
            # A coordinate that turns back is astride a kink or a valley: it alone is reined in.
            turned = (step * previous < 0) & (gain < 0.75 * promised)
            reach = np.where(turned, used / 2 + 1e-9, np.minimum(2 * reach, 1))
            refusal = refusal if (used > 0.4 * reach).any() else ""
            loss, previous = loss - gain, step
        else:
            reach = np.minimum(reach, used.max() / 3)
    return replace(found, failure=f"it was still moving after {MOST_ITERATIONS} steps")


def _slack(problem: Problem, found: Solution) -> float:
    """Where the model is wrong, errors are larger, and so are the gains that do not matter.

    A ready model starts near the data, so its misfit is surely its own, and counts for more.
    """
    misfit = min(max(found.local.misfit, 1), _MOST_MISFIT)
    return max(misfit, 2) ** 2 if problem.theory.shortcuts else misfit


def _units(unknowns: Unknowns, found: Solution) -> Floats:
    """The longest step to trust: a factor e, or for a plain coordinate its own Newton step."""
    curvature = np.diag(found.local.information)
    curvature = np.where(curvature > 0, curvature, np.inf)
    newton = np.abs(found.local.gradient(found.criterion.observed)) / curvature
    plain = np.maximum(np.maximum(np.abs(found.point.x), 2 * newton), 10 / np.sqrt(curvature))
    return np.where(unknowns.logged | (plain == 0), 1.0, plain)


def _step(unknowns: Unknowns, found: Solution, reach: Floats) -> tuple[Floats, float]:
    """The best step within `reach` and the bounds, and the gain that it promises."""
    from scipy.optimize import lsq_linear

    if not reach.size:
        return reach, 0.0
    units = _units(unknowns, found)
    gradient = found.local.gradient(found.criterion.observed) * units
    information = found.local.information * np.outer(units, units)
    sizes, axes = np.linalg.eigh(information + np.diag(_DAMPING + 1e-10 * np.diag(information)))
    roots = np.sqrt(np.maximum(sizes, _DAMPING))
    low, high = (unknowns.box - found.point.x) / units
    box = np.clip(low, -reach, 0), np.clip(high, 0, reach) + 1e-15
    step = lsq_linear((axes * roots).T, -(gradient @ axes) / roots, box, method="bvls").x
    return step * units, float(-gradient @ step - step @ information @ step / 2)


def _off_plateaus(problem: Problem, found: Solution, start: Candidate) -> Solution:
    """A width above π or a depth above t has no gradient, so try such a parameter afresh."""
    criterion, unknowns = found.criterion, problem.unknowns
    for i in map(int, np.flatnonzero(unknowns.logged)):
        for distance in (0, -0.6, -1.2, 1.2, -2.4, 3.6):
            if not _is_stranded(found.local.information, i):
                break
            x = found.point.x.copy()
            x[i] = np.clip(start.x[i] + distance, *unknowns.box[:, i])
            try:
                point = problem.at(x)
                nearby = _around(problem, point)
            except InputError:
                continue
            if _is_stranded(criterion.local(point, nearby).information, i):
                continue
            other = _descend(problem, criterion, point, nearby, ROUGH)
            if criterion.loss(other.point) < criterion.loss(found.point) - ROUGH:
                found = other
    return found


def _is_stranded(information: Floats, i: int) -> bool:
    """Whether the others can undo all that parameter i does."""
    return bool(np.diag(covariance_of(information))[i] > 1e3)


def covariance_of(information: Floats, least: float = 1e-9) -> Floats:
    """The inverse of the information; huge, and not infinite, in directions that have none.

    Those are taken to have the share `least`, about what differences for derivatives can resolve.
    """
    scales = np.sqrt(np.maximum(np.diag(information), 1e-200))
    outer = np.outer(scales, scales)
    sizes, axes = np.linalg.eigh(information / outer)
    return np.asarray((axes / np.maximum(sizes, least)) @ axes.T / outer)
