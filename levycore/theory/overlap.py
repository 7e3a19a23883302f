"""Weighted areas of the overlap of two sets, at many lags for the price of one.

Arcs of half-widths a and b whose centres are L apart overlap by
    (a + b − L)₊ + (a + b − (2π − L))₊ − (a − b − L)₊ − (b − a − L)₊,
so all that is needed is ∫ c(s) (h(s) − L)₊ ds, with h = a + b or ±(a − b). Once c and h are
polynomials on panels where h is monotone, that integral is in closed form for every L.
"""

from collections.abc import Callable

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, expand, sums
from levycore.numerics import quadrature
from levycore.numerics.polynomials import NODES, ORDER, TO_POWERS, WEIGHTS
from levycore.numerics.quadrature import Sample
from levycore.theory.panels import Panels


def overlap_integrals(
    profile: Callable[[Floats, Ints], tuple[Floats, Floats, Floats]],
    panels: Panels,
    owner: Ints,
    lag: Floats,
) -> Floats:
    """∫ c(s) · overlap ds for each (owner, lag), where `profile(s, owner)` gives c, a and b."""

    def sample(s: Floats, panel: Ints) -> Sample:
        c, a, b = profile(s, panels.owner[panel, None])
        both, gap = a + b, a - b
        widest = both.max(axis=1, keepdims=True) + 1e-300
        size = np.abs(c).max(axis=1, keepdims=True) + 1e-300
        turning = (_turn(both) + _turn(gap)) * size[:, 0]
        values = [c * both, c * gap, c * widest, both * size, gap * size]
        return Sample(np.stack(values), np.abs(c) * both, turning, np.stack([c, both, gap]))

    leaves = quadrature.all_leaves(sample, panels.start, panels.end, panels.owner)
    assert leaves is not None
    c, both, gap = leaves.values
    mass, leaf_owner = c * leaves.length[:, None], panels.owner[leaves.interval]
    lags = np.concatenate([lag, TAU - lag]) if both.max() > np.pi else lag
    gains = _ramps(mass, both, leaf_owner, np.resize(owner, lags.size), lags)
    doubled = np.concatenate([mass, mass]), np.concatenate([gap, -gap]), np.tile(leaf_owner, 2)
    return np.asarray(gains.reshape(-1, lag.size).sum(axis=0) - _ramps(*doubled, owner, lag))


def _turn(h: Floats) -> Floats:
    """How far each row is from monotone."""
    return np.asarray(np.abs(np.diff(h)).sum(axis=1) - np.abs(h[:, -1] - h[:, 0]))


def _ramps(mass: Floats, h: Floats, leaf_owner: Ints, owner: Ints, lag: Floats) -> Floats:
    """Σ over an owner's leaves of the mean of mass · (h − lag)₊."""
    # Complex numbers sort by real part, then imaginary: here by owner, then lag.
    keys = owner + 1j * lag
    order = np.argsort(keys, kind="stable")
    keys, owner, lag = keys[order], owner[order], lag[order]
    falling = (h[:, -1] < h[:, 0])[:, None]
    mass, h = np.where(falling, mass[:, ::-1], mass), np.where(falling, h[:, ::-1], h)
    begin = np.searchsorted(owner, leaf_owner)
    below = np.searchsorted(keys, leaf_owner + 1j * h[:, 0])
    above = np.maximum(np.searchsorted(keys, leaf_owner + 1j * h[:, -1]), below)

    whole = np.flatnonzero(below > begin)
    moments = [(mass * h)[whole] @ WEIGHTS, mass[whole] @ WEIGHTS]
    first, zeroth = _later_sums([sums(below[whole] - 1, m, lag.size) for m in moments], owner)
    ramps = first - lag * zeroth

    leaf, place = expand(above - below)
    crossed = below[leaf] + place
    ramps += sums(crossed, _partial(mass, h, leaf, lag[crossed]), lag.size)
    result = np.empty(lag.size)
    result[order] = ramps
    return result


def _later_sums(columns: list[Floats], owner: Ints) -> Floats:
    """Each entry plus the later ones of its owner. A running total would mix the owners' digits."""
    total, step = np.array(columns, dtype=np.float64), 1
    while (same := owner[:-step] == owner[step:]).any():
        total[:, :-step] += total[:, step:] * same
        step *= 2
    return total


def _horner(coefficients: Floats, leaf: Ints, x: Floats) -> Floats:
    value = coefficients[-1][leaf]
    for row in coefficients[-2::-1]:
        value *= x
        value += row[leaf]
    return np.asarray(value)


def _partial(mass: Floats, h: Floats, leaf: Ints, lag: Floats) -> Floats:
    """The mean of mass · (h − lag)₊ on leaves where the rising h passes the lag."""
    node = np.clip((h[leaf] <= lag[:, None]).sum(axis=1), 1, ORDER - 1)
    left, right = NODES[node - 1], NODES[node]
    low, high = h[leaf, node - 1], h[leaf, node]
    run = (right - left) / np.maximum(high - low, 1e-200)
    x = np.clip(left + (lag - low) * run, left, right)
    height = TO_POWERS @ h.T
    # The integral is stationary in x, so a rough root is enough.
    for _ in range(2):
        x = np.clip(x - (_horner(height, leaf, x) - lag) * run, left, right)
    divisors = np.arange(1, ORDER + 1)[:, None]
    first, zeroth = (TO_POWERS @ values.T / divisors for values in (mass * h, mass))
    ends = first.sum(axis=0)[leaf] - lag * zeroth.sum(axis=0)[leaf]
    return np.asarray((ends - x * (_horner(first, leaf, x) - lag * _horner(zeroth, leaf, x))) / 2)
