"""A model's moments on the data's own grid."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levycore._support.arrays import TAU, Floats, angle_grid
from levycore.errors import InputError
from levycore.fitting.layout import Layout, profile_of
from levycore.model import Model
from levycore.numerics.quadrature import tolerance
from levycore.sampling import Sampler
from levycore.spectral.linear import ANCHORS, LinearField
from levycore.spectral.tracing import Tracing
from levycore.spectral.waves import Complexes, waves_of

TOLERANCE = 1e-5
# Ample for a skewness, which data pin down to a few per cent at best.
_ROUGH_TOLERANCE = 3e-3
_PROFILE_ANGLES = 32


@dataclass(frozen=True, eq=False)
class Spread:
    """`spectrum` is E waves · waves*, as (blocks, orders, times, times).

    `skewness` is (times, 1) and `roughness` (times, angles); each has no columns unless the layout
    asks for it.
    """

    spectrum: Floats
    skewness: Floats
    roughness: Floats


class Theory:
    """A model with new `values`, on one layout."""

    def __init__(self, layout: Layout, model: Model, values: Mapping[str, float]) -> None:
        self.layout, self._model, self._values = layout, model, dict(values)

    def __reduce__(self) -> tuple[object, ...]:
        return Theory, (self.layout, self._model, self._values)

    @cached_property
    def model(self) -> Model:
        return replace(self._model, parameters={**self._model.parameters, **self._values})

    @cached_property
    def _linear(self) -> LinearField:
        return LinearField(self._model, self._values)

    @cached_property
    def mean(self) -> Floats:
        """E Y, as (times, angles); one angle stands for all if the model is isotropic."""
        with tolerance(TOLERANCE):
            return self._linear.mean(self.layout.times, self.layout.n_angles)

    @cached_property
    def mean_waves(self) -> Complexes:
        return self.layout.in_blocks(waves_of(self.mean))

    def spread(self, isotropic_noise: bool) -> Spread:
        layout = self.layout
        times, nothing = layout.times[layout.blocks], np.zeros((layout.times.size, 0))
        with tolerance(TOLERANCE), np.errstate(over="ignore", invalid="ignore"):
            spread = Spread(
                self._linear.spectrum(times, layout.n_angles, isotropic_noise).real.copy(),
                self.skewness()[:, None] if layout.skewness else nothing,
                self._roughness() if layout.profile else nothing,
            )
        if not all(np.abs(part).max(initial=0) < 1e200 for part in vars(spread).values()):
            raise InputError("scale", "the covariance overflows; reduce the scale or the weight")
        return spread

    def skewness(self) -> Floats:
        """Of the values at all angles taken together, at each time."""
        t, linear, count = self.layout.times[:, None], self._linear, self.layout.bump_terms
        if count is not None:
            linear = LinearField(
                replace(self._model, kernel=self._model.kernel[:count]), self._values
            )
        phi = angle_grid(ANCHORS if self.layout.profile else 1)
        with tolerance(_ROUGH_TOLERANCE):
            skewness = linear.inner.skewness(t, phi) * np.sign(linear.factor(t, phi))
        if phi.size == 1:
            return np.asarray(skewness[:, 0])
        variance = linear.covariance(t, phi, t, phi)
        third, second = (skewness * variance**1.5).mean(axis=1), variance.mean(axis=1)
        return np.asarray(third / np.maximum(second**1.5, 1e-300))

    def _roughness(self) -> Floats:
        t, phi = self.layout.times[:, None], angle_grid(_PROFILE_ANGLES)
        step = TAU * self.layout.stride / self.layout.n_angles
        first, second = (phi + step * np.array(at)[:, None, None] for at in ([0, 1, 0], [0, 1, 1]))
        here, there, both = self._linear.covariance(t, first, t, second)
        return np.asarray(here + there - 2 * both)


@dataclass(frozen=True, eq=False)
class Candidate:
    """The model and the errors of tracing, at the coordinates `x` of a search."""

    x: Floats
    theory: Theory
    spread: Spread
    tracing: Tracing

    @property
    def spectrum(self) -> Floats:
        return self.theory.layout.as_measured(self.spread.spectrum, self.tracing)

    @property
    def profile(self) -> Floats:
        """How the roughness of the traced outlines varies round the circle."""
        layout, roughness = self.theory.layout, self.spread.roughness
        added = 2 * self.tracing.noise * layout.gain[:, None] ** 2
        return profile_of(roughness + added) if layout.profile else roughness

    def sampler(self) -> Sampler:
        return self.theory.model.sampler(self.theory.layout.times, self.theory.layout.n_angles)

    def draw(self, sampler: Sampler, seed: int, start: int, count: int) -> Floats:
        """The fields of `count` simulated objects, as they might be traced."""
        layout = self.theory.layout
        field = layout.field(sampler.draw(seed, start, count).radius)
        rng = np.random.default_rng([seed, start, 1])
        return self.tracing.applied(field, layout.gain, layout.sizes, rng)
