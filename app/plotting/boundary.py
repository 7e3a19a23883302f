"""A run as the browser's boundaries take it."""

from typing import Any

import numpy as np

from ..server.limits import MAX_RADIUS
from ..state.runs import Run


def frames(run: Run) -> dict[str, Any]:
    """A run as `Boundary.show` in `scripts/boundary.js` takes it. A single angle is a circle."""
    content = {"times": run.times, "radius": run.profiles.radius.astype(np.float32).ravel()}
    if run.envelope is not None:
        bands = run.envelope.clip(0, MAX_RADIUS).astype(np.float32)
        content |= {"lower": bands[0].ravel(), "upper": bands[1].ravel()}
    return content
