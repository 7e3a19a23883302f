"""Running integrals of xᵏ f(x), from which that of f times any low polynomial is a difference."""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Bools, Floats, Ints, chunks, expand
from levycore.numerics.intervals import Cuts, Intervals, divided
from levycore.numerics.piecewise import Piecewise, Tabulated
from levycore.numerics.polynomials import horner, times
from levycore.numerics.quadrature import current_tolerance

# Panels shorten by this ratio towards a steep place, so that one polynomial fits each.
_RATIO = 2.5
_AT_ONCE = 2_000
_STEPS = 4.0 ** -np.arange(3)
# A point nearer to a steep place than this share of its position is on it, but for rounding.
_HAIR = 2.0**-41


class SteepPlaces(NamedTuple):
    """Positions `x` in each row, `within` which distance the function is a power of it."""

    row: Ints
    x: Floats
    within: Floats


class Reading(NamedTuple):
    """`moments[k]` is the running integral of xᵏ f, and `size` roughly that of f's size.

    Neither means anything where it is not `known`.
    """

    moments: Floats
    size: Floats
    known: Bools


class RunningIntegrals:
    """For k below `count`, over one interval in each row, and counted from its point nearest to 0.

    f is smooth between the `cuts`, but for the `steep` places. It must be steep at 0, or be
    treated so, for the integrals to keep their digits near there.
    """

    def __init__(
        self, f: Tabulated, low: Floats, high: Floats, cuts: Cuts, steep: SteepPlaces, count: int
    ) -> None:
        self._low, self._span = low, high - low
        steps = np.log(np.maximum(self._span[steep.row] / steep.within, 1)) / np.log(_RATIO)
        number, step = expand(np.ceil(steps).astype(np.int64))
        distance = steep.within[number] * _RATIO**step
        graded = (Cuts(steep.row[number], steep.x[number] + side * distance) for side in (-1, 1))
        panels = divided(low, high, cuts, Cuts(steep.row, steep.x), *graded)

        beside, place = _beside(panels, steep)
        table = Piecewise(
            f, panels.take(np.delete(np.arange(panels.row.size), beside)), 50 * current_tolerance()
        )
        leaves = Intervals._make(map(np.append, table.leaves, panels.take(beside)))
        order = np.lexsort((leaves.start, leaves.row))
        self._leaves = leaves.take(order)
        self._keys = self._key(self._leaves.row, self._leaves.start)
        self._first = np.searchsorted(self._leaves.row, np.arange(low.size))
        self._middle = (self._leaves.start + self._leaves.end) / 2
        self._half = (self._leaves.end - self._leaves.start) / 2

        power, total, size, obeys = _power_laws(f, panels.take(beside), place)
        none = np.full(table.fits.size, np.nan)
        self._place, self._power, self._total = (
            np.append(none, column)[order] for column in (place, power, total)
        )
        self._density = np.append(table.sizes[0], size)[order]
        powers = np.pad(table.powers[:, 0], [(0, 0), (0, place.size)])[:, order]
        self._integrate(powers, np.append(table.fits, obeys)[order], count)

    def _key(self, row: Ints, x: Floats) -> Floats:
        return 2 * row + (x - self._low[row]) / self._span[row]

    def _integrate(self, powers: Floats, fits: Bools, count: int) -> None:
        """Store each leaf's running integrals as polynomials in a variable from −1 to 1."""
        row, half, middle = self._leaves.row, self._half, self._middle
        series = np.zeros((len(powers) + count, count, row.size))
        for k in range(count):
            series[1 : len(powers) + 1, k] = powers * half / np.arange(1, len(powers) + 1)[:, None]
            powers = times(powers, np.stack([middle, half]))
        outward = np.sign(middle)
        near, far = horner(series, -outward), horner(series, outward)
        steep = np.flatnonzero(np.isfinite(self._place))
        place = self._place[steep]
        inner = (middle[steep] - place) * outward[steep] > 0
        other_end = 2 * middle[steep] - place
        from_place = self._from_place(steep, other_end, count)
        near[:, steep], far[:, steep] = from_place * ~inner, from_place * inner

        gains = np.vstack([far - near, 2 * half * self._density * outward, ~fits])
        before = _from_zero(row, middle > 0, gains)
        series[0] = before[:count] - near
        self._series, self._size = series, before[count] + half * self._density * outward
        self._known = fits & (before[-1] == 0)

    def _from_place(self, leaf: Ints, x: Floats, count: int) -> Floats:
        """The integrals from the steep place of some leaves to a point in each."""
        place, power, k = self._place[leaf], self._power[leaf], np.arange(count)[:, None]
        share = (np.abs(x - place) / (2 * self._half[leaf])) ** power
        mean = np.where(place == 0, x**k * power / (power + k), place**k)
        return np.asarray(np.sign(x - place) * self._total[leaf] * share * mean)

    def __call__(self, row: Ints, x: Floats) -> Reading:
        leaf = np.searchsorted(self._keys, self._key(row, x), side="right") - 1
        # The keys are rounded, and may put a point just before a leaf into it.
        leaf = np.maximum(leaf - (x < self._leaves.start[leaf]), self._first[row])
        offset, place = x - self._middle[leaf], self._place[leaf]
        local, moments = offset / self._half[leaf], self._series[0].take(leaf, axis=1)
        plain = np.flatnonzero(np.isnan(place))
        for part in chunks(plain.size, _AT_ONCE):
            at = plain[part]
            moments[:, at] = horner(self._series.take(leaf[at], axis=2), local[at])
        if (near := np.flatnonzero(np.abs(x - place) > _HAIR * np.abs(x))).size:
            moments[:, near] += self._from_place(leaf[near], x[near], len(moments))
        size = self._size[leaf] + offset * self._density[leaf]
        return Reading(moments, size, self._known[leaf] & (np.abs(local) < 1 + 1e-4))


def _beside(panels: Intervals, steep: SteepPlaces) -> tuple[Ints, Floats]:
    """The panels that begin or end at a steep place, and that place."""
    row, (x, within) = np.tile(steep.row, 2), np.tile([steep.x, steep.within], 2)
    side = np.repeat([-1, 1], steep.x.size)
    panel = panels.holding(row, x + side * within / 2)
    end = np.where(side < 0, panels.end[panel], panels.start[panel])
    touches = np.flatnonzero(np.abs(end - x) <= 4 * _HAIR * np.abs(x))
    panel, first = np.unique(panel[touches], return_index=True)
    return panel, end[touches[first]]


def _power_laws(
    f: Tabulated, panels: Intervals, place: Floats
) -> tuple[Floats, Floats, Floats, Bools]:
    """On panels with an end at `place`: the power by which the integral grows from there, its
    total, the mean size of f, and whether f obeys such a law."""
    reach = panels.start + panels.end - 2 * place
    (values,), (sizes,) = f(place[:, None] + reach[:, None] * _STEPS, panels.row)
    with np.errstate(all="ignore"):
        outer, inner = 1 + np.log(values[:, :-1] / values[:, 1:]).T / np.log(4)
        # Beside a mild pole or a root, too little is left for a larger misfit to matter.
        allowed = current_tolerance() * np.where(outer > 0.52, 3e3, outer**2)
        obeys = (np.abs(outer - inner) < allowed) & (outer > 0.01)
    power = np.where(obeys, outer, 1)
    total = np.abs(reach) * values[:, 0] / power
    return power, total, sizes[:, 0] / power, obeys | ~values.any(axis=1)


def _from_zero(row: Ints, positive: Bools, values: Floats) -> Floats:
    """For each leaf, the sum of the values of the leaves between it and 0 in its row."""
    side = 2 * row + positive
    counts = np.bincount(side)
    place = expand(counts)[1]
    place = np.where(positive, place, counts[side] - 1 - place)
    lines = np.zeros((len(values), counts.size, counts.max() + 1))
    lines[:, side, place + 1] = values
    return np.asarray(np.cumsum(lines, axis=2)[:, side, place])
