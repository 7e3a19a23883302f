"""The noise of a run, as `scripts/ambit-noise.js` takes it."""

from typing import Any

import numpy as np

from levycore.teaching.mechanism import noise

from ...plotting.pictures import single
from ...state.runs import Run

# Steps of the noise's picture to one standard deviation of a cell.
FIELD_STEPS = 20


def noise_content(run: Run, phi: float) -> dict[str, Any]:
    if not run.scenario.random:
        none = {"kind": "jumps", "reach": np.pi, "dents": False, "theta": [], "s": [], "size": []}
        return {"edges": np.linspace(run.model.start, run.times[-1], 200), "marks": none}
    drawn = run.sampler.noise(run.scenario.seed)
    content: dict[str, Any] = {"edges": drawn.edges, "marks": None, "field": None}
    if marks := noise.marks(drawn, phi):
        # Scaled to a large one and not the largest, which may dwarf the rest.
        size = marks.size / (np.quantile(np.abs(marks.size), 0.98) or 1 if marks.size.size else 1)
        arrays = {"theta": marks.theta, "size": size}
        facts = {"kind": marks.kind, "reach": marks.reach, "dents": bool((size < 0).any())}
        facts["s"] = marks.s
        content["marks"] = facts | {key: single(values) for key, values in arrays.items()}
    if marks is None or marks.reach < np.pi or marks.rest:
        content["beneath"] = bool(marks and marks.rest)
        even = marks.rest if marks and marks.rest else drawn
        steps = (FIELD_STEPS * noise.deviations(even)).round().clip(-127, 127)
        content |= {"field": steps.astype(np.int8).ravel(), "steps": FIELD_STEPS}
    return content
