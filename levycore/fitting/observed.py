"""What data must be like to be fitted."""

from typing import cast, get_args

import numpy as np

from levycore.arrays import Floats
from levycore.errors import InputError, LimitError, shown
from levycore.fitting.layout import Centring
from levycore.profiles import Profiles
from levycore.tables import choice

MIN_ANGLES = 12
MAX_ANGLES = 4000


def objects_of(data: Profiles) -> Floats:
    """The radii as (objects, times, angles)."""
    if not isinstance(data, Profiles):
        raise InputError(
            "data", f"must be Profiles, from read_outlines or a simulation, not {shown(data)}"
        )
    radius = data.radius.reshape(-1, *data.radius.shape[-2:])
    count, _, n = radius.shape
    if count == 0:
        raise InputError("data", "holds no objects")
    if n < MIN_ANGLES:
        raise InputError("data", f"has {n} angles, and a fit needs at least {MIN_ANGLES}")
    if n > MAX_ANGLES:
        raise LimitError("data", f"{n:,} angles are above a fit's limit of {MAX_ANGLES:,}")
    if not 1e-60 < (largest := np.abs(radius).max()) < 1e60 and largest:
        raise InputError("data", f"the largest radius is {largest:.3g}; use another unit of length")
    if np.ptp(radius, axis=2).max() <= 1e-12 * largest:
        raise InputError("data", "every outline is a perfect circle, so there is no noise to fit")
    return radius


def centring_of(data: Profiles, given: str | None) -> Centring:
    found = getattr(data, "centring", "given") if given is None else given
    return cast(Centring, choice("centring", found, get_args(Centring)))
