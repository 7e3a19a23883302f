"""Making a plan for one part of a basis: weights, nodes, a check against theory, and refinement.

A cap holds a few nodes more or fewer than its area is worth. Left alone, that would turn the
basis's mean into roughness. Let m be the mean of the sum, and m̂ what the nodes at hand make of it.
In general m − m̂ is added, which leaves every covariance as it is. But jumps of one sign must never
give a sum of the other, or a positive rate could shrink the solid. Their sum is multiplied by

    (1 + M) / (1 + M m̂ / m),    where M = mean² / variance.

That is m / m̂ where the mean matters, and 1 where jumps are rare or a cap holds no node.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from levycore._support.arrays import TINY, Floats, Ints, log_spaced
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_CELLS
from levycore.errors import LimitError, MomentError
from levycore.numerics import quadrature
from levycore.process.process import Process
from levycore.sampling.time_cells import amplification
from levycore.solids.caps import SPHERE, cap_area, cap_overlap
from levycore.solids.grids import NodeSearch, spiral
from levycore.solids.shells import Shells, cut_into_shells
from levycore.solids.spheres import Spheres
from levycore.solids.theory import flat_basis
from levycore.theory.field import Field
from levycore.theory.integrand import point

# The promise, as a share of the variance. Only some covariances are checked, so the aim is lower.
ALLOWED_ERROR, _AIM = 0.01, 0.005
_FINEST, _CHECK_TOLERANCE = 3, 1e-4
# Variances are checked in so many frames. Covariances are checked at these shares of the run, and
# at these multiples of a cap's typical radius.
_CHECKED_VARIANCES, _FRAMES, _LAGS = 24, np.array([0.3, 1]), np.array([0, 0.4, 1.3])

# A time cell has from 2^11 to 2^22 nodes. The seed fixes the noise on the coarsest of these grids.
BASE_LEVEL, _TOP_LEVEL = 11, 22
# A cap should have so many nodes where its weight is large, and at most so many in all.
_NODES_WANTED, _MOST_NODES = 128, 2048
# Both numbers are raised by these factors in turn, while the nodes are too few.
_BOOSTS = (1, 3, 9)
# The nodes are too few if they make the variance differ by this share between directions.
UNEVEN = 0.15
_PROBES = 96
# Weights have one sign if those of the other are within these shares of the frame's and the whole.
_STRAY_IN_FRAME, _STRAY_IN_WHOLE = 1e-3, 1e-6


@dataclass(frozen=True)
class Layer:
    """The time `cells` that have 2^level nodes, with the shells in which their weights differ.

    Shell k here ends with shell `last[k]` of the whole plan.
    """

    level: int
    cells: Ints
    last: Ints
    search: NodeSearch

    def areas_found(self, count: int, direction: Ints, shell: Ints) -> Floats:
        """Give the area that the nodes of some pairs stand for, as (directions, shells)."""
        counts = np.bincount(direction * self.last.size + shell, minlength=count * self.last.size)
        return np.asarray(counts.reshape(count, -1) * (SPHERE / 2**self.level))


@dataclass(frozen=True)
class Plan:
    """How to sum one part of a basis.

    `steps` are the weights that are summed: in a rate form, each frame's gain on the one before.
    If the jumps have one `sign`, their sum is scaled, with `balance` as M; else the sign is 0.
    `shift` is added to each frame. `error` is the largest that the check found, and `unevenness`
    says how much the variance differs between the directions of one object.
    """

    process: Process
    shells: Shells
    steps: Floats
    sign: int
    balance: Floats
    shift: Floats
    layers: tuple[Layer, ...] = ()
    error: float = 0.0
    unevenness: float = 0.0

    def covariance(self, first: int, second: int, lag: float) -> float:
        """Give the covariance of two frames' sums, over all turns of the nodes and unscaled."""
        shells, rims = self.shells, self.shells.rims
        # A weight is a sum of caps, each as high as the drop at its rim.
        a, b = (-np.diff(shells.weight[frame], axis=1, append=0) for frame in (first, second))
        overlaps = cap_overlap(rims[:, None], rims, lag)
        return self.process.basis.law.cumulant(2) * float(shells.mass @ (a @ overlaps * b).sum(1))


def make_plan(process: Process, n_parts: int, times: Floats, base_edges: Floats) -> Plan:
    """Refine a plan until it passes its check, or meets a limit.

    The process has one of the `n_parts` of a basis. Time is also cut at `base_edges`.
    """
    basis, terms = process.basis, process.terms_until(times)
    exact, at = Field(flat_basis(basis), terms), point(times, np.zeros(times.size))
    of_jumps = exact.cumulant([at], [1])
    mean = exact.mean(at) if basis.drift else of_jumps * (not basis.centred)

    def plan_at(level: int) -> Plan:
        shells = cut_into_shells(process, terms, times, base_edges, n_parts, level)
        return _with_mean(process, shells, of_jumps, mean)

    best = plan_at(0)
    check = _Check(best, exact, times, n_parts)
    best = replace(best, error=check.error(best))
    for level in range(1, _FINEST + 1):
        if best.error <= _AIM:
            break
        try:
            plan = plan_at(level)
        except LimitError:
            checkpoint()  # raises again if the limit was that on time
            break
        best = min(best, replace(plan, error=check.error(plan)), key=lambda each: each.error)
    for boost in _BOOSTS:
        plan = _with_nodes(best, boost, n_parts)
        if plan.error - best.error <= ALLOWED_ERROR - _AIM and plan.unevenness <= UNEVEN:
            break
    return plan


def _with_mean(process: Process, shells: Shells, of_jumps: Floats, mean: Floats) -> Plan:
    """Give the weights the exact `mean`, of which the uncentred jumps make up `of_jumps`."""
    law, steps, wanted = process.basis.law, shells.weight, of_jumps
    if process.accumulates:
        steps, wanted = np.diff(steps, axis=0, prepend=0), np.diff(of_jumps, prepend=0)
    up, down = (shells.by_shell(np.maximum(way * steps, 0)) @ shells.areas for way in (1, -1))
    sign, major, minor = (1, up, down) if up.sum() >= down.sum() else (-1, down, up)
    so_far = np.cumsum(major) * process.accumulates
    if not law.positive or (minor > _STRAY_IN_FRAME * major + _STRAY_IN_WHOLE * so_far).any():
        return Plan(process, shells, steps, 0, np.zeros(mean.size), mean)
    gain = np.maximum(sign * wanted, 0) / np.where(major > 0, law.cumulant(1) * major, np.inf)
    steps = sign * np.maximum(sign * steps, 0) * gain[:, None, None]
    shells = replace(shells, weight=np.cumsum(steps, axis=0) if process.accumulates else steps)
    variance = law.cumulant(2) * shells.by_shell(shells.weight**2) @ shells.areas
    return Plan(process, shells, steps, sign, of_jumps**2 / (variance + TINY), mean - of_jumps)


def _effective_areas(shells: Shells) -> tuple[Floats, Floats]:
    """Find the area (∫ w²)² / ∫ w⁴ on which each weight is large, and each frame's typical one."""
    largest = np.abs(shells.weight).max(axis=(1, 2), keepdims=True)
    squares = (shells.weight / (largest + TINY)) ** 2
    second, fourth = squares @ shells.areas, squares**2 @ shells.areas
    areas = np.where(fourth > TINY, second**2 / (fourth + TINY), np.inf)
    shares = second * shells.mass
    return areas, (shares.sum(axis=1) + TINY) / ((shares / areas).sum(axis=1) + TINY / SPHERE)


def _levels(shells: Shells, boost: float) -> Ints:
    """Choose the level of each time cell's nodes, or 0 if no frame sees it."""
    areas, typical = _effective_areas(shells)
    # The tip of a cone has too little of the variance to need nodes of its own.
    least = np.minimum(np.maximum(areas, typical[:, None]).min(axis=0), SPHERE)
    reach = (shells.weight.any(axis=0) * shells.rims).max(axis=1)
    wanted = np.ceil(np.log2(boost * _NODES_WANTED * SPHERE / least))
    bearable = np.floor(np.log2(boost * _MOST_NODES * SPHERE / (cap_area(reach) + TINY)))
    levels = np.minimum(wanted, bearable).astype(np.int64)
    for top in range(_TOP_LEVEL, BASE_LEVEL - 1, -1):
        levels = np.clip(levels, BASE_LEVEL, top) * (reach > 0)
        if max((2**levels).sum(), len(areas) * 2 ** levels.max(initial=0)) <= MAX_CELLS:
            return np.asarray(levels)
    raise LimitError(
        "times", f"the noise would have over {MAX_CELLS:,} cells, the limit; use fewer times"
    )


def _with_nodes(plan: Plan, boost: float, n_parts: int) -> Plan:
    """Give a plan its layers, and see in some directions what error their nodes add."""
    shells, levels, layers = plan.shells, _levels(plan.shells, boost), []
    probes, squares = spiral(_PROBES), shells.weight**2
    # What the nodes make of each frame's mean and variance, in each of those directions.
    found = np.zeros((2, _PROBES, len(squares)))
    for level in np.unique(levels[levels > 0]).tolist():
        cells = np.flatnonzero(levels == level)
        last = np.flatnonzero(np.diff(shells.weight[:, cells], axis=2, append=0).any(axis=(0, 1)))
        layers.append(layer := Layer(level, cells, last, NodeSearch(level, shells.rims[last])))
        densities = np.array(
            [shells.by_shell(w, cells)[:, last].T for w in (shells.weight, squares)]
        )
        for part, direction, _, shell in layer.search.pairs(probes):
            found[:, part] += (
                layer.areas_found(part.stop - part.start, direction, shell) @ densities
            )
    exact = np.array([shells.by_shell(w) @ shells.areas for w in (shells.weight, squares)])
    ratios = np.divide(found, exact[:, None], out=np.ones(found.shape), where=exact[:, None] != 0)
    of_mean, of_variance = ((ratios - 1) ** 2).mean(axis=1)
    variance = plan.process.basis.law.cumulant(2) * exact[1]
    # To second order, scaling costs the product of how the nodes' mean and variance scatter.
    scatter = np.sqrt(of_mean * np.maximum(of_mean, of_variance))
    error = 2 * scatter * plan.balance / (1 + plan.balance)
    error *= amplification(plan.process, n_parts, variance)
    if plan.process.logarithmic:
        # E exp(2X) is exp(2 · variance), which is convex.
        error += 2 * n_parts * variance**2 * of_variance
    unevenness = np.sqrt(np.median(of_variance[variance > 0])) if variance.any() else 0.0
    return replace(
        plan, layers=tuple(layers), error=plan.error + error.max(), unevenness=float(unevenness)
    )


class _Check:
    """Exact moments at some frames and lags, to hold the plans of one field against."""

    def __init__(self, plan: Plan, exact: Field, times: Floats, n_parts: int) -> None:
        last, process = times.size - 1, plan.process
        radii = 2 * np.arcsin(np.sqrt(np.minimum(_effective_areas(plan.shells)[1] / SPHERE, 1)))
        self._pairs = [
            (frame, other, min(float(share * radii[frame]), np.pi))
            for frame in np.unique((_FRAMES * last).astype(int)).tolist()
            for other in {frame, max(frame - 1, 0)}
            for share in _LAGS[int(other == frame) :]
        ]
        first, second, lag = (np.array(column) for column in zip(*self._pairs, strict=True))
        half = _CHECKED_VARIANCES // 2
        evenly = np.linspace(0, last, half).astype(int)
        frames = np.unique(np.concatenate([log_spaced(times.size, half), evenly, first, second]))
        self._frames, at = frames, point(times[frames], np.zeros(frames.size))
        self._kumulants: list[Floats] = []
        with quadrature.tolerance(_CHECK_TOLERANCE):
            variance = exact.covariance(at, at)
            lagged = Field(process.basis, exact.terms, Spheres).covariance(
                point(times[first], 0 * lag), point(times[second], lag)
            )
            if process.logarithmic and not exact.gaussian:
                # A radius with no variance has no promise about it.
                with suppress(MomentError):
                    gains = [at._replace(gain=n * at.gain) for n in (1, 2)]
                    self._kumulants = [exact.centred_kumulant([each]) for each in gains]
        self._pairs += [(frame, frame, 0.0) for frame in frames.tolist()]
        self._exact, deviation = np.append(lagged, variance), np.zeros(times.size)
        deviation[frames] = np.sqrt(variance / amplification(process, n_parts, variance))
        self._unit = np.array([deviation[i] * deviation[j] for i, j, _ in self._pairs])

    def error(self, plan: Plan) -> float:
        """Find the largest error of a plan's covariances, as a share of the variance."""
        planned, felt = [plan.covariance(*pair) for pair in self._pairs], self._unit > 0
        errors = np.abs(planned - self._exact)[felt] / self._unit[felt]
        return float(np.max(np.append(errors, self._errors_in_log_form(plan)), initial=0))

    def _errors_in_log_form(self, plan: Plan) -> Floats:
        """Compare Var exp(X) = exp K(2X) − exp 2K(X), on which a jump's higher cumulants tell."""
        if not self._kumulants:
            return np.zeros(0)
        basis, shells, (once, twice) = plan.process.basis, plan.shells, self._kumulants
        law = basis.law_at(basis.skew(s=shells.cells.s)[:, None] if basis.skew else None)
        with np.errstate(all="ignore"):
            own_once, own_twice = (
                shells.by_shell(law.kumulant(n * shells.weight[self._frames])) @ shells.areas
                for n in (1, 2)
            )
            ratio = np.expm1(own_twice - 2 * own_once) / np.expm1(twice - 2 * once)
            errors = np.abs(np.exp(2 * (own_once - once)) * ratio - 1)
        return np.asarray(np.nan_to_num(errors[twice > 0], nan=1, posinf=1))
