"""Whether a series is registered: whether its outlines all lie in one frame of reference.

A centroid moves when a picture shifts, but also when an object grows lopsidedly. Such growth either
leaves the outlines nested, or changes their shape by about as much as it moves them. A shift does
neither. In doubt a series counts as not registered: centring each outline costs a fit only the
Fourier order 1, while a shift that is taken for growth spoils every order.
"""

from itertools import pairwise

import numpy as np

from levycore._support.checkpoint import checkpoint
from levycore.outlines.trace import Series, Trace

_TRACING = 0.01  # of the radius: a shift or a crossing this small is an error of tracing
# How many times the change of shape a shift may be: over a series, and in any one step. Simulated
# bumps of half-width 0.3 give about 0.5 over a series, and real organoids that drift 2.8 or more.
_USUAL_SHIFT = 1.25
_LARGEST_SHIFT = 3.0


def is_registered(series: Series) -> bool:
    """Tell whether one object's outlines, in order of time, show no shift between pictures."""
    if len(series) < 2:
        return True
    checkpoint()
    slack = _TRACING * np.sqrt([trace.area / np.pi for trace in series[1:]])
    crossing = np.array([_crossing(*pair) for pair in pairwise(series)])
    if (crossing <= slack).all():
        return True
    shapes = np.array([trace.radii() for trace in series])
    # Both are root mean squares round the circle, on which a shift d adds d·cos φ to the radius.
    centroids = np.array([trace.centroid for trace in series])
    shift = np.hypot(*np.diff(centroids, axis=0).T) / np.sqrt(2)
    change = np.maximum(np.diff(shapes, axis=0).std(axis=1), slack)
    usual = np.linalg.norm(shift) <= _USUAL_SHIFT * np.linalg.norm(change)
    return bool(usual and (shift <= _LARGEST_SHIFT * change)[crossing > slack].all())


def _crossing(one: Trace, other: Trace) -> float:
    """How far the smaller outline reaches beyond the larger."""
    inner, outer = sorted((one, other), key=lambda trace: trace.area)
    if not outer.holds(inner.centroid[None]) and inner.holds(inner.centroid[None]):
        return np.inf
    return float((inner.radii() - outer.radii(inner.centroid)).max())
