"""Ambit sets as `scripts/ambit-sets.js` takes them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from levycore._support.arrays import Floats
from levycore._support.budget import work_limit
from levycore.errors import LimitError
from levycore.model import Model
from levycore.teaching.mechanism import sets

from ..server.limits import MAX_RADIUS, SHADING_SECONDS

# For what changes slowly and is dear to compute, a few frames stand for all.
KEY_FRAMES = 9
EARLY_FRAMES = 20


def packed(values: ArrayLike) -> NDArray[np.float32]:
    return np.asarray(np.clip(values, -MAX_RADIUS, MAX_RADIUS), dtype=np.float32).ravel()


def key_times(times: Floats) -> Floats:
    frames = np.unique(np.linspace(0, times.size - 1, KEY_FRAMES).round().astype(int))
    return np.asarray(times[frames])


def sets_content(model: Model, times: Floats, phi: float) -> dict[str, Any]:
    keys = key_times(times)
    if times[0] > model.start:
        # A second point may lie before the first frame.
        times = np.append(np.linspace(model.start, times[0], EARLY_FRAMES, endpoint=False), times)
    try:
        with work_limit(SHADING_SECONDS):
            weights = sets.weights(model, keys, phi)
    except LimitError:
        weights = [np.ones((keys.size, 1, 1))] * len(model.kernel)
    terms = [
        {"first": outline.first, "last": outline.last, "widths": packed(outline.widths)}
        | {"weights": packed(weight), "rows": weight.shape[1], "columns": weight.shape[2]}
        for outline, weight in zip(sets.outlines(model, times), weights, strict=True)
    ]
    return {"times": times, "keys": keys, "terms": terms}
