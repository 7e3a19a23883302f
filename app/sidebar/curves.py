"""The small graph beside each function of the model."""

from levycore import InputError, Scenario
from levycore.teaching.graphs import graph

from ..library import as_flat
from ..widgets.fields import Sparkline

_SYMBOLS = {"theta": "θ", "phi": "φ"}


def curve(scenario: Scenario, key: str, quantity: str, index: int) -> Sparkline:
    """A quantity of kernel term `index`, or the trend."""
    try:
        variable, low, high, heights = graph(
            as_flat(scenario.model), quantity, index, float(scenario.time_grid[-1])
        )
    except InputError:
        # The run may never reach the places where this function is undefined.
        return Sparkline(f"{key}.curve", "No graph", [])
    symbol = _SYMBOLS.get(variable, variable)
    return Sparkline(
        f"{key}.curve",
        f"Graph of the {quantity.replace('_', '-')} against {symbol}",
        [float(f"{height:.4g}") for height in heights],
        ends=(_end(low), f"{symbol} = {_end(high)}"),
    )


def _end(value: float) -> str:
    """Three digits, but a year in full."""
    return f"{value:.{4 if abs(value) >= 1000 else 3}g}".replace("-", "−")
