"""Cutting time where ambit sets begin and end."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints, distinct
from levycore.formula import Formula
from levycore.numerics.intervals import divided
from levycore.numerics.rounding import ROUNDING
from levycore.process.terms import Term
from levycore.theory.integrand import PointTerms


class TimeIntervals(NamedTuple):
    """Intervals of s that lie in the windows of the same terms: `kernels[i]` for the ith point.

    `owner` says which of the tuples of times an interval belongs to, and does not decrease.
    `times[i]` is the ith point's time on each interval. Where its weight has settled, that is the
    same for all owners, so that they can share work.
    """

    kernels: list[list[Term]]
    owner: Ints
    start: Floats
    end: Floats
    times: list[Floats]

    @property
    def terms(self) -> PointTerms:
        return [(i, term) for i, kernel in enumerate(self.kernels) for term in kernel]

    def cut_at_features(self, formulas: Sequence[Formula]) -> "TimeIntervals":
        """Cut these at the features in s of the terms and of some other formulas."""
        ends = self.start, self.end
        row, start, end = divided(
            *ends,
            *(formula.cuts("s", *ends) for formula in formulas),
            *(term.amplitude_cuts(self.times[i], *ends) for i, term in self.terms),
            *(term.profile_cuts(self.times[i], *ends) for i, term in self.terms),
        )
        times = [t[row] for t in self.times]
        return TimeIntervals(self.kernels, self.owner[row], start, end, times)


def time_intervals(
    kernels: Sequence[Sequence[Term]], times: Sequence[Floats], overlap_only: bool
) -> Iterator[TimeIntervals]:
    """Yield the intervals that lie in a window of any point, or with `overlap_only` of all.

    They come in groups, one for each combination of terms whose windows hold them.
    """
    terms = [(i, term) for i, kernel in enumerate(kernels) for term in kernel]
    edges = np.sort([edge for i, term in terms for edge in term.breaks(times[i])], axis=0).T
    owner, place = np.nonzero(edges[:, 1:] > edges[:, :-1] * (1 + ROUNDING))
    start, end = edges[owner, place], edges[owner, place + 1]
    if not owner.size:
        return
    last = max(float(t.max()) for t in times)
    windows = [term.window(times[i]) for i, term in terms]
    held = np.stack([(a[owner] <= start) & (end <= b[owner]) for a, b in windows], axis=1)
    first, combination = distinct(*np.packbits(held, axis=1).T)
    for number, flags in enumerate(held[first]):
        active: list[list[Term]] = [[] for _ in kernels]
        for i, term in compress(terms, flags):
            active[i].append(term)
        if all(active) if overlap_only else any(active):
            chosen = combination == number
            owners, ends = owner[chosen], end[chosen]
            as_of = [_as_of(k, t, owners, ends, last) for k, t in zip(active, times, strict=True)]
            yield TimeIntervals(active, owners, start[chosen], ends, as_of)


def _as_of(kernel: Sequence[Term], t: Floats, owner: Ints, end: Floats, last: float) -> Floats:
    """Give each interval its owner's time; or the `last` of all, if its weight is then the same."""
    settled = np.all([end <= term.settled(t)[owner] for term in kernel], axis=0)
    return np.where(settled, last, t[owner])
