"""A run as the browser's boundaries take it."""

from typing import Any

import numpy as np

from ..server.limits import MAX_RADIUS
from ..state.runs import Run

# A circle needs no more corners than this.
CIRCLE_ANGLES = 120


def frames(run: Run) -> dict[str, Any]:
    """A run as `Boundary.show` in `scripts/boundary.js` takes it."""
    content = {"times": run.times, "radius": run.profiles.radius.astype(np.float32).ravel()}
    if run.envelope is not None:
        shape = (2, len(run.times), max(run.envelope.shape[-1], CIRCLE_ANGLES))
        bands = np.broadcast_to(run.envelope.clip(0, MAX_RADIUS), shape).astype(np.float32)
        content |= {"lower": bands[0].ravel(), "upper": bands[1].ravel()}
    return content
