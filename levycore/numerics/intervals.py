"""Many intervals at once, each belonging to a numbered row."""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints, expand, narrowed
from levycore.numerics.rounding import SAME_PLACE

# A range with less than this share of the running total would lose too many digits to it.
_FAINT = 1e-4


class Cuts(NamedTuple):
    """Positions `x`, any number of them in each row."""

    row: Ints
    x: Floats


NO_CUTS = Cuts(np.zeros(0, dtype=np.int64), np.zeros(0))


def joined(*cuts: Cuts) -> Cuts:
    return Cuts(*map(np.concatenate, zip(NO_CUTS, *cuts, strict=True)))


def keyed(row: Ints, x: Floats) -> np.ndarray:
    """Make pairs that sort by row, then by x, as complex numbers do."""
    pairs = np.empty(np.broadcast(row, x).shape, dtype=complex)
    pairs.real, pairs.imag = row, x
    return pairs


class Intervals(NamedTuple):
    """In order of row, then of position."""

    row: Ints
    start: Floats
    end: Floats

    def take(self, index: np.ndarray) -> "Intervals":
        return Intervals(self.row[index], self.start[index], self.end[index])

    def edges_within(self, row: Ints, low: Floats, high: Floats) -> Cuts:
        """Find, for each of some other intervals, the starts of these that lie inside it."""
        starts = keyed(self.row, self.start)
        first = np.searchsorted(starts, keyed(row, low), side="right")
        which, place = expand(np.maximum(np.searchsorted(starts, keyed(row, high)) - first, 0))
        return Cuts(which, self.start[first[which] + place])

    def holding(self, row: Ints, x: Floats) -> Ints:
        """Number the interval of the given row that each x lies in."""
        after = np.searchsorted(keyed(self.row, self.start), keyed(row, x), side="right")
        return np.maximum(after - 1, np.searchsorted(self.row, row))


def divided(low: Floats, high: Floats, *cuts: Cuts) -> Intervals:
    """Divide interval i, from low[i] to high[i], at the cuts of row i that lie inside it."""
    row, x = joined(*cuts)
    filled = np.flatnonzero(high > low)
    if row.size:
        margin = (SAME_PLACE * np.maximum(np.abs(low), np.abs(high)))[row]
        inside = (x > low[row] + margin) & (x < high[row] - margin)
        row, x = row[inside], x[inside]
    if not row.size:
        return Intervals(filled, low[filled], high[filled])
    starts = np.sort(keyed(np.append(filled, row), np.append(low[filled], x)))
    row, x = starts.real.astype(np.int64), starts.imag
    new = np.append(True, (row[1:] != row[:-1]) | (np.diff(x) > SAME_PLACE * np.abs(x[1:])))
    row, x = row[new], x[new]
    last = np.append(row[1:] != row[:-1], True)
    return Intervals(row, x, np.where(last, high[row], np.roll(x, -1)))


def atoms(row: Ints, start: Floats, end: Floats) -> tuple[Intervals, Ints, Ints]:
    """Cut intervals at each other's ends. Parts first[i] to last[i] − 1 make up interval i."""
    rows, x = np.tile(row, 2), np.append(start, end)
    order = np.argsort(x)
    order = order[np.argsort(narrowed(rows)[order], kind="stable")]
    rows, x = rows[order], x[order]
    new = np.append(True, (rows[1:] != rows[:-1]) | (x[1:] != x[:-1]))[: x.size]
    place = np.empty(x.size, dtype=np.int64)
    place[order] = np.cumsum(new) - 1
    rows, x, first, last = rows[new], x[new], place[: row.size], place[row.size :]
    covered = np.cumsum(np.bincount(first, None, x.size) - np.bincount(last, None, x.size)) > 0
    kept = np.flatnonzero(covered)
    before: Ints = np.cumsum(covered) - covered
    found = Intervals(rows[kept], x[kept], x[kept + 1])
    return found, before[first], before[last]


def range_sums(values: Floats, first: Ints, last: Ints) -> Floats:
    """Sum values[:, first[i] : last[i]] for each i. The last row has their magnitudes."""
    running = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=running[:, 1:])
    found = running.take(last, axis=1) - running.take(first, axis=1)
    # A difference of running totals would cost a faint range its digits.
    faint = np.flatnonzero((found[-1] < _FAINT * running[-1].take(last)) & (last > first))
    if faint.size:
        faint = faint[np.argsort(first[faint])]
        ends = np.stack([first[faint], last[faint]], axis=1).ravel()
        found[:, faint] = np.add.reduceat(np.pad(values, [(0, 0), (0, 1)]), ends, axis=1)[:, ::2]
    return np.asarray(found)


def union(row: Ints, start: Floats, end: Floats) -> Intervals:
    """Find, in each row, the fewest intervals that cover just what the given ones do."""
    parts = atoms(row, start, end)[0]
    apart = (parts.row[1:] != parts.row[:-1]) | (parts.start[1:] > parts.end[:-1])
    first, last = np.append(True, apart), np.append(apart, True)
    return Intervals(parts.row[first], parts.start[first], parts.end[last])


def graded_union(row: Ints, start: Floats, end: Floats) -> Intervals:
    """Cut the `union` where a given interval ends that reaches only a little way into it.

    A table errs by a share of what it holds on each interval. So an early time that shares one
    with a late time, and is dwarfed by it, needs an interval of its own size.
    """
    whole = union(row, start, end)
    part = whole.holding(row, (start + end) / 2)
    band = np.log2((whole.end - whole.start)[part] / (end - whole.start[part])) // 2
    short = np.flatnonzero(band > 0)
    short = short[np.argsort(end[short])]
    first = short[np.unique(keyed(part[short], band[short]), return_index=True)[1]]
    part, start, end = divided(whole.start, whole.end, Cuts(part[first], end[first]))
    return Intervals(whole.row[part], start, end)
