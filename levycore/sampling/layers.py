"""One kernel term as a linear map from the cells' noise to the frames."""

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, angle_grid, distinct, matches, wrapped
from levycore.bases import ResolvedBasis
from levycore.process.terms import Term
from levycore.sampling import visits
from levycore.sampling.cells import Cells, Demand, Nodes, angles_at
from levycore.sampling.filters import Arcs, make_filter
from levycore.sampling.slabs import check_visits, in_windows
from levycore.sampling.summation import RangeSums

# A weight that varies with angle is sampled at least this often in a half-width.
_SAMPLES = 12


class Draft:
    """How a term reads the nodes. With `growth`, a frame is the growth since the one before."""

    def __init__(
        self,
        term: Term,
        basis: ResolvedBasis,
        times: Floats,
        nodes: Nodes,
        n_angles: int,
        growth: bool,
        level: int,
    ) -> None:
        self.times, self.nodes, self.n_angles, self.level = times, nodes, n_angles, level
        self.placed = "theta" in basis.uses | term.shape_uses
        self.whole_weight = term.weight
        self.term, self.in_theta, self.in_phi = term.apart_from_place()
        self.ranged = not growth and visits.is_ranged(self.term)
        if growth:
            self.visits = visits.growth_visits(self.term, times, nodes.s, level)
        else:
            reader = visits.node_visits if self.ranged else visits.frame_visits
            self.visits = reader(self.term, times, nodes.s)
        widths = nodes.half_widths(self.term, basis, self.visits.t, self.visits.source)
        self.half_width = widths / np.pi * (n_angles / 2)

    def demand(self, jitter: Floats) -> Demand:
        """`jitter` is the density of lanes, in a radian, that stands in for cuts at each slab."""
        n_nodes, node, x = self.nodes.s.size, self.visits.source, self.half_width
        reach = np.zeros(n_nodes)
        np.maximum.at(reach, node, x)
        density = np.zeros(n_nodes)
        if series := self.term.series:
            density += (2 * series.last + 1) / self.n_angles
        if self.placed or (self.term.shape_uses and not series):
            density = np.maximum(
                density, 2.0**self.level * np.maximum(_SAMPLES / (reach + 1e-300), 1)
            )

        partial = np.flatnonzero(x < self.n_angles / 2)
        partial = partial[distinct(node[partial], x[partial])[0]]
        node, x = node[partial], x[partial]
        # Where many frames have their own half-widths, even lanes are fewer than a cut for each.
        even = jitter[self.nodes.slab] * (TAU / self.n_angles) * ("t" in self.term.width_uses)
        n_cuts = np.bincount(node, minlength=n_nodes)
        jittered = (n_cuts > 2) & (2 * n_cuts > even * np.minimum(2 * reach, 1) + 1)
        narrow = np.flatnonzero(jittered & (reach < 0.5))
        # Formulas in θ may jump at ±π, which is an output angle.
        seam = np.flatnonzero(reach * self.placed)
        return Demand(
            np.concatenate([node[~jittered[node]], narrow, seam]),
            np.concatenate([x[~jittered[node]], reach[narrow], np.zeros(seam.size)]),
            reach,
            np.maximum(density, even * jittered),
            jittered,
        )

    def is_positive(self) -> bool:
        """Whether the weight is nowhere negative, as far as a sample of it shows."""
        if not self.half_width.size:
            return True
        some = np.arange(0, self.half_width.size, self.half_width.size // 500 + 1)
        node = self.visits.source[some, None]
        t = self.visits.t[some, None]
        if self.ranged:
            first, last = in_windows(self.term, self.times, self.nodes.s)
            frame = np.flatnonzero(last > first)
            gain = self.term.amplitude_factors()[0](t=self.times[frame])
            if (gain < 0).any() and (gain > 0).any():
                return False
            t = self.times[frame[np.argsort(-np.abs(gain))[:1]]]
        d = self.half_width[some, None] * (TAU / self.n_angles) * np.linspace(0.01, 0.99, 23)
        phi = wrapped(2.4 * np.arange(d.size).reshape(d.shape))
        weight = self.whole_weight(t=t, s=self.nodes.s[node], d=d, theta=wrapped(phi + d), phi=phi)
        return bool((weight >= 0).all())

    def arcs(self, cells: Cells) -> Arcs:
        seen = np.flatnonzero(cells.rows.seen)
        lanes = np.bincount(cells.rows.node[seen], minlength=self.nodes.s.size)
        check_visits(int(lanes[self.visits.source].sum()))
        visit, row = matches(cells.rows.node[seen], self.visits.source)
        x, offset, n = self.half_width[visit], cells.rows.offset[seen[row]], self.n_angles
        first = np.ceil(-x - offset).astype(np.int64)
        count = np.where(x < n / 2, np.floor(x - offset).astype(np.int64) - first + 1, n)
        kept = np.flatnonzero(count > 0)
        by_row = self.visits.take(visit[kept])._replace(source=seen[row[kept]])
        n_slots = self.nodes.s.size if self.ranged else self.times.size
        return Arcs(by_row, first[kept], count[kept], n_slots)


class Layer:
    def __init__(self, draft: Draft, arcs: Arcs, cells: Cells) -> None:
        term, times = draft.term, draft.times
        self.filter = make_filter(term, arcs, cells)
        self.ranges = None
        if draft.ranged:
            first, last = in_windows(term, times, cells.nodes.s)
            gain = np.zeros(times.size)
            gain[last > first] = term.amplitude_factors()[0](t=times[last > first])
            self.ranges = RangeSums(first, last, gain, cells.nodes.s.size)
        self.before = None
        if draft.in_theta.uses:
            self.before = draft.in_theta(theta=angles_at(cells.rows.offset, cells.n_angles))
        phi = angle_grid(cells.n_angles)[: None if draft.in_phi.uses else 1]
        self.after = draft.in_phi(phi=phi) * (1 if draft.in_theta.uses else draft.in_theta())

    def __call__(self, noise: Floats) -> Floats:
        result = self.filter(noise if self.before is None else noise * self.before[:, None])
        result = self.ranges(result) if self.ranges else result
        return result * self.after if (self.after != 1).any() else result

    def stencils(self, frame_weights: Floats, angle: int) -> tuple[Ints, Floats]:
        """The rows that a weighted sum of frames reads at one angle, and each cell's weight."""
        weights = self.ranges.transposed(frame_weights) if self.ranges else frame_weights
        rows, stencils = self.filter.stencils(weights * self.after[angle % self.after.size], angle)
        return rows, stencils if self.before is None else stencils * self.before[rows]
