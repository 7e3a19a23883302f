"""From the sheet to radii on a grid of angles."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, angle_grid
from levycore._support.checkpoint import checkpoint
from levycore._support.numerals import in_full
from levycore.errors import InputError
from levycore.numerics import rays
from levycore.outlines import units
from levycore.outlines.log import LeftOut, Log
from levycore.outlines.registration import is_registered
from levycore.outlines.rows import Row, Sheet, time_of
from levycore.outlines.trace import Series, Trace, cartesian, listed
from levycore.profiles import Centring, Measured, Profiles

# Each outline's own pole, a centroid, or a point.
Centre: TypeAlias = Literal["pole", "first", "each"] | Floats

_NONE = np.empty((0, 2))
_NOTABLE_DEFECT = 0.001
_ON_A_RAY = 0.02  # in steps of the grid; files round their numbers


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outlines(Measured):
    """Profiles that were read from files, as `read_outlines` returns them.

    Attributes
    ----------
    centres
        The centre of each outline in the files' units, laid out as `radius` is.
    centring
        Whether the centre is the centroid of the "first" outline, that of "each", or was "given".
    resolution
        The median number of distinct points of an outline, or None if no radius was interpolated.
    star_defect
        For each outline, the share of the area within R that lies outside it.
    traced, names
        The outlines object by object: their points, centred and scaled as R is, and their sources.
        Both are empty where an outline is missing.
    left_out
        What the files hold beside them, each with its `name`, its `reason` and any `points`.
    pixel_size
        What the files' lengths were multiplied by; that of the first outline, if they differ.
    dates
        For each time, its date as the files write it; empty if they have no dates.
    y_down
        Whether y points down in the files, as it does in an image.

    Examples
    --------
    >>> data = lv.read_outlines({"square.txt": "1 1\\n5 1\\n5 5\\n1 5"}, 4)
    >>> data.radius, data.centres
    (array([[2., 2., 2., 2.]]), array([[3., 3.]]))
    """

    centres: Floats
    star_defect: Floats
    traced: tuple[Floats, ...]
    names: tuple[str, ...]
    left_out: tuple[LeftOut, ...] = ()
    pixel_size: float = 1.0
    y_down: bool = False
    dates: tuple[str, ...] = ()

    def _picked(self, objects: Ints, frames: Ints) -> dict[str, Any]:
        places = (objects[..., None] * self.times.size + frames).ravel()
        return super()._picked(objects, frames) | {
            "centres": self._pick(self.centres, objects, frames),
            "star_defect": self._pick(self.star_defect, objects, frames),
            "traced": tuple(self.traced[place] for place in places),
            "names": tuple(self.names[place] for place in places),
            "dates": tuple(self.dates[frame] for frame in frames if self.dates),
        }


def as_saved(name: str, run: Profiles) -> Outlines:
    """Profiles that need no measuring."""
    shape = run.radius.shape
    directions = cartesian(np.column_stack([run.angles, np.ones(shape[-1])]))
    rows = run.radius.reshape(-1, shape[-1], 1)
    return Outlines(
        run.times,
        run.radius,
        run.rate,
        run.notes,
        objects=run.objects,
        groups=run.groups,
        units=run.units,
        centres=np.zeros((*shape[:-1], 2)),
        centring=getattr(run, "centring", "given"),
        resolution=getattr(run, "resolution", None),
        star_defect=np.zeros(shape[:-1]),
        traced=tuple(
            np.maximum(row, 0) * directions if np.isfinite(row[0]) else _NONE for row in rows
        ),
        names=(name,) * len(rows),
    )


def measured(
    sheet: Sheet, objects: list[list[Row]], n_angles: int, rule: Centre | None, log: Log
) -> Outlines:
    """Cast the rays, for the rows of each object."""
    for row in sheet.rows:
        if row.use:
            log.note(row.why or "Times come from the sheet")
        else:
            points = row.trace.points if len(row.trace.points) else None
            log.left_out.append(LeftOut(row.trace.where, row.why, points))
            log.note(row.why, row.trace.where)
    if not (rows := [row for held in objects for row in held]):
        raise InputError("", " ".join(["Every outline is left out.", *log.notes]))
    stated = ((row.unit, row.source) for row in rows)
    unit = units.require_one("", "the files", stated, log)
    unit = unit if all(row.unit or row.pixel_size == 1 for row in rows) else ""
    times = np.unique([time_of(row) for row in rows])
    count = len(objects) * len(times)
    log.tally.check("radii", count * n_angles, "n_angles")
    cells = [
        place * len(times) + int(times.searchsorted(time_of(row)))
        for place, held in enumerate(objects)
        for row in held
    ]
    traces = [row.trace for row in rows]
    series = [[row.trace for row in held] for held in objects]
    centring, centres = _centres(series, _rule(objects, rule, log), log)
    radius, defect = np.full((count, n_angles), np.nan), np.zeros(count)
    placed, traced, names = np.full((count, 2), np.nan), [_NONE] * count, [""] * count
    for i, row, trace, centre in zip(cells, rows, traces, centres, strict=True):
        checkpoint(i / count)
        for remark in trace.remarks:
            log.note(remark, trace.where)
        points = trace.points - centre
        placed[i], traced[i], names[i] = centre, points * row.pixel_size, trace.name
        if trace.polar is not None and (centre == trace.pole).all():
            angles, radii = trace.polar.T
            radius[i] = np.interp(angle_grid(n_angles), angles, radii, period=TAU) * row.pixel_size
            continue
        radius[i] = rays.reach_of_segments(traced[i], np.roll(traced[i], -1, axis=0), n_angles)
        defect[i] = rays.star_defect(points)
        if not (trace.piece or trace.polygon.exterior.is_simple):
            log.note("The outline crosses or touches itself", trace.name)
        if not trace.holds(centre[None]):
            log.note(
                "The centre lies outside an outline, so R = 0 on rays that miss it",
                trace.name,
            )
    if dented := np.sum(defect > _NOTABLE_DEFECT):
        which = "an outline is" if dented == 1 else f"{dented} of {len(traces)} outlines are"
        log.note(
            f"R is the outermost crossing, and {which} not star-shaped: up to {defect.max():.1%} "
            "of the area within R lies outside the outline",
            names[defect.argmax()],
        )
    resolution = _resolution(traces, centres, n_angles)
    if resolution is not None and resolution < n_angles:
        log.note(
            f"An outline has typically {resolution} points, fewer than the {n_angles} rays, so "
            "the radii between them are interpolated and hold no finer detail"
        )
    sizes = sorted({row.pixel_size for row in rows})
    if sizes != [1]:
        log.note(f"Radii are multiplied by the pixel size, {listed([*map(in_full, sizes)])}")
    if unit or sizes == [1]:
        log.note(f"Radii are in {unit}" if unit else "Radii are in the files' own units")
    if count > len(rows):
        log.note(f"Of {count} places in the grid of objects and times, the files fill {len(rows)}")
    shape = (len(objects), len(times)) if len(objects) > 1 else (len(times),)
    # Numbers from 0 are how levycore's own tables list objects that have no names.
    called, groups = zip(*((held[0].object, held[0].group) for held in objects), strict=True)
    return Outlines(
        times,
        radius.reshape(*shape, n_angles),
        notes=log.notes,
        objects=None if called in (("1",), ("",), tuple(map(str, range(len(called))))) else called,
        groups=groups if any(groups) else None,
        units={"radius": unit, "time": sheet.time_unit},
        dates=tuple(map(sheet.dates.__getitem__, times)) if sheet.dates.keys() >= {*times} else (),
        centres=placed.reshape(*shape, 2),
        centring=centring,
        resolution=resolution,
        star_defect=defect.reshape(shape),
        traced=tuple(traced),
        names=tuple(names),
        left_out=tuple(log.left_out),
        pixel_size=rows[0].pixel_size,
    )


def _rule(objects: list[list[Row]], asked: Centre | None, log: Log) -> Centre:
    """The centre that was asked for, or else the one that suits the outlines."""
    zoomed = any(len({row.pixel_size for row in rows}) > 1 for rows in objects)
    if zoomed and asked is not None and not (isinstance(asked, str) and asked == "each"):
        raise InputError("centre", 'must be "each", as the pixel size changes within a series')
    if asked is not None:
        return asked
    if all(row.trace.pole is not None for rows in objects for row in rows):
        return "pole"
    if not zoomed and all(is_registered([row.trace for row in rows]) for rows in objects):
        return "first"
    log.note("The outlines shift from one time to the next, as in pictures that are not registered")
    return "each"


def _resolution(traces: list[Trace], centres: Floats, n_angles: int) -> int | None:
    """The median number of distinct points, unless each outline has a point on every ray."""
    counts, interpolated = [], False
    for trace, centre in zip(traces, centres, strict=True):
        if trace.polar is not None and (centre == trace.pole).all():
            bearings, count = trace.polar[:, 0], len(trace.polar)
        else:
            points = np.unique((trace.points - centre) @ [1, 1j])
            bearings, count = np.angle(points), len(points)
        steps = (bearings + np.pi) * n_angles / TAU
        met = np.rint(steps)[np.abs(steps - np.rint(steps)) < _ON_A_RAY] % n_angles
        interpolated |= trace.resolution is not None or len(np.unique(met)) < n_angles
        counts.append(min(count, trace.resolution or count))
    return round(np.median(counts)) if interpolated else None


def _centres(objects: list[Series], rule: Centre, log: Log) -> tuple[Centring, Floats]:
    """How the outlines are centred, and the centre of each, object by object."""
    traces = [trace for series in objects for trace in series]
    if isinstance(rule, np.ndarray):
        return "given", np.tile(rule, (len(traces), 1))
    if rule == "pole":
        log.note("The centre is the pole from which the radii were measured")
        poles = np.array([trace.pole for trace in traces])
        if all(trace.centring == "each" for trace in traces):
            return "each", poles
        return "first" if all(s[0].centring == "first" for s in objects) else "given", poles
    if rule == "each":
        log.note("Each outline is centred on its own area centroid")
        return "each", np.array([trace.centroid for trace in traces])
    x, y = objects[0][0].centroid
    log.note(
        f"The centre is the first outline's area centroid, ({x:.6g}, {y:.6g})"
        if len(objects) == 1
        else "Each object is centred on its first outline's area centroid"
    )
    return "first", np.array([series[0].centroid for series in objects for _ in series])
