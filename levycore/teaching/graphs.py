"""A model's functions as small graphs, in which no pulse falls between two points."""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats
from levycore.formula import Formula
from levycore.inside import process_until
from levycore.model import Model

POINTS = 64
# The variable to draw against is the first of these that the function uses.
_PREFERENCE = ("d", "s", "t", "theta", "phi")


class Graph(NamedTuple):
    """`heights` at even steps of `variable`, from `low` to `high`."""

    variable: str
    low: float
    high: float
    heights: Floats


def graph(model: Model, quantity: str, index: int, end: float, points: int = POINTS) -> Graph:
    """The trend, or a quantity of kernel term `index`. Its other variables are as at time `end`."""
    process = process_until(model, end)
    term, end = process.terms[index], end - model.start
    formula: Formula = process.trend if quantity == "trend" else getattr(term, quantity)
    first, last = (float(edge) for edge in term.window(np.array(end)))
    usual = {"half_width": "s", "weight": "s"}.get(quantity, "t")
    variable = next((name for name in _PREFERENCE if name in formula.uses), usual)
    middle = (first + last) / 2
    spans = {
        "d": (0.0, float(term.width(np.array(end), np.array(middle)))),
        "s": (first, last) if "t" in formula.uses else (0.0, end),
        "t": (0.0, end),
    }
    low, high = spans.get(variable, (-np.pi, np.pi))
    fixed = {"t": end, "s": middle, "d": 0.0, "theta": 0.0, "phi": 0.0}
    del fixed[variable]
    others = {name: np.full(1, value) for name, value in fixed.items()}
    heights = _heights(formula, variable, low, high, others, points)
    most = {"half_width": np.pi, "depth": end}.get(quantity, np.inf)
    origin = model.start if variable in ("s", "t") else 0
    return Graph(variable, origin + low, origin + high, np.minimum(heights, most))


def _heights(
    formula: Formula, name: str, low: float, high: float, fixed: dict[str, Floats], points: int
) -> Floats:
    """A point that has peaks or troughs nearest to it takes the height of the most striking."""
    places = low + (high - low) * np.linspace(1e-4, 1 - 1e-4, points)
    heights = np.array(formula(**fixed, **{name: places}))
    span = places[:1], places[-1:]
    found = formula.cuts(name, *span, True, **fixed).x
    for pole in formula.poles(name, *span, **fixed)[0].x:
        found = np.append(
            found[np.abs(found - pole) > 1e-4 * (high - low)], pole + 1e-4 * (high - low)
        )
    found = found[(found > places[0]) & (found < places[-1])]
    if not found.size:
        return heights
    point = np.rint((found - low) / (high - low) * (points - 1)).astype(np.int64)
    highest, lowest, values = heights.copy(), heights.copy(), formula(**fixed, **{name: found})
    np.maximum.at(highest, point, values)
    np.minimum.at(lowest, point, values)
    # A wave too fast to draw fills its band, by taking its peaks and troughs in turn.
    swings = np.minimum(highest - heights, heights - lowest) > 0
    swings &= np.bincount(point, minlength=points) > 1
    up = np.where(swings, np.arange(points) % 2 == 0, highest - heights > heights - lowest)
    return np.where(up, highest, lowest)
