"""Outlines and objects that are unlike the rest of their group. None is ever removed."""

import warnings
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Bools, Floats
from levycore.groups.measures import sizes_of
from levycore.profiles import Profiles

# In robust standard deviations. Skewed measures of real objects often reach 4.
_FAR = 5.0
# Smaller departures would not change a comparison, however regular the other objects are.
_LEAST_FACTOR = {"size": 1.15, "roughness": 2.5}
# A group's outlines are too alike if they differ so many times less than they usually do.
_TOO_ALIKE = 4.0
# The fewest objects among which one can stand out.
_FEWEST = 4
# A median absolute deviation is this share of a normal standard deviation.
_MAD = 0.6745


class Outlier(NamedTuple):
    """`frame` is None if it is the object as a whole that stands out."""

    place: int
    frame: int | None
    why: str


def find_outliers(
    data: Profiles, members: Mapping[str, Bools], statistics: Mapping[str, Floats]
) -> list[Outlier]:
    """`members` marks each group's objects. An outline gets only the first reason that it has."""
    radius, found = data.by_object, dict[tuple[int, int | None], Outlier]()
    with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
        # A time that a whole group lacks has no median, and NaN then flags nothing.
        warnings.simplefilter("ignore", RuntimeWarning)
        sizes = sizes_of(radius)
        for outlier in (
            *_too_alike(radius, members),
            *_repeated(radius, data.seen),
            *_off_course(np.log(sizes), members, "size"),
            *_off_course(np.log(radius.std(axis=2) / sizes), members, "roughness"),
            *_unlike_their_group(statistics, members),
        ):
            found.setdefault(outlier[:2], outlier)
    return sorted(found.values(), key=lambda o: (o.place, -1 if o.frame is None else o.frame))


def _too_alike(radius: Floats, members: Mapping[str, Bools]) -> Iterator[Outlier]:
    """Times at which a group has next to no spread, as when a segmentation finds the well."""
    spreads = {}
    for name, own in members.items():
        spread = np.sqrt(np.nanvar(radius[own], axis=0, ddof=1).mean(axis=1))
        enough = np.sum(~np.isnan(radius[own, :, 0]), axis=0) >= _FEWEST - 1
        spreads[name] = np.where(enough, spread / np.nanmean(radius[own], axis=(0, 2)), np.nan)
    for name, spread in spreads.items():
        others = [other for key, other in spreads.items() if key != name]
        elsewhere = np.nanmedian([np.full(spread.size, np.nan), *others], axis=0)
        # Objects may well start out alike, so at either end the other groups must disagree too.
        before, after = np.append(elsewhere[0], spread[:-1]), np.append(spread[1:], elsewhere[-1])
        usual = np.where(np.isnan(before + after), elsewhere, np.minimum(before, after))
        for frame in np.flatnonzero(spread < usual / _TOO_ALIKE).tolist():
            places = np.flatnonzero(members[name] & ~np.isnan(radius[:, frame, 0])).tolist()
            why = (
                f"All {len(places)} outlines of {name} are nearly the same: they differ by "
                f"{spread[frame]:.1%}, where {usual[frame]:.1%} is usual. Check the segmentation."
            )
            yield from (Outlier(place, frame, why) for place in places)


def _repeated(radius: Floats, seen: Bools) -> Iterator[Outlier]:
    earlier = set()
    for place, frame in np.argwhere(seen & (np.ptp(radius, axis=2) > 0)).tolist():
        if (key := radius[place, frame].tobytes()) in earlier:
            yield Outlier(place, frame, "It is an exact copy of another outline.")
        earlier.add(key)


def _off_course(logs: Floats, members: Mapping[str, Bools], word: str) -> Iterator[Outlier]:
    """Outlines that are far from what their object's other times and their group lead to expect."""
    residuals = np.full(logs.shape, np.nan)
    for own in members.values():
        if own.sum() >= _FEWEST and logs.shape[1] > 2:
            of_time = logs[own] - np.nanmedian(logs[own], axis=0)
            residuals[own] = of_time - np.nanmedian(of_time, axis=1, keepdims=True)
    # Objects drift apart, so late times and some groups have a larger scale than others.
    scale = np.fmax(_spread(residuals, None), _spread(residuals, 0)) + np.zeros(logs.shape)
    for own in members.values():
        scale[own] = np.fmax(scale[own], _spread(residuals[own], 0))
    far = np.abs(residuals) > np.maximum(_FAR * scale, np.log(_LEAST_FACTOR[word]))
    for place, frame in np.argwhere(far).tolist():
        change = np.expm1(residuals[place, frame])
        how = f"{abs(change):.0%} {'higher' if change > 0 else 'lower'}"
        yield Outlier(place, frame, f"Its {word} is {how} than its other times lead to expect.")


def _unlike_their_group(
    statistics: Mapping[str, Floats], members: Mapping[str, Bools]
) -> Iterator[Outlier]:
    for key, values in statistics.items():
        offsets = np.full(values.size, np.nan)
        for own in members.values():
            offsets[own] = values[own] - np.nanmedian(values[own])
        for name, own in members.items():
            scale = np.fmax(_spread(offsets, None), _spread(offsets[own], None))
            far = own & (np.abs(offsets) > _FAR * scale) & (own.sum() >= _FEWEST)
            for place in np.flatnonzero(far).tolist():
                usual = values[place] - offsets[place]
                why = f"Its {key}, {values[place]:.3g}, is far from the {usual:.3g} of {name}."
                yield Outlier(place, None, why)


def _spread(residuals: Floats, axis: int | None) -> Floats:
    return np.asarray(np.nanmedian(np.abs(residuals), axis) / _MAD)
