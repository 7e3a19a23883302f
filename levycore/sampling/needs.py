"""What a term asks of the lanes."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from levycore._support.arrays import TAU, Bools, Floats, Ints, distinct, sums, wrapped
from levycore.formula import Formula
from levycore.sampling.angles import LANES_AT_A_POLE, LANES_AT_A_TAPER, SAMPLES, resolution
from levycore.sampling.cells import Demand, Rows
from levycore.sampling.drafts import Draft
from levycore.sampling.poles import core_share
from levycore.sampling.summation import sparse
from levycore.theory.panels import by_time_and_place

# The reads, by their rank in half-width, at which a formula in an angle and a time is looked at.
_RANKS = np.array([0.2, 0.6, 0.95])
# A sharp edge of growth is cut to within this share of its half-width.
_EDGE_ROUNDING = 0.004
_LANES_IN_A_RADIAN_OF_WAVE = 8
_WORTH_MERGING = 0.85


class Merging(NamedTuple):
    """Fewer `rows`, and the `matrix` that sums the noise into them."""

    rows: Rows
    matrix: Any


class Needs:
    """Half-widths are in columns, as in the `draft`."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.term = draft, draft.term
        self.n_angles, self.level = draft.n_angles, draft.level
        self.placed = "theta" in draft.basis.uses | draft.whole_weight.uses
        formulas = [draft.whole_weight, *draft.basis.formulas]
        self._poles_in_theta = any("theta" in f.uses and f.may_have_pole for f in formulas)
        self._reach = np.zeros(draft.nodes.s.size)
        np.maximum.at(self._reach, draft.reads.source, draft.half_width)
        self._taper = self.term.reach * (self.n_angles / TAU) * (1 - 1e-12)
        # The nodes at which some set reaches the end of a tapered weight.
        self._tapered = self._reach >= self._taper

    @cached_property
    def _angular_needs(self) -> tuple[Floats, Floats]:
        """For the formulas in an angle: the lanes in a column at each node, and cuts for all."""
        density, step = np.zeros(self._reach.size), TAU / self.n_angles
        if series := self.term.series:
            density += (2 * series.last + 1) / self.n_angles
        shapes = [self.term.angular] * (bool(self.term.shape_uses) and not series)
        felt = np.flatnonzero(self.draft.half_width > 0)
        if not (felt.size and (shapes or self.placed)):
            return density, np.zeros(0)
        samples, cuts = SAMPLES * 2.0**self.level * self._unevenness(), [np.zeros(int(self.placed))]
        density = np.maximum(density, 2.0**self.level)
        if self.term.central_power:
            density = np.maximum(density, LANES_AT_A_POLE * 2.0**self.level)
        if self._tapered.any():
            lanes = max(LANES_AT_A_TAPER, SAMPLES / self._taper) * 2.0**self.level
            density = np.maximum(density, lanes * self._tapered)
        some = felt[np.argsort(self.draft.half_width[felt])[(_RANKS * felt.size).astype(np.int64)]]
        noise = by_time_and_place(self.draft.basis.activity)[1]
        for formula, power in [
            *((f, 2) for f in (*shapes, self.draft.in_theta, self.draft.basis.size)),
            *((f, 1) for f in noise),
        ]:
            for name in sorted(formula.uses & {"d", "theta"}):
                for read in some[1:2] if formula.uses == {name} else some:
                    width = self.draft.half_width[read] * step
                    fixed = self._others(formula, name, read)
                    term = self.term if name == "d" and formula in shapes else None
                    spacing, own = resolution(
                        formula, name, power, width, step, self.level, term, **fixed
                    )
                    cuts.append((own + np.pi * (name == "theta")) / step)
                    if formula.uses.isdisjoint({"s", "t"}):
                        density = np.maximum(density, step / spacing)
                    else:
                        samples = np.maximum(samples, width / spacing)
        return np.maximum(density, samples / (self._reach + 1e-300)), np.concatenate(cuts)

    def _unevenness(self) -> Floats:
        """How much the shape varies across each node's widest set, as a share of its size; or 1."""
        uneven = np.zeros(self._reach.size)
        if self.term.shape_uses and not self.term.series:
            widest = np.flatnonzero(
                (self.draft.half_width == self._reach[self.draft.reads.source])
                & (self.draft.half_width > 0)
            )
            node, first = np.unique(self.draft.reads.source[widest], return_index=True)
            read = widest[first]
            width = (
                self.draft.half_width
                if self.draft.inner is None
                else (self.draft.inner + self.draft.half_width) / 2
            )
            d = width[read, None] * (TAU / self.n_angles) * np.linspace(0.0113, 0.98973, 9)
            t, s = self.draft.reads.t[read, None], self.draft.nodes.s[node, None]
            shape = self.term.shape(t, s, d, wrapped(0.4 + d), np.array(0.4))
            # Cells take a pole at the centre exactly, however wide they are.
            shape = shape * d**self.term.central_power
            uneven[node] = np.abs(np.diff(shape)).sum(axis=1) / (np.abs(shape).max(axis=1) + 1e-300)
        return (
            np.minimum(1.5 * uneven, 1) if "theta" not in self.term.shape_uses else 1 + 0 * uneven
        )

    def _others(self, formula: Formula, name: str, read: int) -> dict[str, float]:
        """The other variables at one read, and for d how far to look."""
        width = self.draft.half_width[read] * TAU / self.n_angles
        usual = {
            "t": self.draft.reads.t[read],
            "s": self.draft.nodes.s[self.draft.reads.source[read]],
        }
        usual |= {"d": width / 3, "theta": 0.4, "phi": 0.4}
        wanted = formula.uses | ({"phi"} if name == "theta" and "d" in formula.uses else set())
        fixed = {key: float(usual[key]) for key in wanted - {name}}
        widest = (
            self.draft.half_width.max() * TAU / self.n_angles if formula.uses == {name} else width
        )
        return fixed | ({"reach": float(widest)} if name == "d" else {})

    def merging(self, part: Draft, rows: Rows) -> Merging | None:
        """Other terms, or the rate, may have asked for more lanes than a part of this one needs."""
        if (needed := self._even_lanes(part)) is None:
            return None
        merged, group, row = _merged(rows, needed, self._keeps_apart(rows))
        reads = np.bincount(part.reads.source, minlength=needed.size)
        if not reads[merged.node].sum() < _WORTH_MERGING * reads[rows.node[row]].sum():
            return None
        return Merging(
            merged, sparse(group, row, np.ones(row.size), (merged.node.size, rows.node.size))
        )

    def _even_lanes(self, part: Draft) -> Floats | None:
        """How many even lanes in a column would serve at each node; inf if none would.

        Growth through a moving set is smooth in angle, and so is a Fourier series. For any other
        term this is None.
        """
        spacing, edges = part.growth.spacing, part.growth.edges
        density, cuts = self._angular_needs
        if spacing is None:
            series = self.term.series
            if not series or self.placed:
                return None
            wave = series.last * TAU / self.n_angles
            return np.maximum(density, _LANES_IN_A_RADIAN_OF_WAVE * wave * 2.0**self.level + 1e-9)
        needed = np.maximum(np.maximum(density, TAU / self.n_angles / spacing), 1)
        needed[part.reads.source[edges]] = np.inf
        only_seam = cuts.size <= self.placed
        return needed if only_seam or not self.term.shape_uses else np.full(needed.size, np.inf)

    def _keeps_apart(self, rows: Rows) -> Bools:
        """The rows within the cut about a pole at the centre, or within that at a taper's end."""
        middle = rows.left + rows.span / 2
        if self.term.central_power:
            return np.abs(middle) < rows.span / 4
        if not self._tapered.any():
            return np.zeros(middle.size, dtype=bool)
        gap, cut = (np.abs(x - np.rint(x)) for x in (middle, self._taper))
        return np.asarray(self._tapered[rows.node] & (gap < cut))

    def _edges(self, jitter: Floats) -> tuple[Ints, Floats, Floats, np.ndarray]:
        """The nodes and half-widths of the cuts at the sets' edges; and for each node, the lanes in
        a column that stand in for cuts, and whether they stand at random."""
        n_nodes, node, x = self._reach.size, self.draft.reads.source, self.draft.half_width
        if self.draft.inner is not None:
            spacing, sharp = self.draft.growth.spacing, self.draft.growth.edges
            assert spacing is not None
            assert sharp is not None
            rounding = _EDGE_ROUNDING / 2.0**self.level
            sharp = sharp[self.draft.inner[sharp] < self._taper]
            middle = np.maximum((self.draft.inner + x)[sharp] / 2, 1e-300)
            cuts = np.exp(np.rint(np.log(middle) / rounding) * rounding)
            return node[sharp], cuts, TAU / self.n_angles / spacing, np.zeros(n_nodes, dtype=bool)
        partial = np.flatnonzero(x < self.n_angles / 2)
        partial = partial[distinct(node[partial], x[partial])[0]]
        node, x = node[partial], x[partial]
        # Where many frames have their own half-widths, even lanes are fewer than a cut for each.
        even = jitter[self.draft.nodes.slab] * (TAU / self.n_angles) * ("t" in self.term.width_uses)
        n_cuts = np.bincount(node, minlength=n_nodes)
        jittered = (n_cuts > 2) & (2 * n_cuts > even * np.minimum(2 * self._reach, 1) + 1)
        return node[~jittered[node]], x[~jittered[node]], even * jittered, jittered

    def demand(self, jitter: Floats) -> Demand:
        """`jitter` is the density of lanes, in a radian, that stands in for cuts at each slab."""
        node, x, even, jittered = self._edges(jitter)
        reach, (density, cuts) = self._reach, self._angular_needs
        narrow = np.flatnonzero((even > 0) & (reach < 0.5))
        # A feature in θ may lie in any column, so all have its cut. One in d matters within reach.
        within = reach[:, None] > (0 * cuts if self.placed else cuts)
        # Even noise that no set sees must not be taken on a pole.
        seen, cut = np.nonzero(within | self._poles_in_theta)
        density = np.maximum(density, even)
        cored = np.flatnonzero(reach * self.term.central_power)
        # Whole numbers of lanes leave many nodes with the same ones, and so the same stencils.
        lane = np.minimum(1 / np.ceil(density[cored] - 1e-9), reach[cored])
        core = core_share(self.term.central_power) * lane if cored.size else lane
        # A taper's end is cut like a set's, also where the sets' own ends fall at random.
        tapered = np.flatnonzero(self._tapered)
        taper = np.full(tapered.size, self.term.reach / np.pi * (self.n_angles / 2))
        return Demand(
            np.concatenate([node, narrow, seen, cored, tapered]),
            np.concatenate([x, reach[narrow], np.abs(cuts[cut]), core, taper]),
            reach,
            density,
            jittered,
        )


def _merged(rows: Rows, density: Floats, kept: Bools) -> tuple[Rows, Ints, Ints]:
    """The seen rows of each node joined into about `density` lanes; and which joins which."""
    seen = np.flatnonzero(rows.seen)
    rows = rows.take(seen)
    centre, lanes = rows.left + rows.span / 2, np.ceil(density[rows.node])
    apart = np.isinf(lanes)
    leftmost = rows.left[np.searchsorted(rows.node, rows.node)]
    lane = np.where(
        apart, np.arange(seen.size), (centre - leftmost) * np.where(apart, 1, lanes) // 1
    )
    lane = 2 * lane + kept[seen]
    new = np.append(True, (rows.node[1:] != rows.node[:-1]) | (lane[1:] != lane[:-1]))[: seen.size]
    group, first = np.cumsum(new) - 1, np.flatnonzero(new)
    span = sums(group, rows.span, first.size)
    middle = sums(group, rows.span * centre, first.size) / span
    return Rows(rows.node[first], middle - span / 2, span, middle, rows.seen[first]), group, seen
