"""Outbursts that are placed by hand: point masses that are added to the Lévy basis."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore.errors import InputError, LimitError, shown
from levycore.profiles import Profiles
from levycore.spectral.linear import LinearField, ModelLike


class Outburst(NamedTuple):
    """A mass `size` in the direction `theta`, at the time `s`."""

    theta: float
    s: float
    size: float


class _Weighted(ModelLike, Protocol):
    def _summed_weights(self, times: Floats, n_angles: int, outbursts: ArrayLike) -> Floats: ...


def checked_outbursts(outbursts: Iterable[ArrayLike], start: float) -> tuple[Outburst, ...]:
    """Check a list of (theta, s, size), of which none may come before the model's `start`."""
    given: Any = list(outbursts) if isinstance(outbursts, Iterable) else outbursts
    rows = limits.finite_numbers("outbursts", given)
    if rows.shape != (0,) and (rows.ndim != 2 or rows.shape[1] != len(Outburst._fields)):
        raise InputError("outbursts", f"must be a list of (theta, s, size), not {shown(given)}")
    if len(rows) > limits.MAX_OUTBURSTS:
        raise LimitError(
            "outbursts", f"{len(rows):,} are above the limit of {limits.MAX_OUTBURSTS}"
        )
    limits.model_times("outbursts", rows.reshape(-1, 3)[:, 1], start)
    return tuple(Outburst(*row) for row in rows.tolist())


def with_outbursts(model: _Weighted, run: Profiles, outbursts: tuple[Outburst, ...]) -> Profiles:
    """Add what the outbursts give to each object of a run of the `model`."""
    if not outbursts:
        return run
    linear, t = LinearField(model), run.times[:, None]

    def field(of: _Weighted) -> Floats:
        return of._summed_weights(run.times, run.angles.size, outbursts)

    with np.errstate(over="ignore", invalid="ignore"):
        added = linear.factor(t, run.angles) * field(model)
        radius = run.radius * np.exp(added) if linear.logarithmic else run.radius + added
    if not np.isfinite(radius).all():
        raise InputError("outbursts", "the radius overflows; make them smaller")
    if run.rate is None:
        return replace(run, radius=radius)
    # In a rate form, the kernel as it stands gives the rate.
    return replace(
        run, radius=radius, rate=run.rate + field(replace(model, form="radius", initial=None))
    )
