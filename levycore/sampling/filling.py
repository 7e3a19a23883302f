"""The noise of one part of a basis in the cells of one plan."""

from collections.abc import Callable
from functools import partial

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore.numerics.gamma import SPARSE
from levycore.numerics.general import Tempered
from levycore.numerics.laws import Bridge, GammaLaw
from levycore.numerics.streams import Keys
from levycore.process.process import Process
from levycore.sampling.cells import Cells, angles_at
from levycore.sampling.jumps import FixedJumps, affordable, draw_with_jumps, share_of_a_set
from levycore.sampling.noise import FixedNoise, Noise
from levycore.sampling.places import Places
from levycore.sampling.sticks import FixedSticks
from levycore.sampling.summation import CHUNK, sparse


class Filling:
    """Z of the `cells`, but for its drift. `process` has just the one part."""

    def __init__(self, process: Process, times: Floats, cells: Cells) -> None:
        self.process, self.times, self.cells, self.basis = process, times, cells, process.basis
        # Whether the limit on size left a G-measure with too few jumps.
        self.short_of_jumps = False

    def _bridge(self, *axes: None) -> Bridge | None:
        """The exact sampler for the cells, with further `axes` between rows and angles."""
        basis, cells, skew = self.basis, self.cells, None
        if basis.skew:
            theta = angles_at(cells.rows.offset, cells.n_angles)
            skew = basis.skew(s=cells.s[:, None], theta=theta)[:, *axes]
        return basis.law_at(skew).bridge

    def _jump_counts(
        self, law: Tempered, start: Floats, length: Floats, span: Floats | float
    ) -> Floats:
        """How many jumps to draw in cells of these times, `span` gaps between angles wide."""
        if not law.jumps_needed:
            return np.zeros(start.size)
        n = self.cells.n_angles
        share = share_of_a_set(self.process, self.times, start, length, span * TAU / n)
        # Small objects are drawn many at a time.
        columns = max(n, CHUNK // max(start.size, 1))
        count, self.short_of_jumps = affordable(law.jumps_needed * share, columns)
        return count

    def _sized(self, values: Floats) -> Floats:
        """Z of the cells from their L, in place; both are (rows, realisations, angles)."""
        if self.basis.centred and (mean := self.basis.law.cumulant(1)):
            values -= mean * self.cells.mass[:, None]
        if (self.cells.size != 1).any():
            values *= self.cells.size[:, None]
        return values


class FixedFilling(Filling):
    """For single runs, whose noise a key fixes on the base grid of `edges`."""

    def __init__(self, process: Process, times: Floats, cells: Cells, edges: Floats) -> None:
        super().__init__(process, times, cells)
        self._edges, law = edges, self.basis.law
        self._fixed: FixedNoise | FixedJumps | FixedSticks
        if isinstance(law, Tempered):
            # With at least one a cell, the same jumps stand out at every index.
            count = self._jump_counts(law, edges[:-1], np.diff(edges), 1)
            self._fixed = FixedJumps(cells, edges, law, np.maximum(count, 1))
        elif (
            isinstance(law, GammaLaw)
            and cells.mass.shape[1] == 1
            and (places := Places(cells, edges)).mass.max(initial=0) < SPARSE
        ):
            share = share_of_a_set(process, times, edges[:-1], np.diff(edges), TAU / cells.n_angles)
            self._fixed = FixedSticks(cells, places, share)
        else:
            bridge = self._bridge()
            assert bridge
            self._fixed = FixedNoise(cells, edges, bridge, cells.mass)

    def values(self, key: Keys) -> Floats:
        return self._sized(self._fixed.values(key)[:, None])

    def noise(self, key: Keys) -> Noise:
        """The same noise, added up on the base grid, and with the cells that no set sees."""
        fixed, points, sizes = self._fixed, None, None
        values = fixed.values(key, everywhere=True)
        if self.basis.law.counts_points and isinstance(fixed, FixedNoise):
            points = fixed.points(values, key)
        if points is not None:
            sizes = self.basis.size(theta=points[:, 0], s=points[:, 1])
        rows = np.arange(fixed.base.size)
        totals = sparse(fixed.base, rows, np.ones(rows.size), (self._edges.size - 1, rows.size))
        return Noise(self._edges, totals @ self._sized(values[:, None])[:, 0], points, sizes)


class DrawnFilling(Filling):
    """For ensembles, whose noise is drawn afresh."""

    def __init__(self, process: Process, times: Floats, cells: Cells) -> None:
        super().__init__(process, times, cells)
        law, mass = self.basis.law, cells.mass[:, None]
        self._draw: Callable[[tuple[int, ...], np.random.Generator], Floats]
        if bridge := self._bridge(None):
            self._draw = partial(_draw_exactly, bridge, mass)
        else:
            assert isinstance(law, Tempered)
            nodes, node = cells.nodes, cells.rows.node
            count = self._jump_counts(law, nodes.start[node], nodes.length[node], cells.rows.span)
            self._draw = partial(draw_with_jumps, law, count, mass)

    def values(self, rng: np.random.Generator, count: int) -> Floats:
        return self._sized(self._draw((len(self.cells.mass), count, self.cells.n_angles), rng))


def _draw_exactly(
    bridge: Bridge, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    return bridge.value(bridge.draw(mass, shape, rng), mass)
