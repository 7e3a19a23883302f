"""Adaptive quadrature of many integrals at once.

`scipy.integrate` refines all components of an integrand together. A covariance surface is
thousands of integrals that each bend somewhere else, so here each is refined on its own.
Nodes can step over a narrow pulse, so callers first cut their intervals where `formula.features`
says. What is then left is smooth inside each interval, though it may have a pole at an end.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Bools, Floats, Ints, expand
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_PANELS
from levycore.errors import InputError, LimitError
from levycore.numerics import poles
from levycore.numerics.polynomials import ORDER, WEIGHTS, Rule, misfit, nodes, rule

_MOST_LEVELS = 150
_BATCH = 100_000
# Next to a pole, x = anchor + span · y⁴ turns a low power of the distance into a high one of y.
_GRADE = 4
# The rules that a panel may have, and how many panels are tried to choose among them.
_ORDERS = (7, 9, 11, 14, 17, 21, 27)
_GRADES = (1, 2, 4)
_TRIAL = 48
# The share of a series' last terms that is missing from the integral of a root: 0.005 for the
# power 1.3, and 0.035 at worst.
_MILD = 0.005
# Few panels that have nothing worse than a root at an end need more than this.
_AT_ROOTS = rule(17, 2)

_tolerance: ContextVar[float] = ContextVar("tolerance", default=1e-8)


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


class _Pieces(NamedTuple):
    """From y = left to left + length. x is y, or end + span · y⁴ if the span is not 0."""

    interval: Ints
    left: Floats
    length: Floats
    end: Floats
    span: Floats
    guess: Floats  # its share of the integral of its parent's magnitude

    def take(self, index: Ints | Bools | slice) -> "_Pieces":
        return _Pieces(self.interval[index], *(column[index] for column in self[1:]))


class _Rules(NamedTuple):
    """A panel that fails the `first` is tried with any `second` before it is split."""

    first: Rule
    second: Rule | None = None


Integrand = Callable[[Floats, Ints], Floats | Sample]


class _Refinement:
    """The state of `resolve`."""

    def __init__(
        self,
        f: Integrand,
        start: Floats,
        end: Floats,
        key: str,
        graded: bool,
        unit: float,
        most: Floats,
    ) -> None:
        self.f, self.start, self.end, self.key, self.graded = f, start, end, key, graded
        self.unit, self.most = unit, most
        self.grain = np.spacing(np.maximum(np.maximum(np.abs(start), np.abs(end)), unit))

    def at(self, x: Floats, interval: Ints) -> Sample:
        checkpoint()
        with np.errstate(over="ignore", invalid="ignore"):
            result = self.f(x, interval)
        sample = result if isinstance(result, Sample) else Sample(result[None], np.abs(result))
        if not sample.magnitude.max() < 1e300:
            raise InputError(self.key, "the values are too large to compute with; scale them down")
        return sample

    def sample(self, panels: _Pieces, by: Rule) -> tuple[Sample, Floats | float]:
        """The integrand in y at the nodes, and the share of it that rounding may spoil."""
        x = nodes(panels.left, panels.length, self.unit, by)
        if not panels.span.any():
            return self.at(x, panels.interval), 0.0
        graded = np.flatnonzero(panels.span)
        y, span = x[graded], panels.span[graded, None]
        grain, slope, noise = self.grain[panels.interval[graded]], np.ones_like(x), 0 * x[:, 0]
        cube = y * y * y
        distance = np.maximum(np.abs(span) * (cube * y), 16 * grain[:, None])
        x[graded] = panels.end[graded, None] + np.copysign(distance, span)
        slope[graded], noise[graded] = (
            _GRADE * np.abs(span) * cube,
            grain / distance[:, x.shape[1] // 3],
        )
        sample = self.at(x, panels.interval)
        stretched = sample._replace(
            values=sample.values * slope, magnitude=sample.magnitude * slope
        )
        return stretched, np.minimum(noise, 1e-6)

    def best_rules(self, panels: _Pieces, totals: Floats, parts: bool, mild: bool) -> _Rules:
        """Those likely to be cheapest, going by a trial of some panels, which may be `parts`.

        `totals` is what is known of the magnitude of the integral that each is a part of.
        """
        if not self.graded or panels.left.size < 8 * _TRIAL:
            return _Rules(rule(ORDER))
        shares = np.arange(min(_TRIAL, 16 + panels.left.size // 200)) * 0.618034 % 1
        tried = (shares * panels.left.size).astype(np.int64)
        some = panels.take(tried)
        orders = np.array([order for order in _ORDERS if order >= ORDER * parts])

        def failures(grade: int) -> Floats:
            finest = rule(_ORDERS[-1], grade)
            (values, magnitude, *_), _ = self.sample(some, finest)
            series = np.abs(finest.to_legendre @ values[0].T)
            size = np.maximum(magnitude @ finest.inner_weights, totals[tried] / some.length)
            errors = _integral_error(
                series[orders - np.arange(6, 0, -1)[:, None]],
                orders[:, None],
                self.most[some.interval],
            )[0]
            return np.asarray((errors > _tolerance.get() * size).mean(axis=1))

        failed = [failures(1)]
        for grade in () if panels.span.any() else _GRADES[1:]:
            if failed[-1][-1] > 0.15:
                failed.append(failures(grade))
        # A panel costs a few nodes more than it has. One that fails is done again in parts.
        again = np.full(orders.size, (3 if len(failed) == 1 else 7) * (ORDER + 4))
        # Where only some fail, a root is the likely cause, and halving does little against that.
        regraded = (orders < _AT_ROOTS.weights.size) & (mild and not parts and len(failed) == 1)
        again[regraded] = _AT_ROOTS.weights.size + 4
        cost = orders + 4 + np.array(failed) * again
        way, best = np.unravel_index(np.argmin(cost), cost.shape)
        if failed[way][best] > 0.6 and not some.span.any():
            return _Rules(rule(_ORDERS[-1]))
        return _Rules(rule(int(orders[best]), _GRADES[way]), _AT_ROOTS if regraded[best] else None)

    def touching(self, panels: _Pieces) -> tuple[Bools, Bools]:
        """Whether each panel has its left, or its right, at an end of its interval."""
        plain, at = panels.span == 0, panels.interval
        right = panels.left + panels.length >= self.end[at] - 4 * self.grain[at]
        return panels.left == np.where(plain, self.start[at], 0), plain & right

    def reach(self, panels: _Pieces) -> Floats:
        """The length in x of panels that touch an end."""
        return np.where(
            panels.span == 0, panels.length, np.abs(panels.span) * panels.length**_GRADE
        )

    def at_poles(self, panels: _Pieces, on_left: Bools) -> Leaves:
        """The last stretch before an end, too short for nodes, from the power law that it obeys."""
        at, plain = panels.interval, panels.span == 0
        end = np.where(plain, np.where(on_left, self.start[at], self.end[at]), panels.end)
        side = np.where(plain, np.where(on_left, 1, -1), np.sign(panels.span))
        reach = self.reach(panels)
        # A power of two keeps the distances exact.
        nearest = np.maximum(2.0 ** np.floor(np.log2(reach)), poles.NEAREST * self.grain[at])
        x = end[:, None] + (side * nearest)[:, None] * poles.STEPS
        values, magnitude, _, kept = self.at(x, at)
        lead = np.where((values[0] != 0).all(axis=1)[:, None], values[0], magnitude)
        length = poles.equivalent_length(lead, nearest, reach)
        if np.isinf(length).any():
            raise poles.PoleError(self.key, "has a pole that is not integrable")
        flat = np.zeros(ORDER, dtype=np.int64)
        kept = values if kept is None else kept
        return Leaves(at, panels.left, length, kept[..., flat], magnitude[:, flat], WEIGHTS)

    def split(self, panels: _Pieces, far: Bools, to_left: Bools, to_right: Bools) -> _Pieces:
        """Halves, or quarters if `far` from the goal; towards a pole, ever shorter parts."""
        pole = to_left | to_right
        counts = np.where(pole, 2 if self.graded else 4, np.where(far, 4, 2))
        parent, place = expand(counts)
        at, left, length, end, span, guess = panels.take(parent)
        guess = guess / counts[parent]
        low, high = place / counts[parent], (place + 1) / counts[parent]
        if not pole.any():
            return _Pieces(at, left + length * low, length * (high - low), end, span, guess)
        near, mirrored = pole[parent], to_right[parent]
        if self.graded:
            low, high = (np.where(near & (v == 0.5) & (span != 0), 0.25, v) for v in (low, high))
        else:
            low, high = (np.where(near & (v > 0), 16.0 ** (v - 1), v) for v in (low, high))
        low, high = np.where(mirrored, 1 - high, low), np.where(mirrored, 1 - low, high)
        left, length = left + length * low, length * (high - low)
        if self.graded:
            fresh = near & (place == 0) & (span == 0)
            end = np.where(fresh, np.where(mirrored, self.end[at], self.start[at]), end)
            span = np.where(fresh, np.where(mirrored, -length, length), span)
            left, length = np.where(fresh, 0, left), np.where(fresh, 1, length)
        return _Pieces(at, left, length, end, span, guess)


def _integral_error(size: Floats, order: ArrayLike, most: Floats) -> tuple[Floats, Floats]:
    """From the sizes of a Legendre series' last six terms: the error, and how fast they fall."""
    early, middle, tail = size[0] + size[1], size[2] + size[3], size[4] + size[5]
    decay = np.minimum(np.maximum(tail / (middle + 1e-300), middle / (early + 1e-300)), 1)
    # The rule is exact to twice the polynomial's degree, which counts if the series falls quickly.
    # Falling as a power of the degree, it loses as much by then as in (order − 2)/3 such steps.
    fall = decay ** np.maximum(np.rint(np.subtract(order, 2) / 3), 3)
    least = 0.003 if _tolerance.get() < 1e-6 else 0.03
    return tail * np.clip(8 * fall, least, np.maximum(most, least)), decay


def _alike(panels: _Pieces, hardness: Floats) -> list[_Pieces]:
    """Easy panels need fewer nodes, so many are sorted into a few sets, with the hardest last."""
    count = min(panels.left.size // (25 * _TRIAL), 4 if panels.left.size > 20_000 else 3)
    if count < 2:
        return [panels]
    order = np.argpartition(hardness, np.arange(1, count) * panels.left.size // count)
    return [panels.take(np.sort(part)) for part in np.array_split(order, count)]


def _panels(values: Floats, at: Ints) -> Floats:
    """values[..., at, :], keeping the panels next to each other in memory."""
    return values.swapaxes(-1, -2).take(at, axis=-1).swapaxes(-1, -2)


def _pole_sides(series: Floats, decay: Floats) -> tuple[Bools, Bools]:
    """A pole at an end makes a series fall slowly; its signs alternate for the left end."""
    slow, agree = decay > 0.2, series[2:] * series[1:-1] > 0
    return slow & ~agree.any(axis=0), slow & agree.all(axis=0)


def resolve(
    f: Integrand,
    start: Floats,
    end: Floats,
    owner: Ints | None = None,
    key: str = "kernel",
    *,
    integral_only: bool = False,
    floor: Callable[[Ints], Floats] | None = None,
    unit: float = 0.0,
    hardness: Floats | None = None,
    mild: bool = False,
) -> Iterator[Leaves]:
    """Cut each interval into panels on which a polynomial stands in for `f`.

    `f(x, interval)` gets the nodes of some panels and the interval that each panel lies in.
    Intervals with one `owner` are parts of one integral; owners must not decrease. Its error is
    judged against its magnitude plus `floor(owner)`. x is rounded like numbers of the size `unit`.
    With `integral_only` the leaves are fewer, and hold f dx/dy at nodes of their own in some y.
    Intervals of like `hardness`, which is their length unless given, then share a rule.
    A `mild` integrand is known to have nothing worse than a root at the ends of its intervals.
    """
    owner = np.arange(start.size) if owner is None else owner
    # The errors at many roots of one integral all have one sign, and add up.
    most = np.clip(_MILD * np.bincount(owner)[owner] / 4, _MILD, 1) if mild else np.ones(start.size)
    work = _Refinement(f, start, end, key, integral_only, unit, most)
    first = np.flatnonzero(end > start)
    if not first.size:
        return
    totals, none = np.zeros(owner[-1] + 1), np.zeros(first.size)
    panels = _Pieces(first, start[first], (end - start)[first], none, none, none)
    hardness = panels.length if hardness is None else hardness[first]
    floored = np.zeros(totals.size, dtype=bool)
    stack: list[tuple[_Pieces, int, _Rules | None]] = [
        (alike, 0, None) for alike in (_alike(panels, hardness) if integral_only else [panels])
    ]
    while stack:
        panels, level, rules = stack.pop()
        owners = owner[panels.interval]
        rules = rules or work.best_rules(panels, totals[owners], level > 0, mild)
        by, order = rules.first, rules.first.weights.size
        if owners.size * order > _BATCH and owners[0] != owners[-1]:
            cut = np.searchsorted(owners, max(owners[owners.size // 2], owners[0] + 1))
            stack += [(panels.take(part), level, rules) for part in (np.s_[cut:], np.s_[:cut])]
            continue
        if owners.size > MAX_PANELS:
            raise LimitError(key, "a formula varies too fast to be integrated")
        (values, magnitude, doubt, kept), noise = work.sample(panels, by)
        series = by.to_legendre[-6:] @ values[0].T
        error, decay = _integral_error(np.abs(series), order, work.most[panels.interval])
        error = panels.length * ((error if integral_only else misfit(values).max(axis=0)) + doubt)
        size = panels.length * (magnitude @ by.inner_weights)
        totals[owners[0] : owners[-1] + 1] += np.bincount(owners - owners[0], size - panels.guess)
        done = error <= _tolerance.get() * np.maximum(totals[owners], size) + noise * size + 1e-300
        values = values if kept is None else kept
        if not done.all():
            at = np.flatnonzero(~done)
            if floor and not level:
                wanting = np.unique(owners[at][~floored[owners[at]]])
                totals[wanting] += floor(wanting) if wanting.size else 0
                floored[wanting] = True
            rough, error, size = panels.take(at)._replace(guess=size[at]), error[at], size[at]
            scale, grain = np.maximum(totals[owners[at]], size), work.grain[rough.interval]
            allowed = _tolerance.get() * scale
            # Rounding of x is a noise that no finer panel would lower.
            blur = np.where(rough.span == 0, grain / rough.length, 0)
            passed = (error <= allowed + np.minimum(4 * blur, 1e-5) * size) | (
                level == _MOST_LEVELS
            )
            sliver = (end - start)[rough.interval] < 4 * poles.NEAREST * grain
            stuck = ~passed & ((blur > 1 / 64) | sliver)
            if level > 8 and (error[stuck] > 1e-3 * scale[stuck]).any():
                raise poles.PoleError(key, "has a pole that could not be integrated")
            done[at] = passed = passed | stuck
            at_left, at_right = work.touching(rough)
            short = work.reach(rough) <= 256 * poles.NEAREST * grain
            if (last := ~passed & short & (at_left != at_right)).any():
                yield work.at_poles(rough.take(last), at_left[last])
            rest = np.flatnonzero(~passed & ~last)
            if rest.size and rules.second:
                stack.append((rough.take(rest), level + 1, _Rules(rules.second)))
            elif rest.size:
                on_left, on_right = _pole_sides(series[:, at], decay[at])
                far = (
                    error > 4.0 ** (order - 1) * allowed if integral_only else error > 3e3 * allowed
                )
                far |= decay[at] > 0.4
                where = far, at_left & (on_left | (rough.span != 0)), at_right & on_right
                finer = work.split(rough.take(rest), *(flags[rest] for flags in where))
                stack.append((finer, level + 1, None))
            at = np.flatnonzero(done)
            panels, values, magnitude = panels.take(at), _panels(values, at), _panels(magnitude, at)
        yield Leaves(panels.interval, panels.left, panels.length, values, magnitude, by.weights)


def all_leaves(
    f: Integrand, start: Floats, end: Floats, owner: Ints | None = None, key: str = "kernel"
) -> Leaves | None:
    """The result of `resolve` in one piece; None if every interval is empty."""
    batches = list(resolve(f, start, end, owner, key))
    if not batches:
        return None
    interval, left, length, values, magnitude, _ = zip(*batches, strict=True)
    joined = np.concatenate
    return Leaves(
        joined(interval),
        joined(left),
        joined(length),
        joined(values, 1),
        joined(magnitude),
        WEIGHTS,
    )


def integrals(
    f: Integrand,
    start: Floats,
    end: Floats,
    owner: Ints | None = None,
    key: str = "kernel",
    floor: Callable[[Ints], Floats] | None = None,
    unit: float = 0.0,
    hardness: Floats | None = None,
    mild: bool = False,
    components: int = 1,
) -> Floats:
    """The integral over each interval of each component of `f`, and last that of its magnitude.

    Errors are judged by the first component.
    """
    totals = np.zeros((components + 1, start.size))
    for leaves in resolve(
        f,
        start,
        end,
        owner,
        key,
        integral_only=True,
        floor=floor,
        unit=unit,
        hardness=hardness,
        mild=mild,
    ):
        for total, values in zip(totals, [*leaves.values, leaves.magnitude], strict=True):
            np.add.at(total, leaves.interval, leaves.length * (values @ leaves.weights))
    return totals


def integrate(
    f: Integrand, start: Floats, end: Floats, owner: Ints | None = None, key: str = "kernel"
) -> Floats:
    return np.asarray(integrals(f, start, end, owner, key)[0])
