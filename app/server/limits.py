"""What one visitor may ask of a server that others share. Python callers have wider limits."""

from ..library import LimitError, ReadingLimits

MAX_ANGLES = 4000
MAX_DIRECTIONS = 20_000
MAX_FRAMES = 500
# Angles times frames: 4 MB on their way to the browser.
MAX_VALUES = 1_000_000
# Radii travel in single precision.
MAX_RADIUS = 1e30
# Processor time for one result of a job, such as a run; of a view; and of work with a progress bar.
STEP_SECONDS = 3.0
VIEW_SECONDS = 10.0
LONG_SECONDS = 600.0
# For the run of a solid, which has many times the noise of the flat model with its formulas.
SOLID_SECONDS = 15.0
# For reading a scenario, which is done on the event loop and so keeps everyone waiting.
PARSE_SECONDS = 0.3
# The sampler's own estimate for one realisation.
REALISATION_SECONDS = 2.0
# An ensemble that will not settle pauses at whichever of these comes first.
ENSEMBLE_SIZE = 10_000
ENSEMBLE_SECONDS = 20.0
# One visitor's outline files.
OUTLINES = ReadingLimits(
    upload_bytes=100_000_000,
    unpacked_bytes=1_000_000_000,
    files=5_000,
    total_pixels=1_000_000_000,
    outlines=20_000,
    total_points=5_000_000,
)
SCENARIO_BYTES = 200_000
# A whole state, as the browser keeps it: several scenarios.
KEPT_CHARACTERS = 10 * SCENARIO_BYTES
# More controls than this do not fit in one row of a slide.
EMBEDDED_CONTROLS = 3
UNDO_STEPS = 100
CACHED_RUNS = 8
# Of axes and other scales, the most that a link carries.
LINKED_SCALES = 40
# Characters of a pinned model's title.
PINNED_TITLE = 100
# Cox points beyond this many are thinned, and their grid has at most so many cells.
COX_POINTS = 3000
COX_CELLS = 400_000
# Processor time for one model of a sweep, and for one solid.
SWEEP_CELL_SECONDS = 1.5
SWEEP_SOLID_SECONDS = 4.0
# Processor time for the weights that shade an ambit set; past it, the set is drawn plain.
SHADING_SECONDS = 0.3
# A covariance that takes longer than this follows the sets, and at fewer times.
AMBIT_COVARIANCE_SECONDS = 0.25
# The selections of outlines for which the Fit page remembers what was asked, and the answers too.
FIT_PLANS = 12
FIT_RESULTS = 3
# Characters in the name of an uploaded file.
FILE_NAME = 4096
# How much the views work out: covariances under an ambit set, realisations of a Cox process,
# times in the plots of moments, and angles of a small outline.
AMBIT_COVARIANCES = 8_000
COX_REALISATIONS = 400
MOMENT_TIMES = 41
SMALL_OUTLINE_ANGLES = 500
SMALL_SOLID_DIRECTIONS = 1200
# An interactive page. A usual one is sure to stay within 5 MB, and within a minute with the time
# that it takes to start. The largest can still be mailed.
PAGE_BYTES = 4_700_000
PAGE_SECONDS = 30.0
MAX_PAGE_BYTES = 25_000_000
MAX_PAGE_SECONDS = 480.0
MAX_PAGE_SETTINGS = 2000
MAX_PAGE_SEEDS = 6


def check_grid(frames: int, n_angles: int) -> None:
    if n_angles > MAX_ANGLES:
        raise LimitError(
            "run.n_angles", f"the dashboard draws at most {MAX_ANGLES:,} angles, not {n_angles:,}"
        )
    if frames > MAX_FRAMES:
        raise LimitError(
            "run.times", f"the dashboard plays at most {MAX_FRAMES:,} frames, not {frames:,}"
        )
    if frames * n_angles > MAX_VALUES:
        raise LimitError(
            "run",
            f"{frames:,} frames of {n_angles:,} angles are more than the dashboard's limit of "
            f"{MAX_VALUES:,} values; reduce either",
        )


def check_mesh(frames: int, n_directions: int) -> None:
    if n_directions > MAX_DIRECTIONS:
        raise LimitError(
            "run.n_directions",
            f"the dashboard draws at most {MAX_DIRECTIONS:,} directions, not {n_directions:,}",
        )
    if frames * n_directions > MAX_VALUES:
        raise LimitError(
            "run",
            f"{frames:,} frames of {n_directions:,} directions are more than the dashboard's "
            f"limit of {MAX_VALUES:,} values; reduce either",
        )


def check_cost(seconds: float) -> None:
    if seconds > REALISATION_SECONDS:
        raise LimitError(
            "run",
            f"one realisation would take about {seconds:.2g} s, and the dashboard's limit is "
            f"{REALISATION_SECONDS:g} s; reduce the angles, the frames or the intensity",
        )
