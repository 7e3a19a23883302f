"""Costly functions of one variable, stored as polynomials so that they can be used many times."""

from collections.abc import Callable

import numpy as np

from levycore._support.arrays import TINY, Bools, Floats, Ints, chunks
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_PANELS
from levycore.numerics.intervals import Intervals
from levycore.numerics.polynomials import ORDER, TO_POWERS, evaluate, misfit, nodes, trimmed
from levycore.numerics.quadrature import current_tolerance
from levycore.numerics.rounding import INSET

# f(x, row) gives values (components, *x.shape), and the size that errors in each are judged by.
Tabulated = Callable[[Floats, Ints], tuple[Floats, Floats]]

# A panel that errs this many times more than its other half fails alone. If it does so several
# times running, it holds a pole or a kink; a thorough table follows that further.
_ALONE, _LONE_FAILURES, _LONE_FAILURES_IF_THOROUGH = 100, 3, 15
# An error below this that halving no longer cuts to a third is the noise of an inner integral.
_NOISE = 1e-4
_MOST_HALVINGS = 40
# A short panel of a thorough table may err as much more as it is shorter, up to this factor.
_MOST_SLACK = 1024
# Lines that lie wholly in this last share of a panel are not looked up.
_EDGE = 0.001
_PANELS_AT_ONCE = 2_000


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
        # `misfit` is the size of terms that the polynomial does hold, so it overstates the error.
        accuracy = 10 * current_tolerance() if accuracy is None else accuracy
        patience = _LONE_FAILURES_IF_THOROUGH if thorough else _LONE_FAILURES
        row, start, end = intervals
        lone, before, found = np.zeros(row.size, dtype=np.int64), np.full(row.size, np.inf), []
        for level in range(_MOST_HALVINGS + 1):
            values, size = self._sample(Intervals(row, start, end))
            error = (misfit(values) / (size + TINY / INSET)).max(axis=0)
            fits: Bools = error <= accuracy * (min(2**level, _MOST_SLACK) if thorough else 1)
            if level:
                lone = (lone + 1) * (_ALONE * error.reshape(-1, 2)[:, ::-1].ravel() < error)
            hopeless = (lone >= patience) | (end - start < INSET * np.abs(end))
            hopeless |= (error < _NOISE) & (error > before / 3) & (lone == 0)
            done = fits | hopeless | (level == _MOST_HALVINGS or row.size > MAX_PANELS)
            found.append([each[..., done] for each in (row, start, end, fits, size)])
            found[-1].append(np.moveaxis(values[:, done] @ TO_POWERS.T, -1, 0) * fits[done])
            if done.all():
                break
            row, lone, before = (np.repeat(column[~done], 2) for column in (row, lone, error))
            edges = np.stack([start, (start + end) / 2, end], axis=1)[~done]
            start, end = edges[:, :2].ravel(), edges[:, 1:].ravel()
        row, start, end, fits, size, powers = (
            np.concatenate(column, axis=-1) for column in zip(*found, strict=True)
        )
        order = np.lexsort((start, row))
        self.leaves = Intervals(row, start, end).take(order)
        self._fits, self._sizes = fits[order], size[:, order]
        self._powers = trimmed(powers[..., order], accuracy * self._sizes / 1000)

    def _sample(self, panels: Intervals) -> tuple[Floats, Floats]:
        """Give the values at the nodes, and each panel's size away from its ends."""
        checkpoint()
        row, start, end = panels
        parts = [
            self._f(nodes(start[part], (end - start)[part]), row[part])
            for part in chunks(row.size, _PANELS_AT_ONCE)
        ]
        values = np.concatenate([part[0] for part in parts], axis=1)
        size = np.concatenate([np.broadcast_to(b, a.shape) for a, b in parts], axis=1)
        return values, size[..., [1, ORDER // 2, -2]].max(axis=-1)

    def size(self, x: Floats, row: Ints) -> Floats:
        """Give what the error on each line of x is small beside: (components, lines, 1)."""
        return self._sizes[:, self.leaves.holding(row, x[:, x.shape[1] // 2]), None]

    def __call__(self, x: Floats, row: Ints) -> Floats:
        """Look up (components, *x.shape). Each line of x is monotone, and in one row."""
        leaf = self.leaves.holding(row, x[:, x.shape[1] // 2])
        start, end = self.leaves.start[leaf, None], self.leaves.end[leaf, None]
        local = (x - (start + end) / 2) * (2 / (end - start))
        powers = self._powers.take(leaf, axis=2)[:, :, None]
        values = evaluate(powers, np.ascontiguousarray(local.T)).swapaxes(1, 2)
        first, last = local[:, 0], local[:, -1]
        astride = (np.maximum(np.abs(first), np.abs(last)) > 1 + INSET) & (x.shape[1] > 1)
        # Close to an edge the function may vanish, and a pole beside it needs all its digits.
        on_edge = (np.minimum(np.abs(first), np.abs(last)) > 1 - _EDGE) & (first * last > 0)
        if (called := np.flatnonzero(~astride & (~self._fits[leaf] | on_edge))).size:
            values[:, called] = self._f(x[called], row[called])[0]
        if (lines := np.flatnonzero(astride)).size:
            singly = self(x[lines].reshape(-1, 1), np.repeat(row[lines], x.shape[1]))
            values[:, lines] = singly.reshape(len(values), lines.size, -1)
        return values
