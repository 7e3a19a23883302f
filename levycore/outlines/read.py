"""`read_outlines`: from files to radial profiles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from levycore import saved
from levycore._support.arrays import TAU, Floats, Ints, angle_grid
from levycore._support.stored import CutShort
from levycore.errors import InputError, LimitError, shown
from levycore.numerics import rays
from levycore.outlines import masks, shapes, sources, tables, units
from levycore.outlines.arrange import Series, arrange
from levycore.outlines.limits import LIMITS, check
from levycore.outlines.trace import NoOutlines, Reading, Trace, cartesian
from levycore.profiles import Centring, Measured, Profiles

_READERS: dict[str, Callable[[str, bytes, Reading], list[Trace]]] = {
    **dict.fromkeys([".csv", ".tsv", ".txt", ".tab", ".dat"], tables.read_text),
    ".xlsx": tables.read_workbook,
    ".roi": shapes.read_roi,
    **dict.fromkeys([".json", ".geojson"], shapes.read_json),
    ".png": masks.read_picture,
    **dict.fromkeys([".tif", ".tiff"], masks.read_tiff),
    ".npy": masks.read_array,
}
SUFFIXES = (*_READERS, ".npz", ".zip")

_DEFAULT_ANGLES = 360
_NOTABLE_DEFECT = 0.001
_ON_A_RAY = 0.02  # in steps of the grid; files round their numbers


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outlines(Measured):
    """Profiles that were read from files.

    `centres` (in the files' units) and `star_defect` have an entry for each outline, laid out as
    `radius` is. The defect is the share of the area within R that lies outside the outline.
    `traced` and `names` list the outlines object by object: their points, centred and scaled as
    R is, and where they came from.
    """

    centres: Floats
    star_defect: Floats
    traced: tuple[Floats, ...]
    names: tuple[str, ...]

    def _picked(self, objects: Ints, frames: Ints) -> dict[str, Any]:
        places = (objects[..., None] * self.times.size + frames).ravel()
        return super()._picked(objects, frames) | {
            "centres": self._pick(self.centres, objects, frames),
            "star_defect": self._pick(self.star_defect, objects, frames),
            "traced": tuple(self.traced[place] for place in places),
            "names": tuple(self.names[place] for place in places),
        }


def read_outlines(
    path: sources.Source,
    n_angles: int | None = None,
    *,
    times: ArrayLike | None = None,
    centre: Literal["first", "each"] | ArrayLike | None = None,
    pixel_size: float = 1.0,
    angle_unit: Literal["degrees", "radians"] | None = None,
    separate: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Outlines:
    """Read tables, ROIs, annotations or masks; the result's `notes` say what was assumed.

    `path` is a file, a zip, a folder, a list of these, or a mapping of file names to their bytes.
    R is the outermost crossing on each of `n_angles` rays: 360, or a saved run's own number.
    `times` replaces the times found, or has one entry for each outline. `centre` is the centroid
    of each object's `"first"` outline (the default, but data in angles keep their pole), that of
    `"each"` outline, or a point (x, y). Radii are multiplied by `pixel_size`. `separate` makes
    every outline an object of its own.
    """
    if n_angles is not None and (not isinstance(n_angles, int | np.integer) or n_angles < 3):
        raise InputError("n_angles", f"must be a whole number from 3, not {shown(n_angles)}")
    if angle_unit not in (None, "degrees", "radians"):
        raise InputError("angle_unit", f'must be "degrees" or "radians", not {shown(angle_unit)}')
    if not isinstance(separate, bool | np.bool_):
        raise InputError("separate", f"must be True or False, not {shown(separate)}")
    scale = _numbers(pixel_size, "pixel_size", "a positive number", lambda v: v.size == 1)[0]
    if not 1e-100 < scale < 1e100:
        raise InputError("pixel_size", f"must be a positive number, not {shown(pixel_size)}")
    given = None if times is None else _numbers(times, "times", "a list of finite numbers")
    rule = centre
    if not (rule is None or (isinstance(rule, str) and rule in ("first", "each"))):
        rule = _numbers(rule, "centre", '"first", "each" or (x, y)', lambda v: v.size == 2)

    reading = Reading(angle_unit, arranged=separate or given is not None)
    traces, runs = _read(path, reading)
    if progress:
        progress(1.0)
    own_grids = {run.radius.shape[-1] for run in runs.values()}
    if n_angles is None:
        n_angles = max(own_grids) if runs else _DEFAULT_ANGLES
    untouched = given is None and rule is None and scale == 1 and not separate
    if len(runs) == 1 and not traces and untouched and n_angles in own_grids:
        return _as_saved(*runs.popitem())
    traces += [trace for name, run in runs.items() for trace in _run_traces(name, run, reading)]
    units.require_one("path", "the files", ((t.unit, t.file) for t in traces), reading)
    check("radii", len(traces) * int(n_angles), "n_angles")
    moving = isinstance(rule, str) and rule == "each"
    found, objects = arrange(traces, given, separate, moving, reading)
    return _measured(found, objects, int(n_angles), rule, float(scale), reading)


def _numbers(
    value: object, key: str, wanted: str, fits: Callable[[Floats], bool] = lambda v: v.size > 0
) -> Floats:
    try:
        numbers = np.atleast_1d(np.array(value, dtype=np.float64))
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not fits(numbers) or not np.all(np.abs(numbers) < 1e100):
        raise InputError(key, f"must be {wanted}, not {shown(value)}")
    return numbers


def _read(source: sources.Source, reading: Reading) -> tuple[list[Trace], dict[str, Profiles]]:
    traces: list[Trace] = []
    runs: dict[str, Profiles] = {}
    strangers: list[NoOutlines] = []
    for name, data in sources.files(source, SUFFIXES, reading):
        suffix = sources.suffix(name)
        if run := _saved_run(name, data, reading):
            reading.tally.add("radii", run.radius.size, name)
            runs[name] = run
            continue
        try:
            held = _READERS[suffix](name, data, reading)
        except NoOutlines as error:
            strangers.append(error)
            continue
        reading.tally.add("outlines", len(held), name)
        reading.tally.add("points", sum(len(trace.points) for trace in held), name)
        traces += held
    # A photograph beside its annotations is no fault; one bad table in a row of good ones is.
    good = {sources.suffix(trace.file) for trace in traces}
    for stranger in strangers:
        if not (traces or runs) or sources.suffix(stranger.key) in good:
            raise InputError(stranger.key, stranger.reason)
        reading.note("Passed over, holding no outlines", stranger.key)
    if not (traces or runs):
        raise InputError("path", " ".join(["there are no outlines to read.", *reading.notes]))
    return traces, runs


def _saved_run(name: str, data: bytes, reading: Reading) -> Profiles | None:
    suffix = sources.suffix(name)
    if suffix != ".npz" and not (suffix == ".csv" and saved.is_saved_run(data)):
        return None
    try:
        return saved.parse_profiles(data, name, LIMITS.unpacked_bytes)[0]
    except InputError as error:
        if suffix == ".npz" or isinstance(error, LimitError | CutShort):
            raise
    reading.note("A saved run that has been changed since is read as an ordinary table", name)
    return None


def _as_saved(name: str, run: Profiles) -> Outlines:
    shape = run.radius.shape
    directions = cartesian(np.column_stack([run.angles, np.ones(shape[-1])]))
    rows = run.radius.reshape(-1, shape[-1], 1)
    return Outlines(
        run.times,
        run.radius,
        run.rate,
        run.notes,
        centres=np.zeros((*shape[:-1], 2)),
        centring=getattr(run, "centring", "given"),
        resolution=getattr(run, "resolution", None),
        star_defect=np.zeros(shape[:-1]),
        traced=tuple(np.maximum(rows, 0) * directions),
        names=(name,) * len(rows),
    )


def _run_traces(name: str, run: Profiles, reading: Reading) -> list[Trace]:
    objects = run.by_object
    reading.tally.add("outlines", len(objects) * len(run.times), name)
    centring: Centring = getattr(run, "centring", "given")
    resolution = getattr(run, "resolution", None)
    traces = []
    for number, series in enumerate(objects, 1):
        for time, radius in zip(run.times, series, strict=True):
            polar = np.column_stack([run.angles, radius])
            trace = Trace(cartesian(polar), name, f"t = {time:g}", time, str(number), polar)
            pole = "given" if centring == "first" and time > run.times[0] else centring
            traces.append(replace(trace, centring=pole, resolution=resolution))
    return traces


def _measured(
    times: Floats,
    objects: list[Series],
    n_angles: int,
    rule: object,
    scale: float,
    reading: Reading,
) -> Outlines:
    traces = [trace for series in objects for trace in series]
    centring, centres = _centres(objects, rule, reading)
    radius = np.empty((len(traces), n_angles))
    defect = np.zeros(len(traces))
    traced = []
    for i, (trace, centre) in enumerate(zip(traces, centres, strict=True)):
        points = trace.points - centre
        traced.append(points * scale)
        if trace.polar is not None and not centre.any():
            angles, radii = trace.polar.T
            radius[i] = np.interp(angle_grid(n_angles), angles, radii, period=TAU)
            continue
        radius[i] = rays.reach_of_segments(points, np.roll(points, -1, axis=0), n_angles)
        defect[i] = rays.star_defect(points)
        if not trace.polygon.exterior.is_simple:
            reading.note("The outline crosses or touches itself", trace.name)
        if not trace.holds(centre[None]):
            may_drift = centring != "each" and len(times) > 1
            advice = "; centre each frame if they are not registered" * may_drift
            reading.note(
                f"The centre lies outside an outline, so R = 0 on rays that miss it{advice}",
                trace.name,
            )
    if count := np.sum(defect > _NOTABLE_DEFECT):
        which = "an outline is" if count == 1 else f"{count} of {len(traces)} outlines are"
        reading.note(
            f"R is the outermost crossing, and {which} not star-shaped: up to {defect.max():.1%} "
            "of the area within R lies outside the outline",
            traces[defect.argmax()].name,
        )
    resolution = _resolution(traces, centres, n_angles)
    if resolution is not None and resolution < n_angles:
        reading.note(
            f"An outline has typically {resolution} points, fewer than the {n_angles} rays, so "
            "the radii between them are interpolated and hold no finer detail"
        )
    reading.note(
        "Radii are in the files' own units, pixels for images"
        if scale == 1
        else f"Radii are multiplied by the pixel size, {scale:g}"
    )
    shape = (len(objects), len(times)) if len(objects) > 1 else (len(times),)
    return Outlines(
        times,
        scale * radius.reshape(*shape, n_angles),
        notes=reading.notes,
        centres=centres.reshape(*shape, 2),
        centring=centring,
        resolution=resolution,
        star_defect=defect.reshape(shape),
        traced=tuple(traced),
        names=tuple(trace.name for trace in traces),
    )


def _resolution(traces: list[Trace], centres: Floats, n_angles: int) -> int | None:
    """The median number of distinct points, unless each outline has a point on every ray."""
    counts, interpolated = [], False
    for trace, centre in zip(traces, centres, strict=True):
        if trace.polar is not None and not centre.any():
            bearings, count = trace.polar[:, 0], len(trace.polar)
        else:
            points = np.unique((trace.points - centre) @ [1, 1j])
            bearings, count = np.angle(points), len(points)
        steps = (bearings + np.pi) * n_angles / TAU
        met = np.rint(steps)[np.abs(steps - np.rint(steps)) < _ON_A_RAY] % n_angles
        interpolated |= trace.resolution is not None or len(np.unique(met)) < n_angles
        counts.append(min(count, trace.resolution or count))
    return round(np.median(counts)) if interpolated else None


def _centres(objects: list[Series], rule: object, reading: Reading) -> tuple[Centring, Floats]:
    """How the outlines are centred, and the centre of each, object by object."""
    traces = [trace for series in objects for trace in series]
    if isinstance(rule, np.ndarray):
        return "given", np.tile(rule, (len(traces), 1))
    if rule is None and all(trace.polar is not None for trace in traces):
        reading.note("The centre is the pole from which the radii were measured")
        poles = np.zeros((len(traces), 2))
        if all(trace.centring == "each" for trace in traces):
            return "each", poles
        return "first" if all(s[0].centring == "first" for s in objects) else "given", poles
    if rule == "each":
        reading.note("Each outline is centred on its own area centroid")
        return "each", np.array([trace.centroid for trace in traces])
    x, y = objects[0][0].centroid
    reading.note(
        f"The centre is the first outline's area centroid, ({x:.6g}, {y:.6g})"
        if len(objects) == 1
        else "Each object is centred on its first outline's area centroid"
    )
    return "first", np.array([series[0].centroid for series in objects for _ in series])
