"""Integrals of a formula over intervals of t."""

import numpy as np

from levycore._support.arrays import Floats, Ints, expand, sums
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, Intervals, divided, joined
from levycore.numerics.rounding import ROUNDING

# A pole this near to an end, as a share of the time, is at that end but for rounding.
_AT_THE_END = 16 * ROUNDING
# No piece of an interval ends more than this many times later than it starts.
_MOST_RATIO = 1e5


def over_time(formula: Formula, during: Intervals, **fixed: Floats) -> Floats:
    """Integrate a formula over t in each interval, with a value of `fixed` for each."""
    _, start, end = during
    if "t" not in formula.uses:
        return formula(**fixed) * (end - start)
    cuts = formula.cuts("t", start, end, False, **fixed)
    if formula.may_have_pole:
        # A pole that is too near an end to be cut at becomes the end, or a node could fall on it.
        start, end = start.copy(), end.copy()
        for edge in (start, end):
            near = np.abs(cuts.x - edge[cuts.row]) <= _AT_THE_END * end[cuts.row]
            edge[cuts.row[near]] = cuts.x[near]
        cuts = joined(cuts, _after_time_zero(start, end))
    row, low, high = divided(start, end, cuts)
    used = {name: values[row, None] for name, values in fixed.items() if name in formula.uses}

    def rate(u: Floats, at: Ints) -> Floats:
        return formula(t=u, **{name: values[at] for name, values in used.items()})

    return sums(row, quadrature.integrate(rate, low, high, row, formula.key), start.size)


def _after_time_zero(start: Floats, end: Floats) -> Cuts:
    """Make cuts that keep a start just after a pole at t = 0, as in 1/t, from passing for it."""
    # None comes near the start, where a pole in t − s may be.
    least = 10 * start
    early = np.flatnonzero((start > 0) & (least * _MOST_RATIO < end))
    steps = (np.log(end[early]) - np.log(least[early])) // np.log(_MOST_RATIO)
    which, place = expand(steps.astype(np.int64))
    return Cuts(early[which], end[early[which]] / _MOST_RATIO ** (place + 1))
