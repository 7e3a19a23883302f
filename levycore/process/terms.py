"""A kernel term with its parameters filled in: an ambit set, and the weight on it."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats, Ints, cyclic_distance, wrapped
from levycore._support.lazy import cached_property
from levycore.errors import InputError
from levycore.formula import Formula, Scope
from levycore.formula.algebra import parity
from levycore.formula.tree import Call, CosineSeries, Number, Variable
from levycore.numerics.intervals import Cuts, joined
from levycore.numerics.rounding import INSET

ANGULAR = frozenset({"d", "theta", "phi"})
_NOT_DISTANCE = frozenset({"t", "s", "theta", "phi"})
# Stands in for a length of time of 0: far below any real one, and its cube does not underflow.
INSTANT = 1e-100


class CrossSection(NamedTuple):
    """A term round the circle, at each of some pairs (t, s).

    `bends` has rising rows of the distances d at which the weight bends. `shape(pair, d, θ, φ)`
    takes a line of distances for each of the numbered pairs.
    """

    bends: Floats
    shape: Callable[[Ints, Floats, Floats, Floats], Floats]

    @property
    def width(self) -> Floats:
        """The distance at which the weight ends."""
        return np.asarray(self.bends[-1])


class Term:
    """amplitude(t, s) · shape(t, s, d, θ, φ) on the set {d ≤ width(t, s), s in window(t)}.

    The amplitude has the weight's factors that are free of angles, and the shape has the others.
    The `*_uses` sets say which variables each part depends on. Theory and sampler choose their
    methods by these, and never by the name of a preset.
    """

    def __init__(self, half_width: Formula, depth: Formula, delay: Formula, weight: Formula):
        self.half_width, self.depth, self.delay, self.weight = half_width, depth, delay, weight
        self._amplitude, self._shape = weight.split(ANGULAR)
        self.width_uses = half_width.uses
        self.amplitude_uses = self._amplitude.uses
        self.shape_uses = self._shape.uses
        # For its features alone: a half-width has a kink where it reaches π.
        self.capped_width = half_width.with_tree(Call("min", (half_width.tree, Number(np.pi))))

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return self.half_width, self.depth, self.delay, self.weight

    def since(self, origin: float, scope: Scope) -> "Term":
        """Make the same term for times that are counted from `origin`, and lie within `scope`."""
        return Term(*(formula.since(origin, scope) for formula in self.formulas))

    # The set and its weight.

    def edge(self, lag: Formula, t: Floats) -> Floats:
        """Give t − `lag`, for the depth or the delay. It may be below 0, but is always finite."""
        return t - np.minimum(lag(t=t), 2 * t + INSTANT)

    def window(self, t: Floats) -> tuple[Floats, Floats]:
        """Give the first and last time in the set. It is empty unless the last is the later."""
        return np.maximum(self.edge(self.depth, t), 0), np.maximum(self.edge(self.delay, t), 0)

    def width(self, t: Floats, s: Floats) -> Floats:
        """Give the set's half-width at the time s, which is at most π."""
        return np.minimum(self.half_width(t=t, s=s), np.pi)

    def amplitude(self, t: Floats, s: Floats) -> Floats:
        return self._amplitude(t=t, s=s)

    def shape(self, t: Floats, s: Floats, d: Floats, theta: Floats, phi: Floats) -> Floats:
        return self._shape(t=t, s=s, d=d, theta=theta, phi=phi)

    def value(self, t: Floats, phi: Floats, theta: Floats, s: Floats) -> Floats:
        """Give the weight of the noise at (θ, s), for flat arrays; 0 outside the set."""
        first, last = self.window(t)
        d = cyclic_distance(theta, phi)
        inside = np.flatnonzero((first <= s) & (s <= last) & (first < last))
        inside = inside[d[inside] <= self.width(t[inside], s[inside])]
        t, s, d, theta, phi = (array[inside] for array in (t, s, d, theta, phi))
        result = np.zeros(first.shape)
        result[inside] = self.amplitude(t, s) * self.shape(t, s, d, wrapped(theta), wrapped(phi))
        return result

    def section(self, t: Floats, s: Floats) -> CrossSection:
        """Take the shape round the circle at each pair (t, s)."""

        def shape(pair: Ints, d: Floats, theta: Floats, phi: Floats) -> Floats:
            return self.shape(t[pair, None], s[pair, None], d, theta, phi)

        return CrossSection(np.minimum(self.bends(t, s), self.reach), shape)

    def tabulated(self, t: Floats, low: Floats, high: Floats, amplitude: bool) -> "Term":
        """Make its sections, and perhaps its `amplitude`, quick at each t and range of s."""
        return self

    # Where it is not smooth.

    def breaks(self, t: Floats) -> list[Floats]:
        """List the times s at which the window makes the weight jump or bend."""
        return list(self.window(t))

    def settled(self, t: Floats) -> Floats:
        """Give the time before which noise weighs the same in any later window that holds it."""
        return np.full(t.shape, -np.inf if "t" in self.width_uses | self.weight.uses else np.inf)

    def amplitude_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        """Find the times s between low and high at which the amplitude has a feature."""
        return self._amplitude.cuts("s", low, high, t=t)

    def profile_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        """Find the same for the half-width and the shape."""
        return joined(*(f.cuts("s", low, high, t=t) for f in (self.capped_width, self._shape)))

    def bends(self, t: Floats, s: Floats) -> Floats:
        """Give rising rows of the distances at which the set makes the weight bend or end."""
        return self.width(t, s)[None]

    @cached_property
    def bends_at_centre(self) -> bool:
        """Whether the shape may have a kink or a pole at d = 0."""
        return parity(self.angular.tree, "d") != 1 or self.angular.may_have_pole

    @cached_property
    def central_power(self) -> float:
        """The p, if `in_distance` is like d^(−p) at the centre and no other factor has a pole."""
        if self.angular.split(_NOT_DISTANCE)[1].may_have_pole:
            return 0.0
        found, power = self.in_distance.poles("d", np.zeros(1), np.full(1, INSET))
        return float(power[found.x == 0].sum())

    @cached_property
    def has_ring_pole(self) -> bool:
        """Whether the weight may have a pole at some distance from the centre."""
        if not (shape := self.weight.split(ANGULAR)[1]).may_have_pole:
            return False
        features = shape.features(0)
        return "d" in features.curved_uses.union(*(dict(way) for way in features.positions))

    @cached_property
    def reach(self) -> float:
        """The distance beyond which the weight is 0, as a tapered one is."""
        for edge in self.in_distance.features(0).of("d")[-1:]:
            # Past its last feature a formula is analytic, and cannot vanish in just one stretch.
            with suppress(InputError):
                if not self.in_distance(d=edge + (np.pi - edge) * np.geomspace(INSET, 1, 30)).any():
                    return float(edge)
        return np.inf

    # Its factors.

    @property
    def angular(self) -> Formula:
        """The factors of the shape that are a plain formula."""
        return self._shape

    @property
    def in_distance(self) -> Formula:
        """Those of them that are a function of d alone."""
        return self.angular.split(_NOT_DISTANCE)[0]

    def amplitude_factors(self) -> tuple[Formula, Formula]:
        """Split the amplitude into its factors that are free of s, and the others."""
        return self._amplitude.split({"s"})

    def apart_from_place(self) -> "tuple[Term, Formula, Formula]":
        """Split off the weight's factors in θ alone and in φ alone. The rest comes first."""
        in_theta, rest = self.weight.split({"t", "s", "d", "phi"})
        in_phi, rest = rest.split({"t", "s", "d", "theta"})
        return Term(self.half_width, self.depth, self.delay, rest), in_theta, in_phi

    @cached_property
    def series(self) -> CosineSeries | None:
        """The shape, if it is a Fourier series on the whole circle as in Proposition 7."""
        shape = self._shape.tree
        if self.width_uses or self.half_width() < np.pi:
            return None
        if shape == Call("cos", (Variable("d"),)):
            return CosineSeries(Number(1.0), 1, 1)
        return shape if isinstance(shape, CosineSeries) else None

    def coefficient(self, k: ArrayLike, t: ArrayLike, s: ArrayLike) -> Floats:
        """Give the coefficient of cos(k d) in a shape that is a `series`."""
        assert self.series
        return self._shape.with_tree(self.series.coefficient)(k=k, t=t, s=s)

    def mean_square(self, t: Floats, s: Floats) -> Floats:
        """Average the squared shape round the circle, if it is flat or a `series`."""
        if not self.series:
            return np.ones(())
        orders = range(self.series.first, self.series.last + 1)
        if not self.shape_uses & {"t", "s"}:
            t = s = np.zeros(())
        return np.asarray(sum(self.coefficient(k, t, s) ** 2 / (2 if k else 1) for k in orders))
