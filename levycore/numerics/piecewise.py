"""Costly functions of one variable, stored as polynomials so that they can be used many times."""

from collections.abc import Callable

import numpy as np

from levycore._support.arrays import Floats, Ints, chunks
from levycore._support.checkpoint import checkpoint
from levycore.numerics.intervals import Intervals
from levycore.numerics.polynomials import ORDER, TO_POWERS, horner, misfit, nodes, trimmed
from levycore.numerics.quadrature import current_tolerance

# f(x, row) gives values (components, *x.shape), and the size that errors in each are judged by.
Tabulated = Callable[[Floats, Ints], tuple[Floats, Floats]]

# A panel that is far worse than its other half this many times running holds a pole or a kink.
_MOST_LONE_FAILURES = 3
_BATCH = 2_000
_MOST_LEAVES = 200_000


class Piecewise:
    """A function for each row, on the given intervals. Where no polynomial fits, it is called.

    A `thorough` table follows a kink or a root much further, and lets a short panel err more.
    """

    def __init__(
        self,
        f: Tabulated,
        intervals: Intervals,
        accuracy: float | None = None,
        thorough: bool = False,
    ) -> None:
        self._f = f
        accuracy = 10 * current_tolerance() if accuracy is None else accuracy
        row, start, end = intervals
        lone, before, found = np.zeros(row.size, dtype=np.int64), np.full(row.size, np.inf), []
        for level in range(41):
            checkpoint()
            parts = [
                f(nodes(start[part], (end - start)[part]), row[part])
                for part in chunks(row.size, _BATCH)
            ]
            values = np.concatenate([part[0] for part in parts], axis=1)
            size = np.concatenate([np.broadcast_to(b, a.shape) for a, b in parts], axis=1)
            size = np.maximum(size[..., 1], np.maximum(size[..., ORDER // 2], size[..., -2]))
            error = (misfit(values) / (size + 1e-290)).max(axis=0)
            fits = error <= accuracy * (2.0 ** min(level, 10) if thorough else 1)
            if level:
                lone = (lone + 1) * (100 * error.reshape(-1, 2)[:, ::-1].ravel() < error)
            hopeless = (lone >= _MOST_LONE_FAILURES * (5 if thorough else 1)) | (
                end - start < 1e-9 * np.abs(end)
            )
            # An error that is small but no longer falls is the noise of an inner integral.
            hopeless |= (error < 1e-4) & (error > before / 3) & (lone == 0)
            done = fits | hopeless | (level == 40 or row.size > _MOST_LEAVES)
            found.append(
                (row[done], start[done], end[done], fits[done], values[:, done], size[:, done])
            )
            if done.all():
                break
            row, lone, before = (np.repeat(column[~done], 2) for column in (row, lone, error))
            edges = np.stack([start, (start + end) / 2, end], axis=1)[~done]
            start, end = edges[:, :2].ravel(), edges[:, 1:].ravel()
        columns = list(zip(*found, strict=True))
        row, start, end, fits = map(np.concatenate, columns[:4])
        order = np.lexsort((start, row))
        self.leaves = Intervals(row, start, end).take(order)
        self.fits = fits[order]
        values, size = (np.concatenate(column, axis=1)[:, order] for column in columns[4:])
        powers = np.moveaxis(values @ TO_POWERS.T, -1, 0) * self.fits
        self.sizes = size
        self.powers = trimmed(powers, 1e-3 * accuracy * size)

    def size(self, x: Floats, row: Ints) -> Floats:
        """What the error on each line of x is small beside: (components, lines, 1)."""
        return self.sizes[:, self.leaves.holding(row, x[:, x.shape[1] // 2]), None]

    def __call__(self, x: Floats, row: Ints) -> Floats:
        """(components, *x.shape). Each line of x is increasing or decreasing, and in one row."""
        leaf = self.leaves.holding(row, x[:, x.shape[1] // 2])
        start, end = self.leaves.start[leaf, None], self.leaves.end[leaf, None]
        local = (x - (start + end) / 2) * (2 / (end - start))
        powers = self.powers.take(leaf, axis=2)[:, :, None]
        values = horner(powers, np.ascontiguousarray(local.T)).swapaxes(1, 2)
        outer = np.maximum(np.abs(local[:, 0]), np.abs(local[:, -1]))
        astride = (outer > 1 + 1e-9) & (x.shape[1] > 1)
        # Close to an edge the function may vanish, and a pole beside it needs all its digits.
        on_edge = (np.minimum(np.abs(local[:, 0]), np.abs(local[:, -1])) > 0.999) & (
            local[:, 0] * local[:, -1] > 0
        )
        if (called := np.flatnonzero(~astride & (~self.fits[leaf] | on_edge))).size:
            values[:, called] = self._f(x[called], row[called])[0]
        if (lines := np.flatnonzero(astride)).size:
            singly = self(x[lines].reshape(-1, 1), np.repeat(row[lines], x.shape[1]))
            values[:, lines] = singly.reshape(len(values), lines.size, -1)
        return values
