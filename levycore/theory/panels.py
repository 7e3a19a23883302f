"""Cutting time where ambit sets begin and end."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints, distinct
from levycore.formula import Formula
from levycore.numerics.intervals import divided
from levycore.process.terms import Term

Density = Sequence[Formula]  # a product of functions of s and theta


def density_at(density: Density, s: Floats, theta: Floats | float = 0.0) -> Floats:
    constant = math.prod(float(factor()) for factor in density if not factor.uses)
    value = np.full(np.broadcast_shapes(s.shape, np.shape(theta)), float(constant))
    for factor in density:
        if factor.uses:
            value *= factor(s=s, theta=theta)
    return value


def by_time_and_place(density: Density) -> tuple[Density, Density]:
    """The factors free of θ, and the others."""
    density = [part for factor in density for part in factor.apart_from_theta]
    return [f for f in density if "theta" not in f.uses], [f for f in density if "theta" in f.uses]


def uses(density: Density) -> frozenset[str]:
    return frozenset[str]().union(*(factor.uses for factor in density))


class Panels(NamedTuple):
    """Intervals of s in which the same terms are active: `terms[i]` for the ith point.

    `owner` says which of the tuples of times an interval belongs to, and does not decrease.
    `times[i]` is the ith point's time on each interval; where the weight has settled it is the
    same for all owners, so that they can share work.
    """

    terms: list[list[Term]]
    owner: Ints
    start: Floats
    end: Floats
    times: list[Floats]

    def cut_at_features(self, formulas: Sequence[Formula], profiles: bool = True) -> "Panels":
        """These, cut at the features in s of some formulas and of the terms."""
        ends = self.start, self.end
        cuts = [formula.cuts("s", *ends) for formula in formulas]
        for kernel, t in zip(self.terms, self.times, strict=True):
            cuts += [term.amplitude_cuts(t, *ends) for term in kernel]
            cuts += [term.profile_cuts(t, *ends) for term in kernel if profiles]
        row, start, end = divided(*ends, *cuts)
        return Panels(self.terms, self.owner[row], start, end, [t[row] for t in self.times])


def _as_of(kernel: Sequence[Term], t: Floats, owner: Ints, end: Floats, last: float) -> Floats:
    settled = np.all([end <= term.settled(t)[owner] for term in kernel], axis=0)
    return np.where(settled, last, t[owner])


def panels(
    kernels: Sequence[Sequence[Term]], times: Sequence[Floats], overlap_only: bool
) -> Iterator[Panels]:
    """Where the sets at all points are active (`overlap_only`), or those at any point."""
    members = [(point, term) for point, kernel in enumerate(kernels) for term in kernel]
    edges = np.sort([edge for point, term in members for edge in term.breaks(times[point])], 0).T
    owner, place = np.nonzero(edges[:, 1:] > edges[:, :-1] * (1 + 2.0**-48))
    start, end = edges[owner, place], edges[owner, place + 1]
    if not owner.size:
        return
    last = max(float(t.max()) for t in times)
    windows = [term.window(times[point]) for point, term in members]
    active = np.stack([(a[owner] <= start) & (end <= b[owner]) for a, b in windows], axis=1)
    first, pattern = distinct(*np.packbits(active, axis=1).T)
    for number, flags in enumerate(active[first]):
        terms: list[list[Term]] = [[] for _ in kernels]
        for point, term in compress(members, flags):
            terms[point].append(term)
        if all(terms) if overlap_only else any(terms):
            chosen = pattern == number
            as_of = [
                _as_of(k, t, owner[chosen], end[chosen], last)
                for k, t in zip(terms, times, strict=True)
            ]
            yield Panels(terms, owner[chosen], start[chosen], end[chosen], as_of)
