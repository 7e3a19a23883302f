"""The field X at the frames, as a function of the cells' noise:

    X = shift + gain · Σ in_phi · operator(in_theta · Z)    over the kernel's terms.

In a rate form, that sum is the growth since the frame before. The shift or the gain makes the mean
that of theory, since an error that is small beside the mean can be large beside a deviation.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from levycore._support.arrays import Floats, Ints, angle_grid
from levycore.numerics import quadrature
from levycore.process.accumulated import AccumulatedTerm
from levycore.sampling.angle_cells import Cells, merged
from levycore.sampling.arcs import Arcs
from levycore.sampling.operators import Operator, multiplied, operator_for
from levycore.sampling.resolution import Resolution
from levycore.sampling.weights import Weights, added
from levycore.theory.field import Field
from levycore.theory.integrand import point

# In standard deviations: the error of the mean that may be left, and that of theory's own mean.
_MEAN_SHARE, _THEORY_SHARE = 0.002, 5e-4
# Theory's relative accuracy is kept within these. A drift, whose size the masses do not tell, has
# the third.
_FINEST, _COARSEST, _FOR_A_DRIFT = 1e-12, 1e-5, 1e-9
# A gain changes the variance too, so it is no way to mend a larger error than this factor.
_MOST_GAIN = 2
# A gain within this of 1 costs at most 0.1% of the variance.
_HARMLESS_GAIN = 5e-4
# A Fourier series that touches 0 may dip below it by this share of its peak.
_ROUNDING = 1e-12
# Angles whose gains differ by less than this share their weights, at no cost to the check.
_SAME_GAIN = 2e-4
# The exact mean is first taken at so many even angles, and about at most so many features in θ:
# where each is at the centre of a set, or near either edge.
_EVEN_ANGLES, _MOST_FEATURES, _IN_A_SET = 6, 8, np.array([-0.9, 0, 0.9])


class _WindowSums:
    """factor[i] · Σ values[first[i] : last[i]], from a tree of the sums of 2, 4, 8, … values.

    A difference of running totals would drown late, faint noise in early, strong noise.
    """

    def __init__(self, first: Ints, last: Ints, factor: Floats, count: int) -> None:
        self._windows, self._count = (first, last, factor), count
        self._levels = []
        while (first < last).any():
            # An end that lacks its partner is taken at this level, and the rest at the next.
            left, right = (np.flatnonzero((first < last) & (end % 2 == 1)) for end in (first, last))
            frame, entry = np.append(left, right), np.append(first[left], last[right] - 1)
            self._levels.append(csr_array((factor[frame], (frame, entry)), (factor.size, count)))
            first, last, count = (first + 1) // 2, last // 2, count // 2

    def __call__(self, values: Floats) -> Floats:
        total = multiplied(self._levels[0], values)
        for matrix in self._levels[1:]:
            values = values[:-1:2] + values[1::2]
            total += multiplied(matrix, values)
        return total

    def transposed(self, of_frames: Floats) -> Floats:
        """Find the weight of each value in a weighted sum of the frames."""
        (first, last, factor), weights = self._windows, np.zeros(self._count)
        for i in np.flatnonzero(of_frames):
            weights[first[i] : last[i]] += of_frames[i] * factor[i]
        return weights


class TermSum:
    """One term of the kernel, from the cells' noise to the frames.

    `merge` is the matrix that joins the angle cells into those of the operator, if they differ.
    """

    def __init__(self, arcs: Arcs, cells: Cells, merge: Any, operator: Operator) -> None:
        self.operator, self._merge, self._n_angles = operator, merge, cells.n_angles
        self._in_theta = cells.weight_in_theta(arcs.in_theta) if arcs.in_theta.uses else None
        phi = angle_grid(cells.n_angles)[: None if arcs.in_phi.uses else 1]
        self._in_phi = arcs.in_phi(phi=phi) * (1 if arcs.in_theta.uses else arcs.in_theta())
        self._windows = _WindowSums(*arcs.windows(), arcs.n_outputs) if arcs.separable else None
        # The check asks for one frame at several angles in turn, which most operators only rotate.
        self.last_weights: tuple[object, Weights] | None = None

    def __call__(self, noise: Floats) -> Floats:
        noise = noise if self._in_theta is None else noise * self._in_theta[:, None]
        noise = noise if self._merge is None else multiplied(self._merge, noise)
        n = self._n_angles
        result = (
            self.operator(noise) if noise.shape[2] == n else self.operator.of_even_noise(noise, n)
        )
        result = self._windows(result) if self._windows else result
        result *= self._in_phi
        return result

    def weights(self, of_frames: Floats, angle: int) -> Weights:
        """Find the cells' weights in a weighted sum of the frames at one angle."""
        turn = angle if self.operator.isotropic else 0
        key = of_frames.tobytes(), angle - turn
        if not self.last_weights or self.last_weights[0] != key:
            of_outputs = self._windows.transposed(of_frames) if self._windows else of_frames
            self.last_weights = key, self.operator.weights(of_outputs, angle - turn)
        cells, start, values = self.last_weights[1].turned(turn)
        if self._merge is not None:
            joined = self._merge[cells].tocoo()
            cells, values = joined.col, values[joined.row]
        found = Weights(cells, start, values * self._in_phi[angle % self._in_phi.size])
        return found if self._in_theta is None else found.times(self._in_theta)


class CellField:
    """What the `cells` make of the `exact` field, with one resolution for each of its terms.

    `marked_angles` are some output angles whose sets hold a feature in θ.
    """

    def __init__(
        self, exact: Field, resolutions: Sequence[Resolution], cells: Cells, single: bool
    ) -> None:
        self.exact, self.cells = exact, cells
        self._arcs = [each.arcs for each in resolutions]
        self.times, self.grows = self._arcs[0].times, isinstance(exact.terms[0], AccumulatedTerm)
        self.terms: list[TermSum] = []
        for resolution in resolutions:
            for arcs in resolution.arcs.by_width():
                angle_cells, merge = merged(cells.angle, resolution, arcs)
                if operator := operator_for(arcs, angle_cells, single):
                    self.terms.append(TermSum(arcs, cells, merge, operator))
        self.marked_angles = self._marked_angles()
        self._gain: Floats | None = None
        self._shift: Floats | None = None

    def __call__(self, noise: Floats) -> Floats:
        """Sum the noise into the field, as (frames, realisations, angles)."""
        values = self.linear(noise)
        if self._shift is not None:
            values += self._shift[:, None]
        return values

    def linear(self, noise: Floats) -> Floats:
        """Sum the noise into the field, but for its shift."""
        values = self._of_terms(noise)
        if self._gain is not None:
            values *= self._gain[:, None]
        if self.grows:
            # NumPy's cumsum is several times slower along a first axis.
            for frame in range(1, self.times.size):
                values[frame] += values[frame - 1]
        return values

    def _of_terms(self, noise: Floats) -> Floats:
        if not self.terms:
            return np.zeros((self.times.size, *noise.shape[1:]))
        return reduce(np.add, (term(noise) for term in self.terms))

    def weights(self, frame: int, angle: int) -> Weights:
        """Find the weight of each cell in one value."""
        number = np.arange(self.times.size)
        of_frames = (number <= frame if self.grows else number == frame).astype(np.float64)
        if self._gain is not None:
            own, usual = self._gain[:, angle % self._gain.shape[1]], self._gain[:, 0]
            of_frames *= usual if np.abs(own - usual).max() < _SAME_GAIN else own
        return added([term.weights(of_frames, angle) for term in self.terms], self.cells.n_angles)

    def _marked_angles(self) -> Ints:
        marked, circle = [np.zeros(0)], (np.full(1, -np.pi), np.full(1, np.pi))
        for arcs in (arcs for arcs in self._arcs if arcs.t.size):
            formulas = [arcs.whole_weight, *arcs.basis.formulas]
            theta = np.concatenate([formula.cuts("theta", *circle).x for formula in formulas])
            sector = (theta[:: theta.size // _MOST_FEATURES + 1] + np.pi) / arcs.sector
            marked += list(np.rint(sector[:, None] + np.median(arcs.half_width) * _IN_A_SET))
        return np.unique(np.concatenate(marked).astype(np.int64) % self.cells.n_angles)

    def match_mean(self, isotropic: bool) -> None:
        """Set the gain or the shift that takes out the error of the cells' mean."""
        cells, basis = self.cells, self.exact.basis
        angles = angle_grid(cells.n_angles)[: 1 if isotropic else None]
        # The mean is at most about the root of the whole mass, in standard deviations.
        deviations = np.sqrt(1 + cells.mass.sum() * cells.n_angles / cells.mass.shape[1])
        if basis.drift:
            self._shift = self._exact_mean(angles, deviations)
            return
        means = (cells.size * cells.mass * basis.law.cumulant(1))[:, None]
        steps = self._of_terms(means)[:, 0, : angles.size]
        planned = np.cumsum(steps, axis=0) if self.grows else steps
        both_signs = (cells.size < 0).any() and (cells.size > 0).any()
        positive = not both_signs and all(arcs.is_positive() for arcs in self._arcs)
        if not (positive and self._match_by_gain(steps, planned, deviations)):
            self._shift = self._exact_mean(angles, deviations) - planned

    def _match_by_gain(self, steps: Floats, planned: Floats, deviations: float) -> bool:
        """Set a gain, which unlike a shift keeps a positive field positive. Say whether it can be.

        `steps` is the mean of the terms' sum, and `planned` that of the field.
        """
        if planned.shape[1] == 1:
            exact = self._exact_mean(angle_grid(1), deviations)
        else:
            exact = self._mean_by_ratio(planned, deviations)
        # Where the mean is good enough without a gain, counts stay whole numbers.
        if (np.abs(exact - planned) * deviations <= _MEAN_SHARE * np.abs(planned)).all():
            return True
        wanted = np.diff(exact, axis=0, prepend=0) if self.grows else exact
        ratio = np.divide(wanted, steps, out=np.ones(steps.shape), where=steps != 0)
        # If weights of both signs cancel in a mean, its ratio is wild and would spoil the variance.
        frame, angle = divmod(int(np.abs(ratio - 1).argmax()), ratio.shape[1])
        if abs(ratio[frame, angle] - 1) > _HARMLESS_GAIN:
            of_frames = (np.arange(self.times.size) == frame).astype(np.float64)
            for term in self.terms:
                values = term.weights(of_frames, angle).values
                if values.min(initial=0) < -_ROUNDING * values.max(initial=0):
                    return False
        self._gain = np.clip(ratio, 1 / _MOST_GAIN, _MOST_GAIN)
        return True

    def _exact_mean(self, angles: Floats, deviations: float) -> Floats:
        t, phi = np.broadcast_arrays(self.times[:, None], angles)
        accuracy = np.clip(_THEORY_SHARE / deviations, _FINEST, _COARSEST)
        with quadrature.tolerance(_FOR_A_DRIFT if self.exact.basis.drift else accuracy):
            return self.exact.mean(point(t.ravel(), phi.ravel())).reshape(t.shape)

    def _mean_by_ratio(self, planned: Floats, deviations: float) -> Floats:
        """Find the exact mean at every angle, from its ratio to the `planned` one at a few.

        That ratio is smooth but near the marked angles. Gaps are halved until a line serves.
        """
        n = planned.shape[1]
        angles, ratio = angle_grid(n), np.ones(planned.shape)

        def measured(at: Ints) -> Floats:
            exact, own = self._exact_mean(angles[at], deviations), planned[:, at]
            return np.divide(exact, own, out=np.ones(own.shape), where=own != 0)

        known = np.union1d(np.arange(_EVEN_ANGLES) * n // _EVEN_ANGLES, self.marked_angles)
        ratio[:, known] = measured(known)
        low, high = known, np.append(known[1:], n)
        while (apart := high - low > 1).any():
            low, high = low[apart], high[apart]
            middle = (low + high) // 2
            ratio[:, middle] = measured(middle)
            known = np.union1d(known, middle)
            guess = (ratio[:, low] + ratio[:, high % n]) / 2
            off = np.abs(ratio[:, middle] - guess).max(axis=0) * deviations > _MEAN_SHARE
            low, high = np.append(low[off], middle[off]), np.append(middle[off], high[off])
        between = [np.interp(np.arange(n), known, frame[known], period=n) for frame in ratio]
        return np.asarray(planned * between)
