"""What `scripts/fit.js` shows of a fit and a ranking."""

from typing import Any

from levycore.fitting.report import interval_text
from levycore.fitting.result import TIE

from .work import State


def estimates(state: State) -> dict[str, Any]:
    fit = state.fit
    if fit is None:
        return {}
    rows = []
    for name, value in fit.parameters.items():
        interval = interval_text(fit, state.intervals, name) or ("…" if state.doing else "–")
        cells = [f"{value:.4g}", interval]
        rows.append([[fit.labels.get(name, ""), name], *(cell.replace("-", "−") for cell in cells)])
    rows.append([["Tracing error, in the units of the radius", ""], f"{fit.tracing_error:.2g}", ""])
    notes: list[dict[str, Any]] = [
        {"text": note, "warning": note in fit.warnings} for note in fit.notes
    ]
    if state.diagnostics:
        passed = not state.diagnostics.failed
        verdict = {"text": state.diagnostics.sentence, "warning": not passed, "good": passed}
        notes = [verdict, *({"text": text} for text in state.diagnostics.findings), *notes]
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
        failed = entry.diagnostics.failed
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
