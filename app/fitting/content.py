"""What `scripts/fit.js` shows of a state."""

from typing import Any

import numpy as np

from levycore.arrays import Floats
from levycore.fitting.ranking import TIE
from levycore.fitting.report import interval_text
from levycore.outlines import Outlines

from .work import State

_MOST_OBJECTS = 4
_MOST_RINGS = 24
_MOST_POINTS = 1000
_MOST_ROWS = 300


def outlines(state: State) -> dict[str, Any]:
    data = state.data
    if data is None:
        return {"welcome": True}
    objects = data.radius.reshape(-1, *data.radius.shape[-2:])
    count, times, _ = objects.shape
    if state.diagnostics:
        simulated = [
            _tile("Simulated from the fit", "theory", r) for r in state.diagnostics.simulated.radius
        ]
        label = "Sample" if state.simulated else "Observed"
        label += f", object 1 of {count}" * (count > 1)
        tiles = [_tile(label, "simulated", state.diagnostics.observed.radius), *simulated]
    else:
        traced = data.traced if isinstance(data, Outlines) else ()
        tiles = [
            _tile(
                f"Object {i + 1} of {count}" * (count > 1), "simulated", radius, traced[i * times :]
            )
            for i, radius in enumerate(objects[:_MOST_OBJECTS])
        ]
    span = f"{times} times from {data.times[0]:g} to {data.times[-1]:g}"
    return {
        "title": "Simulated sample" if state.simulated else "Your outlines",
        "about": f"{count:,} object{'s' * (count > 1)}, {span if times > 1 else 'one time'}",
        "tiles": tiles,
        "large": state.fit is None,
        "notes": [{"text": note} for note in data.notes],
        "listing": _listing(data) if isinstance(data, Outlines) else None,
    }


def _tile(
    label: str, colour: str, radius: Floats, traced: tuple[Floats, ...] = ()
) -> dict[str, Any]:
    rings = np.unique(np.linspace(0, len(radius) - 1, _MOST_RINGS).round().astype(int))
    points = [traced[i][:: len(traced[i]) // _MOST_POINTS + 1] for i in rings if traced]
    return {
        "label": label,
        "colour": colour,
        "rings": [radius[i].astype(np.float32) for i in rings],
        "traced": [each.astype(np.float32).ravel() for each in points],
    }


def _listing(data: Outlines) -> dict[str, Any]:
    times = np.broadcast_to(data.times, data.star_defect.shape).ravel()
    columns = zip(
        data.names, times, data.radius.mean(axis=-1).ravel(), data.star_defect.ravel(), strict=True
    )
    rows = [[name, f"{t:g}", f"{size:.4g}", f"{defect:.1%}"] for name, t, size, defect in columns]
    return {
        "title": "Each outline" if len(rows) <= _MOST_ROWS else f"The first {_MOST_ROWS} outlines",
        "head": ["Outline", "Time", "Mean radius", "Not star-shaped"],
        "rows": rows[:_MOST_ROWS],
    }


def estimates(state: State) -> dict[str, Any]:
    fit = state.fit
    if fit is None:
        return {}
    rows = []
    for name, value in fit.parameters.items():
        interval = interval_text(fit, state.intervals, name) or ("…" if state.doing else "–")
        cells = [f"{value:.4g}", interval]
        rows.append([[fit.labels.get(name, ""), name], *(cell.replace("-", "−") for cell in cells)])
    notes = [{"text": note, "warning": note in fit.warnings} for note in fit.notes]
    if state.diagnostics:
        passed = all(check.passed for check in state.diagnostics.checks.values())
        notes.insert(0, {"text": state.diagnostics.sentence, "warning": not passed, "good": passed})
    return {
        "title": fit.title,
        "about": f"fitted by {fit.method}",
        "table": {"head": ["Parameter", "Estimate", "95% interval"], "rows": rows},
        "notes": notes,
    }


def ranking(state: State) -> dict[str, Any]:
    if not state.ranking:
        return {}
    rows = []
    for entry in state.ranking:
        failed = [name for name, check in entry.diagnostics.checks.items() if not check.passed]
        title = entry.fit.title + " (not converged)" * (not entry.fit.converged)
        rows.append([title, f"{entry.score:.1f}", ", ".join(failed) or "none"])
    return {
        "title": "Ranking",
        "about": f"lower is better, and a difference under {TIE:g} is a tie",
        "table": {
            "head": ["Model and noise", "Score", "Checks failed"],
            "rows": rows,
            "chosen": [entry.fit is state.fit for entry in state.ranking],
        },
    }
