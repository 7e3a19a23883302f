"""A costly function of s and d, stored as polynomials between the curves on which it bends."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from levycore._support.arrays import Bools, Floats, Ints, chunks, expand, sums
from levycore._support.budget import check_work
from levycore.numerics.intervals import Intervals, union
from levycore.numerics.polynomials import (
    FRACTIONS,
    ORDER,
    TO_POWERS,
    WEIGHTS,
    horner,
    misfit,
    nodes,
    trimmed,
)
from levycore.numerics.quadrature import current_tolerance

_MOST_ROUNDS = 40
_AT_ONCE = 30_000


def _split(
    start: Floats, end: Floats, at_left: Bools, at_right: Bools
) -> tuple[Ints, Floats, Floats]:
    """Halves; or, at just one end of the whole, parts that shorten towards that end."""
    graded = at_left != at_right
    parent, place = expand(np.where(graded, 3, 2))
    shares = np.array([[0, 0.5, 1, 1], [0, 0.16, 0.42, 1], [0, 0.58, 0.84, 1]])
    way = (graded * (1 + at_right))[parent]
    low, high = (
        np.where(share == 1, end[parent], start[parent] + (end - start)[parent] * share)
        for share in (shares[way, place], shares[way, place + 1])
    )
    return parent, low, high


class ProfileTable:
    """`profile(row, s, d)` for s in the intervals of each row, and d up to the last of its `bends`.

    Distance is counted as z = k + y, a share y of the way across the kth band between two bends.
    Where the profile has a root at the edge of a band, the share is sin²(πy/2) instead.
    Panels in s times panels in z carry a polynomial each. A panel is split while its error, times
    its area, matters to the integral over its interval.
    """

    def __init__(
        self,
        bends: Callable[[Ints, Floats], Floats],
        profile: Callable[[Ints, Floats, Floats], Floats],
        intervals: Intervals,
    ) -> None:
        self._find_bends, self._profile, self._intervals = bends, profile, intervals
        self.ranges = union(*intervals)
        self._crowded = False
        if not self._fill():
            self._crowded = True
            self._fill()

    def _fill(self) -> bool:
        """Give up early if even shares of a band will plainly not do."""
        intervals = self._intervals
        self._z: Floats = np.zeros((2, 0))
        # `row` numbers the intervals here. Radii are (panels, nodes, bands + 1), from 0.
        panels = intervals._replace(row=np.arange(intervals.row.size))
        radii = self._radii(panels)
        values = np.zeros((panels.row.size, ORDER, 0, ORDER))
        fresh = np.zeros((2, 0))
        for rounds_left in range(_MOST_ROUNDS, -1, -1):
            bands = np.arange(self._z[1].max(initial=fresh[1].max(initial=0)), radii.shape[2] - 1)
            fresh = np.concatenate([fresh, [bands, bands + 1]], axis=1)
            values = np.concatenate([values, self._values(panels, radii, fresh)], axis=2)
            self._z = np.concatenate([self._z, fresh], axis=1)
            in_s, in_z = self._too_coarse(panels, radii, values)
            if in_z.any() and rounds_left == _MOST_ROUNDS - 2 and not self._crowded:
                return False
            # A pole is never resolved. The caller then goes back to the function itself.
            spans = (intervals.end - intervals.start)[panels.row[in_s]]
            slivers = ((panels.end - panels.start)[in_s] < 1e-7 * spans).any()
            self.resolved = not (slivers or (np.diff(self._z, axis=0)[0, in_z] < 1e-3).any())
            if not (self.resolved and rounds_left and (in_s.any() or in_z.any())):
                break
            low, high = self._z[:, in_z]
            fresh = np.array(_split(low, high, low % 1 == 0, high % 1 == 0)[1:])
            self._z, values = self._z[:, ~in_z], values[:, :, ~in_z]
            if in_s.any():
                panels, radii, values = self._finer(panels, radii, values, in_s)
        self._store(panels, radii, values)
        return True

    def _radii(self, panels: Intervals) -> Floats:
        s = nodes(panels.start, panels.end - panels.start)
        bends = self._find_bends(np.repeat(self._intervals.row[panels.row], ORDER), s.ravel())
        radii = np.concatenate([0 * bends[:1], bends]).T.reshape(*s.shape, -1)
        # Bands with no width anywhere on a panel go last.
        empty = np.asarray((np.diff(radii) <= 1e-12 * radii[..., -1:]).all(axis=1))
        order = np.argsort(empty, axis=1, kind="stable")[:, None, : max((~empty).sum(1).max(), 1)]
        outer = np.take_along_axis(
            np.where(empty[:, None], radii[..., -1:], radii[..., 1:]), order, 2
        )
        return np.concatenate([radii[..., :1], outer], axis=2)

    def _values(self, panels: Intervals, radii: Floats, z: Floats) -> Floats:
        """(panels in s, nodes, panels in z, nodes)."""
        s = nodes(panels.start, panels.end - panels.start).ravel()
        row, band = np.repeat(self._intervals.row[panels.row], ORDER), z[0].astype(np.int64)
        radii, y = (
            radii.reshape(s.size, -1),
            (z[0] - band)[:, None] + np.outer(z[1] - z[0], FRACTIONS),
        )
        y = np.sin(np.pi / 2 * y) ** 2 if self._crowded else y
        values = np.zeros((s.size, band.size * ORDER))
        for part in chunks(s.size if band.size else 0, _AT_ONCE // max(y.size, 1)):
            check_work()
            inner, outer = radii[part][:, band, None], radii[part][:, band + 1, None]
            d = (inner + (outer - inner) * y).reshape(-1, y.size)
            values[part] = self._profile(row[part], s[part], d)
        return values.reshape(panels.row.size, ORDER, band.size, ORDER)

    def _too_coarse(self, panels: Intervals, radii: Floats, values: Floats) -> tuple[Bools, Bools]:
        low, high = self._z
        share = (
            np.abs(np.cos(np.pi * low) - np.cos(np.pi * high)) / 2 if self._crowded else high - low
        )
        width = np.diff(radii)[..., low.astype(np.int64)] * share
        length, size = panels.end - panels.start, np.abs(values) @ WEIGHTS
        mass = length * ((size * width).sum(axis=2) @ WEIGHTS)
        allowed = 10 * current_tolerance() * sums(panels.row, mass, 0)[panels.row] + 1e-300
        across = np.einsum("pnz,n->pz", misfit(values) * width, WEIGHTS)
        along = (misfit(np.moveaxis(values, 1, -1)) @ WEIGHTS * width.max(axis=1)).sum(axis=1)
        along += misfit(radii.swapaxes(1, 2)).max(axis=1) * size.max(axis=(1, 2))
        in_s = (length * along > allowed) & (length > 1e-9 * panels.end)
        return in_s, (length[:, None] * across > allowed[:, None]).any(axis=0)

    def _finer(
        self, panels: Intervals, radii: Floats, values: Floats, coarse: Bools
    ) -> tuple[Intervals, Floats, Floats]:
        row, start, end = panels.take(coarse)
        ends = start == self._intervals.start[row], end == self._intervals.end[row]
        parent, start, end = _split(start, end, *ends)
        new = Intervals(row[parent], start, end)
        both = [radii[~coarse], self._radii(new)]
        count = max(each.shape[2] for each in both)
        both = [each[..., np.minimum(np.arange(count), each.shape[2] - 1)] for each in both]
        return (
            Intervals._make(map(np.concatenate, zip(panels.take(~coarse), new, strict=True))),
            np.concatenate(both),
            np.concatenate([values[~coarse], self._values(new, both[1], self._z)]),
        )

    def _store(self, panels: Intervals, radii: Floats, values: Floats) -> None:
        by_s, by_z = np.lexsort((panels.start, panels.row)), np.argsort(self._z[0])
        self._panels = panels._replace(row=self._intervals.row[panels.row]).take(by_s)
        self._z, values = self._z[:, by_z], values[by_s][:, :, by_z]
        bends = np.einsum("mn,pnk->mkp", TO_POWERS, radii[by_s])
        self._bends = trimmed(bends, 1e-13 * radii[by_s].max(axis=(1, 2)))
        negligible = 1e-3 * current_tolerance() * np.abs(values).max(axis=(1, 2, 3), keepdims=True)
        powers = trimmed(np.moveaxis(values @ TO_POWERS.T, -1, 0), negligible[..., 0])
        self._degrees = len(powers)
        self._powers_at_nodes = np.moveaxis(powers, 0, -1).reshape(ORDER * by_s.size, -1)

    def _place(self, row: Ints, s: Floats) -> tuple[Ints, Floats]:
        """The panel of each s, and its place there from −1 to 1."""
        panel = self._panels.holding(row, s)
        start, end = self._panels.start[panel], self._panels.end[panel]
        return panel, (2 * s - start - end) / (end - start)

    def _interpolation(self, panel: Ints, x: Floats) -> Any:
        """The matrix that takes values at the panels' nodes to values at some places."""
        powers = np.ones((ORDER, x.size))
        for n in range(1, ORDER):
            np.multiply(powers[n - 1], x, out=powers[n])
        columns = ORDER * panel.astype(np.int32)[:, None] + np.arange(ORDER, dtype=np.int32)
        starts = np.arange(0, ORDER * x.size + 1, ORDER, dtype=np.int32)
        entries = (powers.T @ TO_POWERS).ravel(), columns.ravel(), starts
        return csr_array(entries, shape=(x.size, len(self._powers_at_nodes)))

    def _radii_at(self, panel: Ints, x: Floats) -> Floats:
        radii = horner(self._bends.take(panel, axis=2), x)
        for band in range(1, len(radii)):
            np.maximum(radii[band], radii[band - 1], out=radii[band])
        return np.where(radii > np.pi - 1e-11, np.pi, radii)

    def bends(self, row: Ints, s: Floats) -> Floats:
        return self._radii_at(*self._place(row, s))[1:]

    def at(self, row: Ints, s: Floats) -> tuple[Floats, Callable[[Ints, Floats], Floats]]:
        """The bends at each s, and the profile at lines of distances that each lie in one band."""
        place = self._place(row, s)
        radii, interpolation, (low, high) = (
            self._radii_at(*place),
            self._interpolation(*place),
            self._z,
        )
        powers = (interpolation @ self._powers_at_nodes).reshape(-1, self._degrees).T.copy()

        def profile(line: Ints, d: Floats) -> Floats:
            band = np.zeros(line.size, dtype=np.int64)
            for bend in radii[1:-1]:
                band += d[:, d.shape[1] // 2] > bend[line]
            inner, outer = radii[band, line], radii[band + 1, line]
            scale = 2 / np.maximum(outer - inner, 1e-200)
            x = (d - ((inner + outer) / 2)[:, None]) * scale[:, None]
            np.clip(x, -1, 1, out=x)
            x = np.arcsin(x) * (2 / np.pi) if self._crowded else x
            if low.size == len(radii) - 1:
                return horner(powers[:, line * low.size + band, None], x)
            z = np.clip(x / 2 + 0.5, 0, 1 - 1e-13) + band[:, None]
            panel = np.searchsorted(low, z, side="right") - 1
            x = (z - ((low + high) / 2)[panel]) * (2 / (high - low))[panel]
            return horner(powers.take(line[:, None] * low.size + panel, axis=1), x)

        return radii[1:], profile
