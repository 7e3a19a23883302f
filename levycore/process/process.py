"""A model with its parameters filled in: R = factor · (offset + X), or factor · exp(offset + X)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats, distinct, sums, wrapped
from levycore.bases import ResolvedBasis
from levycore.errors import InputError
from levycore.formula import Formula
from levycore.formula.formula import naming_poles
from levycore.numerics import quadrature
from levycore.numerics.intervals import divided
from levycore.process.accumulated import accumulated
from levycore.process.terms import Term
from levycore.process.window import SlidingWindow

FORMS = ("radius", "log-radius", "rate", "log-rate")


@dataclass(frozen=True)
class Process:
    """Its clock reads 0 when the noise begins, which is at the time `start` of the user's clock."""

    form: str
    parts: tuple[ResolvedBasis, ...]
    terms: tuple[Term, ...]
    trend: Formula
    scale: Formula
    initial: Formula
    start: float = 0.0

    def since(self, origin: float) -> "Process":
        """Give the process whose clock and noise both begin at the time `origin` of this one."""
        if not origin:
            return self
        return Process(
            self.form,
            tuple(part.since(origin) for part in self.parts),
            tuple(term.since(origin) for term in self.terms),
            self.trend.since(origin),
            self.scale.since(origin),
            self.initial,
            self.start + origin,
        )

    @property
    def basis(self) -> ResolvedBasis:
        """The basis of a process that has one part, as that of a sampler's plan does."""
        (part,) = self.parts
        return part

    @property
    def logarithmic(self) -> bool:
        return self.form.startswith("log")

    @property
    def accumulates(self) -> bool:
        return self.form.endswith("rate")

    @property
    def field_is_isotropic(self) -> bool:
        uses = [part.uses for part in self.parts] + [term.weight.uses for term in self.terms]
        return all(each.isdisjoint({"theta", "phi"}) for each in uses)

    @property
    def isotropic(self) -> bool:
        uses = self.trend.uses | self.scale.uses | self.initial.uses
        return self.field_is_isotropic and "phi" not in uses

    def terms_until(self, *times: Floats) -> Sequence[Term]:
        """The kernel of X, which for the rate forms is the integrated one."""
        if not self.accumulates:
            return self.terms
        horizon = max(float(t.max(initial=1e-100)) for t in times)
        return [accumulated(term, SlidingWindow(term, horizon)) for term in self.terms]

    def features(self, horizon: float) -> tuple[Floats, Floats]:
        """The times up to `horizon`, and the angles, at which the law of R may change quickly."""
        kernel = [f for t in self.terms for f in (t.half_width, t.depth, t.delay, t.weight)]
        formulas = [self.trend, self.scale, self.initial, *kernel]
        formulas += [formula for part in self.parts for formula in part.formulas]

        def found(name: str, low: float, high: float) -> Floats:
            ends = np.full(1, low), np.full(1, high)
            return np.concatenate([formula.cuts(name, *ends).x for formula in formulas])

        s, theta = found("s", 0, horizon), found("theta", -np.pi, np.pi)
        times, angles = [found("t", 0, horizon)], [found("phi", -np.pi, np.pi)]
        # A feature of the noise shows when and where it enters a set, and as it leaves.
        for term in self.terms:
            times += SlidingWindow(term, horizon).holding(s)[1:] if s.size else []
            first, last = term.window(np.full(1, horizon))
            if theta.size and last > first:
                width = term.width(np.full(1, horizon), (first + last) / 2)
                angles += [wrapped(theta - width), wrapped(theta + width)]
        return np.unique(np.concatenate(times)), np.unique(np.concatenate(angles))

    def factor(self, t: Floats, phi: Floats) -> Floats:
        scale = self.scale(t=t, phi=wrapped(phi))
        return scale * self.initial(phi=wrapped(phi)) if self.form == "log-rate" else scale

    def offset(self, t: Floats, phi: Floats) -> Floats:
        if not self.accumulates:
            return self.trend(t=t, phi=wrapped(phi))
        growth = self.growth(np.zeros(t.shape), t, phi)
        return growth + self.initial(phi=wrapped(phi)) if self.form == "rate" else growth

    def growth(self, start: Floats, end: Floats, phi: Floats) -> Floats:
        """The integral of the trend from `start` to `end`."""
        phi = wrapped(phi)
        if "t" not in self.trend.uses:
            return self.trend(t=end, phi=phi) * (end - start)
        arrays = np.broadcast_arrays(start, end, phi)
        start, end, phi = (array.ravel() for array in arrays)
        first, number = distinct(start, end, *([phi] if "phi" in self.trend.uses else []))
        start, end, phi = start[first], end[first], phi[first]
        row, low, high = divided(start, end, self.trend.cuts("t", start, end, phi=phi))
        with naming_poles([self.trend]):
            parts = quadrature.integrate(
                lambda u, at: self.trend(t=u, phi=phi[row[at], None]), low, high, row, key="trend"
            )
        return sums(row, parts, first.size)[number].reshape(arrays[0].shape)

    def rate_trend(self, t: Floats, phi: Floats) -> Floats:
        """The trend of a rate form. At t = 0 it may have a pole, so is taken just after."""
        return self.trend(t=np.where(t > 0, t, 1e-12 * t.max(initial=1e-100)), phi=wrapped(phi))

    def finite(self, values: Floats, what: str) -> Floats:
        if np.isfinite(values).all():
            return values
        cause = (
            f"in the {self.form} form it is an exponential; reduce the trend, weight or noise"
            if self.logarithmic
            else "reduce the scale, the trend, the weight or the noise"
        )
        raise InputError("trend", f"the {what} overflows: {cause}")
