"""Boundaries as points in the plane, and the choice of those to show. Needs no Matplotlib."""

import math

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats, Ints, angle_grid
from levycore._support.limits import finite_numbers

NEGATIVE = "Negative radii are drawn as 0"
_MOST_RINGS = 12
_USUAL_RINGS = 8


def closed_outline(radius: Floats) -> tuple[Floats, Floats]:
    """x and y round the boundary and back to the start, never inside out."""
    angles = np.append(angle_grid(radius.size), np.pi)
    radius = np.maximum(np.append(radius, radius[0]), 0)
    return radius * np.cos(angles), radius * np.sin(angles)


def extent(radius: Floats) -> float:
    """Half the side of a square that holds every boundary with a margin."""
    return 1.05 * float(np.nanmax(radius, initial=0)) or 1.0


def even_choice(count: int, most: int) -> Ints:
    """At most `most` evenly spread indices below `count`, the last among them."""
    return np.arange(count - 1, -1, -max(1, math.ceil((count - 1) / max(1, most - 1))))[::-1]


def ring_frames(available: Floats, wanted: ArrayLike = ()) -> Ints:
    """The indices of the times nearest to those wanted, or an even choice of all."""
    wanted = finite_numbers("times", wanted).ravel()
    wanted = wanted[(wanted >= available[0]) & (wanted <= available[-1])]
    if not wanted.size:
        few = available.size <= _MOST_RINGS
        return even_choice(available.size, _MOST_RINGS if few else _USUAL_RINGS + 1)
    nearest = np.unique(np.rint(np.interp(wanted, available, np.arange(available.size))))
    return nearest.astype(np.int64)[even_choice(nearest.size, _MOST_RINGS)]


def cell_edges(centres: Floats) -> Floats:
    """The edges of a heat map's cells, halfway between their centres."""
    if centres.size == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
