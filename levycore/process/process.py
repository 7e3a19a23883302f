"""The radius as a function of the field: factor · (offset + X), or factor · exp(offset + X)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats, distinct, wrapped
from levycore.bases import ResolvedBasis
from levycore.errors import InputError
from levycore.formula import Formula, Scope
from levycore.formula.formula import naming_poles
from levycore.numerics.intervals import Intervals
from levycore.numerics.rounding import SAME_PLACE
from levycore.process.accumulated import AccumulatedTerm
from levycore.process.moving import MovingTerm
from levycore.process.terms import INSTANT, Term
from levycore.process.time_integral import over_time
from levycore.process.window import SlidingWindow

FORMS = ("radius", "log-radius", "rate", "log-rate")


def accumulated(rate: Term, sliding: SlidingWindow) -> AccumulatedTerm:
    """Integrate the term `rate` from 0 to t, for any t up to the horizon of its window."""
    moves = "t" in rate.width_uses | rate.shape_uses
    return (MovingTerm if moves else AccumulatedTerm)(rate, sliding)


@dataclass(frozen=True)
class Process:
    """Its clock reads 0 when its noise begins, which is at the time `start` of the user's clock.

    `parts` are the independent parts of the basis. In a rate form, `terms` are those of the rate.
    """

    form: str
    parts: tuple[ResolvedBasis, ...]
    terms: tuple[Term, ...]
    trend: Formula
    scale: Formula
    initial: Formula
    start: float = 0.0

    def since(self, origin: float, scopes: Sequence[Scope]) -> "Process":
        """Make the process that begins at this one's time `origin`, with a scope for each term.

        The basis and the trend must be known as finely as the shortest window.
        """
        finest = min(scopes, key=lambda scope: scope.oldest or np.inf)
        return Process(
            self.form,
            tuple(part.since(origin, finest) for part in self.parts),
            tuple(
                term.since(origin, scope) for term, scope in zip(self.terms, scopes, strict=True)
            ),
            self.trend.since(origin, finest),
            self.scale.since(origin, finest),
            self.initial,
            self.start + origin,
        )

    @property
    def basis(self) -> ResolvedBasis:
        """The basis of a process that has one part, as that of a sampler's plan does."""
        (part,) = self.parts
        return part

    @property
    def field_formulas(self) -> list[Formula]:
        """The formulas of the kernel and of the basis."""
        of_kernel = [formula for term in self.terms for formula in term.formulas]
        return of_kernel + [formula for part in self.parts for formula in part.formulas]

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
        """Give the terms of X up to these times. In a rate form they are the integrated ones."""
        if not self.accumulates:
            return self.terms
        horizon = max(float(t.max(initial=INSTANT)) for t in times)
        return [accumulated(term, SlidingWindow(term, horizon)) for term in self.terms]

    def features(self, horizon: float) -> tuple[Floats, Floats]:
        """Find the times up to `horizon`, and the angles, at which the law of R changes quickly."""
        formulas = [self.trend, self.scale, self.initial, *self.field_formulas]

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
        """Give the scale, times the initial radius in the log-rate form."""
        scale = self.scale(t=t, phi=wrapped(phi))
        return scale * self.initial(phi=wrapped(phi)) if self.form == "log-rate" else scale

    def offset(self, t: Floats, phi: Floats) -> Floats:
        """Give the trend. In a rate form, give its integral, plus any initial radius that adds."""
        if not self.accumulates:
            return self.trend(t=t, phi=wrapped(phi))
        growth = self.growth(np.zeros(t.shape), t, phi)
        return growth + self.initial(phi=wrapped(phi)) if self.form == "rate" else growth

    def growth(self, start: Floats, end: Floats, phi: Floats) -> Floats:
        """Integrate the trend from `start` to `end`."""
        arrays = np.broadcast_arrays(start, end, wrapped(phi))
        start, end, phi = (array.ravel() for array in arrays)
        first, number = distinct(start, end, *([phi] if "phi" in self.trend.uses else []))
        with naming_poles([self.trend]):
            found = over_time(
                self.trend, Intervals(first, start[first], end[first]), phi=phi[first]
            )
        return found[number].reshape(arrays[0].shape)

    def rate_trend(self, t: Floats, phi: Floats) -> Floats:
        """Give the trend of a rate form. At t = 0 it may have a pole, so is taken just after."""
        just_after = SAME_PLACE * t.max(initial=INSTANT)
        return self.trend(t=np.where(t > 0, t, just_after), phi=wrapped(phi))

    def finite(self, values: Floats, what: str) -> Floats:
        """Pass on `values`, or explain why they overflow."""
        if np.isfinite(values).all():
            return values
        cause = (
            f"in the {self.form} form it is an exponential; reduce the trend, weight or noise"
            if self.logarithmic
            else "reduce the scale, the trend, the weight or the noise"
        )
        raise InputError("trend", f"the {what} overflows: {cause}")
