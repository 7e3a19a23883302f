"""The small plot of the Lévy measure."""

import numpy as np

from levycore import InputError, Scenario
from levycore.teaching.levy_measure import jump_counts

from ..library import as_flat
from ..widgets.fields import Control, Note, Row, Sparkline

# The counts shown, in powers of ten about the usual one.
FEWEST, MOST = -4, 2


def jump_plot(scenario: Scenario) -> list[Control]:
    """Both axes are logarithmic. Dents, if there are any, run from the middle to the left."""
    try:
        model = as_flat(scenario.model)
        counts = jump_counts(model, (model.start + scenario.time_grid[-1]) / 2)
    except InputError:
        # The run may never reach the places where the basis is undefined.
        counts = None
    if counts is None:
        return []
    small, large = (_power(size) for size in counts.sizes[[0, -1]])
    heights, ends = counts.up, (small, f"size {large}")
    if counts.down.any():
        heights, ends = np.append(counts.down[::-1], heights), (f"−{large}", f"size {large}")
    heights = np.log10(np.clip(heights / counts.usual, 10.0**FEWEST, 10.0**MOST)) - FEWEST
    label = "Graph of the number of jumps on a unit area against their size, on log axes"
    plot = Sparkline("basis.jumps", label, heights.round(3).tolist(), ends=ends)
    plot.top = MOST - FEWEST
    plot.levels = _power(counts.usual * 10.0**MOST), _power(counts.usual * 10.0**FEWEST)
    caption = Note("basis.jumps.caption", "How many jumps of each size")
    return [Row("basis.measure", fields=[caption, plot])]


def _power(value: float) -> str:
    exponent = round(np.log10(value))
    raised = str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{value:g}" if -2 <= exponent <= 3 else f"10{raised}"
