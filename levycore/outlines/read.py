"""`list_outlines` and `read_outlines`: from files to facts, to the sheet, to radii."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore._support.checkpoint import checkpoint, part, reporting
from levycore._support.limits import ReadingLimits
from levycore.errors import InputError, LimitError, shown
from levycore.outlines import readers, sources
from levycore.outlines import sheet as sheets
from levycore.outlines.limits import Tally
from levycore.outlines.log import Log, NoOutlines, parsing
from levycore.outlines.measure import Outlines, as_saved, measured
from levycore.outlines.poles import on_even_rays
from levycore.outlines.readers import SUFFIXES, reports, runs
from levycore.outlines.sift import sift
from levycore.outlines.sources import File, StrPath
from levycore.outlines.trace import Series, Trace
from levycore.profiles import Profiles

if TYPE_CHECKING:
    import pandas

Source = StrPath | Sequence[StrPath] | Mapping[str, Any] | ArrayLike

_DEFAULT_ANGLES = 360
_READING = 0.75  # the share of the work that is done when the files are read


def read_outlines(
    path: Source,
    n_angles: int | None = None,
    *,
    pattern: str | None = None,
    sheet: "pandas.DataFrame | StrPath | None" = None,
    times: ArrayLike | None = None,
    centre: Literal["first", "each"] | ArrayLike | None = None,
    pixel_size: float | str | None = None,
    angle_unit: Literal["degrees", "radians"] | None = None,
    separate: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Outlines:
    """Read masks, ROIs, annotations or tables. R is the outermost crossing on each ray.

    Parameters
    ----------
    path
        A file, a zip, a folder or a list of these; a mapping of names to bytes or arrays; an array
        or list of masks; or a DataFrame.
    n_angles
        The number of rays, at −π + 2πj/n. It is 360, unless the files have radii at even angles.
    pattern
        What the parts of a name are, as in ``"org{object}_{group}_d{time}_{}"``. It is matched
        against a file's name without its suffix, and may begin with folders.
    sheet
        The table of `list_outlines` as you edited it, or a CSV or Excel file of it.
    times
        One for each time found, in its order; or one for each outline, which makes them a series.
        A blank picture may be given a time too.
    centre
        The area centroid of each object's ``"first"`` outline, that of ``"each"`` outline, or a
        point (x, y) in the files' units. By default radii keep their own centre. Outlines get
        ``"first"`` if they are seen to be registered, as nested rings are, and else ``"each"``.
    pixel_size
        A number, or text such as ``"3.2 µm"``. It takes the place of any that the files state.
    angle_unit
        That of a table of angles, if its heading or its range should not decide.
    separate
        Makes every outline an object of its own, at t = 1.
    progress
        Is called with the share of the work that is done. Without it, a read that takes more than
        two seconds shows a bar in a terminal or notebook.

    Returns
    -------
    Outlines
        Profiles, whose `notes` say what was assumed or left out. A missing outline is NaN.

    Examples
    --------
    >>> y, x = np.ogrid[-40:40, -40:40]
    >>> masks = np.array([np.hypot(x, y) < radius for radius in (10, 20, 30)])
    >>> data = lv.read_outlines(masks, times=[2, 5, 9])
    >>> data
    <Outlines: 3 times from 2 to 9, 360 angles>
    >>> data.radius.mean(axis=1).round()
    array([10., 20., 30.])
    """
    if not (progress is None or callable(progress)):
        raise InputError("progress", f"must be a function of the share done, not {shown(progress)}")
    with _bar(progress) as report, reporting(report, None):
        return read_within(
            path, n_angles, times, centre, pixel_size, angle_unit, separate, pattern, sheet
        )


def list_outlines(path: Source, pattern: str | None = None) -> "pandas.DataFrame":
    """List each outline in the files with its object, group and time, to check or to edit.

    Parameters
    ----------
    path, pattern
        As for `read_outlines`, which takes the result back as its `sheet`.

    Returns
    -------
    pandas.DataFrame
        The columns are source, object, group, time, pixel_size, use and why. If the names allow
        several readings, the times are blank and `why` gives the patterns that would fit.

    Examples
    --------
    >>> masks = {f"{name}_d{day}": np.pad(np.ones((9, 9)), 9) for name in "ab" for day in (2, 5)}
    >>> lv.list_outlines(masks)[["source", "object", "time"]].values.tolist()[:2]
    [['a_d2', 'a', 2.0], ['a_d5', 'a', 5.0]]
    """
    log = Log()
    with _bar(None) as report, reporting(report, None):
        traces = _facts(_found(path, log), log)
        return sheets.as_frame(sheets.filled(traces, _checked(pattern), None, False, log))


def files_read(given: Sequence[Path]) -> list[Path]:
    """List the files that reading `given` may take outlines from, those in folders included."""
    found = sources.paths(given, Tally()).values()
    inside = [p for p in found if p.suffix.lower() in SUFFIXES and not _is_report(p)]
    return [*given, *inside]


def _is_report(path: Path) -> bool:
    return reports.is_report(File(path.name, 1, lambda: path.open("rb"), Tally()))


@contextmanager
def _bar(progress: Callable[[float], object] | None) -> Iterator[Callable[[float], object]]:
    if progress or not (sys.stderr and (sys.stderr.isatty() or "ipykernel" in sys.modules)):
        yield progress or (lambda share: None)
        return
    from tqdm import tqdm

    layout = "Reading {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=1, bar_format=layout, leave=False, delay=2) as bar:
        yield lambda share: bar.update(share - bar.n)


def read_within(
    path: Any,
    n_angles: int | None = None,
    times: ArrayLike | None = None,
    centre: Any = None,
    pixel_size: float | str | None = None,
    angle_unit: str | None = None,
    separate: bool = False,
    pattern: str | None = None,
    sheet: Any = None,
    limits: ReadingLimits | None = None,
) -> Outlines:
    """`read_outlines`, under `limits` that may be tighter than its own."""
    if n_angles is not None and (not isinstance(n_angles, int | np.integer) or n_angles < 3):
        raise InputError("n_angles", f"must be a whole number from 3, not {shown(n_angles)}")
    if angle_unit not in (None, "degrees", "radians"):
        raise InputError("angle_unit", f'must be "degrees" or "radians", not {shown(angle_unit)}')
    if not isinstance(separate, bool | np.bool_):
        raise InputError("separate", f"must be True or False, not {shown(separate)}")
    if pixel_size is not None:
        sheets.set_pixel_size([], pixel_size, "pixel_size")
    given = None if times is None else _numbers(times, "times", "a list of finite numbers")
    rule = centre
    if not (rule is None or (isinstance(rule, str) and rule in ("first", "each"))):
        rule = _numbers(rule, "centre", '"first", "each" or a point x, y', lambda v: v.size == 2)

    log = Log(Tally(limits), angle_unit, arranged=separate or given is not None)
    found = _found(path, log)
    own_grids = [run.radius.shape[-1] for run in found.runs.values()]
    untouched = all(option is None for option in (given, rule, pattern, sheet)) and not separate
    alone = not found.traces and all(isinstance(e, NoOutlines) for e in found.strangers)
    untouched &= pixel_size in (None, 1) and n_angles in (None, *own_grids)
    if len(found.runs) == 1 and alone and untouched:
        return as_saved(*found.runs.popitem())
    traces, own_rays = on_even_rays(_facts(found, log), n_angles, log)
    n_angles = int(n_angles or own_rays or max(own_grids, default=_DEFAULT_ANGLES))
    log.tally.check("radii", len(traces) * n_angles, "n_angles")
    checkpoint(_READING)
    filled = sheets.filled(traces, _checked(pattern), given, separate, log)
    if sheet is not None:
        sheets.edit(filled, sheet)
    if pixel_size is not None:
        sheets.set_pixel_size(filled.rows, pixel_size, "pixel_size")
    objects = sheets.objects_of(filled)
    with part(_READING, 1):
        data = measured(filled, objects, n_angles, rule, log)
    down = all(r.trace.file not in log.upright for r in filled.used)
    return replace(data, y_down=down)


def _checked(pattern: object) -> str | None:
    if not (pattern is None or isinstance(pattern, str)):
        raise InputError("pattern", f"must be text such as 'day{{time}}', not {shown(pattern)}")
    return pattern


def _found(path: Any, log: Log) -> "_Found":
    found = _Found()
    if hasattr(path, "columns") and hasattr(path, "to_csv"):
        path = _from_frame(path, log)
    if isinstance(path, Profiles):
        found.runs["profiles"] = path
    else:
        with sources.listing(path, SUFFIXES, log) as files, part(0, _READING):
            _read(files, found, log)
    return found


def _facts(found: "_Found", log: Log) -> Series:
    saved = [trace for name, run in found.runs.items() for trace in runs.traces(name, run, log)]
    log.upright |= found.runs.keys()
    if not (traces := sift(found.traces + saved, found.strangers, log)):
        for blank, why in log.blanks.items():
            log.note(why, blank.where)
        raise InputError("", " ".join(["There are no outlines to read.", *log.notes]))
    return traces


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


def _from_frame(frame: Any, log: Log) -> Profiles | dict[str, str]:
    """A DataFrame is read as the table that it would save, if it is not plainly a run."""
    log.tally.check("rows", len(frame), "DataFrame")
    flat = frame.reset_index() if any(frame.index.names) else frame
    if run := runs.from_frame(flat):
        return run
    # A matrix of radii has its times or angles in the index.
    is_matrix = flat is frame and all(re.search(r"\d", str(name)) for name in frame.columns)
    return {"DataFrame.csv": flat.to_csv(index=is_matrix and flat.shape[1] > 2)}


@dataclass
class _Found:
    traces: list[Trace] = field(default_factory=list)
    runs: dict[str, Profiles] = field(default_factory=dict)
    strangers: list[InputError] = field(default_factory=list)


def _read(files: list[File], found: _Found, log: Log) -> None:
    """Pictures come last, since those that shapes were drawn on need not be read at all."""
    total, done = sum(file.size + 10_000 for file in files), 0
    held: dict[File, list[Trace]] = {file: [] for file in files}
    for file in sorted(files, key=lambda file: file.suffix in readers.PICTURES):
        log.share_of_file, work = 0.0, file.size + 10_000
        if file.name.rpartition("/")[2].casefold() in log.annotated:
            log.note("Passed over, being pictures whose outlines are in another file", file.name)
        else:
            try:
                # A copy, so that the text which it keeps is let go with it.
                for trace in _traces(replace(file), len(files) == 1, found, log):
                    held[file].append(trace)
                    checkpoint((done + work * log.share_of_file) / total)
            except LimitError:
                raise
            except InputError as error:
                # A copy again: the traceback would keep the file's pixels.
                found.strangers.append(type(error)(error.key, error.reason))
                held[file] = []
        checkpoint((done := done + work) / total)
    found.traces = [trace for traces in held.values() for trace in traces]


def _traces(file: File, alone: bool, found: _Found, log: Log) -> Iterator[Trace]:
    if not file.size and alone:
        raise InputError(file.name, "is empty (0 bytes); copy or save it again")
    if not file.size:
        log.blank(file.name, why="an empty file of 0 bytes")
    elif reports.is_report(file):
        raise NoOutlines(file.name, "is a result that levycore wrote, and holds no outlines")
    elif run := runs.saved_in(file, log):
        log.tally.add("radii", run.radius.size, file.name)
        found.runs[file.name] = run
    else:
        kind, drawn = readers.format_of(file), 0
        with parsing(file.name, kind.title):
            for trace in kind.read(file, log):
                points = sum(len(piece.points) for piece in (trace, *trace.others))
                log.tally.check("points", drawn := drawn + points * (not trace.piece), file.name)
                log.tally.add("total_points", points, file.name)
                log.tally.add("outlines", 1, file.name)
                if not kind.y_down or trace.polar is not None:
                    log.upright.add(trace.file)
                yield trace
