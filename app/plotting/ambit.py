"""Ambit sets as `scripts/ambit-sets.js` takes them."""

from typing import Any

import numpy as np

from levycore import Model
from levycore.teaching.mechanism import sets

from ..library import Floats, LimitError, work_limit
from ..server.limits import SHADING_SECONDS
from .pictures import single

# For what changes slowly and is dear to compute, a few frames stand for all.
KEY_FRAMES = 9
EARLY_FRAMES = 20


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
        {"first": outline.first, "last": outline.last, "widths": single(outline.widths)}
        | {"weights": single(weight), "rows": weight.shape[1], "columns": weight.shape[2]}
        for outline, weight in zip(sets.outlines(model, times), weights, strict=True)
    ]
    return {"times": times, "keys": keys, "terms": terms}
