"""One object's surface together with its slice and its noise, as the dashboard shows them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from levycore import inside
from levycore._support.arrays import Floats
from levycore._support.seeds import seed_number
from levycore.numerics.streams import mixed, seed_key
from levycore.process.timeline import FOR_SIMULATION
from levycore.profiles import Profiles
from levycore.solids import grids
from levycore.solids.run import SolidRun
from levycore.solids.sampler import turn_of
from levycore.solids.solid import FEWEST_DIRECTIONS, Solid
from levycore.solids.twins import as_flat


class NodeValues(NamedTuple):
    """Z on the `nodes` of one level, for one part of a basis, as (times `s`, nodes).

    It leaves out the drift, and the mean that centring takes off.
    """

    nodes: Floats
    s: Floats
    values: Floats
    counts_points: bool


class SlicedSampler:
    """Gives what `Solid.simulate` and `Solid.section` do, from one plan and one draw."""

    def __init__(self, solid: Solid, times: Floats, n_directions: int, n_angles: int) -> None:
        self._solid, self._times = solid, times
        self._mesh = grids.spiral(max(n_directions, FEWEST_DIRECTIONS))
        self._sampler = solid._sampler(times, np.vstack([self._mesh, grids.equator(n_angles)]))

    def run(self, seed: int) -> tuple[SolidRun, Profiles]:
        """Simulate the object and its slice."""
        radius, notes = self._sampler.run(seed)
        surface, rim = np.split(radius, [len(self._mesh)], axis=1)
        whole = SolidRun(self._times, self._mesh, grids.faces(len(self._mesh)), surface, notes)
        return whole, Profiles(self._times, rim, notes=notes)

    def noise(self, seed: int) -> Iterator[NodeValues]:
        """Yield the noise that `run` sums, with its nodes among the object's own directions."""
        key = mixed(seed_key(seed_number(seed)), 0)
        start = inside.process_at(as_flat(self._solid), self._times, FOR_SIMULATION)[0].start
        for part, noise in enumerate(self._sampler.for_runs):
            basis = noise.plan.process.basis
            for layer, values in noise.values(mixed(key, part)):
                s = noise.plan.shells.cells.s[layer.cells]
                sized = values * np.broadcast_to(basis.size(s=s), s.shape)[:, None]
                nodes = grids.nodes(layer.level) @ turn_of(key).T
                yield NodeValues(nodes, start + s, sized, basis.law.counts_points)
