"""Where many functions at once cross a level, or turn."""

from collections.abc import Callable

import numpy as np

from levycore._support.arrays import Floats, Ints, expand
from levycore.numerics.intervals import NO_CUTS, Cuts, joined, keyed
from levycore.numerics.rounding import ROUNDING

# f(x, row): the function of each row at its x. The two arrays broadcast.
Functions = Callable[[Floats, Ints], Floats]

# A root may be a pole's place, so it is found to the last digit. One at 0 has no last digit, and
# is found to the second share of the longest bracket.
_LAST_DIGIT, _NEAR_ZERO = 2 * np.finfo(float).eps, 2.0**-80
# A smooth peak is flat to rounding within this share of its bracket.
_FLAT_TOP = 1e-8


def crossing(f: Functions, a: Floats, b: Floats, enough: float = ROUNDING) -> Floats:
    """Find where each `f(x, number)` changes sign between a and b.

    The search may stop when f has fallen to the share `enough` of what it is at the nearer end.
    """
    if not a.size:
        return np.zeros(0)
    from scipy.optimize.elementwise import find_root

    within = {"xrtol": _LAST_DIGIT, "xatol": _NEAR_ZERO * np.abs(b - a).max(), "frtol": enough}
    with np.errstate(all="ignore"):
        found = find_root(f, (a, b), args=(np.arange(a.size),), tolerances=within)
    # Where rounding left both ends on one side, the root is at one of them.
    nearer = np.where(np.less(*np.abs(found.f_bracket)), *found.bracket)
    return np.asarray(np.where(np.isnan(found.x), nearer, found.x))


def turns(
    f: Functions, grid: Cuts, values: Floats, noise: Floats | None = None, within: float = _FLAT_TOP
) -> Cuts:
    """Find the peaks and troughs of functions that have these `values` on a sorted grid.

    A change of less than `noise` is none. Each turn is placed `within` a share of its bracket.
    """
    row, x = grid
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
        noise = 4 * ROUNDING * np.abs(values) if noise is None else noise
        moves = np.abs(steps) > np.minimum(noise[1:], noise[:-1])
    moving = np.flatnonzero(moves & (row[1:] == row[:-1]))
    rising = steps[moving] > 0
    turn = np.flatnonzero((rising[1:] != rising[:-1]) & (row[moving[1:]] == row[moving[:-1]]))
    if not turn.size:
        return NO_CUTS
    from scipy.optimize.elementwise import find_minimum

    before, after = moving[turn], moving[turn + 1] + 1
    low, length = x[before], x[after] - x[before]
    middle = (x[before + 1] - low) / length
    sign, row = np.where(rising[turn], -1, 1), row[before]

    def trough(share: Floats, at: Ints) -> Floats:
        return np.asarray(sign[at] * f(low[at] + length[at] * share, row[at]))

    with np.errstate(all="ignore"):
        found = find_minimum(
            trough,
            (0.0, middle, 1.0),
            args=(np.arange(turn.size),),
            tolerances={"xatol": within, "xrtol": 0},
        )
    # The search gives up on a pole, with the best of its points in the middle.
    return Cuts(row, low + length * found.bracket[1])


def passes(f: Functions, grid: Cuts, values: Floats, levels: Floats) -> Cuts:
    """Find where functions, monotone between the points of a grid, take the sorted `levels`."""
    row, x = grid
    rank = np.searchsorted(levels, values, side="right")
    counts = np.abs(np.diff(rank)) * (row[1:] == row[:-1]) * ~np.isnan(values[1:] + values[:-1])
    cell, place = expand(counts)
    level, which = levels[np.minimum(rank[cell], rank[cell + 1]) + place], row[cell]
    return Cuts(which, crossing(lambda u, at: f(u, which[at]) - level[at], x[cell], x[cell + 1]))


def enriched(grid: Cuts, *more: Cuts) -> Cuts:
    """Add points to a sorted grid."""
    if not any(cuts.x.size for cuts in more):
        return grid
    points = np.unique(keyed(*joined(grid, *more)))
    return Cuts(points.real.astype(np.int64), points.imag.copy())
