"""A model's moments on the data's own grid. Taking the spectrum from there includes aliasing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levycore._support.arrays import TAU, Floats, angle_grid
from levycore.errors import InputError
from levycore.fitting.layout import Complexes, Layout, profile_of, waves_of
from levycore.formula import Formula
from levycore.model import Model
from levycore.numerics.quadrature import tolerance

TOLERANCE = 1e-5
# Ample for a skewness, which data pin down to a few per cent at best.
_ROUGH_TOLERANCE = 3e-3
# Directions over which anisotropic noise is averaged.
_ANCHORS = 12
_PROFILE_ANGLES = 32
# The grid on which the share of the skewness that the filter leaves is found.
_SLICES, _RING = 12, 256


@dataclass(frozen=True, eq=False)
class Spread:
    """`spectrum` is E waves · waves*, as (blocks, orders, times, times).

    `shape` is (times, columns): the skewness, then the roughness profile, as the layout asks.
    """

    spectrum: Floats
    shape: Floats


class Theory:
    """A model with new `values`, on one layout. Its field is a factor times a model in a linear
    form, plus a level.
    """

    def __init__(self, layout: Layout, model: Model, values: Mapping[str, float]) -> None:
        self.layout, self._model, self._values = layout, model, {**model.parameters, **values}
        self._scale = Formula(model.scale, ("t", "phi"), self._values, "scale")
        initial = None if layout.logarithmic else model.initial
        self._linear = replace(
            model,
            form=model.form.removeprefix("log-"),
            scale=1,
            initial=initial,
            parameters=self._values,
        )

    @property
    def model(self) -> Model:
        return replace(self._model, parameters=self._values)

    @cached_property
    def mean(self) -> Floats:
        """E Y, as (times, angles); one angle stands for all if the model is isotropic."""
        model, layout = self._model, self.layout
        t, phi = layout.times[:, None], angle_grid(1 if model.isotropic else layout.n_angles)
        with tolerance(TOLERANCE):
            inner = self._linear.mean(t, phi)
        factor = self._scale(t=t, phi=phi)
        if not layout.logarithmic:
            return factor * inner
        if model.initial is not None:
            factor = factor * Formula(model.initial, ("phi",), self._values, "initial")(phi=phi)
        if factor.min() <= 0:
            raise InputError("scale", f"must be positive to fit a log form, not {factor.min():g}")
        return np.asarray(np.log(factor) + inner)

    @cached_property
    def mean_waves(self) -> Complexes:
        return self.layout.in_blocks(waves_of(self.mean))

    def spread(self, isotropic_noise: bool) -> Spread:
        anchors = angle_grid(1 if isotropic_noise else _ANCHORS)
        columns = [np.zeros((self.layout.times.size, 0))]
        with tolerance(TOLERANCE), np.errstate(over="ignore", invalid="ignore"):
            if self.layout.skewness:
                columns.append(self._skewness()[:, None])
            if self.layout.profile:
                columns.append(self._profile())
            spread = Spread(self._spectrum(anchors), np.concatenate(columns, axis=1))
        if not (np.abs(spread.spectrum).max() < 1e200 and np.isfinite(spread.shape).all()):
            raise InputError("scale", "the covariance overflows; reduce the scale or the weight")
        return spread

    def skewness_kept(self) -> Floats:
        """The skewness of the high-passed field over that of the field, at each time.

        Cumulant n is the integral of the weight's nth power, so the filter acts on the weight.
        """
        times, middles = self.layout.times, (np.arange(_SLICES) + 0.5) / _SLICES
        edges = []
        for t in times:
            ends = [s[end] for s, _ in self._linear.ambit(t, 2) if s.size for end in (0, 1)]
            edges.append(np.resize([t, *ends], 1 + 2 * len(self._model.kernel)))
        cuts = np.sort(np.column_stack([np.zeros(times.size), edges]))
        lengths = np.diff(cuts)[:, :, None]
        s = cuts[:, :-1, None] + lengths * middles
        with tolerance(_ROUGH_TOLERANCE):
            weight = self._linear.weight(
                times[:, None, None, None], 0.0, angle_grid(_RING), s[..., None]
            )

        def skewness(f: Floats) -> Floats:
            second, third = ((lengths[..., None] * g).sum((1, 2, 3)) for g in (f * f, f * f * f))
            return _over(third, second**1.5)

        return np.clip(_over(skewness(self.layout.high_pass(weight)), skewness(weight)), -3, 3)

    def _factor(self, t: Floats, phi: Floats) -> Floats:
        if self.layout.logarithmic:
            return np.ones(np.broadcast_shapes(t.shape, phi.shape))
        return self._scale(t=t, phi=(phi + np.pi) % TAU - np.pi)

    def _covariance(self, t1: Floats, phi1: Floats, t2: Floats, phi2: Floats) -> Floats:
        inner = self._linear.covariance(t1, phi1, t2, phi2)
        return self._factor(t1, phi1) * inner * self._factor(t2, phi2)

    def _spectrum(self, anchors: Floats) -> Floats:
        layout = self.layout
        n, (count, size) = layout.n_angles, layout.blocks.shape
        row, column = np.triu_indices(size)
        t1, t2 = (layout.times[layout.blocks[:, i], None] for i in (row, column))
        lags = TAU * np.arange(n) / n
        if anchors.size == 1:
            half = self._linear.covariance(t1, 0.0, t2, lags[: n // 2 + 1])
            # The mean of factor(t1, φ) · factor(t2, φ + lag) over the grid.
            one, other = (waves_of(self._factor(t, angle_grid(n))) for t in (t1, t2))
            factors = np.fft.irfft(one.conj() * other, n, norm="forward")
            by_lag = half[..., np.minimum(np.arange(n), n - np.arange(n))] * factors
        else:
            phi = anchors[:, None, None, None]
            by_lag = self._covariance(t1, phi, t2, phi + lags).mean(axis=0)
        pairs = waves_of(by_lag).real.swapaxes(1, 2)
        spectrum = np.empty((count, n // 2 + 1, size, size))
        spectrum[..., row, column] = spectrum[..., column, row] = pairs
        spectrum[:, 1] = layout.contrast @ spectrum[:, 1] @ layout.contrast.swapaxes(1, 2)
        return spectrum

    def _skewness(self) -> Floats:
        """Of the values at all angles taken together."""
        t = self.layout.times[:, None]
        phi = angle_grid(_ANCHORS if self.layout.profile else 1)
        with tolerance(_ROUGH_TOLERANCE):
            skewness = self._linear.skewness(t, phi)
        skewness = skewness * np.sign(self._factor(t, phi))
        if phi.size == 1:
            return skewness[:, 0]
        variance = self._covariance(t, phi, t, phi)
        return _over((skewness * variance**1.5).mean(axis=1), variance.mean(axis=1) ** 1.5)

    def _profile(self) -> Floats:
        t, phi = self.layout.times[:, None], angle_grid(_PROFILE_ANGLES)
        step = TAU * self.layout.stride / self.layout.n_angles
        first, second = (phi + step * np.array(at)[:, None, None] for at in ([0, 1, 0], [0, 1, 1]))
        here, there, both = self._covariance(t, first, t, second)
        return profile_of(here + there - 2 * both)


def _over(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(above.shape), where=np.abs(below) > 1e-300)
