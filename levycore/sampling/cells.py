"""The cells that carry the noise.

Time is cut into slabs with one or two nodes each. At a node, the gap between two neighbouring
output angles is cut into lanes wherever a set ends, so that a set holds a lane wholly or not at
all. A row is one lane at one node, repeated at every output angle. Angles are in units of that gap.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TAU, Bools, Floats, Ints, angle_grid, distinct, expand, wrapped
from levycore._support.limits import MAX_CELLS
from levycore.bases import ResolvedBasis
from levycore.errors import InputError, LimitError
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.numerics.streams import EntryStreams
from levycore.process.terms import Term
from levycore.sampling.angles import near_poles
from levycore.sampling.slabs import Slabs
from levycore.sampling.survey import GAUSS_FRACTIONS
from levycore.theory.panels import by_time_and_place, density_at, uses

# Smaller masses would overflow the samplers' ratios, and larger ones lose their noise to rounding.
_LEAST_MASS, _MOST_JUMP_MASS = 1e-100, 1e18
_LANE_NODES, _LANE_WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True)
class Nodes:
    """Times `s` that stand for the intervals from `start`, `length` long, in the slabs `slab`."""

    s: Floats
    start: Floats
    end: Floats
    length: Floats
    slab: Ints
    averaged: bool

    @classmethod
    def of(cls, slabs: Slabs, averaged: bool) -> "Nodes":
        edges, counts = slabs.edges, 1 + slabs.paired
        slab, place = expand(counts)
        length, paired = np.diff(edges)[slab], slabs.paired[slab]
        part = length / counts[slab]
        return cls(
            edges[slab] + length * np.where(paired, GAUSS_FRACTIONS[place], 0.5),
            edges[slab] + part * place,
            np.where(place == paired, edges[slab + 1], edges[slab] + part),
            part,
            slab,
            averaged,
        )

    def _integrals(self, f: quadrature.Integrand, which: Ints) -> Floats:
        return quadrature.integrate(f, self.start[which], self.end[which], key="basis.intensity")

    def _exact_over_gauss(
        self, f: Callable[[Floats, Ints], Floats], node: Ints, low: Floats, high: Floats
    ) -> Floats:
        """For each node, the integral of `f(s, number)` over its slab, divided by the two nodes'
        estimate of it. The slab is kept between low and high, which rounding may have crossed."""
        first = node - node % 2
        start, end = np.maximum(self.start[first], low), np.minimum(self.end[first + 1], high)
        exact = quadrature.integrate(f, start, end)
        estimate = f(self.s[first[:, None] + [0, 1]], np.arange(node.size)).sum(axis=1)
        estimate *= self.length[node]
        return np.asarray(np.divide(exact, estimate, out=np.ones(node.size), where=estimate > 0))

    def masses(self, basis: ResolvedBasis, seen: Ints) -> Floats:
        """The activity of each node for a radian, but for its factors in θ."""
        in_time = by_time_and_place(basis.activity)[0]
        with np.errstate(over="ignore"):
            mass = density_at(in_time, self.s) * self.length
        if self.averaged and uses(in_time):
            mass[seen] = self._integrals(lambda s, _: density_at(in_time, s), seen)
        elif any(factor.split({"s"})[1].may_have_pole for factor in in_time):
            ends = np.zeros(seen.size), np.full(seen.size, np.inf)
            mass[seen] *= self._exact_over_gauss(lambda s, _: density_at(in_time, s), seen, *ends)
        return mass

    def gains_near_poles(
        self, term: Term, amplitude: Formula, basis: ResolvedBasis, t: Floats, node: Ints
    ) -> Floats | float:
        """Factors on an amplitude that give each slab its exact variance, if there is a pole."""
        size = by_time_and_place([basis.size])[0]
        if not (node.size and any(f.split({"s"})[1].may_have_pole for f in (amplitude, *size))):
            return 1.0
        timed, activity = "t" in amplitude.uses, by_time_and_place(basis.activity)[0]
        first, number = distinct(node // 2, *[t] * timed)
        t, node = t[first], node[first]
        ends = term.window(t) if timed else (np.zeros(t.size), np.full(t.size, np.inf))

        def variance(s: Floats, at: Ints) -> Floats:
            # A set that narrows towards a pole can make up for it.
            width = term.width(t[at, None], s) if timed or "t" not in term.width_uses else 1
            return (
                amplitude(t=t[at, None], s=s) ** 2
                * density_at([*activity, *size, *size], s)
                * width
            )

        ratio = self._exact_over_gauss(variance, node, *ends)
        if any(factor.may_have_pole for factor in activity):
            ratio /= self._exact_over_gauss(lambda s, _: density_at(activity, s), node, *ends)
        return np.sqrt(ratio)[number]

    def half_widths(self, term: Term, basis: ResolvedBasis, t: Floats, node: Ints) -> Floats:
        width = term.width(t, self.s[node])
        if not (self.averaged and "s" in term.width_uses):
            return width
        # The mean half-width gives the slab's part of the set exactly its mass.
        first, number = distinct(node)
        activity = basis.activity
        mass = self._integrals(lambda s, _: density_at(activity, s), node[first])[number]
        area = self._integrals(lambda s, _: density_at(activity, s) * term.width(s, s), node[first])
        return np.minimum(np.divide(area[number], mass, out=width, where=mass > 0), np.pi)


class Demand(NamedTuple):
    """What one term asks of the lanes. All but the cuts have an entry for each node."""

    cut_node: Ints
    cut: Floats  # half-widths at which lanes must end
    reach: Floats  # the largest half-width
    density: Floats  # lanes in a unit of angle, within that reach
    jittered: Bools  # whether lanes stand at a random point, not their middle


@dataclass(frozen=True)
class Rows:
    """Lanes from `left`, `span` wide, whose noise counts as lying at `offset`; in order of node."""

    node: Ints
    left: Floats
    span: Floats
    offset: Floats
    seen: Bools

    def take(self, index: Ints) -> "Rows":
        return Rows(*(column[index] for column in vars(self).values()))


def fewer_cells(n_nodes: int, n_rows: float) -> str:
    """Advice. Where the formulas set the lanes' width, fewer angles would only mean more lanes."""
    if n_rows <= 4 * n_nodes:
        return "use fewer angles or times"
    return "widen the narrowest set, or the narrowest pulse or wave in angle"


def cut_lanes(
    n_nodes: int, demands: Sequence[Demand], n_angles: int, keep_unseen: bool, whole_columns: bool
) -> Rows:
    """With `whole_columns`, no lane reaches past the middle between two output angles."""
    # The ends of a set of half-width x fall at ± the distance of x from a whole number.
    node = np.concatenate([np.arange(n_nodes), *(demand.cut_node for demand in demands)])
    x = np.concatenate([np.full(n_nodes, 0.5), *(demand.cut for demand in demands)])
    folded = np.abs(x - np.rint(x))
    folded = np.where(x > 0.25, np.round(folded, 11), folded)
    first, _ = distinct(node, folded)
    node, outer = node[first], folded[first]
    innermost = np.append(True, node[1:] != node[:-1])[: node.size]
    inner = np.where(innermost, 0, np.roll(outer, 1))
    outermost = (outer == 0.5) & ~innermost & (not whole_columns)
    # The innermost and the outermost lane each join their mirror image; the others come in pairs.
    paired = np.flatnonzero(~innermost & ~outermost)
    left = np.append(np.where(innermost, -outer, inner), -outer[paired])
    span = np.append((outer - inner) * (1 + (innermost | outermost)), (outer - inner)[paired])
    node, inner = np.append(node, node[paired]), np.append(inner, inner[paired])

    reached = [inner < demand.reach[node] for demand in demands]
    seen = np.any(reached, axis=0)
    density = np.max([d.density[node] * r for d, r in zip(demands, reached, strict=True)], axis=0)
    parts = np.maximum(np.ceil(span * density - 1e-9), 1) * (span > 0) * (seen | keep_unseen)
    if not (cells := parts.sum() * n_angles) <= MAX_CELLS:
        raise LimitError(
            "n_angles",
            f"this model needs {cells:,.0f} cells of noise on this grid, above the limit of "
            f"{MAX_CELLS:,}; {fewer_cells(n_nodes, parts.sum())}",
        )
    order = np.lexsort((left, node))
    lane, place = expand(parts[order].astype(np.int64))
    lane = order[lane]
    node, span = node[lane], span[lane] / parts[lane]
    left = left[lane] + span * place
    jittered = np.any([demand.jittered for demand in demands], axis=0)[node]
    fraction = np.full(node.size, 0.5)
    if jittered.any():
        fraction[jittered] = EntryStreams(node[jittered].astype(np.uint64)).uniform()
    return Rows(node, left, span, left + span * fraction, seen[lane])


@dataclass(frozen=True)
class Cells:
    """The noise in a cell is size · L(mass). Both are (rows, 1), or (rows, angles)."""

    nodes: Nodes
    rows: Rows
    n_angles: int
    mass: Floats
    size: Floats

    @classmethod
    def of(cls, basis: ResolvedBasis, nodes: Nodes, rows: Rows, n_angles: int) -> "Cells":
        mass = nodes.masses(basis, np.flatnonzero(np.bincount(rows.node[rows.seen])))[rows.node]
        mass = (mass * rows.span * (TAU / n_angles))[:, None]
        s = nodes.s[rows.node, None]
        for factor in by_time_and_place(basis.activity)[1]:
            mass = mass * _across_lanes(factor, s, rows, n_angles)
        theta = angles_at(rows.offset, n_angles) if "theta" in basis.size.uses else 0.0
        size = basis.size(s=s, theta=theta)
        most = _MOST_JUMP_MASS if basis.law.cumulant(4) else 1e290
        if not mass.max(initial=0) <= most:
            raise InputError(
                "basis",
                f"its parameters and intensity put a mass of {mass.max():.3g} in one cell, above "
                f"the {most:.0e} that can be simulated; reduce them, or use a Gaussian basis",
            )
        floored = np.maximum(mass, _LEAST_MASS)
        return cls(nodes, rows, n_angles, floored, size * np.sqrt(mass / floored))

    @property
    def s(self) -> Floats:
        return self.nodes.s[self.rows.node]


def _across_lanes(factor: Formula, s: Floats, rows: Rows, n_angles: int) -> Floats:
    """The mean of a factor of the density across each cell."""
    first, kind = distinct(rows.left, rows.span, *[s[:, 0]] * ("s" in factor.uses))
    left, span = rows.left[first], rows.span[first]
    mean = np.zeros((first.size, n_angles))
    for x, weight in zip(_LANE_NODES, _LANE_WEIGHTS, strict=True):
        mean += (
            weight / 2 * factor(s=s[first], theta=angles_at(left + span * (1 + x) / 2, n_angles))
        )
    *near, (exact,) = near_poles(factor, "theta", 1, left, span, n_angles)
    mean[*near] = exact
    return mean[kind]


def angles_at(offset: Floats, n_angles: int) -> Floats:
    """θ of the cells in rows with the given offsets."""
    return wrapped(angle_grid(n_angles) + offset[:, None] * (TAU / n_angles))
