"""Array types and the angular grid."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

TAU = 2 * np.pi


def angle_grid(n_angles: int) -> Floats:
    """The angles −π + 2πj/n, j = 0 … n − 1."""
    return -np.pi + TAU * np.arange(n_angles, dtype=np.float64) / n_angles


def cyclic_distance(a: ArrayLike, b: ArrayLike) -> Floats:
    """The distance between two angles along the circle, in [0, π]."""
    gap = np.subtract(a, b, dtype=np.float64)
    return np.asarray(np.abs(gap - TAU * np.rint(gap / TAU)))


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of the given sizes, each member's group and its place in that group."""
    group = np.repeat(np.arange(counts.size), counts)
    return group, np.arange(group.size) - (np.cumsum(counts) - counts)[group]
