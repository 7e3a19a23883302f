"""A costly function of s and d, stored as polynomials between the curves on which it bends."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from levycore._support.arrays import Bools, Floats, Ints, chunks, expand, sums
from levycore._support.checkpoint import checkpoint
from levycore.numerics.intervals import Intervals, union
from levycore.numerics.polynomials import (
    FRACTIONS,
    ORDER,
    TO_POWERS,
    WEIGHTS,
    horner,
    misfit,
    next_terms,
    nodes,
    trimmed,
)
from levycore.numerics.quadrature import current_tolerance
from levycore.numerics.scales import Logit, Scale, Sine

_MOST_ROUNDS = 40
_AT_ONCE = 30_000
# Panels in z end at multiples of 1/_BINS, so that finding the one for a distance takes no search.
_BINS = 2**13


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


Profile = Callable[[Ints, Floats], Floats]
Polynomial = Callable[[Ints, Floats], tuple[Floats, Floats, Floats]]
# The scale for each band, from its inner and outer edges. The second axis runs along a panel in s.
Scales = Callable[[Floats, Floats], Scale]


def _around(kind: type[Scale], places: Floats, inner: Floats, outer: Floats) -> Scale:
    ends = inner.min(axis=1, keepdims=True), outer.max(axis=1, keepdims=True)
    return kind.around(*ends, places.reshape(-1, *[1] * inner.ndim))


_logarithmic = partial(_around, Logit, np.zeros(1))


class ProfileTable:
    """`profile(row, s, d)` for s in the intervals of each row, and d up to the last of its `bends`.

    Distance is counted as z = k + y, a share y of the way across the kth band between two bends.
    Where an even share will not do, it is taken on another `Scale`. `roots` are the distances at
    which the profile is known to be like a square root.
    Panels in s times panels in z carry a polynomial each. A panel is split while its error, times
    its area, matters to the integral over its interval.
    """

    def __init__(
        self,
        bends: Callable[[Ints, Floats], Floats],
        profile: Callable[[Ints, Floats, Floats], Floats],
        intervals: Intervals,
        roots: Floats,
    ) -> None:
        self._find_bends, self._profile, self._intervals = bends, profile, intervals
        self.ranges, self.tolerance = union(*intervals), current_tolerance()
        self._scale: Scales | None = partial(_around, Sine, roots) if roots.size else None
        while not self._fill():
            pass

    def _distances(self, radii: Floats, band: Ints, y: Floats) -> Floats:
        """(panels, nodes, *y.shape), for a row of shares y of each `band`."""
        inner, outer = radii[..., band, None], radii[..., band + 1, None]
        if not self._scale:
            return inner + (outer - inner) * y
        scale = self._scale(inner, outer)
        low, high, hair = scale.y_of_end(inner), scale.y_of_end(outer), 1e-15
        return np.clip(
            scale.x(low + (high - low) * y), inner * (1 + hair) + 1e-30 * outer, outer * (1 - hair)
        )

    def _fill(self) -> bool:
        """If the scale will plainly not do, choose the next one and give up."""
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
            if in_z.any() and rounds_left == _MOST_ROUNDS - 2 and not self._scale:
                # A set that shrinks towards nothing leaves a profile that is steep at small d.
                shrinks = (self._z[0, in_z] >= 1).all() and (self._z[1, in_z] % 1 > 0).all()
                shrinks = shrinks and (radii[..., 1] > 0).all()
                self._scale = _logarithmic if shrinks else Sine.between
                return False
            # A pole is never resolved. The caller then goes back to the function itself.
            spans = (intervals.end - intervals.start)[panels.row[in_s]]
            slivers = ((panels.end - panels.start)[in_s] < 1e-7 * spans).any()
            self.resolved = not (slivers or (np.diff(self._z, axis=0)[0, in_z] < 1e-3).any())
            if not (self.resolved and rounds_left and (in_s.any() or in_z.any())):
                break
            low, high = self._z[:, in_z]
            fresh = (
                np.rint(np.array(_split(low, high, low % 1 == 0, high % 1 == 0)[1:]) * _BINS)
                / _BINS
            )
            self._z, values = self._z[:, ~in_z], values[:, :, ~in_z]
            if in_s.any():
                panels, radii, values = self._finer(panels, radii, values, in_s)
        if not self.resolved and self._scale not in (None, Sine.between):
            self._scale = Sine.between
            return False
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
        s = nodes(panels.start, panels.end - panels.start)
        row, band = self._intervals.row[panels.row], z[0].astype(np.int64)
        y = (z[0] - band)[:, None] + np.outer(z[1] - z[0], FRACTIONS)
        values = np.zeros((*s.shape, *y.shape))
        for part in chunks(len(s) if band.size else 0, _AT_ONCE // ORDER // max(y.size, 1)):
            checkpoint()
            d = self._distances(radii[part], band, y)
            found = self._profile(
                np.repeat(row[part], ORDER), s[part].ravel(), d.reshape(-1, y.size)
            )
            values[part] = found.reshape(d.shape)
        return values

    def _too_coarse(self, panels: Intervals, radii: Floats, values: Floats) -> tuple[Bools, Bools]:
        band = self._z[0].astype(np.int64)
        width = np.abs(np.diff(self._distances(radii, band, (self._z - band).T))[..., 0])
        length, size = panels.end - panels.start, np.abs(values) @ WEIGHTS
        mass = length * ((size * width).sum(axis=2) @ WEIGHTS)
        allowed = 10 * current_tolerance() * sums(panels.row, mass, 0)[panels.row] + 1e-300
        across = np.einsum("pnz,n->pz", next_terms(values) * width, WEIGHTS)
        along = (next_terms(np.moveaxis(values, 1, -1)) @ WEIGHTS * width.max(axis=1)).sum(axis=1)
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
        self._panel_in_bin = np.repeat(
            np.arange(by_z.size), np.rint(np.diff(self._z, axis=0)[0] * _BINS).astype(np.int64)
        )
        self.logarithmic = self._scale is _logarithmic
        bends = np.einsum("mn,pnk->mkp", TO_POWERS, radii[by_s])
        self._bends = trimmed(bends, 1e-13 * radii[by_s].max(axis=(1, 2)))
        if self._scale:
            inner, outer = radii[by_s, :, :-1], radii[by_s, :, 1:]
            scale = self._scale(inner, outer)
            numbers = np.broadcast_arrays(scale.y_of_end(inner), scale.y_of_end(outer), *scale)
            powers = np.einsum("mn,epnk->mekp", TO_POWERS, numbers)
            self._kind = type(scale)
            self._scales = trimmed(powers, 1e-13 * np.abs(numbers).max(axis=2).swapaxes(1, 2))
        negligible = 1e-3 * current_tolerance() * np.abs(values).max(axis=(1, 2, 3), keepdims=True)
        powers = trimmed(np.moveaxis(values @ TO_POWERS.T, -1, 0), negligible[..., 0])
        self._degrees = len(powers)
        plain = self.resolved and not self._scale and by_z.size == radii.shape[2] - 1
        # That of the profile in d, if each band has just one polynomial.
        self.degree = len(powers) - 1 if plain else None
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

    def at(self, row: Ints, s: Floats) -> tuple[Floats, Profile, Polynomial]:
        """The bends at each s; the profile at lines of distances that each lie in one band; and, if
        it has a `degree`, the polynomial at some distances."""
        place = self._place(row, s)
        radii, interpolation, (low, high) = (
            self._radii_at(*place),
            self._interpolation(*place),
            self._z,
        )
        powers = (interpolation @ self._powers_at_nodes).reshape(-1, self._degrees)
        scales = horner(self._scales.take(place[0], axis=3), place[1]) if self._scale else radii

        def band_at(line: Ints, d: Floats) -> Ints:
            band = np.zeros(line.size, dtype=np.int64)
            for bend in radii[1:-1]:
                band += d > bend[line]
            return band

        def polynomial(line: Ints, d: Floats) -> tuple[Floats, Floats, Floats]:
            band = band_at(line, d)
            inner, outer = radii[band, line], radii[band + 1, line]
            own = powers.T.take(line * low.size + band, axis=1)
            return own, (inner + outer) / 2, 2 / np.maximum(outer - inner, 1e-30)

        def profile(line: Ints, d: Floats) -> Floats:
            band = band_at(line, d[:, d.shape[1] // 2])
            if self._scale:
                inner, outer, *numbers = scales[:, band, line, None]
                d = self._kind(*numbers).y(d)
            else:
                inner, outer = radii[band, line, None], radii[band + 1, line, None]
            x = (d - (inner + outer) / 2) * (2 / np.maximum(outer - inner, 1e-200))
            np.clip(x, -1, 1, out=x)
            if low.size == len(radii) - 1:
                own = powers.take(line * low.size + band, axis=0)
                return horner(np.ascontiguousarray(own.T)[..., None], x)
            # The nodes of a line run along the first axis here, where NumPy's loops are quicker.
            z = np.minimum(x.T / 2 + 0.5, 1 - 1e-13) + band
            panel = self._panel_in_bin.take((z * _BINS).astype(np.int64))
            x = (z - ((low + high) / 2).take(panel)) * (2 / (high - low)).take(panel)
            first = (panel + line * low.size) * self._degrees
            value = powers.ravel()[self._degrees - 1 :].take(first)
            for degree in range(self._degrees - 2, -1, -1):
                value *= x
                value += powers.ravel()[degree:].take(first)
            return np.asarray(value.T)

        return radii[1:], profile, polynomial
