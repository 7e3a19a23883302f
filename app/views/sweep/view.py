"""One or two numbers of the model swept through their range: the shapes, and a statistic."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import panel as pn
from panel.viewable import Viewable

from levycore._support.budget import work_limit
from levycore.errors import InputError
from levycore.numerics.quadrature import tolerance
from levycore.scenario import Scenario
from levycore.sweeps.spacing import round_values
from levycore.sweeps.theory import STATISTICS

from ...plotting import plots
from ...plotting.charts import Axis, Chart, Series, side_by_side
from ...plotting.plots import angle_fields, number
from ...server import limits
from ...sidebar import edits
from ...state.runs import PLOT_TOLERANCE, Run
from ...widgets.fields import Choice, Control, Note, NumberBox, Row
from ...widgets.form import Form
from ...widgets.shapes import Cell, Rings, Shapes, filling, ring_frames, thinned
from ...widgets.traced import Table
from ..base import View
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
    points: list[Point]
    cells: list[Cell]
    heights: list[float | str | None]
    title: str


class Sweep(View):
    name, title, group, order, wide = "sweep", "Sweep", "Explore", 42, True
    help = "One seed through a range of models. Click a shape or a point to adopt its values."

    def fields(self, run: Run) -> list[Control]:
        self._dials = dials(self.session, run.scenario)
        labels = {key: dial.label for key, dial in self._dials.items()}
        stored = self.session.options.get(self.name, {})
        keys = list(labels)
        if not keys:
            return []
        across = stored["across"] if stored.get("across") in keys else keys[0]
        others = {key: label for key, label in labels.items() if key != across} | {"": "Nothing"}
        down = stored["down"] if stored.get("down") in list(others) else next(iter(others))
        return [
            Row("first", fields=[Choice("across", "Across", across, labels), *self._ends(across)]),
            Row("second", fields=[Choice("down", "Down", down, others), *self._ends(down)]),
            Choice("statistic", "", "variance", TITLES, style="segments", spoken="Statistic"),
            plots.time_slider(run.times),
            *angle_fields(run),
        ]

    def _ends(self, key: str) -> list[Control]:
        if not (dial := self._dials.get(key)):
            return []
        return [
            NumberBox(f"{key}:{word}", word, float(value), spoken=f"{dial.label}, {word}")
            for word, value in (("from", dial.low), ("to", dial.high))
        ]

    def build(self) -> Viewable:
        self._shapes = Shapes(self.session, "sweep shapes", self._adopt)
        self._plot = Chart("sweep", session=self.session, clicked=self._clicked, min_height=220)
        self._remark = Form(self.session, inline=True)
        # What the cells of the present grid came to, so that adopting one costs nothing.
        self._known: dict[str, Any] = {}
        both = {"sizing_mode": "stretch_both", "margin": 0}
        right = pn.Column(self._plot.pane, self._remark.component, **both)
        return side_by_side(self._shapes.component, right)

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[SweptGrid]:
        chosen = [self._dials[key] for side in ("across", "down") if (key := options.get(side))]
        self._options, kept, self._known = options, self._known.copy(), {}
        return _grids(run, options, chosen, kept, self._known)

    def draw(self, result: SweptGrid) -> None:
        self._grid = result
        across, *down = (
            {"title": dial.label, "labels": [number(value, 6) for value in values]}
            for dial, values in result.axes
        )
        if down:
            self._shapes.show(
                result.cells, SIDE, across=across, down=down[0] | {"colours": ROW_COLOURS}
            )
        else:
            self._shapes.show(result.cells, LINE_COLUMNS, across=across | {"labels": []})
        _draw_heights(self._plot, result, self._options["statistic"])
        reasons = [height for height in result.heights if isinstance(height, str)]
        text = f"No value for {len(reasons)} of the {len(result.cells)} models"
        self._remark.show([Note("remark", f"{text}: {reason}.") for reason in reasons[:1]])

    def tables(self, result: SweptGrid) -> list[Table]:
        heights = [each if isinstance(each, float) else np.nan for each in result.heights]
        values = {key: [point[key] for point in result.points] for key in result.points[0]}
        return [values | {result.title: heights}]

    def _clicked(self, row: str, column: int) -> None:
        index = int(row) * len(self._grid.axes[0][1]) + column
        if 0 <= index < len(self._grid.points):
            self._adopt(index)

    def _adopt(self, index: int) -> None:
        # A range that is made from the value would otherwise move with it.
        ends = {key: value for key, value in self._options.items() if ":" in key}
        options = {self.name: {**self.session.options.get(self.name, {}), **ends}}
        self.session.change(edits.put(self.session.scenario, self._grid.points[index]), options)


def _grids(
    run: Run,
    options: dict[str, Any],
    chosen: list[Dial],
    kept: dict[str, Any],
    known: dict[str, Any],
) -> Iterator[SweptGrid]:
    if not chosen:
        raise InputError("parameters", "it has no number to sweep; add one under Parameters.")
    axes: list[Swept] = []
    for dial in chosen:
        low, high = options[f"{dial.key}:from"], options[f"{dial.key}:to"]
        if not 0 < abs(high - low) < np.inf:
            raise InputError(dial.key, f"the range of {dial.label} needs two different ends.")
        axes.append((dial, round_values(low, high, SIDE if len(chosen) > 1 else LINE, dial.log)))
    keys = [dial.key for dial in chosen]
    rows = product(*(values for _, values in reversed(axes)))
    points = [dict(zip(keys, row[::-1], strict=True)) for row in rows]
    frames, statistic = ring_frames(run.times, options["time"]), options["statistic"]
    t, angle = float(run.times[frames[-1]]), options.get("angle", 0.0)
    cells = [_blank_cell(point, chosen) for point in points]
    heights: list[float | str | None] = [None] * len(points)

    def recall(scenario: Scenario, function: Any, *arguments: Any) -> Any:
        """The function's result, or the reason that it has none."""
        key = json.dumps([scenario.to_dict(), function.__name__, arguments])
        if key not in kept:
            try:
                with work_limit(limits.SWEEP_CELL_SECONDS):
                    kept[key] = function(scenario, *arguments)
            except InputError as error:
                kept[key] = error.reason
        return known.setdefault(key, kept[key])

    def steps() -> Iterator[None]:
        for i, point in enumerate(points):
            try:
                scenario = edits.put(run.scenario, point)
            except InputError as error:
                cells[i], heights[i] = replace(cells[i], reason=error.reason), error.reason
                continue
            found = recall(scenario, _outlines, frames)
            cells[i] = replace(
                cells[i], **{"reason" if isinstance(found, str) else "radius": found}
            )
            yield
            heights[i] = recall(scenario, _height, statistic, t, angle)
            yield

    title = f"{TITLES[statistic]}{' (radians)' * (statistic == 'correlation_length')} at t = {t:g}"
    yield from filling(
        steps(), lambda: SweptGrid(axes, points, cells.copy(), heights.copy(), title)
    )


def _blank_cell(point: Point, chosen: list[Dial]) -> Cell:
    words = [number(point[dial.key], 6) for dial in chosen]
    spoken = ", ".join(f"{dial.label} = {word}" for dial, word in zip(chosen, words, strict=True))
    present = all(point[dial.key] == dial.value for dial in chosen)
    return Cell("" if len(chosen) > 1 else words[0], spoken, present)


def _outlines(scenario: Scenario, frames: list[int]) -> Rings:
    # With the run's last time the seed lays the same noise, at a fraction of the cost.
    times = scenario.time_grid
    sampler = scenario.model.sampler(np.union1d(times[frames], times[-1]), scenario.n_angles)
    limits.check_cost(sampler.cost_of_run)
    return thinned(sampler.run(scenario.seed).radius[: len(frames)])


def _height(scenario: Scenario, statistic: str, t: float, angle: float) -> float | str:
    with tolerance(PLOT_TOLERANCE):
        value = STATISTICS[statistic](scenario.model, t, angle)
    if value is not None:
        return float(value)
    return NEVER_FALLS if scenario.model.variance(t, angle) else "nothing is random"


def _draw_heights(chart: Chart, grid: SweptGrid, statistic: str) -> None:
    """The statistic across the columns of the grid, with a line for each row."""
    dial, values = grid.axes[0]
    columns, ends = np.arange(len(values), dtype=float), (-0.2, len(values) - 0.8)
    ticks = {
        float(i): number(values[i], 6)
        for i in range(0, len(values), 1 if len(values) <= SIDE else 3)
    }
    chart.x = Axis(
        dial.label, including=ends, bounds=ends, ticks=ticks, scale=f"sweep {len(values)}"
    )
    heights = np.array([each if isinstance(each, float) else np.nan for each in grid.heights])
    found = heights[~np.isnan(heights)]
    log = found.size > 0 and 0 < LOG_RATIO * found.min() < found.max()
    scale = f"sweep {statistic} {' '.join(each.key for each, _ in grid.axes)}"
    chart.y = Axis(grid.title, log=log, including=(0,), decades=30, scale=scale)
    sizes = np.array([16.0 if cell.chosen else 9.0 for cell in grid.cells]).reshape(-1, len(values))
    colours = ROW_COLOURS if len(grid.axes) > 1 else ("theory",)
    series = []
    for i, (row, colour) in enumerate(zip(heights.reshape(sizes.shape), colours, strict=True)):
        line = Series(f"line {i}", columns, row, colour=colour, theory=True)
        series += [line, Series(str(i), columns, row, "dots", colour, sizes=sizes[i])]
    chart.plot(*series, partial=None in grid.heights)
