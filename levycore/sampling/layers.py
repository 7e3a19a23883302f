"""One kernel term as a linear map from the cells' noise to the frames."""

from dataclasses import replace
from typing import Any

import numpy as np

from levycore._support.arrays import Floats, angle_grid, distinct, matches
from levycore.formula import Formula
from levycore.sampling.angles import near_poles
from levycore.sampling.cells import Cells, Rows, angles_at
from levycore.sampling.dense import DenseFilter
from levycore.sampling.drafts import Draft
from levycore.sampling.filters import BoxFilter, Filter, RowArcs, covered
from levycore.sampling.lanes import weighed_at
from levycore.sampling.needs import Merging
from levycore.sampling.reads import check_reads, in_windows
from levycore.sampling.shaped import ShapedFilter
from levycore.sampling.spectral import SpectralFilter
from levycore.sampling.stencils import Stencils
from levycore.sampling.summation import RangeSums, mix
from levycore.sampling.totals import TotalsFilter

# With more whole numbers of columns than this among the half-widths, running totals are quicker.
_FEW_WIDTHS = 8

# What the filters have made of one noise so far.
Filtered = dict[Filter, Floats]


def _filter(draft: Draft, cells: Cells, single: bool, like: Filter | None) -> Filter | None:
    """One whose last slots are the draft's; None, if it would read no noise.

    `like` has the same rows and, if they stand still, sets.
    """
    term, rows = draft.term, cells.rows
    reads, x = draft.reads, draft.half_width
    flat = not term.shape_uses and draft.inner is None
    if flat and ("t" in term.width_uses or np.unique(x // 1).size > _FEW_WIDTHS):
        has_cells = np.bincount(rows.node, rows.seen, draft.nodes.s.size) > 0
        felt = np.flatnonzero((x > 0) & has_cells[reads.source])
        if not felt.size:
            return None
        return TotalsFilter(reads.take(felt), x[felt], rows, draft.n_slots, cells.n_angles)
    if not (arcs := _arcs(draft, rows)).count.size:
        return None
    if flat:
        return BoxFilter(arcs, cells.n_angles)
    still = "t" not in term.width_uses | term.shape_uses
    like = like if isinstance(like, ShapedFilter) else None
    if still and like and like.extend(arcs):
        return like
    if term.shape_uses & {"theta", "phi"}:
        return DenseFilter(term, arcs, cells)
    return SpectralFilter(term, arcs, cells, single, like)


def _arcs(draft: Draft, rows: Rows) -> RowArcs:
    seen = np.flatnonzero(rows.seen)
    lanes = np.bincount(rows.node[seen], minlength=draft.nodes.s.size)
    check_reads(int(lanes[draft.reads.source].sum()))
    read, row = matches(rows.node[seen], draft.reads.source)
    offset = rows.offset if draft.inner is None else weighed_at(draft.term, rows)
    x = draft.half_width[read]
    first, count = covered(x, offset[seen[row]], draft.n_angles)
    kept = np.flatnonzero(count > 0)
    by_row = draft.reads.take(read[kept])._replace(source=seen[row[kept]])
    fade = None
    if draft.inner is not None and draft.widest_at is not None:
        fade = np.stack([draft.inner, draft.half_width, draft.widest_at])[:, read[kept]]
    return RowArcs(by_row, first[kept], count[kept], draft.n_slots, float(x.max(initial=0)), fade)


def in_cells(factor: Formula, cells: Cells) -> Floats | None:
    """A factor of the weight in θ alone, for each cell; None if it is constant."""
    if not factor.uses:
        return None
    first, kind = distinct(cells.rows.left, cells.rows.span)
    left, span, n = cells.rows.left[first], cells.rows.span[first], cells.n_angles
    values = np.array(factor(theta=angles_at(left + span / 2, n)))
    *near, (square, _) = near_poles(factor, "theta", 2, left, span, n)
    values[*near] = np.copysign(np.sqrt(square), values[*near])
    return values[kind]


class Layer:
    """It is empty if it reads no noise. `before` is the draft's factor in θ, `in_cells`.

    `single` says that it is for single runs. The rate's layer may share work, or the whole
    filter, with that of the same term's `growth`.
    """

    def __init__(
        self,
        draft: Draft,
        cells: Cells,
        before: Floats | None,
        merging: Merging | None,
        single: bool,
        growth: "Layer | None",
    ) -> None:
        term, times, self.before = draft.term, draft.times, before
        phi = angle_grid(cells.n_angles)[: None if draft.in_phi.uses else 1]
        self.after = draft.in_phi(phi=phi) * (1 if draft.in_theta.uses else draft.in_theta())
        self.merge: Any = merging.matrix if merging else None
        cells = replace(cells, rows=merging.rows) if merging else cells
        same_rows = growth and not growth.empty and growth.merge is None and self.merge is None
        found = _filter(draft, cells, single, growth.filter if growth and same_rows else None)
        self.empty: bool = found is None
        if found is None:
            return
        self.filter: Filter = found
        self.slots = slice(found.n_slots - draft.n_slots, found.n_slots)
        self.last_stencils: tuple[tuple[bytes, int], Stencils] | None = None
        self.ranges = None
        if draft.ranged:
            first, last = in_windows(term, times, cells.nodes.s)
            gain = np.zeros(times.size)
            gain[last > first] = term.amplitude_factors()[0](t=times[last > first])
            self.ranges = RangeSums(first, last, gain, cells.nodes.s.size)

    def __call__(self, noise: Floats, filtered: Filtered) -> Floats:
        if self.filter not in filtered:
            noise = noise if self.before is None else noise * self.before[:, None]
            noise = noise if self.merge is None else mix(self.merge, noise)
            filtered[self.filter] = self.filter(noise)
        result = filtered[self.filter][self.slots]
        result = self.ranges(result) if self.ranges else result
        return result * self.after if (self.after != 1).any() else result

    def stencils(self, frame_weights: Floats, angle: int) -> Stencils:
        """Those of a weighted sum of frames at one angle."""
        weights = np.zeros(self.filter.n_slots)
        weights[self.slots] = (
            self.ranges.transposed(frame_weights) if self.ranges else frame_weights
        )
        # A probe asks for one frame at several angles in turn, which most filters only rotate.
        turn = angle if self.filter.rotates else 0
        key = weights.tobytes(), angle - turn
        if self.last_stencils is None or self.last_stencils[0] != key:
            self.last_stencils = key, self.filter.stencils(weights, angle - turn)
        rows, start, stencils = self.last_stencils[1].turned(turn)
        if (factor := self.after[angle % self.after.size]) != 1:
            stencils = stencils * factor
        if self.merge is not None:
            joined = self.merge[rows].tocoo()
            rows, stencils = joined.col.astype(np.int64), stencils[joined.row]
        found = Stencils(rows, start, stencils)
        return found if self.before is None else found.times(self.before)
