"""The weight of each cell on one output value."""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints


class Stencils(NamedTuple):
    """`weights[i, j]` is for the cell of row `rows[i]` in column `start + j`; all others have 0.

    The columns go round the circle, and where they overlap their weights add. Rows increase.
    """

    rows: Ints
    start: int
    weights: Floats

    @property
    def end(self) -> int:
        return self.start + len(self.weights.T)

    def take(self, part: Ints) -> "Stencils":
        return Stencils(self.rows[part], self.start, self.weights[part])

    def on(self, rows: Ints) -> "Stencils":
        """On some of their rows; without a copy, if those follow each other."""
        first, last = np.searchsorted(self.rows, rows[[0, -1]])
        if last - first < rows.size:
            return Stencils(rows, self.start, self.weights[first : last + 1])
        return self.take(np.searchsorted(self.rows, rows))

    def turned(self, columns: int) -> "Stencils":
        return self._replace(start=self.start + columns)

    def within(self, start: int, width: int, n_angles: int) -> "Stencils":
        """The same on other columns, at most one turn of them, which must hold these."""
        if (start, start + width) == (self.start, self.end):
            return self
        weights = np.zeros((len(self.weights), width))
        self.add_to(weights, slice(None), start, n_angles)
        return Stencils(self.rows, start, weights)

    def add_to(self, total: Floats, rows: Ints | slice, start: int, n_angles: int) -> None:
        """The columns of `total` begin at `start`."""
        length = self.end - self.start
        for shift in range((self.start - start) % n_angles, -length, -n_angles):
            low, high = max(shift, 0), min(shift + length, total.shape[1])
            if high > low:
                total[rows, low:high] += self.weights[:, low - shift : high - shift]

    def times(self, factors: Floats) -> "Stencils":
        """Multiplied by a factor for each cell, (rows, angles)."""
        weights, n = np.empty_like(self.weights), factors.shape[1]
        for shift in range(-(self.start % n), weights.shape[1], n):
            low, high = max(shift, 0), min(shift + n, weights.shape[1])
            own = factors[self.rows, low - shift : high - shift]
            np.multiply(self.weights[:, low:high], own, out=weights[:, low:high])
        return self._replace(weights=weights)


def added(parts: list[Stencils], n_angles: int) -> Stencils:
    """The sum of some stencils, on at most one turn of columns."""
    parts = [part for part in parts if part.rows.size]
    if not parts:
        return Stencils(np.zeros(0, dtype=np.int64), 0, np.zeros((0, 1)))
    start = min(part.start for part in parts)
    width = min(max(part.end for part in parts) - start, n_angles)
    if len(parts) == 1:
        return parts[0].within(start, width, n_angles)
    rows = np.arange(min(part.rows[0] for part in parts), max(part.rows[-1] for part in parts) + 1)
    total = np.zeros((rows.size, width))
    for part in parts:
        own = part.rows - rows[0]
        gapless = own[-1] - own[0] < own.size
        part.add_to(total, slice(own[0], own[-1] + 1) if gapless else own, start, n_angles)
    return Stencils(rows, start, total)


def covariance(a: Stencils, b: Stencils, variance: Floats, n_angles: int) -> float:
    """Of two values whose stencils `added` has given, for cells with the given `variance`."""
    rows = a.rows if a.rows is b.rows else np.intersect1d(a.rows, b.rows, assume_unique=True)
    if not rows.size:
        return 0.0
    a, b = a.on(rows), b.on(rows)
    by_row = variance[rows, 0]
    if variance.shape[1] > 1:
        a, by_row = a.times(variance), np.ones(rows.size)
    total, offset = 0.0, (b.start - a.start) % n_angles
    for shift in (offset, offset - n_angles):
        low, high = max(shift, 0), min(a.weights.shape[1], shift + b.weights.shape[1])
        if high > low:
            shared = a.weights[:, low:high], b.weights[:, low - shift : high - shift]
            total += float(np.vecdot(*shared) @ by_row)
    return total
