"""What data must be like to be fitted."""

from typing import cast, get_args

import numpy as np

from levycore._support.arrays import TINY, Floats
from levycore._support.limits import MAX_FIT_ANGLES, MIN_FIT_ANGLES
from levycore._support.tables import choice
from levycore.errors import InputError, LimitError, shown
from levycore.outlines.selection import time_labels
from levycore.profiles import Centring, Profiles
from levycore.spectral.gaps import seen_in, with_stand_ins
from levycore.spectral.waves import waves_of

# The sd of the log size from which objects count as unequal.
_UNEQUAL = 0.05
# Straight lines between n points take up to a tenth of the power at order n / 8, and more above.
_POINTS_IN_A_WAVE, _FEWEST_ORDERS = 8, 6
# Large enough to scatter any roughness, and small enough that rounding does not reorder objects.
_SHUFFLING = 1e4
# Centring leaves order 1 under this share of each next order. In so many outlines, chance
# does not.
_LEFT_BY_CENTRING, _FEWEST_CENTRED = 0.03, 10


def objects_of(data: Profiles) -> Floats:
    """The radii as (objects, times, angles), of the objects that have any outline."""
    if not isinstance(data, Profiles):
        raise InputError(
            "data", f"must be Profiles, from read_outlines or a simulation, not {shown(data)}"
        )
    radius = data.by_object
    radius = radius if data.seen.all() else radius[data.seen.any(axis=1)]
    count, _, n = radius.shape
    if count == 0:
        raise InputError("data", "holds no outlines")
    if n < MIN_FIT_ANGLES:
        raise InputError("data", f"has {n} angles, and a fit needs at least {MIN_FIT_ANGLES}")
    if n > MAX_FIT_ANGLES:
        raise LimitError("data", f"{n:,} angles are above a fit's limit of {MAX_FIT_ANGLES:,}")
    if not 1e-60 < (largest := np.nanmax(np.abs(radius))) < 1e60 and largest:
        raise InputError("data", f"the largest radius is {largest:.3g}; use another unit of length")
    if np.nanmax(np.ptp(radius, axis=2)) <= 1e-12 * largest:
        raise InputError("data", "every outline is a perfect circle, so there is no noise to fit")
    return radius


def without_empty_times(data: Profiles) -> Profiles:
    objects_of(data)
    kept = data.seen.any(axis=0)
    return data if kept.all() else data.at(data.times[kept])


def sizes_differ(radius: Floats) -> bool:
    """Whether bumps should be taken relative to each outline's own size, and can be."""
    radius = with_stand_ins(radius)
    sizes = radius.mean(axis=2)
    if (radius.min(axis=2) <= np.maximum(sizes / 10, 0)).any():
        return False
    return bool(np.log(sizes).std(axis=0).mean() > _UNEQUAL)


def in_fixed_order(radius: Floats) -> Floats:
    """Shuffle the objects into an order that depends on their shapes alone.

    Whatever takes some of them, or draws from them with a seed, then gives one answer for any
    order and any unit of length. Late digits of the roughness are as good as a random number.
    """
    radius = radius[seen_in(radius).any(axis=1)]
    last = radius[np.arange(len(radius)), -1 - seen_in(radius)[:, ::-1].argmax(axis=1)]
    roughness = last.std(axis=1) / np.maximum(np.abs(last).mean(axis=1), TINY)
    return radius[np.argsort(_SHUFFLING * roughness % 1, kind="stable")]


def centring_of(data: Profiles, given: str | None) -> Centring:
    found = getattr(data, "centring", "given") if given is None else given
    if given is None and found == "given" and _were_centred(data.by_object[data.seen]):
        found = "each"
    return cast(Centring, choice("centring", found, get_args(Centring)))


def _were_centred(outlines: Floats) -> bool:
    """Whether radii that do not say so have lost order 1, as those about a centroid have."""
    power = np.median(np.abs(waves_of(outlines)[:, 1:5]) ** 2, axis=0)
    return len(outlines) >= _FEWEST_CENTRED and bool(power[0] < _LEFT_BY_CENTRING * power[1:].min())


def traced_orders(data: Profiles) -> int:
    """The last Fourier order that interpolation between the traced points leaves nearly whole."""
    points: int | None = getattr(data, "resolution", None)
    return MAX_FIT_ANGLES if points is None else max(points // _POINTS_IN_A_WAVE, _FEWEST_ORDERS)


def traced_stride(data: Profiles) -> int:
    """Every so many rays are about as many as the traced points, and so are aliased as they are."""
    n = data.radius.shape[-1]
    points = max(getattr(data, "resolution", None) or n, 2 * MIN_FIT_ANGLES)
    return max(stride for stride in range(1, max(n // points, 1) + 1) if n % stride == 0)


def time_label(data: Profiles, time: float) -> str:
    """One of the data's times in the user's terms: its date, or "t = 3"."""
    return time_labels(data)[int(np.searchsorted(data.times, time))]


def outline_name(data: Profiles, number: int, time: float) -> str:
    """How to refer to one object's outline at one of the data's times."""
    count, frames = data.seen.shape
    names = getattr(data, "names", ())
    if len(names) == count * frames:
        return shown(names[number * frames + int(np.searchsorted(data.times, time))])
    name = shown(data.objects[number]) if data.objects else f"object {number + 1}"
    return f"{name if count > 1 else 'the outline'} at {time_label(data, time)}"
