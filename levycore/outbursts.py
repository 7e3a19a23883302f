"""Outbursts that are placed by hand: point masses that are added to the Lévy basis."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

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


def with_outbursts(model: ModelLike, run: Profiles, outbursts: tuple[Outburst, ...]) -> Profiles:
    """Add what the outbursts give to each object of a run of the `model`."""
    if not outbursts:
        return run
    linear, t = LinearField(model), run.times[:, None]

    def field(of: ModelLike) -> Floats:
        total = np.zeros((t.size, run.angles.size))
        for theta, s, size in outbursts:
            total += size * of.weight(t, run.angles, theta, s)
        return total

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
