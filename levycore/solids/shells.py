"""The weights of a simulation: time is cut into cells, and the distance d into shells.

A shell has the mean of the weight over its area. That keeps the field's mean, and loses the
variance of the weight within the shell. So the shells that lose the most are halved.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from levycore._support.arrays import TAU, TINY, Floats, Ints, chunks, distinct
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_SUMMANDS
from levycore.bases import ResolvedBasis
from levycore.process.process import Process
from levycore.process.terms import ANGULAR, Term
from levycore.sampling.time_cells import (
    Section,
    TimeCells,
    amplification,
    check_summands,
    cut_time,
    in_windows,
    members,
)
from levycore.solids.caps import cap_area, gauss_in_area, refuse_ring_pole
from levycore.theory.integrand import density_at

# The share of a frame's variance that the shells may lose, at the first level of fineness.
_LOSS = 0.003
_MOST_ROUNDS, _MOST_SHELLS = 40, 1_500
# Up to so many half-widths each get a rim of their own, which loses nothing.
_MOST_EXACT_RIMS = 48
# A weight is first sampled between these shares of its reach, as most are narrow at the centre.
_FIRST_RIMS = np.append(2.0 ** np.arange(-7, -2), np.arange(2, 9) / 8)
_NODES_IN_SHELL = 3
# To cut time, a cap is sampled between these shares of its half-width.
_SECTION_RIMS = np.array([0, 0.03, 0.2, 0.6, 1])
_VALUES_AT_ONCE = 500_000
# An outer part of a cap that has less than this share of its variance is left out.
_FAINT = 1e-8


@dataclass(frozen=True)
class Shells:
    """`weight[frame, cell, shell]` multiplies the standard law, of `mass[cell]` on a unit area.

    Shell k ends at the distance `rims[k]`.
    """

    cells: TimeCells
    mass: Floats
    rims: Floats
    weight: Floats

    @property
    def areas(self) -> Floats:
        return np.diff(cap_area(self.rims), prepend=0)

    def by_shell(self, values: Floats, cells: Ints | slice = slice(None)) -> Floats:
        """Sum some cells of values like `weight` by their mass, to give (frames, shells)."""
        return np.asarray(self.mass[cells] @ values[:, cells])


def _shape(term: Term, t: Floats, s: Floats, d: Floats) -> Floats:
    """Evaluate a term's shape at some distances, along the further axes of d, for each (t, s)."""
    lines, no_angle = d.reshape(t.size, -1), np.zeros(())
    return term.shape(t.reshape(-1, 1), s.reshape(-1, 1), lines, no_angle, no_angle).reshape(
        d.shape
    )


def _section(basis: ResolvedBasis, term: Term, t: Floats, s: Floats) -> Section:
    """Describe a cap to `cut_time`."""
    t, s = np.broadcast_arrays(t, s)
    width = np.minimum(term.width(t, s), term.reach)
    squares, at_rim = cap_area(width), TAU * np.sin(width)
    if term.shape_uses and (held := width > 0).any():
        refuse_ring_pole(term, t[held], s[held], width[held])
        rims = width[held, None] * _SECTION_RIMS
        d, areas = gauss_in_area(rims[:, :-1], rims[:, 1:], _NODES_IN_SHELL)
        values = _shape(term, t[held], s[held], d) ** 2
        squares[held] = (values * areas).sum(axis=(1, 2))
        at_rim[held] *= values[:, -1, -1]
    density = density_at(basis.cumulant_density(2), s) * term.amplitude(t, s) ** 2
    return Section(width, (density * squares)[None], density * at_rim, 2)


class _Caps:
    """What one term holds of each time cell in each frame. Caps that are alike are listed once."""

    def __init__(self, term: Term, process: Process, times: Floats, cells: TimeCells) -> None:
        self.term, basis = term, process.basis
        self.frame, self.cell = members(*in_windows(term, times, cells.s))
        settled = cells.end[self.cell] <= term.settled(times)[self.frame]
        t = np.where(settled, times[-1], times[self.frame])
        some, self.same = distinct(self.cell, t)
        self.t, self.s = t[some], cells.s[self.cell[some]]
        self.width = np.minimum(term.width(self.t, self.s), term.reach)
        # Integrating over t smooths a pole in t − s.
        amplitude = term.weight.split(ANGULAR | {"t"} if process.accumulates else ANGULAR)[0]
        self.height = term.amplitude(self.t, self.s) * basis.size(s=self.s)
        self.height *= cells.pole_corrections(term, amplitude, basis, self.t, self.cell[some])

    def first_rims(self, horizon: float) -> Floats:
        widths = np.unique(self.width)
        rims = [widths if widths.size <= _MOST_EXACT_RIMS else widths[-1] * _FIRST_RIMS]
        if self.term.shape_uses and widths.size:
            features = self.term.weight.features(horizon).of("d")
            rims += [widths[-1] * _FIRST_RIMS, features[features < widths[-1]][:_MOST_SHELLS]]
        return np.concatenate(rims)

    def integrals(self, low: Floats, high: Floats) -> Floats:
        """Integrate the weight and its square over some shells, as (2, pairs, shells)."""
        found = np.zeros((2, self.t.size, low.size))
        felt = np.flatnonzero(self.width > low.min())
        for part in chunks(felt.size, _VALUES_AT_ONCE // (_NODES_IN_SHELL * low.size)):
            checkpoint()
            cap = felt[part]
            width, height = self.width[cap, None], self.height[cap, None]
            inner, outer = np.minimum(low, width), np.minimum(high, width)
            if self.term.shape_uses:
                d, areas = gauss_in_area(inner, outer, _NODES_IN_SHELL)
                # Shells past the rim count for nothing, and the weight may be undefined there.
                d = np.where((outer > inner)[..., None], d, d[:, :1, :1])
                values = height[..., None] * _shape(self.term, self.t[cap], self.s[cap], d)
                found[:, cap] = [(values**n * areas).sum(axis=2) for n in (1, 2)]
            else:
                found[:, cap] = [height**n * (cap_area(outer) - cap_area(inner)) for n in (1, 2)]
        return found[:, self.same]


def cut_into_shells(
    process: Process,
    terms: Sequence[Term],
    times: Floats,
    base_edges: Floats,
    n_parts: int,
    level: int,
) -> Shells:
    """Find the weights of one of the `n_parts` of a basis. Each `level` is finer."""
    cells, _ = cut_time(
        process,
        [terms],
        times,
        partial(_section, process.basis),
        base_edges=base_edges,
        averaged=False,
        n_parts=n_parts,
        level=level,
    )
    grid = times.size, cells.s.size
    check_summands(grid[0] * grid[1])
    caps = [_Caps(term, process, times, cells) for term in terms]
    mass = cells.masses(process.basis, np.unique(np.concatenate([each.cell for each in caps])))
    rims = np.unique(np.concatenate([[0.0], *(each.first_rims(times[-1]) for each in caps)]))
    if rims.size == 1:
        return Shells(cells, mass, np.full(1, np.pi), np.zeros((*grid, 1)))
    check_summands(grid[0] * grid[1] * (rims.size - 1))

    def averaged(low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """Give the weights in some shells; and by frame, the variance that each keeps and loses."""
        weight, lost = np.zeros((*grid, low.size)), np.zeros((times.size, low.size))
        area = cap_area(high) - cap_area(low) + TINY
        for each in caps:
            total, squares = each.integrals(low, high)
            weight[each.frame, each.cell] += total / area
            np.add.at(lost, each.frame, mass[each.cell, None] * (squares - total * (total / area)))
        return weight, mass @ weight**2 * area, lost

    low, high = rims[:-1], rims[1:]
    weight, kept, lost = averaged(low, high)
    for _ in range(_MOST_ROUNDS):
        variance = (kept + lost).sum(axis=1)
        allowed = _LOSS / 2**level * variance / amplification(process, n_parts, variance)
        rough = lost[lost.sum(axis=1) > allowed]
        halved = (rough > rough.max(axis=1, keepdims=True) / 3).any(axis=0)
        count = low.size + halved.sum()
        if not halved.any() or count > min(_MOST_SHELLS, MAX_SUMMANDS / (grid[0] * grid[1])):
            break
        middle = (low + high)[halved] / 2
        halves = np.append(low[halved], middle), np.append(middle, high[halved])
        low, high, weight, kept, lost = (
            np.concatenate([old[..., ~halved], new], axis=-1)
            for old, new in zip(
                (low, high, weight, kept, lost), (*halves, *averaged(*halves)), strict=True
            )
        )
    order = np.argsort(low)
    shells = Shells(cells, mass, high[order], weight[..., order] * (mass > 0)[:, None])
    beyond = np.cumsum((shells.weight**2 * shells.areas)[..., ::-1], axis=2)[..., ::-1]
    shells.weight[:, ~(beyond > _FAINT * beyond[..., :1]).any(axis=0)] = 0
    return shells
