"""A field as a function of the cells' noise: the sum of its layers, with the exact mean."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from levycore._support.arrays import Floats, Ints, angle_grid
from levycore.numerics import quadrature
from levycore.sampling.cells import Cells
from levycore.sampling.drafts import Draft
from levycore.sampling.layers import Filtered, Layer
from levycore.sampling.stencils import Stencils, added
from levycore.theory.field import Field
from levycore.theory.integral import point

# The error of the mean that may be left, in standard deviations.
_MEAN_SHARE = 0.002


class Channel:
    """`field` at `times`. If `growth`, the layers give the steps between frames, not the frames."""

    def __init__(
        self,
        field: Field,
        times: Floats,
        drafts: Sequence[Draft],
        layers: Iterable[Layer],
        cells: Cells,
        growth: bool,
    ) -> None:
        self.field, self.times, self.cells, self.growth = field, times, cells, growth
        self.layers = [layer for layer in layers if not layer.empty]
        self.marked_angles = np.unique(np.concatenate([draft.marked_angles() for draft in drafts]))
        self.gain: Floats | None = None
        self.shift: Floats | None = None

    def _steps(self, noise: Floats, filtered: Filtered) -> Floats:
        if not self.layers:
            return np.zeros((self.times.size, *noise.shape[1:]))
        return reduce(np.add, (layer(noise, filtered) for layer in self.layers))

    def linear(self, noise: Floats, filtered: Filtered) -> Floats:
        """The part of the field that is linear in the noise: (frames, realisations, angles)."""
        steps = self._steps(noise, filtered)
        if self.gain is not None:
            steps *= self.gain[:, None]
        if self.growth:
            for frame in range(1, self.times.size):
                steps[frame] += steps[frame - 1]
        return steps

    def __call__(self, noise: Floats, filtered: Filtered) -> Floats:
        values = self.linear(noise, filtered)
        if self.shift is not None:
            values += self.shift[:, None]
        return values

    def stencils(self, frame: int, angle: int) -> Stencils:
        """The weight of each cell on one value."""
        number = np.arange(self.times.size)
        weights = ((number <= frame) if self.growth else (number == frame)).astype(float)
        if self.gain is not None:
            own, usual = self.gain[:, angle % self.gain.shape[1]], self.gain[:, 0]
            # Angles with all but the same gain can share their work.
            weights *= usual if np.abs(own - usual).max() < 2e-4 else own
        return added([layer.stencils(weights, angle) for layer in self.layers], self.cells.n_angles)

    def _exact_mean(self, angles: Floats, deviations: float) -> Floats:
        t, phi = np.broadcast_arrays(self.times[:, None], angles)
        accuracy = 1e-9 if self.field.basis.drift else np.clip(5e-4 / deviations, 1e-12, 1e-5)
        with quadrature.tolerance(accuracy):
            return self.field.mean(point(t.ravel(), phi.ravel())).reshape(t.shape)

    def _mean_by_ratio(self, planned: Floats, marked: Ints, deviations: float) -> Floats:
        """The exact mean at every angle. Its ratio to the `planned` one is smooth but near the
        `marked` angles, so it is interpolated wherever that is seen to be good enough."""
        n = planned.shape[1]
        angles, ratio = angle_grid(n), np.ones(planned.shape)

        def measure(at: Ints) -> Floats:
            exact, own = self._exact_mean(angles[at], deviations), planned[:, at]
            return np.divide(exact, own, out=np.ones(own.shape), where=own != 0)

        known = np.union1d(np.arange(6) * n // 6, marked)
        ratio[:, known] = measure(known)
        low, high = known, np.append(known[1:], n)
        while (apart := high - low > 1).any():
            low, high = low[apart], high[apart]
            middle = (low + high) // 2
            ratio[:, middle] = measure(middle)
            known = np.union1d(known, middle)
            guess = (ratio[:, low] + ratio[:, high % n]) / 2
            off = np.abs(ratio[:, middle] - guess).max(axis=0) * deviations > _MEAN_SHARE
            low, high = np.append(low[off], middle[off]), np.append(middle[off], high[off])
        between = [np.interp(np.arange(n), known, row[known], period=n) for row in ratio]
        return np.asarray(planned * between)

    def match_mean(self, drafts: Sequence[Draft], isotropic: bool) -> None:
        """Take out the error of the cells' mean, which can be large beside a standard deviation."""
        cells, basis = self.cells, self.field.basis
        angles = angle_grid(cells.n_angles)[: 1 if isotropic else None]
        # The mean is at most about the root of the whole mass, in standard deviations.
        deviations = np.sqrt(1 + cells.mass.sum() * cells.n_angles / cells.mass.shape[1])
        if basis.drift:
            self.shift = self._exact_mean(angles, deviations)
            return
        means = cells.size * cells.mass * basis.law.cumulant(1)
        steps = self._steps(means[:, None], {})[:, 0, : angles.size]
        steps = np.broadcast_to(steps, (self.times.size, angles.size))
        planned = np.cumsum(steps, axis=0) if self.growth else steps
        both_signs = (cells.size < 0).any() and (cells.size > 0).any()
        positive = not both_signs and all(draft.is_positive() for draft in drafts)
        if positive and not isotropic:
            exact = self._mean_by_ratio(planned, self.marked_angles, deviations)
        else:
            exact = self._exact_mean(angles, deviations)
        if not positive:
            self.shift = exact - planned
        elif (np.abs(exact - planned) * deviations > _MEAN_SHARE * np.abs(planned)).any():
            # A factor, unlike a shift, keeps a positive field positive. Where the mean is good
            # enough without one, counts stay whole numbers.
            wanted = np.diff(exact, axis=0, prepend=0) if self.growth else exact
            ratio = np.divide(wanted, steps, out=np.ones(steps.shape), where=steps != 0)
            self.gain = np.clip(ratio, 0.5, 2)
