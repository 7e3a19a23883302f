"""Which frames read the noise at which times, through which set and with what amplitude."""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints, expand
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_READS
from levycore.errors import LimitError
from levycore.process.terms import Term


class Reads(NamedTuple):
    """Output `slot` takes `amplitude` times the noise at `source`, through the set of time t."""

    slot: Ints
    source: Ints
    t: Floats
    amplitude: Floats

    def take(self, index: Ints) -> "Reads":
        return Reads(self.slot[index], self.source[index], self.t[index], self.amplitude[index])


def in_windows(term: Term, times: Floats, s: Floats) -> tuple[Ints, Ints]:
    """For each time, the range of the increasing `s` that lies in its window."""
    first, last = (np.searchsorted(s, edge) for edge in term.window(times))
    return first, np.maximum(first, last)


def members(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Each range's number, paired with each index in it."""
    check_reads(int((last - first).sum()))
    which, place = expand(last - first)
    return which, first[which] + place


def check_reads(count: int) -> None:
    checkpoint()
    if count > MAX_READS:
        raise LimitError(
            "times",
            f"the frames would read {count:,} rows of noise, above the limit of {MAX_READS:,}; "
            "use fewer times, a smaller depth, or a kernel that does not depend on t",
        )


def is_ranged(term: Term) -> bool:
    """Whether each frame is a multiple of a plain sum over the nodes in its window."""
    return "t" not in term.width_uses | term.shape_uses | term.amplitude_factors()[1].uses


def node_reads(term: Term, times: Floats, s: Floats) -> Reads:
    """One read of each node in some window, for a ranged term. The slots are the nodes."""
    first, last = in_windows(term, times, s)
    depth = np.bincount(first, minlength=s.size + 1) - np.bincount(last, minlength=s.size + 1)
    node = np.flatnonzero(np.cumsum(depth))
    return Reads(node, node, s[node], term.amplitude_factors()[1](s=s[node]))


def frame_reads(term: Term, times: Floats, s: Floats) -> Reads:
    frame, node = members(*in_windows(term, times, s))
    return Reads(frame, node, times[frame], term.amplitude(times[frame], s[node]))
