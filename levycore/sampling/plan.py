"""Making a plan: cut time, cut angle, build the operators, check against theory, and refine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import product

import numpy as np

from levycore._support.arrays import TAU, Floats, angle_grid, log_spaced
from levycore._support.checkpoint import checkpoint
from levycore.errors import LimitError
from levycore.formula.formula import naming_poles
from levycore.numerics import quadrature
from levycore.numerics.poles import PoleError
from levycore.process.process import Process
from levycore.process.terms import Term
from levycore.sampling.angle_cells import Cells, advice_for_fewer_cells, cut_angle
from levycore.sampling.arcs import Arcs, can_average, section
from levycore.sampling.field import CellField
from levycore.sampling.resolution import Resolution, density_for_moving_edges
from levycore.sampling.time_cells import amplification, cut_time
from levycore.sampling.weights import covariance
from levycore.theory.field import Field
from levycore.theory.integrand import point, uses

# The promise: every covariance is right to within this share of the variance.
ALLOWED_ERROR = 0.005
# Only some covariances are checked, so the aim is lower.
_AIM = 0.003
# Each level halves the cells, or so. Those below 0 are for plans that would pass a limit on size.
_COARSEST, _FINEST = -3, 6
# The accuracy of theory: for the check, and for just telling whether a variance is finite.
_CHECK_TOLERANCE, _ROUGH_TOLERANCE = 1e-4, 1e-2

# The frames that are checked, as shares of the run; and the lags, as shares of a set's half-width.
# A field that is not isotropic is checked at several angles, and so at just the middle lag.
_FRAMES, _LAGS = np.array([0, 0.3, 1]), np.array([0.15, 0.6, 1.3])
# Those angles are the first, one at this share of the circle, where no usual symmetry repeats the
# first, and at most so many at features in θ.
_OTHER_ANGLE, _MOST_MARKED = 5 / 8, 3
# The error of a moving set peaks for a few frames, while its half-width is below so many sectors.
# At most so many of those are checked too.
_NARROW, _MOST_NARROW = 1.5, 6
# A radius holds the one before it, so only one about so many times later could show more.
_FAR_LATER = 3
# A set's half-width is looked at in these shares of its window.
_IN_WINDOW = np.array([0.1, 0.5, 0.9])


@dataclass(frozen=True)
class Plan:
    """Cells, and the `fields` summed from them: the radius's, then in a rate form the rate's.

    `error` is the largest that the check found, and `limited` says that a limit on size kept the
    cells from being finer.
    """

    cells: Cells
    fields: Sequence[CellField]
    error: float = 0.0
    limited: bool = False

    @property
    def remedy(self) -> str:
        """What would make its error smaller."""
        if not self.limited:
            return "widen the narrowest pulse or step in the formulas, or slow their fastest wave"
        return advice_for_fewer_cells(self.cells.time.s.size, self.cells.angle.size)


def make_plan(
    process: Process, n_parts: int, times: Floats, n_angles: int, base_edges: Floats
) -> Plan:
    """Refine a plan until the covariances that are checked are right, or until a limit is met.

    The process has one of the `n_parts` of a basis. A plan for single runs is given the
    `base_edges` on which the seed fixes the noise, and a plan for ensembles none.
    """
    exact = _exact_fields(process, times)

    def plan_at(level: int) -> Plan | LimitError:
        try:
            with naming_poles([*(term.weight for term in process.terms), *process.basis.formulas]):
                return _plan_at(process, n_parts, exact, times, n_angles, base_edges, level)
        except LimitError as limit:
            checkpoint()  # raises again if the limit was that on time
            return limit

    level = 0
    while isinstance(plan := plan_at(level), LimitError):
        if level == _COARSEST:
            raise plan
        level -= 1
    checks = [_Check(process, n_parts, field) for field in plan.fields]

    def checked(plan: Plan) -> Plan:
        return replace(plan, error=max(map(_Check.error, checks, plan.fields)))

    best = replace(checked(plan), limited=level < 0)
    while best.error > _AIM and 0 <= level < _FINEST:
        level += 1
        if isinstance(plan := plan_at(level), LimitError):
            return replace(best, limited=True)
        best = min(best, checked(plan), key=lambda each: each.error)
    return best


def _exact_fields(process: Process, times: Floats) -> list[Field]:
    """List the radius's field; and in a rate form the rate's, unless a pole leaves it none."""
    radius = Field(process.basis, process.terms_until(times))
    if not process.accumulates:
        return [radius]
    rate, at = Field(process.basis, process.terms), point(times, np.zeros(times.size))
    try:
        if any("t" in term.weight.uses and term.weight.may_have_pole for term in process.terms):
            with quadrature.tolerance(_ROUGH_TOLERANCE):
                rate.covariance(at, at)
    except PoleError:
        return [radius]
    return [radius, rate]


def _plan_at(
    process: Process,
    n_parts: int,
    exact: Sequence[Field],
    times: Floats,
    n_angles: int,
    base_edges: Floats,
    level: int,
) -> Plan:
    """Cut the cells at one level of fineness, and build the fields on them."""
    basis, kernels, single = process.basis, [field.terms for field in exact], base_edges.size > 0
    time_cells, errors = cut_time(
        process,
        kernels,
        times,
        partial(section, basis),
        base_edges=base_edges,
        averaged=can_average(process),
        n_parts=n_parts,
        level=level,
    )
    for_moving_edges = density_for_moving_edges(time_cells, errors, level)

    def resolution(term: Term) -> Resolution:
        arcs = Arcs(term, basis, times, time_cells, n_angles, level)
        return Resolution(arcs, for_moving_edges, level)

    resolutions = [[resolution(term) for term in terms] for terms in kernels]
    # The totals that a seed fixes must not follow the cuts. So they cover the noise that no set
    # sees, and keep to their own sectors if the mass differs by direction.
    angle_cells = cut_angle(
        [each for of_field in resolutions for each in of_field],
        n_angles,
        keep_unseen=single,
        within_sectors=single and "theta" in uses(basis.activity),
    )
    cells = Cells.of(basis, time_cells, angle_cells, n_angles)
    fields = [CellField(*pair, cells, single) for pair in zip(exact, resolutions, strict=True)]
    flat = not any(term.shape_uses or "t" in term.width_uses for term in process.terms)
    mean_is_exact = flat and time_cells.averaged and not basis.size.uses
    if basis.drift or (basis.has_mean and not mean_is_exact):
        for field in fields:
            field.match_mean(process.field_is_isotropic)
    return Plan(cells, fields)


def _half_widths(term: Term, times: Floats, n_angles: int) -> Floats:
    """Estimate the largest half-width of each frame's set, in sectors."""
    first, last = term.window(times)
    widest, held = np.zeros(times.size), last > first
    s = first[held] + (last - first)[held] * _IN_WINDOW[:, None]
    widest[held] = term.width(times[held], s).max(axis=0)
    return widest * n_angles / TAU


def _pairs_to_check(process: Process, field: CellField) -> list[tuple[int, int, int, int]]:
    """Choose a few dozen pairs of points, each as a frame and an angle, and the same again."""
    times, n, last = field.times, field.cells.n_angles, field.times.size - 1
    angles, shares = [0], _LAGS
    if not process.field_is_isotropic:
        marked = field.marked_angles[:: field.marked_angles.size // _MOST_MARKED + 1]
        angles, shares = [0, int(_OTHER_ANGLE * n), *marked.tolist()], _LAGS[1:2]
    first = int(times[0] == 0 and last > 0)  # there is no noise at time 0
    spread_out = {first + int(share * (last - first)) for share in _FRAMES}
    is_narrow = np.zeros(times.size, dtype=bool)
    for term in process.terms:
        if "t" in term.width_uses:
            half_width = _half_widths(term, times, n)
            is_narrow |= (half_width > 0) & (half_width < _NARROW)
    narrow = np.flatnonzero(is_narrow)
    narrow = narrow[log_spaced(narrow.size, _MOST_NARROW)] if narrow.size else narrow

    pairs: set[tuple[int, int, int, int]] = set()
    for frame in spread_out.union(narrow.tolist()):
        lags = {0}
        for term in process.terms if frame in spread_out else ():
            reach = np.minimum(shares * _half_widths(term, times[frame : frame + 1], n), n / 2)
            lags.update(np.ceil(reach).astype(int).tolist())
        if field.grows:
            partner = min(_FAR_LATER * (frame + 1) - 1, last) if frame in narrow else frame
        else:
            partner = frame + 1 if frame < last else max(frame - 1, 0)
        for angle, other in product(angles, (frame, partner)):
            pairs.update((frame, angle, other, (angle + lag) % n) for lag in lags)
            pairs.add((other, angle, other, angle))
    return sorted(pairs)


class _Check:
    """Exact covariances at a few pairs of points, to hold the plans of one field against."""

    def __init__(self, process: Process, n_parts: int, field: CellField) -> None:
        self._pairs, self._isotropic = _pairs_to_check(process, field), process.field_is_isotropic
        times, angles = field.times, angle_grid(field.cells.n_angles)
        frame, angle, other, other_angle = np.transpose(self._pairs)
        with quadrature.tolerance(_CHECK_TOLERANCE):
            self._exact = field.exact.covariance(
                point(times[frame], angles[angle]), point(times[other], angles[other_angle])
            )
        variance = np.zeros(times.size)
        np.maximum.at(variance, frame[frame == other], self._exact[frame == other])
        deviation = np.sqrt(variance / amplification(process, n_parts, variance))
        self._unit = deviation[frame] * deviation[other]

    def error(self, field: CellField) -> float:
        """Find the largest error of the field's covariances, as a share of the variance."""
        cells, planned = field.cells, []
        # The pairs are in order, so the last few weights are those that are wanted again.
        weights, variance = lru_cache(4)(field.weights), cells.size**2 * cells.mass
        for frame, angle, other, other_angle in self._pairs:
            turn = other_angle if self._isotropic else 0
            there = weights(other, other_angle - turn).turned(turn)
            planned.append(covariance(weights(frame, angle), there, variance, cells.n_angles))
        for term in field.terms:
            term.last_weights = None
        felt = self._unit > 0
        return float(np.max(np.abs(planned - self._exact)[felt] / self._unit[felt], initial=0))
