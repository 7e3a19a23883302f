"""What a visitor can do on the Fit page. Each function takes the state and returns the next."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from levycore import Model, Solid
from levycore.errors import InputError
from levycore.fitting.unknowns import free_names

from ...library import flat_only
from ...server.limits import FIT_PLANS, FIT_RESULTS
from .naming import Naming, pattern_of
from .selection import SAMPLE, TIMES, Axis, Column, Selection
from .settings import OWN, Settings
from .state import File, Request, State


def expect_files(state: State) -> State:
    return replace(state, arriving=True)


def hold_files(state: State, files: Iterable[File]) -> State:
    """These are now all the files."""
    state = replace(state, files=tuple(files), arriving=False)
    return _follow_sources(replace(state, sample=state.sample and not state.outline_files))


def take_sample(state: State) -> State:
    return _follow_sources(replace(state, sample=not state.outline_files))


def _follow_sources(state: State) -> State:
    """Let go of what was said about files that have gone, lest it be taken to be about others."""
    held = {SAMPLE: SAMPLE} if state.sample else {f.name: f.mark for f in state.outline_files}
    gone = {name for name, mark in state.held.items() if held.get(name) != mark}
    within = tuple(f"{name}/" for name in gone)
    edits = {e for e in state.edits if e.file not in gone and not e.file.startswith(within)}
    if state.settings_for.isdisjoint(state.sources):
        # Settings that were made before there were any files are for the first to come.
        settings = Settings() if state.settings_for else state.settings
        owners = frozenset() if settings == Settings() else state.sources
        state = replace(state, settings=settings, settings_for=owners)
    if gone == state.held.keys() and held != state.held:
        first_shown = 0 if gone else state.first_shown
        state = replace(
            state,
            selection=None,
            read=None,
            unread="",
            naming=Naming(),
            compared=None,
            first_shown=first_shown,
        )
    return select(replace(state, held=held, edits=frozenset(edits)), state.selection)


def select(state: State, selection: Selection | None) -> State:
    """Show these outlines under the state's ticks."""
    if selection and selection.edits != state.edits:
        selection = Selection(selection.source, state.edits)
    return replace(state, selection=selection)


def change_settings(state: State, **values: Any) -> State:
    settings = replace(state.settings, **values)
    if (settings.pattern, settings.times) != (state.settings.pattern, state.settings.times):
        # These say anew what the corrections said.
        column = TIMES if settings.pattern == state.settings.pattern else ("name", "group", *TIMES)
        edits = frozenset(edit for edit in state.edits if edit.column not in column)
        state = select(replace(state, edits=edits), state.selection)
    return replace(state, settings=settings, settings_for=state.sources)


def choose(state: State, **values: Any) -> State:
    return replace(state, choices=replace(state.choices, **values))


def set_free(state: State, name: str, free: bool) -> State:
    others = [other for other in state.choices.fixed if other != name]
    return choose(state, fixed=(*others, *[name] * (not free)))


def toggle(state: State, axis: Axis, place: int) -> State:
    if state.selection is None:
        return state
    selection = state.selection.toggled(axis, place)
    return replace(state, selection=selection, edits=selection.edits)


def correct(state: State, column: Column, place: int, text: str) -> State:
    if state.selection is None:
        return state
    selection = state.selection.corrected(column, place, text)
    return replace(state, selection=selection, edits=selection.edits)


def mark_parts(state: State, roles: list[object]) -> State:
    """Read by the pattern in which the sample name's words have these roles."""
    return change_settings(
        state, pattern=pattern_of(state.naming.sample, roles) if any(roles) else ""
    )


def turn_page(state: State, first: int) -> State:
    return replace(state, first_shown=max(first, 0))


def ask_fit(state: State, own: Model | Solid) -> State:
    """`own` is the model in Simulate. It is copied, so that later edits leave the fit alone."""
    choices, arguments = state.choices, dict[str, Any]()
    if model := flat_only(own, "Fitting") if state.model == OWN else given_model(state):
        free = [name for name in free_names(model, None) if name not in choices.fixed]
        arguments = {"model": model.to_dict(), "free": free}
    else:
        arguments = {"model": state.model, "basis": choices.basis, "growth": choices.law}
    arguments |= {"method": choices.method, "tracing_error": state.settings.tracing_error}
    return _ask(state, Request(json.dumps(arguments)))


def given_model(state: State) -> Model | None:
    """That of the model file which is chosen."""
    scenario = state.model_files.get(state.model)
    return flat_only(scenario.model, "Fitting") if scenario else None


def ask_ranking(state: State) -> State:
    arguments = {"growth": state.choices.law, "tracing_error": state.settings.tracing_error}
    return _ask(state, Request(json.dumps(arguments), row=0))


def pick_row(state: State, row: int) -> State:
    """Show a fit of the ranking, and set the menus to its model and noise."""
    if not 0 <= row < len(state.ranking):
        return state
    fit = state.ranking[row].fit
    state = choose(state, model=fit.name, basis=fit.model.basis.kind)
    return replan(state, shown=Request(state.plan.ranking, row), pending=None, stop="", problem="")


def resume(state: State) -> State:
    return replan(state, stop="", problem="")


def follow(state: State, place: int) -> State:
    """Forecast the object at this place among those that were fitted."""
    return replan(state, followed=place)


def look_until(state: State, time: float) -> State:
    if state.fit and not time > state.fit.times[-1]:
        raise InputError("", f"It must be after the last outline, at {state.fit.times[-1]:.15g}.")
    return replan(state, until=time)


def _ask(state: State, request: Request) -> State:
    return replan(state, pending=request, stop="", problem="") if state.is_current else state


def replan(state: State, **changes: Any) -> State:
    """Change the plan for the present outlines, and let go of the results that no plan shows."""
    if state.selection is None:
        return state
    plan = replace(state.plan, **changes)
    if plan.pending and plan.pending_key(state.mark) in state.results:
        ranking = plan.ranking if plan.pending.row is None else plan.pending.arguments
        plan = replace(plan, shown=plan.pending, pending=None, ranking=ranking)
    earlier = [pair for pair in state.plans.items() if pair[0] != state.mark]
    plans = [*earlier, (state.mark, plan)][-FIT_PLANS:]
    # The results of older plans are computed again if their outlines come back.
    wanted = {key for mark, kept in plans[-FIT_RESULTS:] for key in kept.keys(mark).values()}
    results = {key: result for key, result in state.results.items() if key in wanted}
    return replace(state, plans=dict(plans), results=results)
