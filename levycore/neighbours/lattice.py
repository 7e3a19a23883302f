"""Richardson's model on the square lattice."""

from dataclasses import dataclass

import numpy as np

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore._support.seeds import Seed, seed_number
from levycore.errors import InputError, shown
from levycore.neighbours.base import Neighbour
from levycore.numerics.rays import reach_of_segments


@dataclass(frozen=True)
class Richardson(Neighbour):
    """Richardson's model: an infection that spreads between neighbouring sites of Z².

    Y_0 is the origin, and each site stands for its unit square. The infection times are the
    first-passage times over independent exponential edges, which is the same process.

    Parameters
    ----------
    rate
        A site is infected at this rate times its number of infected nearest neighbours.

    Examples
    --------
    >>> lv.neighbours.Richardson().simulate([0], n_angles=4).radius
    array([[0.5, 0.5, 0.5, 0.5]])
    """

    rate: float = 1.0

    def sites(self, t: float, seed: Seed = 0) -> Floats:
        """List the infected sites of the object that `simulate` grows from the same seed.

        Parameters
        ----------
        t
            The time.
        seed
            A whole number, a NumPy `Generator`, or None for fresh noise.

        Returns
        -------
        ndarray
            One row for each site, earliest first: its x, its y and its time of infection.

        Examples
        --------
        >>> lv.neighbours.Richardson().sites(3)[0]
        array([0., 0., 0.])
        """
        end = limits.model_times("t", t)
        if end.ndim:
            raise InputError("t", f"must be one time, not {shown(t)}")
        self._checkpoint(float(end))
        infected = self._infection_times(float(end), self._seed(seed_number(seed), 0))
        where = np.argwhere(np.isfinite(infected))
        sites = np.column_stack([where - len(infected) // 2, infected[*where.T]])
        return sites[np.argsort(sites[:, 2])]

    def _work(self, t: float) -> float:
        return 5.0 * (2 * _likely_reach(min(self.rate * t, 1e100)) + 1) ** 2

    def _grow(self, times: Floats, n_angles: int, seed: np.random.SeedSequence) -> Floats:
        # The first frame in which each site is infected.
        frames = np.searchsorted(times, self._infection_times(times[-1], seed))
        half = len(frames) // 2
        sides, births = [], []
        for axis, (a, b) in enumerate([(frames[:-1], frames[1:]), (frames[:, :-1], frames[:, 1:])]):
            # Only a side between sites of different frames is ever seen as boundary.
            where = np.argwhere(a != b)
            start = where - half + 0.5
            end = start.copy()
            end[:, 1 - axis] -= 1
            sides.append(np.stack([start, end], axis=1))
            births.append(np.minimum(a, b)[*where.T])
        side, birth = np.concatenate(sides), np.concatenate(births)
        by_frame = np.split(side[np.argsort(birth)], np.bincount(birth, None, len(times)).cumsum())
        reach = [reach_of_segments(new[:, 0], new[:, 1], n_angles) for new in by_frame[:-1]]
        return np.maximum.accumulate(reach)

    def _infection_times(self, t: float, seed: np.random.SeedSequence) -> Floats:
        """On a square about the origin that holds Y_t; infinite where later than t."""
        half = int(_likely_reach(self.rate * t))
        while True:
            passage = _first_passage(half, self.rate * t * (1 + 1e-12), seed) / self.rate
            if np.isinf(passage[[0, -1]]).all() and np.isinf(passage[:, [0, -1]]).all():
                return np.where(passage <= t, passage, np.inf)
            half += half // 8 + 2


def _likely_reach(t: float) -> float:
    return 2.5 * t + 4


def _first_passage(half: int, limit: float, seed: np.random.SeedSequence) -> Floats:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    width = 2 * half + 1
    offset = np.abs(np.arange(-half, half + 1, dtype=np.int16))
    # Edges are drawn ring by ring, so that a larger square only adds to a smaller one.
    rings = np.argsort(np.maximum.outer(offset, offset), axis=None, kind="stable")
    weights = np.empty((width**2, 2))
    weights[rings] = np.random.default_rng(seed).standard_exponential(weights.shape)
    site = np.arange(width**2, dtype=np.int32).reshape(width, width)
    ahead = np.stack([site + 1, site + width], axis=-1)
    ahead[:, -1, 0], ahead[-1, :, 1] = site[:, -1], site[-1]  # at the rim, edges lead nowhere
    starts = np.arange(0, weights.size + 1, 2, dtype=np.int32)
    graph = csr_array((weights.ravel(), ahead.ravel(), starts), shape=(width**2, width**2))
    passage = dijkstra(graph, directed=False, indices=site[half, half], limit=limit)
    return np.asarray(passage).reshape(width, width)
