"""One or two numbers of the model swept through their range: the shapes, and a statistic."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, FixedTicker, TapTool
from panel.viewable import Viewable

from levycore._support.budget import work_limit
from levycore.errors import InputError
from levycore.numerics.quadrature import tolerance
from levycore.scenario import Scenario
from levycore.sweeps.theory import STATISTICS

from ...plotting import plots
from ...plotting.charts import Axes, side_by_side
from ...plotting.plots import angle_fields, number
from ...server import limits
from ...sidebar import edits
from ...state.runs import PLOT_TOLERANCE, Run
from ...widgets.fields import Choice, Field, Note, Number, Row
from ...widgets.form import Form
from ...widgets.shapes import Cell, Outlines, Shapes, filling, ring_frames, thinned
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
CELL_SECONDS = 1.5
# Values that span more than this factor go on a log axis.
LOG_RATIO = 50

Point = dict[str, float]
Axis = tuple[Dial, list[float]]


@dataclass(frozen=True)
class Grid:
    """`heights` has the statistic of each cell that is done: a number, or why there is none."""

    axes: list[Axis]
    points: list[Point]
    cells: list[Cell]
    heights: list[float | str | None]
    title: str


class Sweep(View):
    name, title, group, order, wide = "sweep", "Sweep", "Explore", 42, True
    help = "One seed through a range of models. Click a shape or a point to adopt its values."

    def fields(self, run: Run) -> list[Field]:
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

    def _ends(self, key: str) -> list[Field]:
        if not (dial := self._dials.get(key)):
            return []
        return [
            Number(f"{key}:{word}", word, float(value), spoken=f"{dial.label}, {word}")
            for word, value in (("from", dial.low), ("to", dial.high))
        ]

    def build(self) -> Viewable:
        self._shapes = Shapes(self.session, self._adopt)
        self._plot = _Plot(self._tapped)
        self._remark = Form(self.session, inline=True)
        # What the cells of the present grid came to, so that adopting one costs nothing.
        self._known: dict[str, Any] = {}
        both = {"sizing_mode": "stretch_both", "margin": 0}
        right = pn.Column(self._plot.pane, self._remark.component, **both)
        return side_by_side(self._shapes.component, right)

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Grid]:
        chosen = [self._dials[key] for side in ("across", "down") if (key := options.get(side))]
        self._options, kept, self._known = options, self._known.copy(), {}
        return _grids(run, options, chosen, kept, self._known)

    def draw(self, result: Grid) -> None:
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
        self._plot.show(result)
        reasons = [height for height in result.heights if isinstance(height, str)]
        text = f"No value for {len(reasons)} of the {len(result.cells)} models"
        self._remark.show([Note("remark", f"{text}: {reason}.") for reason in reasons[:1]])

    def _tapped(self, index: int) -> None:
        try:
            self._adopt(index)
        except InputError as error:
            self.session.complain(error)
        self.session.publish()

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
) -> Iterator[Grid]:
    if not chosen:
        raise InputError("parameters", "it has no number to sweep; add one under Parameters.")
    axes: list[Axis] = []
    for dial in chosen:
        low, high = options[f"{dial.key}:from"], options[f"{dial.key}:to"]
        if not 0 < abs(high - low) < np.inf:
            raise InputError(dial.key, f"the range of {dial.label} needs two different ends.")
        axes.append((dial, dial.values(low, high, SIDE if len(chosen) > 1 else LINE)))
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
                with work_limit(CELL_SECONDS):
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
    yield from filling(steps(), lambda: Grid(axes, points, cells.copy(), heights.copy(), title))


def _blank_cell(point: Point, chosen: list[Dial]) -> Cell:
    words = [number(point[dial.key], 6) for dial in chosen]
    spoken = ", ".join(f"{dial.label} = {word}" for dial, word in zip(chosen, words, strict=True))
    present = all(point[dial.key] == dial.value for dial in chosen)
    return Cell("" if len(chosen) > 1 else words[0], spoken, present)


def _outlines(scenario: Scenario, frames: list[int]) -> Outlines:
    # With the run's last time the seed lays the same noise, at a fraction of the cost.
    times = scenario.time_grid
    sampler = scenario.model.sampler(np.union1d(times[frames], times[-1]), scenario.n_angles)
    limits.check_cost(sampler.cost)
    return thinned(sampler.run(scenario.seed).radius[: len(frames)])


def _height(scenario: Scenario, statistic: str, t: float, angle: float) -> float | str:
    with tolerance(PLOT_TOLERANCE):
        value = STATISTICS[statistic](scenario.model, t, angle)
    if value is not None:
        return float(value)
    return NEVER_FALLS if scenario.model.variance(t, angle) else "nothing is random"


class _Plot(Axes):
    """The statistic across the columns of the grid, with a line for each row."""

    def __init__(self, tapped: Any) -> None:
        super().__init__(" ", " ", min_height=220, name="sweep-plot")
        self._lines = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        columns = ("x", "y", "value", "colour", "cell", "size")
        self._dots = ColumnDataSource({name: [] for name in columns}, name="sweep")
        plot = self.figure
        plot.multi_line("xs", "ys", color="colour", line_width=2, source=self._lines)
        dots = plot.scatter("x", "y", color="colour", size="size", source=self._dots)
        dots.nonselection_glyph = None
        plot.xaxis.ticker = self._columns = FixedTicker()
        plot.add_tools(TapTool(renderers=[dots], mode="replace"))
        self.hover(dots, {"Theory": "value"})

        def choose(attr: str, old: list[int], new: list[int]) -> None:
            if new:
                cell = int(self._dots.data["cell"][new[0]])
                self._dots.selected.indices = []
                tapped(cell)

        self._dots.selected.on_change("indices", choose)

    def show(self, grid: Grid) -> None:
        dial, values = grid.axes[0]
        count, plot = len(values), self.figure
        self._columns.ticks = list(range(0, count, 1 if count <= SIDE else 3))
        plot.xaxis.major_label_overrides = {i: number(x, 6) for i, x in enumerate(values)}
        plot.xaxis.axis_label, plot.yaxis.axis_label = dial.label, grid.title
        cells = np.flatnonzero([isinstance(height, float) for height in grid.heights])
        found = np.array([grid.heights[i] for i in cells], dtype=float)
        log = found.size > 0 and 0 < LOG_RATIO * found.min() < found.max()
        self.fit(
            np.array([-0.2, count - 0.8]), found if log else np.append(found, 0), log, 0.06, 30
        )
        colours = ROW_COLOURS if len(grid.axes) > 1 else (plots.THEORY,)
        x, y, rows = cells % count, self.heights(found), cells // count
        self._dots.data = {
            "x": x,
            "y": y,
            "value": found,
            "colour": [colours[row] for row in rows],
            "cell": cells,
            "size": [16 if grid.cells[i].chosen else 9 for i in cells],
        }
        # A line stops at a cell that has no value.
        stretches = np.split(np.arange(cells.size), 1 + np.flatnonzero(np.diff(cells + rows) > 1))
        stretches = [part for part in stretches if part.size]
        self._lines.data = {
            "xs": [x[part] for part in stretches],
            "ys": [y[part] for part in stretches],
            "colour": [colours[rows[part[0]]] for part in stretches],
        }
