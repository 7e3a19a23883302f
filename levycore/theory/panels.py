"""Cutting time where ambit sets begin and end."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints, distinct
from levycore.formula import Formula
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
    return [f for f in density if "theta" not in f.uses], [f for f in density if "theta" in f.uses]


def uses(density: Density) -> frozenset[str]:
    return frozenset[str]().union(*(factor.uses for factor in density))


class Panels(NamedTuple):
    """Intervals of s in which the same terms are active: `terms[i]` for the ith point.

    `owner` says which of the tuples of times an interval belongs to, and does not decrease.
    """

    terms: list[list[Term]]
    owner: Ints
    start: Floats
    end: Floats


def panels(
    kernels: Sequence[Sequence[Term]], times: Sequence[Floats], overlap_only: bool
) -> Iterator[Panels]:
    """Where the sets at all points are active (`overlap_only`), or those at any point."""
    members = [(point, term) for point, kernel in enumerate(kernels) for term in kernel]
    edges = np.sort([edge for point, term in members for edge in term.breaks(times[point])], 0).T
    owner, place = np.nonzero(edges[:, 1:] > edges[:, :-1])
    start, end = edges[owner, place], edges[owner, place + 1]
    if not owner.size:
        return
    windows = [term.window(times[point]) for point, term in members]
    active = np.stack([(a[owner] <= start) & (end <= b[owner]) for a, b in windows], axis=1)
    first, pattern = distinct(*np.packbits(active, axis=1).T)
    for number, flags in enumerate(active[first]):
        terms: list[list[Term]] = [[] for _ in kernels]
        for point, term in compress(members, flags):
            terms[point].append(term)
        if all(terms) if overlap_only else any(terms):
            chosen = pattern == number
            yield Panels(terms, owner[chosen], start[chosen], end[chosen])
