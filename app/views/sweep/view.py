"""One or two numbers of the model swept through their range: the shapes, and a statistic."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from levycore import InputError, Scenario, Solid

from ...library import STATISTICS, planar, round_values, tolerance, work_limit
from ...plotting.charts import Axis, Series, chart
from ...plotting.pictures import Picture, Table, column, find, form, side_by_side
from ...plotting.shapes import Cell, Miniature, filling, miniatures, ring_frames, shapes
from ...server import limits
from ...sidebar import edits
from ...state.runs import PLOT_TOLERANCE, Run
from ...state.session import Session
from ...widgets.fields import Choice, Control, Note, NumberBox, Row
from ...widgets.wording import in_words, number
from ..base import Settings, Shown, View
from ..controls import angle_fields, time_slider
from .dials import Dial, dials

TITLES = {
    "variance": "Variance",
    "correlation_length": "Correlation length",
    "skewness": "Skewness",
}
NEVER_FALLS = "the correlation never falls to 1/e"
SIDE, LINE, LINE_COLUMNS = 5, 16, 4
# One for each row, in an order that shows as lightness too, and clear of both backgrounds.
ROW_COLOURS = ("#6a4fc9", "#2f7fd8", "#12a184", "#8fb02a", "#e8a81a")
# Values that span more than this factor go on a log axis.
LOG_RATIO = 50

Point = dict[str, float]
# A dial and the values that it takes.
Swept = tuple[Dial, list[float]]


@dataclass(frozen=True)
class SweptGrid:
    """`heights` has the statistic of each cell that is done: a number, or why there is none."""

    axes: list[Swept]
    cells: list[Cell]
    heights: list[float | str | None]
    title: str


class Sweep(View):
    name, title, group, order, wide = "sweep", "Sweep", "Explore", 42, True
    help = "One seed through a range of models. Click a shape or a point to adopt its values."
    takes_solids = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        offered = dials(run.scenario)
        labels = {key: dial.label for key, dial in offered.items()}
        if not (keys := list(labels)):
            return []
        across = stored["across"] if stored.get("across") in keys else keys[0]
        others = {key: label for key, label in labels.items() if key != across} | {"": "Nothing"}
        down = stored["down"] if stored.get("down") in list(others) else next(iter(others))
        first = [Choice("across", "Across", across, labels), *_ends(offered[across])]
        second = [Choice("down", "Down", down, others), *(_ends(offered[down]) if down else ())]
        return [
            Row("first", fields=first),
            Row("second", fields=second),
            Choice("statistic", "", "variance", TITLES, style="segments", spoken="Statistic"),
            time_slider(run.times),
            *angle_fields(run),
        ]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        axes, statistic = _axes(run, options), options["statistic"]
        points, frames = _points(axes), tuple(ring_frames(run.times, options["time"]))
        t, angle = float(run.times[frames[-1]]), options.get("angle", 0.0)
        cells = [_blank_cell(point, [dial for dial, _ in axes]) for point in points]
        heights: list[float | str | None] = [None] * len(points)
        unit = " (radians)" * (statistic == "correlation_length")
        grid = SweptGrid(axes, cells, heights, f"{TITLES[statistic]}{unit} at t = {t:g}")
        # With no title, so that adopting a cell finds all of them known.
        whole = run.scenario
        bare = Scenario(whole.model, whole.times, whole.n_angles, whole.seed)

        def fill(i: int) -> None:
            try:
                scenario = edits.put(bare, points[i])
            except InputError as error:
                reason = heights[i] = in_words(error)
                cells[i] = replace(cells[i], reason=reason)
                return
            found = _known(_outlines, scenario, frames)
            cells[i] = replace(
                cells[i], **{"reason" if isinstance(found, str) else "miniature": found}
            )
            heights[i] = _known(_height, scenario, statistic, t, angle)

        yield from filling(map(fill, range(len(points))), lambda: _picture(grid, statistic))

    def tables(self, shown: Shown) -> list[Table]:
        points, plot = _points(_axes(shown.run, shown.options)), find(shown.picture, "sweep")
        heights = np.concatenate([each["value"] for each in plot["series"] if each["theory"]])
        values = {key: [point[key] for point in points] for key in points[0]}
        return [values | {plot["y"]["label"]: heights}]

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        axes = _axes(shown.run, shown.options)
        points, index = _points(axes), message.get("cell")
        if "series" in message:
            index = int(message["series"]) * len(axes[0][1]) + int(message["index"])
        if isinstance(index, int) and 0 <= index < len(points):
            # A range that is made from the value would otherwise move with it.
            ends = {key: value for key, value in shown.options.items() if ":" in key}
            state = session.state.with_options(self.name, **ends)
            session.edit(replace(state, scenario=edits.put(state.scenario, points[index])))


def _ends(dial: Dial) -> list[Control]:
    return [
        NumberBox(f"{dial.key}:{word}", word, float(value), spoken=f"{dial.label}, {word}")
        for word, value in (("from", dial.low), ("to", dial.high))
    ]


def _axes(run: Run, options: Settings) -> list[Swept]:
    chosen = [dials(run.scenario)[key] for side in ("across", "down") if (key := options.get(side))]
    if not chosen:
        raise InputError("", "it has no number to sweep; add one under Parameters.")
    axes: list[Swept] = []
    for dial in chosen:
        low, high = options[f"{dial.key}:from"], options[f"{dial.key}:to"]
        if not 0 < abs(high - low) < np.inf:
            raise InputError("", f"the range of {dial.label} needs two different ends.")
        axes.append((dial, round_values(low, high, SIDE if len(chosen) > 1 else LINE, dial.log)))
    return axes


def _points(axes: list[Swept]) -> list[Point]:
    rows = product(*(values for _, values in reversed(axes)))
    return [dict(zip((dial.key for dial, _ in axes), row[::-1], strict=True)) for row in rows]


@lru_cache(maxsize=8 * SIDE**2)
def _known(function: Callable[..., Any], scenario: Scenario, *arguments: Any) -> Any:
    """The function's result, or the reason that it has none."""
    is_solid = isinstance(scenario.model, Solid)
    try:
        with work_limit(limits.SWEEP_SOLID_SECONDS if is_solid else limits.SWEEP_CELL_SECONDS):
            return function(scenario, *arguments)
    except InputError as error:
        return in_words(error)


def _picture(grid: SweptGrid, statistic: str) -> Picture:
    across, *down = (
        {"title": dial.label, "labels": [number(value, 6) for value in values]}
        for dial, values in grid.axes
    )
    if down:
        rows = down[0] | {"colours": ROW_COLOURS}
        cells = shapes("sweep shapes", grid.cells, SIDE, across=across, down=rows)
    else:
        cells = shapes("sweep shapes", grid.cells, LINE_COLUMNS, across=across | {"labels": []})
    reasons = [height for height in grid.heights if isinstance(height, str)]
    text = f"No value for {len(reasons)} of the {len(grid.cells)} models"
    remark = form("remark", [Note("remark", f"{text}: {reason}.") for reason in reasons[:1]])
    return side_by_side(cells, column(_heights(grid, statistic), remark))


def _blank_cell(point: Point, chosen: list[Dial]) -> Cell:
    words = [number(point[dial.key], 6) for dial in chosen]
    spoken = ", ".join(f"{dial.label} = {word}" for dial, word in zip(chosen, words, strict=True))
    present = all(point[dial.key] == dial.value for dial in chosen)
    return Cell("" if len(chosen) > 1 else words[0], spoken, present)


def _outlines(scenario: Scenario, frames: tuple[int, ...]) -> Miniature:
    # With the run's last time the seed lays the same noise, at a fraction of the cost.
    times = scenario.time_grid
    of_seed = miniatures(scenario, np.union1d(times[list(frames)], times[-1]))
    return of_seed(scenario.seed).at(range(len(frames)))


def _height(scenario: Scenario, statistic: str, t: float, angle: float) -> float | str:
    with tolerance(PLOT_TOLERANCE):
        value = STATISTICS[statistic](planar(scenario.model), t, angle)
    if value is not None:
        return float(value)
    return NEVER_FALLS if planar(scenario.model).variance(t, angle) else "nothing is random"


def _heights(grid: SweptGrid, statistic: str) -> Picture:
    """The statistic across the columns of the grid, with a line for each row."""
    dial, values = grid.axes[0]
    columns, ends = np.arange(len(values), dtype=float), (-0.2, len(values) - 0.8)
    ticks = {
        float(i): number(values[i], 6)
        for i in range(0, len(values), 1 if len(values) <= SIDE else 3)
    }
    x = Axis(dial.label, including=ends, bounds=ends, ticks=ticks, scale=f"sweep {len(values)}")
    heights = np.array([each if isinstance(each, float) else np.nan for each in grid.heights])
    found = heights[~np.isnan(heights)]
    log = bool(found.size and 0 < LOG_RATIO * found.min() < found.max())
    scale = f"sweep {statistic} {' '.join(each.key for each, _ in grid.axes)}"
    y = Axis(grid.title, log=log, including=(0,), decades=30, scale=scale)
    sizes = np.array([16.0 if cell.chosen else 9.0 for cell in grid.cells]).reshape(-1, len(values))
    colours = ROW_COLOURS if len(grid.axes) > 1 else ("theory",)
    series = []
    for i, (row, colour) in enumerate(zip(heights.reshape(sizes.shape), colours, strict=True)):
        line = Series(f"line {i}", columns, row, colour=colour, theory=True)
        series += [line, Series(str(i), columns, row, "dots", colour, sizes=sizes[i])]
    return chart("sweep", x, y, series, partial=None in grid.heights, clickable=True, least=220)
