"""The small graph beside each function of the model."""

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.formula import Formula
from levycore.scenario import Scenario

from ..widgets.fields import Sparkline

POINTS = 48
_SYMBOLS = {"theta": "θ", "phi": "φ"}
# The variable to draw against is the first of these that the function uses.
_PREFERENCE = ("d", "s", "t", "theta", "phi")


def curve(scenario: Scenario, key: str, quantity: str, index: int) -> Sparkline:
    """A quantity of kernel term `index`, or the trend. Its other variables are as at the end."""
    model, end = scenario.model, float(scenario.time_grid[-1])
    try:
        term = model.kernel[index].resolve(model.parameters, key)
        first, last = (float(edge) for edge in term.window(np.array(end)))
        trend = Formula(model.trend, ("t", "phi"), model.parameters)
        formula: Formula = trend if quantity == "trend" else getattr(term, quantity)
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
        places: Floats = low + (high - low) * np.linspace(1e-4, 1 - 1e-4, POINTS)
        heights = formula(**(fixed | {variable: places}))
    except InputError:
        # The run may never reach the places where this function is undefined.
        return Sparkline(f"{key}.curve", "No graph", [])
    most = {"half_width": np.pi, "depth": end}.get(quantity, np.inf)
    symbol = _SYMBOLS.get(variable, variable)
    return Sparkline(
        f"{key}.curve",
        f"Graph of the {quantity.replace('_', '-')} against {symbol}",
        [float(f"{height:.4g}") for height in np.minimum(heights, most)],
        ends=(f"{low:.3g}".replace("-", "−"), f"{symbol} = {high:.3g}"),
    )
