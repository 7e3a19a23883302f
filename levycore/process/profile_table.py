"""A costly profile G(s, d), stored as polynomials between the curves on which it bends.

The curves d = b₁(s) < b₂(s) < … cut the plane into bands. Distance is counted as z = k + y, a share
y of the way across the kth band, so that the bands become rectangles in (s, z). These are cut into
panels in s times panels in z, and each carries a polynomial. A panel is split while its error,
times its area, matters to the integral over its interval of s.

Where the profile is like a square root of d, the share y is taken on a `SineScale`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from levycore._support.arrays import TINY, Bools, Floats, Ints, chunks, expand, sums
from levycore._support.checkpoint import checkpoint
from levycore.numerics.intervals import Intervals, union
from levycore.numerics.polynomials import (
    FRACTIONS,
    LAST_TERMS,
    ORDER,
    TO_LEGENDRE,
    TO_POWERS,
    WEIGHTS,
    evaluate,
    misfit,
    nodes,
    tail_and_decay,
    trimmed,
)
from levycore.numerics.quadrature import current_tolerance
from levycore.numerics.rounding import ROUNDING, SAME_PLACE
from levycore.numerics.sine_scale import SineScale

# bends(t, s) gives rising rows of distances, and profile(t, s, d) takes a line of d for each pair.
Bends = Callable[[Floats, Floats], Floats]
Profile = Callable[[Floats, Floats, Floats], Floats]
# A stored profile, at a line of distances within one band for each of some numbered pairs.
Stored = Callable[[Ints, Floats], Floats]
# The scale of each band, from its inner and outer edges. The second axis runs along a panel in s.
_Scales = Callable[[Floats, Floats], SineScale]

_MOST_ROUNDS = 40
# If even shares still leave panels in z too coarse after so many rounds, the cause is a root.
_ROUNDS_WITH_EVEN_SHARES = 2
# A panel under these shares of its interval of s, or of its band, that is still too coarse holds
# a pole. No table resolves that.
_SLIVER_IN_S, _SLIVER_IN_Z = 1e-7, 1e-3
# Where a panel is cut: in halves; or in three that shorten towards the one end that it touches.
_CUTS = np.array([[0, 0.5, 1, 1], [0, 0.16, 0.42, 1], [0, 0.58, 0.84, 1]])
# A stored bend this near to π is π, and must leave no gap at the back of the circle.
_AT_PI = 1e-11
# Values of the profile that are worked out together. Each is an integral, with nodes of its own.
_AT_ONCE = 30_000


class ProfileTable:
    """The `bends` and the `profile` at some `times` t, for s in the `intervals` of each.

    `roots` are the distances at which the profile is known to be like a square root. Without a
    `profile`, or if that has a pole, only the bends can be looked up.
    """

    def __init__(
        self,
        bends: Bends,
        profile: Profile | None,
        times: Floats,
        intervals: Intervals,
        roots: Floats,
    ) -> None:
        self._find_bends, self._profile = bends, profile
        self._times, self._intervals = times, intervals
        self._ranges, self._tolerance = union(*intervals), current_tolerance()

        def between_roots(inner: Floats, outer: Floats) -> SineScale:
            ends = inner.min(axis=1, keepdims=True), outer.max(axis=1, keepdims=True)
            return SineScale.around(*ends, roots)

        # The last resort allows for a root at both edges of every band.
        self._scales: _Scales | None = between_roots if roots.size else None
        if not self._fill(last_resort=False):
            self._scales = SineScale.between
            self._fill(last_resort=True)

    def serves(self, t: Floats, low: Floats, high: Floats) -> bool:
        """Tell whether it holds each t and range of s, to the present tolerance."""
        row = np.minimum(np.searchsorted(self._times, t), self._times.size - 1)
        held = self._ranges.take(self._ranges.holding(row, low))
        covered = (self._times[row] == t) & (held.start <= low) & (high <= held.end)
        return self._tolerance <= current_tolerance() and bool(covered.all())

    def bends(self, t: Floats, s: Floats) -> Floats:
        """Look up the bends at each pair (t, s), as rising rows."""
        return self._edges_at(*self._place(t, s))[1:]

    def sections(self, t: Floats, s: Floats) -> tuple[Floats, Stored | None]:
        """Look up the bends at each pair (t, s), and the profile there if it is stored."""
        panel, x = self._place(t, s)
        edges = self._edges_at(panel, x)
        if not (self._profile and self._resolved):
            return edges[1:], None
        low, high = self._z
        # For each power of z, a row for each pair and panel in z.
        powers = self._interpolation(panel, x) @ self._powers_at_nodes
        powers = np.ascontiguousarray(powers.reshape(s.size * low.size, -1).T)
        scales = evaluate(self._scale_powers.take(panel, axis=3), x) if self._scales else None

        def profile(pair: Ints, d: Floats) -> Floats:
            band = (d[:, d.shape[1] // 2] > edges[1:-1, pair]).sum(axis=0)
            if scales is None:
                inner, outer = edges[band, pair, None], edges[band + 1, pair, None]
            else:
                inner, outer, *scale = scales[:, band, pair, None]
                d = SineScale(*scale).y(d)
            y = np.clip((d - inner) / np.maximum(outer - inner, np.sqrt(TINY)), 0, 1 - SAME_PLACE)
            z = band[:, None] + y
            across = (
                band[:, None] if low.size == len(edges) - 1 else np.searchsorted(high, z, "right")
            )
            local = (z - (low + high)[across] / 2) * (2 / (high - low))[across]
            return evaluate(powers.take(pair[:, None] * low.size + across, axis=1), local)

        return edges[1:], profile

    # Looking up.

    def _place(self, t: Floats, s: Floats) -> tuple[Ints, Floats]:
        """Find the panel of each s, and its place there from −1 to 1."""
        panel = self._panels.holding(np.searchsorted(self._times, t), s)
        start, end = self._panels.start[panel], self._panels.end[panel]
        return panel, (2 * s - start - end) / (end - start)

    def _edges_at(self, panel: Ints, x: Floats) -> Floats:
        """Give the edges of the bands at some places, as rising rows from 0."""
        edges = evaluate(self._edge_powers.take(panel, axis=2), x)
        for band in range(1, len(edges)):
            np.maximum(edges[band], edges[band - 1], out=edges[band])
        return np.where(edges > np.pi - _AT_PI, np.pi, edges)

    def _interpolation(self, panel: Ints, x: Floats) -> Any:
        """Make the matrix that takes values at the panels' nodes to values at some places."""
        weights = np.polynomial.polynomial.polyvander(x, ORDER - 1) @ TO_POWERS
        columns = ORDER * panel[:, None] + np.arange(ORDER)
        entries = weights.ravel(), columns.ravel(), ORDER * np.arange(x.size + 1)
        return csr_array(entries, shape=(x.size, len(self._powers_at_nodes)))

    # Filling. Here a panel's `row` numbers its interval; `edges` is (panels, nodes, bands + 1), and
    # `values` is (panels in s, nodes, panels in z, nodes).

    def _fill(self, last_resort: bool) -> bool:
        """Split panels until the table is accurate, and store it; or give up on these scales."""
        intervals = self._intervals
        panels = intervals._replace(row=np.arange(intervals.row.size))
        edges = self._edges_on(panels)
        values = np.zeros((panels.row.size, ORDER, 0, ORDER))
        # The starts and the ends of the panels in z; and of those that have no values yet.
        self._z: Floats = np.zeros((2, 0))
        fresh = np.zeros((2, 0))
        for rounds in range(_MOST_ROUNDS + 1):
            bands = np.arange(np.append(self._z[1], fresh[1]).max(initial=0), edges.shape[2] - 1)
            fresh = np.concatenate([fresh, [bands, bands + 1]], axis=1)
            values = np.concatenate([values, self._values_on(panels, edges, fresh)], axis=2)
            self._z = np.concatenate([self._z, fresh], axis=1)
            in_s, in_z = self._too_coarse(panels, edges, values)
            if in_z.any() and rounds == _ROUNDS_WITH_EVEN_SHARES and not self._scales:
                return False
            shares = (panels.end - panels.start) / (intervals.end - intervals.start)[panels.row]
            low, high = self._z[:, in_z]
            self._resolved = (shares[in_s] >= _SLIVER_IN_S).all() and (
                high - low >= _SLIVER_IN_Z
            ).all()
            if not (self._resolved and rounds < _MOST_ROUNDS and (in_s.any() or in_z.any())):
                break
            fresh = np.array(_split(low, high, low % 1 == 0, high % 1 == 0)[1:])
            self._z, values = self._z[:, ~in_z], values[:, :, ~in_z]
            if in_s.any():
                panels, edges, values = self._split_in_s(panels, edges, values, in_s)
        if not self._resolved and self._scales and not last_resort:
            return False
        self._store(panels, edges, values)
        return True

    def _nodes_on(self, panels: Intervals) -> tuple[Floats, Floats]:
        """Give t and s at each panel's nodes."""
        s = nodes(panels.start, panels.end - panels.start)
        return np.broadcast_to(self._times[self._intervals.row[panels.row], None], s.shape), s

    def _edges_on(self, panels: Intervals) -> Floats:
        t, s = self._nodes_on(panels)
        bends = self._find_bends(t.ravel(), s.ravel())
        edges = np.concatenate([0 * bends[:1], bends]).T.reshape(*s.shape, -1)
        # Bands with no width anywhere on a panel go last.
        empty = np.asarray((np.diff(edges) <= SAME_PLACE * edges[..., -1:]).all(axis=1))
        order = np.argsort(empty, axis=1, kind="stable")[:, None, : max((~empty).sum(1).max(), 1)]
        outer = np.where(empty[:, None], edges[..., -1:], edges[..., 1:])
        return np.concatenate([edges[..., :1], np.take_along_axis(outer, order, 2)], axis=2)

    def _distances(self, edges: Floats, band: Ints, y: Floats) -> Floats:
        """Give d as (panels, nodes, *y.shape), for a row of shares y of each `band`."""
        inner, outer = edges[..., band, None], edges[..., band + 1, None]
        if not self._scales:
            return inner + (outer - inner) * y
        scale = self._scales(inner, outer)
        low, high = scale.y_of_end(inner), scale.y_of_end(outer)
        # The sine crowds the outer nodes onto the band's edges, where the profile may jump.
        inside = inner * (1 + ROUNDING) + ROUNDING**2 * outer, outer * (1 - ROUNDING)
        return np.clip(scale.x(low + (high - low) * y), *inside)

    def _values_on(self, panels: Intervals, edges: Floats, z: Floats) -> Floats:
        (t, s), band = self._nodes_on(panels), z[0].astype(np.int64)
        y = (z[0] - band)[:, None] + np.outer(z[1] - z[0], FRACTIONS)
        values = np.ones((*s.shape, *y.shape))
        if self._profile and band.size:
            for part in chunks(len(s), _AT_ONCE // ORDER // y.size):
                checkpoint()
                d = self._distances(edges[part], band, y)
                found = self._profile(t[part].ravel(), s[part].ravel(), d.reshape(-1, y.size))
                values[part] = found.reshape(d.shape)
        return values

    def _too_coarse(self, panels: Intervals, edges: Floats, values: Floats) -> tuple[Bools, Bools]:
        """Tell which panels in s, and which in z, must be split."""
        band = self._z[0].astype(np.int64)
        width = np.abs(np.diff(self._distances(edges, band, (self._z - band).T))[..., 0])
        length, size = panels.end - panels.start, np.abs(values) @ WEIGHTS
        mass = length * ((size * width).sum(axis=2) @ WEIGHTS)
        # A polynomial's errors have both signs, and mostly cancel in an integral.
        allowed = 10 * current_tolerance() * sums(panels.row, mass, 0)[panels.row] + TINY
        across = np.einsum("pnz,n->pz", _error(values) * width, WEIGHTS)
        along = (_error(np.moveaxis(values, 1, -1)) @ WEIGHTS * width.max(axis=1)).sum(axis=1)
        along += misfit(edges.swapaxes(1, 2)).max(axis=1) * size.max(axis=(1, 2))
        # Rounding of s is a noise that no finer panel would lower.
        allowed += 4 * np.spacing(panels.end) / length * mass
        in_s = (length * along > allowed) & (length > SAME_PLACE * panels.end)
        return in_s, (length[:, None] * across > allowed[:, None]).any(axis=0)

    def _split_in_s(
        self, panels: Intervals, edges: Floats, values: Floats, coarse: Bools
    ) -> tuple[Intervals, Floats, Floats]:
        row, start, end = panels.take(coarse)
        touching = start == self._intervals.start[row], end == self._intervals.end[row]
        parent, start, end = _split(start, end, *touching)
        new = Intervals(row[parent], start, end)
        # The new panels may have more bands than the old, or fewer. Empty ones make up for it.
        both = [edges[~coarse], self._edges_on(new)]
        count = max(each.shape[2] for each in both)
        both = [each[..., np.minimum(np.arange(count), each.shape[2] - 1)] for each in both]
        return (
            Intervals._make(map(np.concatenate, zip(panels.take(~coarse), new, strict=True))),
            np.concatenate(both),
            np.concatenate([values[~coarse], self._values_on(new, both[1], self._z)]),
        )

    def _store(self, panels: Intervals, edges: Floats, values: Floats) -> None:
        """Sort the panels, and keep the powers of their polynomials."""
        by_s, by_z = np.lexsort((panels.start, panels.row)), np.argsort(self._z[0])
        self._panels = panels._replace(row=self._intervals.row[panels.row]).take(by_s)
        self._z, edges, values = self._z[:, by_z], edges[by_s], values[by_s][:, :, by_z]
        # Rounding leaves this share of a value in the high powers.
        noise = 32 * ROUNDING
        powers = np.einsum("mn,pnk->mkp", TO_POWERS, edges)
        self._edge_powers = trimmed(powers, noise * edges.max(axis=(1, 2)))
        if self._scales:
            inner, outer = edges[..., :-1], edges[..., 1:]
            scale = self._scales(inner, outer)
            numbers = np.broadcast_arrays(scale.y_of_end(inner), scale.y_of_end(outer), *scale)
            powers = np.einsum("mn,epnk->mekp", TO_POWERS, numbers)
            self._scale_powers = trimmed(powers, noise * np.abs(numbers).max(axis=2).swapaxes(1, 2))
        negligible = current_tolerance() / 1000 * np.abs(values).max(axis=(1, 2, 3))
        powers = trimmed(np.moveaxis(values @ TO_POWERS.T, -1, 0), negligible[:, None, None])
        self._powers_at_nodes = np.moveaxis(powers, 0, -1).reshape(ORDER * by_s.size, -1)


def _error(values: Floats) -> Floats:
    """Estimate the error of polynomials along the last axis, by their series' next terms."""
    tail, decay = tail_and_decay(np.tensordot(TO_LEGENDRE[-LAST_TERMS:], values, (1, -1)))
    # The decay is trusted to a factor of 3, and a very quick one may be chance.
    return np.asarray(tail * np.clip(3 * decay, 0.05, 1))


def _split(
    start: Floats, end: Floats, at_left: Bools, at_right: Bools
) -> tuple[Ints, Floats, Floats]:
    """Cut panels as `_CUTS` says; give each part's parent, start and end."""
    graded = at_left != at_right
    parent, place = expand(np.where(graded, 3, 2))
    way = (graded * (1 + at_right))[parent]
    low, high = (
        np.where(share == 1, end[parent], start[parent] + (end - start)[parent] * share)
        for share in (_CUTS[way, place], _CUTS[way, place + 1])
    )
    return parent, low, high
