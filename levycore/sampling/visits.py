"""Which frames see the noise at which times, and with what amplitude."""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints, expand
from levycore.process.accumulated import MovingTerm, over_time
from levycore.process.accumulated import accumulated as summed
from levycore.process.terms import Term
from levycore.sampling.slabs import GAUSS_FRACTIONS, check_visits, in_windows, members


class Visits(NamedTuple):
    """Output `slot` takes `amplitude` times the noise at `source`, through the set of time t."""

    slot: Ints
    source: Ints
    t: Floats
    amplitude: Floats

    def take(self, index: Ints) -> "Visits":
        return Visits(self.slot[index], self.source[index], self.t[index], self.amplitude[index])


def is_ranged(term: Term) -> bool:
    """Whether each frame is a multiple of a plain sum over the nodes in its window."""
    return "t" not in term.width_uses | term.shape_uses | term.amplitude_factors()[1].uses


def node_visits(term: Term, times: Floats, s: Floats) -> Visits:
    """One visit to each node in some window, for a ranged term. The slots are the nodes."""
    first, last = in_windows(term, times, s)
    depth = np.bincount(first, minlength=s.size + 1) - np.bincount(last, minlength=s.size + 1)
    node = np.flatnonzero(np.cumsum(depth))
    return Visits(node, node, s[node], term.amplitude_factors()[1](s=s[node]))


def frame_visits(term: Term, times: Floats, s: Floats) -> Visits:
    frame, node = members(*in_windows(term, times, s))
    return Visits(frame, node, times[frame], term.amplitude(times[frame], s[node]))


def growth_visits(term: Term, times: Floats, s: Floats, level: int) -> Visits:
    """The visits that make up the growth from each frame to the next, in a rate form."""
    accumulated = summed(term, max(times[-1], 1e-100))
    seen, begin, end = accumulated.sliding.holding(s)
    last = np.minimum(np.searchsorted(times, end) + 1, times.size)
    spell, frame = members(np.searchsorted(times, begin, side="right"), last)
    node = seen[spell]
    start = np.maximum(begin[spell], np.append(0, times)[frame])
    stop = np.minimum(end[spell], times[frame])
    if not isinstance(accumulated, MovingTerm):
        return Visits(frame, node, stop, over_time(term._amplitude, (node, start, stop), s=s[node]))
    # Later growth is a smaller share of what the node has given so far, so needs fewer steps.
    parts = np.ceil(2.0 ** (level + 3) * (stop - start) / (stop - begin[spell]) - 1e-9).astype(int)
    check_visits(2 * int(parts.sum()))
    visit, place = expand(parts)
    step = (stop - start)[visit] / parts[visit]
    t = (start[visit, None] + step[:, None] * (place[:, None] + GAUSS_FRACTIONS)).ravel()
    visit = np.repeat(visit, 2)
    amplitude = term.amplitude(t, s[node[visit]]) * np.repeat(step / 2, 2)
    return Visits(frame[visit], node[visit], t, amplitude)
