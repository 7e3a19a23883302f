"""The side of a model that is linear in its noise: R itself, or log R in the log forms."""

from collections.abc import Mapping
from dataclasses import Field, replace
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Floats, angle_grid, chunks, wrapped
from levycore._support.lazy import cached_property
from levycore.errors import InputError
from levycore.formula import Formula, Source
from levycore.profiles import Profiles
from levycore.spectral.waves import Complexes, sum_of, waves_of

# Directions over which noise that is not isotropic is averaged.
ANCHORS = 12
_POINTS_IN_A_CALL = 1_000_000


class ModelLike(Protocol):
    """What this package needs of a `Model`."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def form(self) -> str: ...
    @property
    def scale(self) -> Source: ...
    @property
    def initial(self) -> Source | None: ...
    @property
    def parameters(self) -> Mapping[str, float]: ...
    @property
    def start(self) -> float: ...
    @property
    def isotropic(self) -> bool: ...
    def mean(self, t: ArrayLike, phi: ArrayLike) -> Floats: ...
    def skewness(self, t: ArrayLike, phi: ArrayLike) -> Floats: ...
    def weight(self, t: ArrayLike, phi: ArrayLike, theta: ArrayLike, s: ArrayLike) -> Floats: ...
    def covariance(
        self, t1: ArrayLike, phi1: ArrayLike, t2: ArrayLike, phi2: ArrayLike
    ) -> Floats: ...
    def simulate(
        self, times: ArrayLike, n_angles: int, seed: int, size: int | None
    ) -> Profiles: ...


class LinearField:
    """Y = R or log R, of `model` with `changes` to its parameters or its start.

    It is a level plus `factor` times `inner`, which is a model in the radius or the rate form.
    """

    def __init__(self, model: ModelLike, **changes: Any) -> None:
        self.logarithmic = model.form.startswith("log")
        self._model, self._values = model, changes.get("parameters", model.parameters)
        self._scale = Formula(model.scale, ("t", "phi"), self._values, "scale")
        self.inner = replace(
            model,
            form=model.form.removeprefix("log-"),
            scale=1,
            initial=None if self.logarithmic else model.initial,
            **changes,
        )

    @cached_property
    def isotropic_noise(self) -> bool:
        return replace(self.inner, trend=0, initial=None).isotropic

    def factor(self, t: Floats, phi: Floats) -> Floats:
        if self.logarithmic:
            return np.ones(np.broadcast_shapes(t.shape, phi.shape))
        return self._scale(t=t, phi=wrapped(phi))

    def mean(self, times: Floats, n_angles: int) -> Floats:
        """E Y, as (times, angles); one angle stands for all if the model is isotropic."""
        t, phi = times[:, None], angle_grid(1 if self._model.isotropic else n_angles)
        inner, scale = self.inner.mean(t, phi), self._scale(t=t, phi=phi)
        if not self.logarithmic:
            return scale * inner
        if self._model.initial is not None:
            scale = scale * Formula(self._model.initial, ("phi",), self._values, "initial")(phi=phi)
        if scale.min() <= 0:
            raise InputError("scale", f"must be positive to fit a log form, not {scale.min():g}")
        return np.asarray(np.log(scale) + inner)

    def covariance(self, t1: Floats, phi1: Floats, t2: Floats, phi2: Floats) -> Floats:
        inner = self.inner.covariance(t1, phi1, t2, phi2)
        return self.factor(t1, phi1) * inner * self.factor(t2, phi2)

    def spectrum(self, times: Floats, n_angles: int, isotropic_noise: bool) -> Complexes:
        """E waves · waves* of Y − E Y, from times (..., n) to (..., orders, n, n).

        It is the transform of the covariance on the grid, and so includes aliasing.
        """
        row, column = np.triu_indices(times.shape[-1])
        pairs = self.between(times[..., row], times[..., column], n_angles, isotropic_noise)
        pairs = pairs.swapaxes(-1, -2)
        spectrum = np.empty((*pairs.shape[:-1], times.shape[-1], times.shape[-1]), complex)
        spectrum[..., row, column], spectrum[..., column, row] = pairs, pairs.conj()
        return spectrum

    def between(self, t1: Floats, t2: Floats, n_angles: int, isotropic_noise: bool) -> Complexes:
        """E waves(t1) · waves(t2)*, with a last axis for the order."""
        shape = np.broadcast_shapes(t1.shape, t2.shape)
        t1, t2 = (np.broadcast_to(t, shape).reshape(-1, 1) for t in (t1, t2))
        step = _POINTS_IN_A_CALL // (n_angles * (1 if isotropic_noise else ANCHORS))
        by_lag = [
            self._by_lag(t1[part], t2[part], n_angles, isotropic_noise)
            for part in chunks(len(t1), step)
        ]
        return waves_of(np.concatenate(by_lag)).conj().reshape(*shape, -1)

    def _by_lag(self, t1: Floats, t2: Floats, n: int, isotropic_noise: bool) -> Floats:
        """Cov(Y at t1 and φ, Y at t2 and φ + lag), averaged over φ."""
        steps = np.arange(n)
        if not isotropic_noise:
            phi = angle_grid(ANCHORS)[:, None, None]
            return np.asarray(self.covariance(t1, phi, t2, phi + TAU * steps / n).mean(axis=0))
        half = self.inner.covariance(t1, 0.0, t2, TAU * steps[: n // 2 + 1] / n)
        one, other = (waves_of(self.factor(t, angle_grid(n))) for t in (t1, t2))
        return half[:, np.minimum(steps, n - steps)] * sum_of(one.conj() * other, n)
