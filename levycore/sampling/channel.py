"""A field as a function of the cells' noise: the sum of its layers, with the exact mean."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from levycore._support.arrays import Floats, angle_grid
from levycore.numerics import quadrature
from levycore.sampling.cells import Cells
from levycore.sampling.layers import Draft, Layer
from levycore.theory.field import Field
from levycore.theory.integral import point


class Channel:
    """`field` at `times`. If `growth`, the layers give the steps between frames, not the frames."""

    def __init__(
        self, field: Field, times: Floats, drafts: Sequence[Draft], cells: Cells, growth: bool
    ) -> None:
        self.field, self.times, self.cells, self.growth = field, times, cells, growth
        read = [(draft, draft.arcs(cells)) for draft in drafts]
        self.layers = [Layer(draft, arcs, cells) for draft, arcs in read if arcs.count.size]
        self.gain: Floats | None = None
        self.shift: Floats | None = None

    def _steps(self, noise: Floats) -> Floats:
        if not self.layers:
            return np.zeros((self.times.size, *noise.shape[1:]))
        return reduce(np.add, (layer(noise) for layer in self.layers))

    def linear(self, noise: Floats) -> Floats:
        """The part of the field that is linear in the noise: (frames, realisations, angles)."""
        steps = self._steps(noise)
        if self.gain is not None:
            steps *= self.gain[:, None]
        if self.growth:
            for frame in range(1, self.times.size):
                steps[frame] += steps[frame - 1]
        return steps

    def __call__(self, noise: Floats) -> Floats:
        values = self.linear(noise)
        if self.shift is not None:
            values += self.shift[:, None]
        return values

    def stencils(self, frame: int, angle: int) -> tuple[int, Floats]:
        """The weight of each cell on one value: a first row, and the weights from that row on."""
        number = np.arange(self.times.size)
        weights = ((number <= frame) if self.growth else (number == frame)).astype(float)
        if self.gain is not None:
            weights *= self.gain[:, angle % self.gain.shape[1]]
        parts = [part for layer in self.layers if (part := layer.stencils(weights, angle))[0].size]
        first = min((int(rows[0]) for rows, _ in parts), default=0)
        end = max((int(rows[-1]) + 1 for rows, _ in parts), default=0)
        if len(parts) == 1 and parts[0][0].size == end - first:
            return first, parts[0][1]
        total = np.zeros((end - first, self.cells.n_angles))
        for rows, stencils in parts:
            total[rows - first] += stencils
        return first, total

    def match_mean(self, drafts: Sequence[Draft], isotropic: bool) -> None:
        """Take out the error of the cells' mean, which can be large beside a standard deviation."""
        cells, basis = self.cells, self.field.basis
        angles = angle_grid(cells.n_angles)[: 1 if isotropic else None]
        t, phi = np.broadcast_arrays(self.times[:, None], angles)
        # The mean is at most about the root of the whole mass, in standard deviations.
        deviations = np.sqrt(1 + cells.mass.sum() * cells.n_angles / cells.mass.shape[1])
        with quadrature.tolerance(1e-9 if basis.drift else np.clip(5e-4 / deviations, 1e-12, 1e-5)):
            exact = self.field.mean(point(t.ravel(), phi.ravel())).reshape(t.shape)
        if basis.drift:
            self.shift = exact
            return
        means = cells.size * cells.mass * basis.law.cumulant(1)
        steps = np.broadcast_to(self._steps(means[:, None])[:, 0, : angles.size], exact.shape)
        wanted = np.diff(exact, axis=0, prepend=0) if self.growth else exact
        ratio = np.divide(wanted, steps, out=np.ones(steps.shape), where=steps != 0)
        both_signs = (cells.size < 0).any() and (cells.size > 0).any()
        if both_signs or not all(draft.is_positive() for draft in drafts):
            self.shift = exact - (np.cumsum(steps, axis=0) if self.growth else steps)
        elif np.abs(ratio - 1).max() * deviations > 2e-3:
            # A factor, unlike a shift, keeps a positive field positive. Where the mean is good
            # enough without one, counts stay whole numbers.
            self.gain = np.clip(ratio, 0.5, 2)
