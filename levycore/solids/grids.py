"""Points on the sphere: the nodes that carry the noise, and the directions of the output."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from levycore._support.arrays import Floats, Ints, angle_grid, chunks
from levycore._support.checkpoint import checkpoint
from levycore.solids.caps import haversine

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# This bounds the memory of the pairs of a direction and a node.
_PAIRS_AT_ONCE = 3_000_000


def nodes(level: int) -> Floats:
    """Give the centres of 2^level cells of equal area. Cell i halves into 2i and 2i + 1.

    A square is halved across and along by turns, and folded over the sphere by the octahedral map
    that keeps areas.
    """
    number, place, size = np.arange(2**level), np.full((2, 2**level), -1.0), np.full(2, 2.0)
    for digit in range(level):
        size[digit % 2] /= 2
        place[digit % 2] += size[digit % 2] * (number >> (level - 1 - digit) & 1)
    u, v = place + size[:, None] / 2
    north = 1 - np.abs(u) - np.abs(v)
    from_pole = 1 - np.abs(north)
    longitude = np.pi / 4 * ((np.abs(v) - np.abs(u)) / from_pole + 1)
    across = from_pole * np.sqrt(2 - from_pole**2)
    x, y = np.copysign(across * np.cos(longitude), u), np.copysign(across * np.sin(longitude), v)
    return np.column_stack([x, y, np.copysign(1 - from_pole**2, north)])


def spiral(count: int) -> Floats:
    """Spread directions evenly over the sphere, on Fibonacci's spiral from north to south."""
    z, longitude = 1 - (2 * np.arange(count) + 1) / count, _GOLDEN_ANGLE * np.arange(count)
    across = np.sqrt(1 - z**2)
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), z])


def equator(n_angles: int) -> Floats:
    """Give the directions in the plane z = 0 that have the angles of `Profiles`."""
    angles = angle_grid(n_angles)
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(n_angles)])


@lru_cache(2)
def faces(count: int) -> Ints:
    """Join the directions of a `spiral` into triangles, anticlockwise as seen from outside."""
    directions = spiral(count)
    triangles = np.asarray(ConvexHull(directions).simplices, dtype=np.int64)
    inward = np.linalg.det(directions[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    triangles.flags.writeable = False
    return triangles


def solid_angles(directions: Floats, triangles: Ints) -> Floats:
    """Give each direction a third of the solid angle of each of its triangles."""
    a, b, c = corners = directions[triangles.T]
    cosines = 1 + (a * b + b * c + c * a).sum(axis=1)
    angles = 2 * np.arctan2(np.linalg.det(corners.swapaxes(0, 1)), cosines)
    return np.bincount(triangles.ravel(), np.repeat(angles / 3, 3)).astype(np.float64)


class NodeSearch:
    """Finds the nodes of a `level` in the shells about a direction, which end at the `rims`."""

    def __init__(self, level: int, rims: Floats) -> None:
        self._tree = KDTree(nodes(level), balanced_tree=False)
        # A cap that is the whole sphere must hold the antipode, however it is rounded.
        self._chords = np.where(rims < np.pi, 2 * np.sin(rims / 2), 3.0)
        self.per_direction = float(2**level * haversine(rims[-1]))

    def pairs(self, directions: Floats) -> Iterator[tuple[slice, Ints, Ints, Ints]]:
        """Yield some directions, and for each pair its direction among them, node and shell."""
        for part in chunks(len(directions), int(_PAIRS_AT_ONCE / (1 + self.per_direction))):
            checkpoint()
            found = KDTree(directions[part], balanced_tree=False).sparse_distance_matrix(
                self._tree, self._chords[-1], output_type="ndarray"
            )
            yield part, found["i"], found["j"], np.searchsorted(self._chords[:-1], found["v"])
