"""What the rest of the library may ask of a model, beyond its public methods.

All the times that are given here are on the user's clock.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore.model import Model
from levycore.process.process import Process
from levycore.process.timeline import FOR_THEORY
from levycore.theory import roughness


def formulas_of(model: Model) -> Process:
    """Give the model's formulas as they were written, with its parameters filled in.

    They may be read and evaluated. For windows and moments, use `process_at`.
    """
    return model._timeline.written


def process_at(model: Model, times: Floats, far: float = FOR_THEORY) -> tuple[Process, Floats]:
    """Give a process that has the model's law at these times, and the times on its own clock.

    Add `process.start` to a time on that clock to get the user's.
    """
    process = model._timeline.process_at(times, far)
    return process, times - process.start


def process_until(model: Model, last: float) -> Process:
    """Give the process for all the times from the model's start, its own time 0, to `last`."""
    return model._timeline.whole(last)


def evaluated(
    model: Model, function: Callable[..., Floats], what: str, **arguments: ArrayLike
) -> Floats:
    """Call `function(process, *flat arrays)` on arguments that are checked and broadcast.

    Those named t, t1 and t2 are times. `what` names the result in messages.
    """
    return model._evaluate(function, what, **arguments)


def variogram(model: Model, t: ArrayLike, lag: ArrayLike) -> Floats:
    """Give ½ E (R_t(φ + lag) − R_t(φ))², averaged over φ. The arguments broadcast."""
    return np.asarray(model._evaluate(roughness.variogram, "variogram", t=t, lag=lag))
