"""A run as the browser's boundaries take it."""

from typing import Any

import numpy as np

from levycore.teaching.given import Given

from ..library import SolidRun
from ..server.limits import MAX_RADIUS, SMALL_OUTLINE_ANGLES
from ..state.runs import Run
from .pictures import single

GIVEN_FRAMES = 80


def frames(run: Run) -> dict[str, Any]:
    """A run as `Boundary.show` in `scripts/boundary.js` takes it."""
    if run.solid:
        return outlines(run) | mesh_of(run.solid) | {"surface": single(run.solid.radius)}
    return outlines(run)


def mesh_of(solid: SolidRun) -> dict[str, Any]:
    """Single precision holds the numbers of the corners exactly."""
    return {"directions": single(solid.directions), "faces": single(solid.faces)}


def outlines(run: Run) -> dict[str, Any]:
    """The same for a flat run, or for a solid's slice. A single angle is a circle."""
    content = {"times": run.times, "radius": run.profiles.radius.astype(np.float32).ravel()}
    if run.envelope is not None:
        bands = run.envelope.clip(0, MAX_RADIUS).astype(np.float32)
        content |= {"lower": bands[0].ravel(), "upper": bands[1].ravel()}
    return content | ({"given": _followed(run.given)} if run.given else {})


def _followed(given: Given) -> dict[str, Any]:
    """One object's outlines, which travel with every run and so are thinned."""
    seen = np.flatnonzero(given.outlines.seen[given.followed])
    frames = np.unique(seen[np.linspace(0, seen.size - 1, GIVEN_FRAMES).round().astype(int)])
    count = min(given.n_angles, SMALL_OUTLINE_ANGLES)
    columns = np.arange(count) * given.n_angles // count
    radius = given.outlines.radius[given.followed, frames[:, None], columns]
    return {"times": given.times[frames], "radius": single(radius)}
