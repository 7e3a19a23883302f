"""Where many functions at once cross a level, or turn."""

from collections.abc import Callable

import numpy as np

from levycore._support.arrays import Floats, Ints, expand
from levycore.numerics.intervals import NO_CUTS, Cuts, joined, keyed

# f(x, row): the function of each row at its x. The two arrays broadcast.
Functions = Callable[[Floats, Ints], Floats]

_ZOOM = np.linspace(0, 1, 17)


def crossing(
    f: Functions, a: Floats, b: Floats, fa: Floats, fb: Floats, enough: Floats | float = 0.0
) -> Floats:
    """Where each `f(x, number)` changes sign between a and b, by the Anderson–Björck method.

    It is found to the last digit, or until the function is within `enough` of 0.
    """
    root = np.empty(a.size)
    at = np.arange(a.size)
    with np.errstate(all="ignore"):
        nearer = np.nan_to_num(np.minimum(np.abs(fa), np.abs(fb)), posinf=0)
        small = np.maximum(1e-15 * nearer, enough) + 1e-300
        for step in range(200 if a.size else 0):
            x = b - fb * (b - a) / (fb - fa)
            # Halving now and then makes a jump, a flat stretch or a pole end too.
            if step >= 6 and step % 2:
                x = (a + b) / 2
            elif not np.isfinite(fb - fa).all():
                x = np.where(np.isfinite(fb - fa), x, (a + b) / 2)
            root[at] = x
            fx = f(x, at)
            near = 4e-16 * np.abs(x)
            missing = np.abs(fx * (x - b)) > near * np.abs(fx - fb)
            keep = np.flatnonzero(
                (np.abs(fx) > small) & (np.abs(b - a) > near) & (missing | ~np.isfinite(fb))
            )
            if not keep.size:
                break
            at = at[keep]
            a, b, x, fa, fb, fx, small = (v[keep] for v in (a, b, x, fa, fb, fx, small))
            same, shrink = (fx > 0) == (fb > 0), 1 - fx / fb
            a, fa = np.where(same, a, b), np.where(same, fa * np.where(shrink > 0, shrink, 0.5), fb)
            b, fb = x, fx
    return root


def turns(
    f: Functions, grid: Cuts, values: Floats, noise: Floats | None = None, zooms: int = 9
) -> Cuts:
    """Where the functions have a peak or a trough between the points of a sorted grid.

    A change of less than `noise` is none. Each of the `zooms` places a turn 8 times as well.
    """
    row, x = grid
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
        noise = 1e-14 * np.abs(values) if noise is None else noise
        moves = np.abs(steps) > np.minimum(noise[1:], noise[:-1])
    moving = np.flatnonzero(moves & (row[1:] == row[:-1]))
    rising = steps[moving] > 0
    turn = np.flatnonzero((rising[1:] != rising[:-1]) & (row[moving[1:]] == row[moving[:-1]]))
    if not turn.size:
        return NO_CUTS
    low, high, row = x[moving[turn]], x[moving[turn + 1] + 1], row[moving[turn]]
    sign, each = np.where(rising[turn], 1, -1)[:, None], np.arange(turn.size)
    for _ in range(zooms):
        zoom = low[:, None] + (high - low)[:, None] * _ZOOM
        best = np.argmax(np.nan_to_num(sign * f(zoom, row[:, None]), nan=-np.inf), axis=1)
        low = zoom[each, np.maximum(best - 1, 0)]
        high = zoom[each, np.minimum(best + 1, _ZOOM.size - 1)]
    return Cuts(row, (low + high) / 2)


def passes(f: Functions, grid: Cuts, values: Floats, levels: Floats) -> Cuts:
    """Where functions, monotone between the points of a grid, take any of the sorted `levels`."""
    row, x = grid
    rank = np.searchsorted(levels, values, side="right")
    counts = np.abs(np.diff(rank)) * (row[1:] == row[:-1]) * ~np.isnan(values[1:] + values[:-1])
    cell, place = expand(counts)
    level, which = levels[np.minimum(rank[cell], rank[cell + 1]) + place], row[cell]
    found = crossing(
        lambda u, at: f(u, which[at]) - level[at],
        *(x[cell], x[cell + 1], values[cell] - level, values[cell + 1] - level),
    )
    return Cuts(which, found)


def enriched(grid: Cuts, *more: Cuts) -> Cuts:
    """A sorted grid with more points."""
    if not any(cuts.x.size for cuts in more):
        return grid
    points = np.unique(keyed(*joined(grid, *more)))
    return Cuts(points.real.astype(np.int64), points.imag.copy())
