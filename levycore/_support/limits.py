"""Limits on the size of input, and on time. docs/models.md lists them.

Each size is checked before the memory is spent. A number that only tunes a method, and refuses
nothing, stays beside that method.
"""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore.errors import InputError, LimitError, shown, time_in_words

MAX_WORK_SECONDS = 600.0  # of processor time, for one piece of theory or one plan
MAX_FORMULA_LENGTH = 10_000
MAX_FORMULA_DEPTH = 60
MAX_PARAMETERS = 200
MAX_TERMS = 16
MAX_BASIS_PARTS = 16
MAX_BASIS_NESTING = 8
MAX_FOURIER_ORDER = 2_000
MAX_ANGLES = 100_000
MAX_DIRECTIONS = 1_000_000
MAX_DEGREE = 2_000
MAX_NODE_PAIRS = 1_000_000_000  # of a direction and a node in its cap, for one solid
MAX_TIMES = 10_000
MAX_SEED = 2**128 - 1
MAX_SCENARIO_BYTES = 1_000_000
MAX_SCENARIO_TEXT = 5_000
MAX_LINK_LENGTH = 7_500  # reverse proxies commonly refuse a request line above 8 kB
MAX_LINK_UNPACKED = 200_000
MAX_LESSON_TEXT = 2_000
MAX_LESSON_CHOICES = 6
MAX_LESSON_CLAIMS = 10
MAX_LESSON_STEPS = 12
MAX_COX_POINTS = 20_000_000
MAX_COX_PAIRS = 20_000_000
MAX_COX_CELLS = 8_000_000
MAX_GIF_FRAMES = 150
MAX_GIF_PIXELS = 2_000
MAX_SWEEP_POINTS = 100_000
MAX_SWEEP_PARTS = 1_000_000
MAX_SWEEP_WORKERS = 1_024
MAX_NEIGHBOUR_WORK = 20_000_000  # for one object, in candidate points or their equal
MAX_NEIGHBOUR_TOTAL_WORK = 2_000_000_000
MIN_FIT_ANGLES = 12
MAX_FIT_ANGLES = 4_000
MAX_OUTBURSTS = 500
MAX_STUDENTS = 1_000
MAX_GROUPS = 48
MAX_FREE_PARAMETERS = 40
MAX_REPLICATES = 100_000
MAX_FORECAST_COVARIANCES = 5_000_000  # beyond this, the furthest observed times are left out
MAX_FORECAST_POINTS = 1_000  # times × angles, for exact conditioning on noise that is not isotropic
MAX_VALUES = 250_000_000
MAX_RUN_UNPACKED = 16 * MAX_VALUES + 10**7  # bytes of the largest saved run, with its rates
MAX_THEORY_POINTS = 20_000_000
MAX_JUMPS = 20_000_000  # of a G-measure, drawn one by one for one object
MAX_NOISE_POINTS = 2_000_000  # beyond this, `Noise.points` is None
MAX_MOMENT_ORDER = 8
MAX_THREADS = 1024
MAX_CROSSINGS = 10_000_000  # of rays with the edges of one outline
MAX_FEATURES = 2_000_000
MAX_PANELS = 200_000
MAX_WINDOW_TURNS = 200
MAX_CELLS = 50_000_000
MAX_SUMMANDS = 20_000_000  # pairs of a frame and a cell that a simulation lists
MAX_DENSE_WEIGHTS = 5_000_000_000
MAX_COORDINATE = 1e100  # so that areas and centroids stay finite
MAX_ZIP_DEPTH = 3
MAX_TABLE_COLUMNS = 5_000
MAX_MASK_PIECES = 500  # the largest of one mask; the rest count as specks
MAX_LINKED = 2_000  # outlines at one time that are linked by place


@dataclass(frozen=True)
class ReadingLimits:
    """How much `read_outlines` takes in one call."""

    upload_bytes: int = 20_000_000_000
    unpacked_bytes: int = 100_000_000_000
    files: int = 100_000
    text_bytes: int = 100_000_000  # one table or JSON file, which swells as it is parsed
    array_bytes: int = 1_000_000_000  # one array that cannot be read frame by frame
    pixels: int = 64_000_000  # one frame
    total_pixels: int = 500_000_000_000
    outlines: int = 100_000
    rows: int = 2_000_000  # one table
    points: int = 5_000_000  # one file of drawn shapes, or one outline of a mask
    total_points: int = 100_000_000
    radii: int = 50_000_000  # outlines × angles


def whole_number(key: str, value: object, least: int, most: int) -> int:
    """`value` as an int in [least, most]."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(key, f"must be a whole number, at least {least}, not {shown(value)}")
    if int(value) > most:
        raise LimitError(key, f"{shown(value)} is above the limit of {most:,}")
    return int(value)


def numbers(key: str, values: ArrayLike) -> Floats:
    """`values` as an array of floats."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufO" or values is None:
            raise TypeError
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(key, f"must be numbers, not {shown(values)}") from None


def finite_numbers(key: str, values: ArrayLike) -> Floats:
    """`values` as an array of finite floats."""
    array = numbers(key, values)
    if not np.isfinite(array).all():
        raise InputError(key, f"must be finite, not {array[~np.isfinite(array)].flat[0]}")
    return array


def model_times(key: str, values: ArrayLike, start: float = 0.0) -> Floats:
    """`values` as times at which a model exists, if its noise begins at `start`."""
    times = finite_numbers(key, values)
    if (times < start).any():
        rule = f"be before {time_in_words(start)}" if start else "be negative"
        cause = "which is the model's start" if start else "as growth starts at 0"
        raise InputError(key, f"must not {rule}, {cause}; got {time_in_words(times.min())}")
    return times


def output_times(times: ArrayLike, start: float = 0.0) -> Floats:
    """The times of a run: one or more, increasing."""
    if isinstance(times, range) and len(times[: MAX_TIMES + 1]) > MAX_TIMES:
        raise LimitError("times", f"{shown(times)} is above the limit of {MAX_TIMES:,} times")
    checked = np.atleast_1d(model_times("times", times, start))
    if checked.ndim != 1 or checked.size == 0:
        raise InputError("times", f"must be a list of one or more times, not {shown(times)}")
    if checked.size > MAX_TIMES:
        raise LimitError("times", f"{checked.size:,} times are above the limit of {MAX_TIMES:,}")
    if (backwards := np.flatnonzero(np.diff(checked) <= 0)).size:
        before, after = map(time_in_words, checked[backwards[0] : backwards[0] + 2])
        raise InputError("times", f"must increase, but {after} follows {before}")
    return checked.copy()


def check_output_size(size: int, n_times: int, n_angles: int) -> None:
    if size * n_times * n_angles > MAX_VALUES:
        raise LimitError(
            "size" if size > 1 else "n_angles",
            f"{size:,} × {n_times:,} times × {n_angles:,} angles is above the limit of "
            f"{MAX_VALUES:,} values in one result; reduce one of them, or draw in batches",
        )
