"""Integrals of a formula over intervals of t."""

from contextlib import suppress

import numpy as np

from levycore._support.arrays import Floats, Ints, expand, sums
from levycore.errors import InputError
from levycore.formula import Formula
from levycore.formula.algebra import direction
from levycore.formula.features import AGE
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, Intervals, divided, joined
from levycore.numerics.polynomials import ORDER, TO_POWERS, WEIGHTS, horner

# So many intervals at once are worth a table. One that holds less than this share of the integral
# so far would lose its digits to it.
_MANY, _LEAST_SHARE = 200, 1e-5
_INSTANT = 1e-8
_HAIR = 2.0**-44
_SPAN = 1e5


def _after_time_zero(start: Floats, end: Floats) -> Cuts:
    """Cuts that keep a start just after a pole at t = 0, as that of 1/t, from passing for it."""
    # None comes near the start, where a pole in t − s may be.
    least = 10 * start
    early = np.flatnonzero((start > 0) & (least * _SPAN < end))
    steps = (np.log(end[early]) - np.log(least[early])) // np.log(_SPAN)
    which, place = expand(steps.astype(np.int64))
    return Cuts(early[which], end[early[which]] / _SPAN ** (place + 1))


def over_time(formula: Formula, during: Intervals, **fixed: Floats) -> Floats:
    """The integral of a formula over t in each interval, with a value of `fixed` for each."""
    _, start, end = during
    if "t" not in formula.uses:
        return formula(**fixed) * (end - start)
    cuts = formula.cuts("t", start, end, False, **fixed)
    if formula.may_have_pole:
        # A pole that is too near an end to be cut at becomes the end, or a node could fall on it.
        start, end = start.copy(), end.copy()
        for edge in (start, end):
            near = np.abs(cuts.x - edge[cuts.row]) <= _HAIR * end[cuts.row]
            edge[cuts.row[near]] = cuts.x[near]
        cuts = joined(cuts, _after_time_zero(start, end))
    row, low, high = divided(start, end, cuts)
    used = {name: values[row, None] for name, values in fixed.items() if name in formula.uses}

    def rate(u: Floats, at: Ints) -> Floats:
        return formula(t=u, **{name: values[at] for name, values in used.items()})

    return sums(row, quadrature.integrate(rate, low, high, row, formula.key), start.size)


class Antiderivative:
    """`over_time` by a table, if the factors that have t in them are in t or in t − s alone."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self._still, self._timed = formula.split({"t"})
        way = direction(self._timed.tree)
        self._by_age, self._tabulable = way == AGE, way in (AGE, (("t", 1.0),))
        self._edges = np.zeros(0)

    def _tabulate(self, low: float, high: float) -> None:
        ends, origin = (np.full(1, low), np.full(1, high)), np.zeros(1)
        _, start, end = divided(*ends, self._timed.cuts("t", *ends, s=origin))
        self._tabulable = False
        # The formula may fail between the intervals, where nobody needs it.
        with suppress(InputError), quadrature.tolerance(1e-4 * quadrature.current_tolerance()):
            leaves = quadrature.all_leaves(lambda u, _: self._timed(t=u, s=origin), start, end)
            assert leaves is not None
            order = np.argsort(leaves.start)
            values = leaves.values[0, order] * leaves.length[order, None]
            self._powers = TO_POWERS @ values.T / (2 * np.arange(1, ORDER + 1)[:, None])
            before = np.append(0, np.cumsum(values @ WEIGHTS))[:-1]
            self._at_middle = before + horner(self._powers, np.full(order.size, -1.0))
            self._size = np.cumsum(np.abs(values) @ WEIGHTS)
            self._edges, self._tabulable = np.append(leaves.start[order], high), True

    def _up_to(self, x: Floats) -> tuple[Floats, Ints]:
        leaf = np.clip(np.searchsorted(self._edges, x) - 1, 0, self._edges.size - 2)
        start, end = self._edges[leaf], self._edges[leaf + 1]
        x = (2 * x - start - end) / (end - start)
        return self._at_middle[leaf] + x * horner(self._powers.take(leaf, axis=1), x), leaf

    def __call__(self, during: Intervals, s: Floats) -> Floats:
        if not (self._tabulable and s.size >= _MANY):
            return over_time(self.formula, during, s=s)
        start, end = (np.maximum(u - s * self._by_age, 0) for u in during[1:])
        low, high = float(start.min()), float(end.max())
        if not (self._edges.size and self._edges[0] <= low and high <= self._edges[-1]):
            if high > low:
                self._tabulate(self._edges.min(initial=low), self._edges.max(initial=high))
            if not (self._tabulable and high > low):
                return over_time(self.formula, during, s=s)
        (lower, _), (upper, leaf) = self._up_to(start), self._up_to(end)
        total = (upper - lower) * self._still(s=s)
        faint = np.flatnonzero(np.abs(upper - lower) < _LEAST_SHARE * self._size[leaf])
        if not self.formula.may_have_pole:
            # So short an interval is its middle times its length.
            _, start, end = during.take(faint)
            short = end - start < _INSTANT * np.diff(self._edges)[leaf[faint]]
            at, faint, start, end = faint[short], faint[~short], start[short], end[short]
            total[at] = self.formula(t=(start + end) / 2, s=s[at]) * (end - start)
        total[faint] = over_time(self.formula, during.take(faint), s=s[faint])
        return total
