"""A grid of parameter values."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore._support.limits import MAX_SWEEP_POINTS, finite_numbers
from levycore._support.tables import suggestion
from levycore.errors import InputError, LimitError, shown
from levycore.model import Model
from levycore.solids import Solid


def checked_axes(model: Model | Solid, grid: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    """`grid` with each parameter's values as an array."""
    if not isinstance(grid, Mapping):
        raise InputError("grid", f"must map parameter names to values, not {shown(grid)}")
    axes = {}
    for name, values in grid.items():
        if name not in model.parameters:
            hint = suggestion(name, model.parameters) if model.parameters else "it has none"
            raise InputError(f"{name!s:.60}", f"is no parameter of the model; {hint}")
        if isinstance(values, range):
            values = values[: MAX_SWEEP_POINTS + 1]
        axis = axes[name] = np.atleast_1d(finite_numbers(name, values))
        if axis.ndim != 1 or not 0 < axis.size == np.unique(axis).size:
            raise InputError(name, f"must be a list of different values, not {shown(values)}")
    if math.prod(axis.size for axis in axes.values()) > MAX_SWEEP_POINTS:
        raise LimitError("grid", f"has more than the limit of {MAX_SWEEP_POINTS:,} points")
    return axes


def points(axes: Mapping[str, Floats]) -> list[dict[str, float]]:
    """Every combination, the last axis changing fastest."""
    lists = [axis.tolist() for axis in axes.values()]
    return [dict(zip(axes, values, strict=True)) for values in product(*lists)]
