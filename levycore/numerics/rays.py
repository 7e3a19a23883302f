"""Where rays from the origin meet segments and discs: the radial function of a planar set."""

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, angle_grid, expand
from levycore._support.limits import MAX_CROSSINGS
from levycore.errors import LimitError

_GRAZE = 1e-9  # in grid steps: a ray through a corner meets both of its sides


def reach_of_segments(starts: Floats, ends: Floats, n_angles: int) -> Floats:
    """The outermost crossing of the (n, 2) segments on each ray of the grid; 0 where none."""
    return _outermost(*_crossings(starts, ends, n_angles, _GRAZE), n_angles)


def reach_of_discs(centres: Floats, n_angles: int) -> Floats:
    """The outermost point of the union of unit discs on each ray of the grid; 0 where none."""
    away = np.hypot(*centres.T)
    bearing = np.arctan2(centres[:, 1], centres[:, 0])
    spread = np.where(away > 1, np.arcsin(1 / np.maximum(away, 1)), np.pi)
    disc, ray = _rays_between(bearing - spread, bearing + spread, n_angles, 0.0)
    turn = angle_grid(n_angles)[ray] - bearing[disc]
    half_chord = np.sqrt(np.maximum(1 - (away[disc] * np.sin(turn)) ** 2, 0))
    return _outermost(ray, away[disc] * np.cos(turn) + half_chord, n_angles)


def star_defect(polygon: Floats, n_angles: int = 1440) -> float:
    """The share of the area within the outermost crossings that lies outside the polygon."""
    # An odd turn keeps corners off the rays, where they would be counted twice.
    cos, sin = np.cos(1.0), np.sin(1.0)
    corners = polygon @ np.array([[cos, sin], [-sin, cos]])
    ray, distance = _crossings(corners, np.roll(corners, -1, axis=0), n_angles, 0.0)
    # Going inwards along a ray, the crossings lead in and out by turns.
    squares = distance[np.lexsort((-distance, ray))] ** 2
    _, depth = expand(np.bincount(ray))
    hull = squares[depth == 0].sum()
    outside = squares[depth % 2 == 1].sum() - squares[(depth % 2 == 0) & (depth > 0)].sum()
    return float(outside / hull) if hull > 0 else 1.0


def _crossings(starts: Floats, ends: Floats, n_angles: int, graze: float) -> tuple[Ints, Floats]:
    """The ray and the distance of every crossing."""
    cross = starts[:, 0] * ends[:, 1] - starts[:, 1] * ends[:, 0]
    sweep = np.arctan2(cross, np.sum(starts * ends, axis=1))
    start_length, end_length = np.hypot(*starts.T), np.hypot(*ends.T)
    # A segment in line with the origin hides no ray; its neighbours supply its ends.
    (seen,) = np.nonzero(np.abs(cross) > 1e-13 * start_length * end_length)
    bearing = np.arctan2(starts[seen, 1], starts[seen, 0])
    low = bearing + np.minimum(sweep[seen], 0)
    member, ray = _rays_between(low, low + np.abs(sweep[seen]), n_angles, graze)
    segment = seen[member]
    angles = angle_grid(n_angles)
    side = ends[segment] - starts[segment]
    slant = np.abs(np.cos(angles)[ray] * side[:, 1] - np.sin(angles)[ray] * side[:, 0])
    area = np.abs(cross[segment])
    furthest = np.maximum(start_length, end_length)[segment]
    return ray, area / np.maximum(slant, area / furthest)


def _rays_between(low: Floats, high: Floats, n_angles: int, graze: float) -> tuple[Ints, Ints]:
    """Each pair of an interval of angles and a ray of the grid within it."""
    first = np.ceil((low + np.pi) * n_angles / TAU - graze).astype(np.int64)
    last = np.floor((high + np.pi) * n_angles / TAU + graze).astype(np.int64)
    counts = np.maximum(last - first + 1, 0)
    if counts.sum() > MAX_CROSSINGS:
        raise LimitError(
            "n_angles",
            f"{n_angles:,} rays cross the boundary {counts.sum():,} times, "
            f"above the limit of {MAX_CROSSINGS:,}",
        )
    interval, place = expand(counts)
    return interval, (first[interval] + place) % n_angles


def _outermost(ray: Ints, distance: Floats, n_angles: int) -> Floats:
    reach = np.zeros(n_angles)
    np.maximum.at(reach, ray, distance)
    return reach
