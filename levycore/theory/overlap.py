"""The flat overlap: weighted areas that two sets share, at many lags for the price of one.

Arcs of half-widths a and b whose centres are L apart overlap by

    (a + b − L)₊ + (a + b − (2π − L))₊ − (a − b − L)₊ − (b − a − L)₊.

Let c(s) be the integrand within the overlap. All that is needed is then the ramp integral
∫ c(s) (h(s) − L)₊ ds, with h = a + b or ±(a − b). Once c and h are polynomials on panels where h is
monotone, that is in closed form for every L.
"""

import numpy as np

from levycore._support.arrays import TAU, TINY, Floats, Ints, expand, sums
from levycore.numerics import quadrature
from levycore.numerics.intervals import keyed
from levycore.numerics.polynomials import NODES, ORDER, TO_POWERS, WEIGHTS, evaluate
from levycore.numerics.quadrature import Sample
from levycore.theory.integrand import Integrand
from levycore.theory.time_intervals import TimeIntervals

# A ramp integral is stationary in the time at which h passes L, so a rough root is enough.
_SECANT_STEPS = 2


def overlap_integrals(
    intervals: TimeIntervals, integrand: Integrand, owner: Ints, lag: Floats
) -> Floats:
    """Give ∫ c(s) · overlap ds of two flat terms, for each (owner, lag)."""
    intervals = intervals.cut_at_features(integrand.formulas)

    def sample(s: Floats, at: Ints) -> Sample:
        terms = [(term, intervals.times[i][at, None]) for i, term in intervals.terms]
        a, b = (term.width(t, s) for term, t in terms)
        c = integrand.of([term.amplitude(t, s) * (np.minimum(a, b) > 0) for term, t in terms], s)
        both, gap = a + b, a - b
        # Each of c, h and c·h must be a polynomial. They are scaled to one unit, that of c·h.
        widest = both.max(axis=1, keepdims=True) + TINY
        highest = np.abs(c).max(axis=1, keepdims=True) + TINY
        values = np.stack([c * both, c * gap, c * widest, both * highest, gap * highest])
        turning = (_turning(both) + _turning(gap)) * highest[:, 0]
        return Sample(values, np.abs(c) * both, doubt=turning, kept=np.stack([c, both, gap]))

    panels = quadrature.polynomial_panels(sample, intervals.start, intervals.end, intervals.owner)
    c, both, gap = panels.values
    mass, panel_owner = c * panels.length[:, None], intervals.owner[panels.interval]

    def ramps(h: Floats, level: Floats) -> Floats | float:
        return _ramp_integrals(mass, h, panel_owner, owner, level) if h.max() > level.min() else 0.0

    total = ramps(both, lag) + ramps(both, TAU - lag) - ramps(gap, lag) - ramps(-gap, lag)
    return np.broadcast_to(total, lag.shape)


def _turning(h: Floats) -> Floats:
    """Measure how far each row is from monotone."""
    return np.asarray(np.abs(np.diff(h)).sum(axis=1) - np.abs(h[:, -1] - h[:, 0]))


def _ramp_integrals(mass: Floats, h: Floats, panel_owner: Ints, owner: Ints, lag: Floats) -> Floats:
    """Sum the mean of mass · (h − lag)₊ over the panels of each (owner, lag)."""
    keys = keyed(owner, lag)
    order = np.argsort(keys, kind="stable")
    keys, owner, lag = keys[order], owner[order], lag[order]
    falling = (h[:, -1] < h[:, 0])[:, None]
    mass, h = np.where(falling, mass[:, ::-1], mass), np.where(falling, h[:, ::-1], h)
    # Of its owner's sorted lags, a panel's h is above those before `below`, and passes those
    # from there to `above`.
    below = np.searchsorted(keys, keyed(panel_owner, h[:, 0]))
    above = np.maximum(np.searchsorted(keys, keyed(panel_owner, h[:, -1])), below)

    whole = np.flatnonzero(below > np.searchsorted(owner, panel_owner))
    moments = [(mass * h)[whole] @ WEIGHTS, mass[whole] @ WEIGHTS]
    first, zeroth = _later_sums([sums(below[whole] - 1, m, lag.size) for m in moments], owner)

    panel, place = expand(above - below)
    passed = below[panel] + place
    result = np.empty(lag.size)
    parts = _above_crossing(mass, h, panel, lag[passed])
    result[order] = first - lag * zeroth + sums(passed, parts, lag.size)
    return result


def _later_sums(columns: list[Floats], owner: Ints) -> Floats:
    """Add to each entry the later ones of its owner. A running total would mix owners' digits."""
    total, step = np.array(columns, dtype=np.float64), 1
    while (same := owner[:-step] == owner[step:]).any():
        total[:, :-step] += total[:, step:] * same
        step *= 2
    return total


def _above_crossing(mass: Floats, h: Floats, panel: Ints, lag: Floats) -> Floats:
    """Give the mean of mass · (h − lag)₊ on panels where the rising h passes the lag."""
    node = np.clip((h[panel] <= lag[:, None]).sum(axis=1), 1, ORDER - 1)
    left, right = NODES[node - 1], NODES[node]
    low, high = h[panel, node - 1], h[panel, node]
    run = (right - left) / np.maximum(high - low, TINY)
    x = np.clip(left + (lag - low) * run, left, right)
    height = (TO_POWERS @ h.T)[:, panel]
    for _ in range(_SECANT_STEPS):
        x = np.clip(x - (evaluate(height, x) - lag) * run, left, right)
    # The antiderivative of mass · (h − lag) is x times the polynomial with these powers.
    first, zeroth = ((TO_POWERS @ values.T)[:, panel] for values in (mass * h, mass))
    powers = (first - lag * zeroth) / np.arange(1, ORDER + 1)[:, None]
    return np.asarray((powers.sum(axis=0) - x * evaluate(powers, x)) / 2)
