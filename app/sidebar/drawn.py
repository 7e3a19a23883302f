"""The family Drawn: a graph whose knots can be dragged, added and removed."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from levycore import Scenario
from levycore.teaching.drawn import AGE, MOST_KNOTS, Knots, frozen_by, traced

from ..library import as_flat
from ..widgets.fields import Control
from . import edits

DRAWN = "Drawn"
# The least and the largest value of each quantity that can be drawn.
BOUNDS = {"half_width": (0, math.pi), "depth": (0, None), "weight": (None, None)}
_AXES = {
    "s": "Time s",
    "t": "Time t",
    AGE: "Age t − s",
    "d": "Distance d",
    "theta": "Direction θ",
    "phi": "Direction φ",
}


@dataclass
class KnotGraph(Control):
    """`value` lists the knots as [x, y]. They may move along `span`, and up to the `bounds`."""

    kind = "knots"
    _: KW_ONLY
    axis: str
    span: tuple[float, float]
    bounds: tuple[float | None, float | None]
    most: int = MOST_KNOTS


def knot_graph(
    scenario: Scenario, key: str, name: str, knots: Knots, put: Callable[[Any], None]
) -> KnotGraph:
    """`put` takes the new formula."""
    start, end = scenario.model.start, float(scenario.time_grid[-1])
    low, high = {"s": (start, end), "t": (start, end)}.get(knots.variable, knots.xs[:1] * 2)
    return KnotGraph(
        f"{key}.knots",
        name,
        knots.points,
        axis=_AXES[knots.variable],
        span=(min(low, knots.xs[0]), max(high, knots.xs[-1])),
        bounds=BOUNDS[key.rpartition(".")[2]],
        on=lambda points: put(Knots.through(knots.variable, points).formula),
    )


def with_drawing(
    scenario: Scenario, key: str, index: int, say: Callable[[str], None] = lambda _: None
) -> Scenario:
    """Knots along the present curve take the place of the formula. `say` is told what is lost."""
    quantity, model = key.rpartition(".")[2], as_flat(scenario.model)
    if Knots.read(getattr(model.kernel[index], quantity)):
        return scenario
    knots = traced(model, quantity, index, float(scenario.time_grid[-1]))
    if frozen := frozen_by(knots, model, quantity, index):
        names = " and ".join(_AXES[name].split()[-1] for name in frozen)
        say(f"A drawing has one variable, so it no longer follows {names}. Undo brings that back.")
    return edits.restructure(scenario, {key: knots.formula})


def with_edge_knot(scenario: Scenario, index: int, knot: int, width: float) -> Scenario:
    """After a drag of a knot on the ambit set's edge."""
    terms = scenario.model.kernel
    knots = Knots.read(terms[index].half_width) if 0 <= index < len(terms) else None
    if not knots or not 0 <= knot < len(knots.xs):
        return scenario
    points = knots.points
    points[knot][1] = float(f"{min(max(width, 0), math.pi):.3g}")
    formula = Knots.through(knots.variable, points).formula
    return edits.put(scenario, {f"kernel[{index}].half_width": formula})
