"""The noise in the cells, for one part of a basis: Z = size · (L(mass) − its mean, if centred).

An ensemble draws each L afresh. In a single run the seed fixes it, so that a small change of the
model deforms the object only a little. A drift is no noise, and `field` adds it to the mean.
"""

from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import CHUNK, TAU, Floats
from levycore.bases import ResolvedBasis
from levycore.numerics.gamma import SPARSE
from levycore.numerics.general import Tempered
from levycore.numerics.laws import Bridge, GammaLaw
from levycore.numerics.streams import Keys
from levycore.process.process import Process
from levycore.sampling import jumps
from levycore.sampling.angle_cells import Cells, directions
from levycore.sampling.bridges import SplitTotals, base_steps


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise behind one run, as `Sampler.noise` returns it.

    Attributes
    ----------
    edges, field
        `field[i, j]` is Z of the cell between `edges[i]` and `edges[i + 1]` at output angle j.
    points, sizes
        θ and s of a Poisson basis's points, and their jumps. None if there are too many.
    parts
        For a sum of bases, the noise of each.

    Examples
    --------
    >>> model = lv.Model(lv.Gamma(1, 1), lv.Kernel(half_width=0.25, depth=4))
    >>> model.sampler([8], n_angles=100).noise(seed=0)
    <Noise: 64 steps to t = 8, 100 angles>
    """

    edges: Floats
    field: Floats
    points: Floats | None
    sizes: Floats | None = None
    parts: tuple["Noise", ...] = ()

    def __repr__(self) -> str:
        steps, angles = self.field.shape
        points = "" if self.points is None else f", {len(self.points):,} points"
        return f"<Noise: {steps} steps to t = {self.edges[-1]:g}, {angles:,} angles{points}>"

    @classmethod
    def of_sum(cls, parts: tuple["Noise", ...]) -> "Noise":
        """Add up the noise of the parts of a basis."""
        found = [(part.points, part.sizes) for part in parts if part.points is not None]
        points, sizes = map(np.concatenate, zip(*found, strict=True)) if found else (None, None)
        field = np.sum([part.field for part in parts], axis=0)
        return cls(parts[0].edges, field, points, sizes, parts)


class FreshNoise:
    """For ensembles. It is `short_of_jumps` if a limit left a G-measure with too few."""

    def __init__(self, process: Process, times: Floats, cells: Cells) -> None:
        self._basis, self._cells, self.short_of_jumps = process.basis, cells, False
        self._bridge = _bridge(process.basis, cells, None)
        if not self._bridge:
            time, cell = cells.time, cells.angle.time_cell
            self._n_jumps, self.short_of_jumps = _jump_counts(
                process,
                times,
                time.start[cell],
                time.length[cell],
                cells.angle.width,
                cells.n_angles,
            )

    def values(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw Z for `count` objects, as (angle cells, realisations, sectors)."""
        law, cells, mass = self._basis.law, self._cells, self._cells.mass[:, None]
        shape = cells.angle.size, count, cells.n_angles
        if self._bridge:
            standard = self._bridge.value(self._bridge.draw(mass, shape, rng), mass)
        else:
            assert isinstance(law, Tempered)
            standard = jumps.draw_g_measure(law, self._n_jumps, mass, shape, rng)
        return _scaled(standard, self._basis, cells)


class FixedNoise:
    """For single runs, whose noise a key fixes on the base grid of `edges`."""

    def __init__(self, process: Process, times: Floats, cells: Cells, edges: Floats) -> None:
        self._basis, self._cells, self._edges = process.basis, cells, edges
        self._start, self.short_of_jumps = process.start, False
        law, start, length, n = process.basis.law, edges[:-1], np.diff(edges), cells.n_angles
        self._standard: SplitTotals | jumps.GammaJumps | jumps.GMeasureJumps
        if isinstance(law, Tempered):
            count, self.short_of_jumps = _jump_counts(process, times, start, length, 1, n)
            # With at least one in each sector of a step, the same jumps stand out at every index.
            self._standard = jumps.GMeasureJumps(cells, edges, law, np.maximum(count, 1))
        elif (
            isinstance(law, GammaLaw)
            and cells.mass.shape[1] == 1
            and (grid := jumps.BaseGrid(cells, edges)).mass.max(initial=0) < SPARSE
        ):
            share = jumps.share_of_a_set(process, times, start, length, TAU / n)
            self._standard = jumps.GammaJumps(grid, share)
        else:
            bridge = _bridge(process.basis, cells)
            assert bridge
            self._standard = SplitTotals(cells, edges, bridge, cells.mass)

    def values(self, key: Keys) -> Floats:
        """Draw Z for one object, as (angle cells, 1, sectors)."""
        return _scaled(self._standard.values(key)[:, None], self._basis, self._cells)

    def on_base_grid(self, key: Keys) -> Noise:
        """Add up the same noise, seen or not, on the base grid and by the user's clock."""
        basis, cells, points, sizes = self._basis, self._cells, None, None
        values = self._standard.values(key, everywhere=True)
        if basis.law.counts_points and isinstance(self._standard, SplitTotals):
            points = self._standard.points(values, key)
        if points is not None:
            sizes = basis.size(theta=points[:, 0], s=points[:, 1])
            points = points + np.array([0, self._start])
        field = np.zeros((self._edges.size - 1, cells.n_angles))
        np.add.at(
            field, base_steps(cells, self._edges), _scaled(values[:, None], basis, cells)[:, 0]
        )
        return Noise(self._start + self._edges, field, points, sizes)


def _scaled(standard: Floats, basis: ResolvedBasis, cells: Cells) -> Floats:
    """Turn L into Z, in place."""
    if basis.centred:
        standard -= basis.law.cumulant(1) * cells.mass[:, None]
    standard *= cells.size[:, None]
    return standard


def _bridge(basis: ResolvedBasis, cells: Cells, *axes: None) -> Bridge | None:
    """Give the law's exact sampler, if any, with further `axes` between angle cells and sectors."""
    if not basis.skew:
        return basis.law.bridge
    theta = directions(cells.angle.offset, cells.n_angles)
    return basis.law_at(basis.skew(s=cells.s[:, None], theta=theta)[:, *axes]).bridge


def _jump_counts(
    process: Process,
    times: Floats,
    start: Floats,
    length: Floats,
    width: Floats | float,
    n_angles: int,
) -> tuple[Floats, bool]:
    """Find how many of a G-measure's jumps to draw in some cells, and whether a limit bit."""
    law = process.basis.law
    assert isinstance(law, Tempered)
    if not law.jumps_needed:
        return np.zeros(start.size), False
    share = jumps.share_of_a_set(process, times, start, length, width * TAU / n_angles)
    # Small objects are drawn many at a time.
    n_sectors = max(n_angles, CHUNK // max(start.size, 1))
    return jumps.affordable(law.jumps_needed * share, n_sectors)
