"""Controls that several views have. Each rests only on values that the view can use."""

import math

import numpy as np

from ..library import Floats, angle_grid
from ..state.runs import Run
from ..widgets.fields import Control, NumberSlider


def time_slider(
    times: Floats, label: str = "Time", symbol: str = "t", share: float = 1
) -> NumberSlider:
    """The option "time", by default at the frame that is `share` of the way through."""
    stops, help = times.tolist(), "It rests on the frames of the run."
    default = stops[round(share * (len(stops) - 1))]
    return NumberSlider(
        "time", label, default, stops[0], stops[-1], stops=stops, symbol=symbol, help=help
    )


def frame_time(run: Run, time: float) -> float:
    return float(run.times[np.abs(run.times - time).argmin()])


def angle_fields(run: Run, n_angles: int = 0, label: str = "Direction") -> list[Control]:
    """The option "angle", for a model that differs by direction: one of `n_angles`, if given."""
    if run.planar.isotropic:
        return []
    help = "This model differs by direction, so one is chosen."
    slider = NumberSlider("angle", label, 0.0, -math.pi, math.pi, symbol="φ", help=help)
    # Rounded, so that straight ahead is exactly 0.
    slider.stops = angle_grid(n_angles).round(9).clip(-math.pi).tolist() if n_angles else ()
    slider.value = slider.read(0)
    return [slider]
