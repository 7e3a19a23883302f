"""A model's moments on the data's own grid."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from levycore._support.arrays import TAU, TINY, Floats, angle_grid
from levycore._support.lazy import cached_property
from levycore.errors import InputError
from levycore.fitting.layout import Layout, profile_of
from levycore.fitting.unknowns import AGE, all_sources, noise_sources, used_parameters
from levycore.kernel import Kernel
from levycore.model import Model
from levycore.numerics.quadrature import tolerance
from levycore.sampling import Sampler
from levycore.spectral.linear import ANCHORS, LinearField
from levycore.spectral.sizes import EQUAL, Sizes
from levycore.spectral.tracing import Tracing
from levycore.spectral.waves import Complexes, waves_of

TOLERANCE = 1e-5
# Ample for a skewness, which data pin down to a few per cent at best.
_ROUGH_TOLERANCE = 3e-3
_PROFILE_ANGLES = 32
_MOST_KEPT = 16


@dataclass(frozen=True, eq=False)
class Spread:
    """`spectrum` is E waves · waves*, as (blocks, orders, times, times).

    `skewness` is (times, 1) and `roughness` (times, angles); each has no columns unless the layout
    asks for it.
    """

    spectrum: Floats
    skewness: Floats
    roughness: Floats


@dataclass(frozen=True)
class Shortcuts:
    """What is known of a ready model beforehand. Its noise has mean 0.

    Its skewness is about `skewness` over the root of the parameter `shape`.
    """

    skewness: float


class Theory:
    """A model's moments on one layout, for any values of its parameters.

    A search moves one parameter at a time, so each part is kept for as long as its own stay put.
    """

    def __init__(self, layout: Layout, model: Model, shortcuts: Shortcuts | None = None) -> None:
        self.layout, self.model, self.shortcuts = layout, model, shortcuts
        self.isotropic_noise = LinearField(model).isotropic_noise
        self._noise = replace(model, trend=0)
        self._level = replace(model, kernel=(Kernel(0, 0),)) if shortcuts else model
        self._names = {
            id(self._noise): (*used_parameters(model, noise_sources(model)), AGE),
            id(self._level): (*used_parameters(model, all_sources(self._level)), AGE),
        }
        self._kept: dict[object, Any] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Theory, (self.layout, self.model, self.shortcuts)

    def changes(self, values: Mapping[str, float]) -> dict[str, Any]:
        """The fields of the model that `values` set."""
        start = self.layout.times[0] - values[AGE] if AGE in values else self.model.start
        return {"start": start, "parameters": {n: values[n] for n in self.model.parameters}}

    def mean(self, values: Mapping[str, float]) -> Floats:
        """E Y, as (times, angles); one angle stands for all if the model is isotropic."""
        return self._of(self._level, values, self._mean)

    def spread(self, values: Mapping[str, float]) -> Spread:
        layout, nothing = self.layout, np.zeros((self.layout.times.size, 0))
        skewness = nothing
        if layout.skewness and self.shortcuts:
            skewness = np.full((len(nothing), 1), self.shortcuts.skewness / values["shape"] ** 0.5)
        elif layout.skewness:
            skewness = self._of(self._noise, values, self._skewness)
        roughness = self._of(self._noise, values, self._roughness) if layout.profile else nothing
        return Spread(self._of(self._noise, values, self._spectrum), skewness, roughness)

    def _of(
        self, part: Model, values: Mapping[str, float], moment: Callable[[LinearField], Floats]
    ) -> Floats:
        key = moment, id(part), *(values.get(name) for name in self._names[id(part)])
        found: Floats | None = self._kept.pop(key, None)
        if found is None:
            with tolerance(TOLERANCE), np.errstate(over="ignore", invalid="ignore"):
                found = moment(LinearField(part, **self.changes(values)))
            if not np.abs(found).max() < 1e200:
                raise InputError("scale", "the moments overflow; reduce the scale or the weight")
        self._kept[key] = found
        if len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return found

    def _mean(self, linear: LinearField) -> Floats:
        return linear.mean(self.layout.times, self.layout.n_angles)

    def _spectrum(self, linear: LinearField) -> Floats:
        times, n = self.layout.times[self.layout.blocks], self.layout.n_angles
        return linear.spectrum(times, n, self.isotropic_noise).real.copy()

    def _skewness(self, linear: LinearField) -> Floats:
        """Of the values at all angles taken together."""
        t, phi = self.layout.times[:, None], angle_grid(ANCHORS if self.layout.profile else 1)
        with tolerance(_ROUGH_TOLERANCE):
            skewness = linear.inner.skewness(t, phi) * np.sign(linear.factor(t, phi))
        if phi.size == 1:
            return np.asarray(skewness)
        variance = linear.covariance(t, phi, t, phi)
        third, second = (skewness * variance**1.5).mean(axis=1), variance.mean(axis=1)
        return np.asarray(third / np.maximum(second**1.5, TINY))[:, None]

    def _roughness(self, linear: LinearField) -> Floats:
        t, phi = self.layout.times[:, None], angle_grid(_PROFILE_ANGLES)
        step = TAU * self.layout.stride / self.layout.n_angles
        first, second = (phi + step * np.array(at)[:, None, None] for at in ([0, 1, 0], [0, 1, 1]))
        here, there, both = linear.covariance(t, first, t, second)
        return np.asarray(here + there - 2 * both)


@dataclass(frozen=True, eq=False)
class Candidate:
    """The model and the errors of tracing, at the coordinates `x` of a search."""

    x: Floats
    layout: Layout
    mean: Floats
    spread: Spread
    tracing: Tracing

    @cached_property
    def mean_waves(self) -> Complexes:
        return self.layout.in_blocks(waves_of(self.mean))

    @property
    def sizes(self) -> Floats:
        """The mean radius at each time, if it is within a factor 2 of the data's.

        Weights that followed the data's own sizes would draw a fitted trend towards 0.
        """
        level, seen = self.mean.mean(axis=1), self.layout.sizes
        with np.errstate(over="ignore"):
            size = np.exp(level) if self.layout.logarithmic else level
        return np.asarray(np.clip(size, seen / 2, 2 * seen))

    @property
    def spectrum(self) -> Floats:
        return self.layout.as_measured(self.spread.spectrum, self.tracing)

    @property
    def profile(self) -> Floats:
        """How the roughness of the traced outlines varies round the circle."""
        layout, roughness = self.layout, self.spread.roughness
        added = 2 * self.tracing.noise * layout.gain[:, None] ** 2
        return profile_of(roughness + added) if layout.profile else roughness

    def draw(
        self, sampler: Sampler, seed: int, start: int, count: int, sizes: Sizes = EQUAL
    ) -> Floats:
        """The fields of `count` simulated objects, as they might be traced."""
        layout = self.layout
        field = layout.field(sampler.draw(seed, start, count).radius)
        rng = np.random.default_rng([seed, start, 1])
        if sizes:
            shares = sizes.draw(layout.times, layout.sizes, count, rng)
            field = field + (layout.gain * layout.sizes * shares)[..., None]
        return self.tracing.applied(field, layout.gain, layout.sizes, rng)
