"""What the Fit page says of a state: the estimates, the ranking, a problem and notices."""

from typing import Any

from levycore.fitting.report import interval_text
from levycore.fitting.result import TIE

from .settings import FROM_FILE, Settings
from .state import State


def estimates(state: State, busy: bool) -> dict[str, Any]:
    fit = state.fit
    if fit is None:
        return {}
    rows = []
    for name, value in fit.parameters.items():
        interval = interval_text(fit, state.intervals, name) or ("…" if busy else "–")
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


def problem(state: State) -> str:
    unread = state.unread if state.read == state.to_read and not state.arriving else ""
    # Names that are in doubt get a question on the page, and no error.
    return unread * (unread != state.naming.doubt) or state.plan.problem


def notices(before: State, after: State) -> list[str]:
    """Sentences on what a change did beyond what was asked."""
    found = []
    if before.settings != after.settings == Settings() and before.sources != after.sources:
        found.append("The files that the settings were made for have gone, so those are reset.")
    if before.mark != after.mark and after.fit:
        found.append("The earlier fit to these outlines is back.")
    elif before.mark != after.mark and after.selection and (before.fit or before.plan.pending):
        found.append(
            "The outlines changed, so the fit is put aside. It returns if they change back."
        )
    for file in set(after.files) - set(before.files):
        if file.scenario and after.model != FROM_FILE + file.name:
            found.append(f"{file.name} is a model. It is now in the Model menu.")
    return found
