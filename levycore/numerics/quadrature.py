"""Adaptive quadrature of many integrals at once.

`scipy.integrate` refines all components of an integrand together. A covariance surface is
thousands of integrals that each bend somewhere else, so here each is refined on its own.

Each interval starts as one panel with Lobatto's nodes. The last terms of the Legendre series
through them give the panel's error, and a panel whose error is too large is split.

Nodes can step over a narrow pulse, so callers first cut their intervals where `formula.features`
says. What is then left is smooth inside each interval, though it may have a root or a pole at an
end. Panels shorten towards such an end, and `poles` closes the last stretch.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TINY, Bools, Floats, Ints, expand
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_PANELS
from levycore.errors import InputError, LimitError
from levycore.numerics import poles
from levycore.numerics.polynomials import (
    FOR_POLYNOMIALS,
    LAST_TERMS,
    ORDER,
    WEIGHTS,
    lobatto,
    misfit,
    nodes,
    tail_and_decay,
)

# Errors add up over panels and nested integrals, so this is a hundredth of what is promised.
_USUAL_TOLERANCE = 1e-8
_PROMISED = 1e-6
_FOR_INTEGRALS = lobatto(15)
# Nodes that are evaluated in one call: enough to hide Python's cost, and few enough for the cache.
_BATCH = 100_000
# Only a pole at 0 is followed so far, as the numbers never run out there.
_MOST_LEVELS = 150
# Towards a pole, x = end + span · y⁴ turns a low power of the distance into a high one of y.
_GRADE = 4
# A series whose pairs of terms fall by less than the first ratio may have a pole at an end. Above
# the second, halving would not be enough.
_SLOW_DECAY, _VERY_SLOW_DECAY = 0.2, 0.4

# Lengths in grains, a grain being the spacing of floating-point numbers on an interval.
# No node comes nearer than this to a pole, which rounding may have moved by a few grains.
_NEAREST_NODE = 16
# The nodes of a shorter panel are little but rounding; and so are the values on a shorter interval.
_SHORTEST_PANEL, _SHORTEST_INTERVAL = 64, 2.0**18
# The last stretch before a pole is no longer than this. An interval under the second has no room
# for the samples that fit it.
_LAST_STRETCH, _ROOM_FOR_POLE = 256 * poles.NEAREST, 4 * poles.NEAREST
# Rounding excuses an error of at most this share of a panel, or else a pole could pass for noise.
_MOST_NOISE = 1e-5
# A panel that was split this often, and cannot be again, may err by this share of its integral.
_PERSISTENT, _GROSS_ERROR = 8, 1e-3

_tolerance: ContextVar[float] = ContextVar("tolerance", default=_USUAL_TOLERANCE)


@contextmanager
def tolerance(relative: float) -> Iterator[None]:
    """Integrate to another relative tolerance in this thread; a plot needs no more than 1e-4."""
    token = _tolerance.set(relative)
    try:
        yield
    finally:
        _tolerance.reset(token)


def current_tolerance() -> float:
    return _tolerance.get()


class Sample(NamedTuple):
    """An integrand at the nodes of some panels.

    `values` is (components, panels, nodes). Errors are judged against the integral of `magnitude`,
    which is (panels, nodes). `doubt` is an error of the integrand's own finding, for each panel.
    `kept`, if given, goes to the leaves in place of `values`.
    """

    values: Floats
    magnitude: Floats
    doubt: Floats | float = 0.0
    kept: Floats | None = None


class Leaves(NamedTuple):
    """Panels on which an integrand is resolved, each a part of the interval numbered `interval`.

    A leaf's integral is `length` times `values` @ `weights`. The leaf at a pole is one value,
    with the length that makes this so.
    """

    interval: Ints
    start: Floats
    length: Floats
    values: Floats
    magnitude: Floats
    weights: Floats


# f(x, interval) gets a row of nodes for each panel, and the interval that each panel lies in.
Integrand = Callable[[Floats, Ints], Floats | Sample]
# For some owners, a magnitude below which their errors do not matter.
Floor = Callable[[Ints], Floats]


def integrate(
    f: Integrand, start: Floats, end: Floats, owner: Ints | None = None, key: str = "kernel"
) -> Floats:
    """Integrate `f` over each interval.

    Intervals with one `owner` are parts of one integral, against which their errors are judged.
    Owners must not decrease. Faults are blamed on `key`.
    """
    return np.asarray(integrals(f, start, end, owner, key)[0])


def integrals(
    f: Integrand,
    start: Floats,
    end: Floats,
    owner: Ints | None = None,
    key: str = "kernel",
    floor: Floor | None = None,
    unit: float = 0.0,
    components: int = 1,
) -> Floats:
    """Give a row of integrals as `integrate` does for each component, and one for the magnitude.

    Errors are judged by the first component. `f` rounds x like numbers of the size `unit`, as it
    does if it adds an angle to it.
    """
    totals = np.zeros((components + 1, start.size))
    for leaves in _Refinement(f, start, end, owner, key, floor=floor, unit=unit).leaves():
        for total, values in zip(totals, [*leaves.values, leaves.magnitude], strict=True):
            np.add.at(total, leaves.interval, leaves.length * (values @ leaves.weights))
    return totals


def polynomial_panels(
    f: Integrand, start: Floats, end: Floats, owner: Ints | None = None, key: str = "kernel"
) -> Leaves:
    """Cut the intervals into panels on which polynomials stand in for every component of `f`.

    At least one interval must have some length.
    """
    batches = _Refinement(f, start, end, owner, key, polynomials=True).leaves()
    interval, left, length, values, magnitude, _ = zip(*batches, strict=True)
    join = np.concatenate
    return Leaves(
        join(interval), join(left), join(length), join(values, 1), join(magnitude), WEIGHTS
    )


class _Panels(NamedTuple):
    """From y = left to left + length. x is y; or on a graded panel, pole + span · y⁴."""

    interval: Ints
    left: Floats
    length: Floats
    pole: Floats
    span: Floats
    # Its share of its parent's magnitude, which is in the owner's total until it has its own.
    inherited: Floats

    @property
    def graded(self) -> Bools:
        return np.asarray(self.span != 0)

    @property
    def reach(self) -> Floats:
        """The length in x, if the panel touches an end of its interval."""
        return np.where(self.graded, np.abs(self.span) * self.length**_GRADE, self.length)

    def take(self, index: Ints | Bools | slice) -> "_Panels":
        return _Panels(self.interval[index], *(column[index] for column in self[1:]))


class _Estimate(NamedTuple):
    """Each panel's error and magnitude; and its series' decay and last terms, as rows."""

    error: Floats
    size: Floats
    decay: Floats
    last_terms: Floats

    def take(self, index: Ints | Bools) -> "_Estimate":
        return _Estimate(*(column[..., index] for column in self))


class _Refinement:
    """Splits panels until their integrals are accurate, or with `polynomials` their values."""

    def __init__(
        self,
        f: Integrand,
        start: Floats,
        end: Floats,
        owner: Ints | None,
        key: str,
        *,
        polynomials: bool = False,
        floor: Floor | None = None,
        unit: float = 0.0,
    ) -> None:
        self.f, self.start, self.end, self.key = f, start, end, key
        self.owner = np.arange(start.size) if owner is None else owner
        self.polynomials, self.floor, self.unit = polynomials, floor, unit
        self.rule = FOR_POLYNOMIALS if polynomials else _FOR_INTEGRALS
        self.grain = np.spacing(np.maximum(np.maximum(np.abs(start), np.abs(end)), unit))
        # What is known so far of each owner's magnitude.
        self.totals = np.zeros(self.owner.max(initial=0) + 1)

    def leaves(self) -> Iterator[Leaves]:
        """Yield the panels that need no more splitting, in batches."""
        filled = np.flatnonzero(self.end > self.start)
        none = np.zeros(filled.size)
        first = _Panels(filled, self.start[filled], (self.end - self.start)[filled], *[none] * 3)
        stack = [(first, 0)] if filled.size else []
        while stack:
            panels, level = stack.pop()
            owners = self.owner[panels.interval]
            if owners.size * self.rule.weights.size > _BATCH and owners[0] != owners[-1]:
                cut = np.searchsorted(owners, max(owners[owners.size // 2], owners[0] + 1))
                stack += [(panels.take(part), level) for part in (np.s_[cut:], np.s_[:cut])]
                continue
            if owners.size > MAX_PANELS:
                raise LimitError(self.key, "a formula varies too fast to be integrated")

            sample = self._sample(panels)
            estimate = self._estimate(panels, sample)
            gained = np.bincount(owners - owners[0], estimate.size - panels.inherited)
            self.totals[owners[0] : owners[-1] + 1] += gained
            done = estimate.error <= self._allowed(panels, estimate)
            if not done.all() and self.floor and not level:
                wanting = np.unique(owners[~done])
                self.totals[wanting] += self.floor(wanting)
                done = estimate.error <= self._allowed(panels, estimate)

            if (failed := np.flatnonzero(~done)).size:
                rough, estimate = panels.take(failed), estimate.take(failed)
                done[failed], at_pole = self._unsplittable(rough, estimate, level)
                if at_pole.any():
                    yield self._last_stretches(rough.take(at_pole))
                if (rest := ~done[failed] & ~at_pole).any():
                    stack.append((self._split(rough.take(rest), estimate.take(rest)), level + 1))
            kept = np.s_[:] if done.all() else np.flatnonzero(done)
            values = (sample.values if sample.kept is None else sample.kept)[:, kept]
            interval, left, length, *_ = panels.take(kept)
            yield Leaves(interval, left, length, values, sample.magnitude[kept], self.rule.weights)

    def _evaluate(self, x: Floats, interval: Ints) -> Sample:
        checkpoint()
        with np.errstate(over="ignore", invalid="ignore"):
            result = self.f(x, interval)
        sample = result if isinstance(result, Sample) else Sample(result[None], np.abs(result))
        if not sample.magnitude.max() < 1 / TINY:
            raise InputError(self.key, "the values are too large to compute with; scale them down")
        return sample

    def _sample(self, panels: _Panels) -> Sample:
        """Evaluate f · dx/dy at the nodes."""
        x = nodes(panels.left, panels.length, self.unit, self.rule)
        if not (graded := np.flatnonzero(panels.span)).size:
            return self._evaluate(x, panels.interval)
        y, span, slope = x[graded], panels.span[graded, None], np.ones_like(x)
        per_y = np.abs(span) * y ** (_GRADE - 1)
        distance = np.maximum(per_y * y, _NEAREST_NODE * self.grain[panels.interval[graded], None])
        x[graded] = panels.pole[graded, None] + np.copysign(distance, span)
        slope[graded] = _GRADE * per_y
        sample = self._evaluate(x, panels.interval)
        return sample._replace(values=sample.values * slope, magnitude=sample.magnitude * slope)

    def _estimate(self, panels: _Panels, sample: Sample) -> _Estimate:
        last_terms = self.rule.to_legendre[-LAST_TERMS:] @ sample.values[0].T
        tail, decay = tail_and_decay(last_terms)
        if self.polynomials:
            error = misfit(sample.values).max(axis=0)
        else:
            # The rule is exact to twice the series' degree. A series that falls as a power of the
            # degree loses as much by then as in (nodes − 2)/3 more steps of this decay. A small
            # decay may be chance, so it is trusted only so far, and less where that is cheap.
            steps = round((self.rule.weights.size - 2) / 3)
            least = 0.003 if _tolerance.get() < _PROMISED else 0.03
            error = tail * np.clip(8 * decay**steps, least, 1)
        size = panels.length * (sample.magnitude @ self.rule.inner_weights)
        return _Estimate(panels.length * (error + sample.doubt), size, decay, last_terms)

    def _scale(self, panels: _Panels, estimate: _Estimate) -> Floats:
        """Give the magnitude of the integral that each panel is a part of."""
        return np.maximum(self.totals[self.owner[panels.interval]], estimate.size)

    def _allowed(self, panels: _Panels, estimate: _Estimate) -> Floats:
        """Give the error that each panel may have: the tolerance, and the noise of rounding x."""
        grain = self.grain[panels.interval]
        noise = np.minimum(4 * grain / panels.length, _MOST_NOISE)
        if panels.span.any():
            # A graded panel's noise is that at the distance from which most of its integral comes.
            distance = np.abs(panels.span) * (panels.left + panels.length / 4) ** _GRADE
            graded = np.minimum(grain / np.maximum(distance, grain), _PROMISED)
            noise = np.where(panels.graded, graded, noise)
        allowed = _tolerance.get() * self._scale(panels, estimate) + noise * estimate.size
        return np.asarray(allowed + TINY)

    def _touching(self, panels: _Panels) -> tuple[Bools, Bools]:
        """Tell whether each panel has its left, and its right, at an end of its interval."""
        plain, at = ~panels.graded, panels.interval
        right = panels.left + panels.length >= self.end[at] - 4 * self.grain[at]
        return panels.left == np.where(plain, self.start[at], 0), plain & right

    def _from_end(self, panels: _Panels, distances: Floats) -> Sample:
        """Evaluate f at some distances from the one end that each panel touches."""
        at, on_left = panels.interval, self._touching(panels)[0]
        end = np.where(panels.graded, panels.pole, np.where(on_left, self.start[at], self.end[at]))
        inwards = np.where(panels.graded, np.sign(panels.span), np.where(on_left, 1, -1))
        return self._evaluate(end[:, None] + inwards[:, None] * distances, at)

    def _unsplittable(
        self, panels: _Panels, estimate: _Estimate, level: int
    ) -> tuple[Bools, Bools]:
        """Find the panels that must do as they are, and those that are a pole's last stretch."""
        grain, whole = self.grain[panels.interval], (self.end - self.start)[panels.interval]
        stuck = ~panels.graded & (panels.length < _SHORTEST_PANEL * grain)
        stuck |= whole < _SHORTEST_INTERVAL * grain
        at_pole = np.not_equal(*self._touching(panels)) & ~stuck
        at_pole &= panels.reach <= _LAST_STRETCH * grain
        if at_pole.any():
            # On a clock that reads 10⁹, a whole window is so short. Only a pole still grows here.
            sizes = self._from_end(panels.take(at_pole), grain[at_pole, None] * poles.CLOSE_BY)
            at_pole[at_pole] = poles.grows(sizes.magnitude)
        stuck |= at_pole & (whole < _ROOM_FOR_POLE * grain)
        gross = estimate.error > _GROSS_ERROR * self._scale(panels, estimate)
        if level > _PERSISTENT and (stuck & gross).any():
            raise poles.PoleError(self.key, "has a pole that could not be integrated")
        stuck |= level == _MOST_LEVELS
        return stuck, at_pole & ~stuck

    def _last_stretches(self, panels: _Panels) -> Leaves:
        """Integrate up to a pole, where there is no room for nodes, by the power law there."""
        reach, grain = panels.reach, self.grain[panels.interval]
        # A power of two keeps the distances exact.
        nearest = np.maximum(2.0 ** np.floor(np.log2(reach)), poles.NEAREST * grain)
        values, magnitude, _, kept = self._from_end(panels, nearest[:, None] * poles.STEPS)
        lead = np.where((values[0] != 0).all(axis=1)[:, None], values[0], magnitude)
        length = poles.equivalent_length(lead, nearest, reach)
        if np.isinf(length).any():
            raise poles.PoleError(self.key, "has a pole that is not integrable")
        flat = np.zeros(ORDER, dtype=np.int64)
        kept = (values if kept is None else kept)[..., flat]
        return Leaves(panels.interval, panels.left, length, kept, magnitude[:, flat], WEIGHTS)

    def _split(self, panels: _Panels, estimate: _Estimate) -> _Panels:
        """Cut panels in halves or quarters; or, towards a pole, in parts that shorten."""
        at_left, at_right = self._touching(panels)
        # A pole at an end makes a series fall slowly. Its signs alternate for the left end.
        slow, terms = estimate.decay > _SLOW_DECAY, estimate.last_terms
        same_sign = terms[2:] * terms[1:-1] > 0
        to_left = at_left & (panels.graded | slow & ~same_sign.any(axis=0))
        to_right = at_right & slow & same_sign.all(axis=0)
        # Halving a panel takes about this factor off the error of a smooth function.
        gain = 3e3 if self.polynomials else 4.0 ** (self.rule.weights.size - 1)
        far = estimate.error > gain * _tolerance.get() * self._scale(panels, estimate)
        counts = np.where(far | (estimate.decay > _VERY_SLOW_DECAY), 4, 2)
        counts[to_left | to_right] = 4 if self.polynomials else 2

        parent, place = expand(counts)
        at, left, length, pole, span, _ = panels.take(parent)
        steep, mirrored = (to_left | to_right)[parent], to_right[parent]
        shares = np.array([place, place + 1]) / counts[parent]
        if self.polynomials:
            # A polynomial must be one in x, so its panels double in length away from the pole.
            shares = np.where(steep & (shares > 0), 16.0 ** (shares - 1), shares)
        else:
            shares[steep & (span != 0) & (shares == 0.5)] = 0.25
        low, high = np.where(mirrored, 1 - shares[::-1], shares)
        left, length = left + length * low, length * (high - low)
        if not self.polynomials:
            fresh = steep & (place == 0) & (span == 0)
            pole = np.where(fresh, np.where(mirrored, self.end[at], self.start[at]), pole)
            span = np.where(fresh, np.where(mirrored, -length, length), span)
            left, length = np.where(fresh, 0, left), np.where(fresh, 1, length)
        return _Panels(at, left, length, pole, span, (estimate.size / counts)[parent])
