"""Array types and the angular grid."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

TAU = 2 * np.pi
# Added to a divisor that may be 0, so that 0 / 0 is 0. It is near the least normal float.
TINY = 1e-300
# How many numbers are worked on at a time, so that they stay in the cache.
CHUNK = 2**16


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


def wrapped(angle: ArrayLike) -> Floats:
    """The same direction in [−π, π)."""
    angles = np.asarray(angle, dtype=np.float64)
    return np.asarray(angles - TAU * np.floor((angles + np.pi) / TAU))


def narrowed(column: NDArray[Any]) -> NDArray[Any]:
    """Small whole numbers in a type that sorts in linear time; anything else as it is."""
    small = column.dtype == np.int64 and column.size > 500 and np.ptp(column) < 2**16
    return (column - column.min()).astype(np.uint16) if small else column


def distinct(*columns: Floats | Ints) -> tuple[Ints, Ints]:
    """One index for each distinct row of the columns, in sorted order; and each row's number."""
    order = np.lexsort([narrowed(column) for column in columns[::-1]])
    new = np.zeros(order.size, dtype=bool)
    new[:1] = True
    for column in columns:
        ordered = column[order]
        new[1:] |= ordered[1:] != ordered[:-1]
    number = np.empty(order.size, dtype=np.int64)
    number[order] = np.cumsum(new) - 1
    return order[new], number


def chunks(count: int, size: int) -> Iterator[slice]:
    """Slices that cover range(count), at most `size` long."""
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def log_spaced(count: int, most: int) -> Ints:
    """At most so many of range(count), from the first to the last and ever further apart."""
    return np.unique(np.geomspace(1, count, most).round().astype(np.int64)) - 1


def sums(group: Ints, values: Floats, count: int) -> Floats:
    """The sum of `values` in each of `count` groups."""
    return np.asarray(np.bincount(group, values, count), dtype=np.float64)


def matches(groups: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, j) with wanted[i] == groups[j], in order of i. `groups` must be sorted."""
    first = np.searchsorted(groups, wanted)
    which, place = expand(np.searchsorted(groups, wanted, side="right") - first)
    return which, first[which] + place


def entries(values: Floats, shape: tuple[int, ...], flat_index: Any) -> Floats:
    """`values`, broadcast to `shape`, at some flat indices."""
    if values.shape != shape:  # one value a row
        return np.asarray(values.ravel()[flat_index // shape[-1]])
    return np.asarray(values.ravel()[flat_index])
