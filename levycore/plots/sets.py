"""The ambit set, in the plane of direction and time."""

from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import TAU, Floats, wrapped
from levycore.drawing.colours import ACCENT, PINNED, SIMULATED, THEORY
from levycore.errors import InputError, shown
from levycore.model import Model
from levycore.plots.elements import ROUND_THE_CIRCLE, WIDE, over_time, styled
from levycore.scenario import Scenario

_LEVELS = 200


def ambit(
    model: Model | Scenario, t: ArrayLike | None = None, phi: float = 0.0, label: str = ""
) -> Any:
    """Draw the ambit set A_t(φ): the part of the past whose noise makes R_t(φ).

    Overlay two sets to see the overlap that gives their covariance. In the rate forms this is
    the set of the growth rate.

    Parameters
    ----------
    model
        A model, or a scenario.
    t
        One time, or several for a slider. By default they are the scenario's, or 0 to 80.
    phi
        The direction, in radians.
    label
        A name for the legend of an overlay.

    Returns
    -------
    holoviews.Polygons
        The set of each kernel term, in pieces if it crosses θ = ±π. For several times, a
        `HoloMap` of them.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.5, depth=4))
    >>> overlap = lv.plots.ambit(model, 10) * lv.plots.ambit(model, 9, phi=0.3)
    >>> np.round(overlap.range("theta"), 6)
    array([-0.5,  0.8])
    """
    scenario = model if isinstance(model, Scenario) else Scenario(model)
    times = scenario.time_grid if t is None else limits.output_times(t)
    direction = limits.finite_numbers("phi", phi)
    if direction.ndim:
        raise InputError("phi", f"must be one angle, not {shown(phi)}")
    colours = hv.Cycle([ACCENT, PINNED, SIMULATED, THEORY])
    across = hv.Dimension("theta", label="Direction θ")
    upward = hv.Dimension("s", label="Time s", soft_range=(0, 1.05 * times[-1] or 1))

    def frame(index: int) -> Any:
        pieces = [
            piece
            for s, half_width in scenario.model.ambit(times[index], _LEVELS)
            for piece in _pieces(float(wrapped(direction)), s, half_width)
        ]
        return hv.Polygons(pieces, [across, upward], label=label)

    return styled(
        over_time(times, frame),
        fill_color=colours,
        line_color=colours,
        fill_alpha=0.3,
        padding=0,
        show_legend=bool(label),
        legend_position="right",
        title="",
        **ROUND_THE_CIRCLE,
        **WIDE,
    )


def _pieces(phi: float, s: Floats, half_width: Floats) -> list[tuple[Floats, Floats]]:
    """The outlines of one term's set, cut where it leaves one side and comes in at the other."""
    pieces = []
    for centre in (phi - TAU, phi, phi + TAU):
        left, right = (np.clip(centre + side * half_width, -np.pi, np.pi) for side in (-1, 1))
        if (right > left).any():
            pieces.append((np.append(left, right[::-1]), np.append(s, s[::-1])))
    return pieces
