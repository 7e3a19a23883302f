"""The two models that grow by discs about Poisson points. Inside, lengths are in disc radii."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import TAU, Bools, Floats, Ints
from levycore.neighbours.base import Neighbour
from levycore.numerics.rays import reach_of_discs

_CELL = math.sqrt(0.5)  # a disc covers the whole of the cell in which its centre lies
_MARGIN = 3.0  # how far beyond the object Deijfen's candidates are drawn
_STEP_WORK = 2_000


@dataclass(frozen=True)
class Deijfen(Neighbour):
    """Deijfen's model: outbursts come at random within the object, and each adds a disc.

    Parameters
    ----------
    intensity
        The mean number of outbursts in a unit of area and time.
    radius
        The radius of each disc. Y_0 is one such disc about the origin.

    Examples
    --------
    >>> lv.neighbours.Deijfen(radius=2).simulate([0], n_angles=4).radius
    array([[2., 2., 2., 2.]])
    """

    intensity: float = 1.0
    radius: float = 1.0

    def _work(self, t: float) -> float:
        span = min(self.intensity * self.radius**2 * t, 1e90)
        return math.pi / 3 * (span + _MARGIN) ** 3

    def _grow(self, times: Floats, n_angles: int, seed: np.random.SeedSequence) -> Floats:
        clock = times * self.intensity * self.radius**2
        reach = np.zeros((len(times), n_angles))
        reach[0] = 1
        for centres, born in _outbursts(np.random.default_rng(seed), clock[-1]):
            frames = np.searchsorted(clock, born)
            for frame in np.unique(frames[frames < len(times)]):
                new = reach_of_discs(centres[frames == frame], n_angles)
                np.maximum(reach[frame], new, out=reach[frame])
        return self.radius * np.maximum.accumulate(reach)


@dataclass(frozen=True)
class CressieHulting(Neighbour):
    """Cressie and Hulting's model: Y_{t+1} is a union of discs about random points of Y_t.

    The points of each step are those of a new Poisson process. Time runs in whole steps, between
    which the object stays as it is. It need not grow, and at a low intensity it dies out.

    Parameters
    ----------
    intensity
        The mean number of points in a unit of area.
    radius
        The radius of each disc. Y_0 is one such disc about the origin.

    Examples
    --------
    >>> lv.neighbours.CressieHulting(intensity=1e-9).simulate([0, 1], n_angles=4).notes
    ('1 of 1 objects died out, and have R = 0.',)
    """

    intensity: float = 2.0
    radius: float = 1.0

    def _work(self, t: float) -> float:
        steps = min(t, 1e30)
        points = self.intensity * self.radius**2 * math.pi * (steps + 1) ** 3 / 3
        return points + _STEP_WORK * steps

    def _grow(self, times: Floats, n_angles: int, seed: np.random.SeedSequence) -> Floats:
        rng = np.random.default_rng(seed)
        steps = np.floor(times + 1e-9)
        reach = np.zeros((len(times), n_angles))
        union = _Union(np.zeros((1, 2)))
        for step in range(int(steps[-1]) + 1):
            if step:
                points = _poisson_points(rng, self.intensity * self.radius**2, union.extent)
                points = points[union.holds(points)]
                if not len(points):
                    break
                union = _Union(points)
            if step in steps:
                reach[steps == step] = reach_of_discs(union.exposed, n_angles)
        return self.radius * reach


def _outbursts(rng: np.random.Generator, end: float) -> Iterator[tuple[Floats, Floats]]:
    """The places and times of the outbursts that may show, one unit of time after another."""
    from scipy.spatial import KDTree

    union, now = _Union(np.zeros((1, 2))), 0.0
    while now < end:
        bound = union.extent + _MARGIN
        points = _poisson_points(rng, 1.0, bound)
        born = now + np.sort(rng.random(len(points)))
        burst = union.holds(points)
        # An outburst lets in later candidates nearby, and they let in others.
        (waiting,) = np.nonzero(~burst)
        tree = KDTree(points[waiting])
        (fresh,) = np.nonzero(burst & ~union.buries(points))
        while len(fresh):
            pairs = KDTree(points[fresh]).sparse_distance_matrix(tree, 1, output_type="ndarray")
            near = waiting[pairs["j"]]
            fresh = np.unique(near[(near > fresh[pairs["i"]]) & ~burst[near]])
            burst[fresh] = True
        points, born, now = points[burst], born[burst], now + 1
        # Once a disc passes the bound, candidates are missing: start again from that moment.
        if (escaped := np.flatnonzero(np.hypot(*points.T) + 1 > bound)).size:
            points, born, now = points[: escaped[0] + 1], born[: escaped[0] + 1], born[escaped[0]]
        shows = ~union.buries(points)
        union.add(points[shows])
        yield points[shows], born[shows]


def _poisson_points(rng: np.random.Generator, intensity: float, radius: float) -> Floats:
    """A Poisson process on a disc about the origin."""
    area, turn = rng.random((2, rng.poisson(intensity * np.pi * radius**2)))
    away = radius * np.sqrt(area)
    return np.column_stack([away * np.cos(TAU * turn), away * np.sin(TAU * turn)])


class _Union:
    """A union of unit discs: a grid of cells known to be covered, and the discs it may miss."""

    def __init__(self, centres: Floats) -> None:
        self.extent = 0.0
        self.exposed = np.empty((0, 2))
        self._covered = np.zeros((2, 2), dtype=bool)
        self.add(centres)

    def add(self, centres: Floats) -> None:
        from scipy.ndimage import minimum_filter

        self.extent = max(self.extent, np.hypot(*centres.T).max(initial=0) + 1)
        half = math.ceil((self.extent + _MARGIN) / _CELL) + 1
        self._covered = np.pad(self._covered, half - len(self._covered) // 2)
        self._covered[self._cells(centres)] = True
        # A disc reaches two cells from its own.
        self._deep = minimum_filter(self._covered, size=5, mode="constant")
        centres = np.concatenate([self.exposed, centres])
        self.exposed = centres[~self.buries(centres)]

    def buries(self, centres: Floats) -> Bools:
        """Whether the discs about these points surely lie within the union."""
        return np.asarray(self._deep[self._cells(centres)])

    def holds(self, points: Floats) -> Bools:
        from scipy.spatial import KDTree

        inside: Bools = self._covered[self._cells(points)]
        distance, _ = KDTree(self.exposed).query(points[~inside], distance_upper_bound=1)
        inside[~inside] = np.isfinite(distance)
        return inside

    def _cells(self, points: Floats) -> tuple[Ints, Ints]:
        column, row = np.floor(points.T / _CELL).astype(np.int64) + len(self._covered) // 2
        return column, row
