"""Outlines that lie one within the next, as tree rings do, and the strays among them."""

import numpy as np

from levycore.outlines.trace import Series, Trace

_NESTED = 0.8  # the share of an outline's points that the next must hold; tracing is not exact
_SPECK = 0.04  # of the area of the smallest ring


def within(inner: Trace, outer: Trace) -> bool:
    return outer.holds(inner.points) >= _NESTED


def among(sets: list[Series]) -> list[Series]:
    """The nests, if each set is nests and a few strays."""
    found = [_sorted_out(traces) if len(traces) > 1 else [] for traces in sets]
    return [nest for nests in found for nest in nests] if all(found) else []


def _sorted_out(traces: Series) -> list[Series]:
    boxes = [trace for trace in traces if _is_box(trace)]
    strays = boxes if 3 * len(boxes) < len(traces) else []
    nests = []
    for chain in _chains([trace for trace in traces if trace not in strays]):
        while len(chain) > 2 and _is_speck(*chain[:2]):
            strays.append(chain.pop(0))
        if len(chain) > 1:
            nests.append(chain)
        else:
            strays += chain
    if not nests:
        return []
    large = [trace for trace in strays if trace.area > _SPECK * min(n[0].area for n in nests)]
    rings = sum(map(len, nests))
    # Pairs, as of cells and their nuclei, are too short to make the rest strays.
    room = rings / 3 if max(map(len, nests)) > 2 else 0
    return nests if len(large) <= room and len(strays) <= rings else []


def _is_box(trace: Trace) -> bool:
    """A rectangle among curves frames a caption or the picture."""
    return len(trace.points) < 6 and trace.area > 0.999 * np.ptp(trace.points, axis=0).prod()


def _is_speck(inner: Trace, outer: Trace) -> bool:
    """A pith is small too, but it is traced with care and lies in the middle."""
    off_centre = np.hypot(*(inner.centroid - outer.centroid)) > 0.25 * np.sqrt(outer.area / np.pi)
    hasty = len(inner.points) < min(7, len(outer.points) / 2) or inner.area < outer.area / 1000
    return inner.area < _SPECK * outer.area and bool(off_centre or hasty)


def _chains(traces: Series) -> list[Series]:
    """The outlines as runs in which each lies within the next."""
    chains: list[Series] = []
    tips = np.empty((len(traces), 2))
    for trace in sorted(traces, key=lambda trace: trace.area):
        low, high, known = trace.points.min(axis=0), trace.points.max(axis=0), tips[: len(chains)]
        near = np.flatnonzero(((known >= low) & (known <= high)).all(axis=1))[-20:]
        inside = [i for i in near if within(chains[i][-1], trace)]
        if len(inside) > 1:
            # A lone outline beside a nest, or beside a much larger one, does not end it.
            main = max(inside, key=lambda i: (len(chains[i]) > 1, chains[i][-1].area))
            most = np.inf if len(chains[main]) > 1 else 0.2 * chains[main][-1].area
            lone = (i for i in inside if i != main and len(chains[i]) == 1)
            inside = sorted({*inside} - {i for i in lone if chains[i][0].area < most})
        if len(inside) != 1:
            inside = [np.intp(len(chains))]
            chains.append([])
        chains[inside[0]].append(trace)
        tips[inside[0]] = trace.centroid
    return chains
