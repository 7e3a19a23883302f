"""What an author has on screen, as the start or the end of a lesson's step. Call it in a job."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from levycore import InputError, Scenario
from levycore.teaching.differences import settings
from levycore.teaching.lessons import SWITCH, Claim, Scene, Step
from levycore.teaching.lessons.draft import DraftClaim, DraftStep, drafted
from levycore.teaching.lessons.offers import offers
from levycore.teaching.lessons.step import end_table

from ..state.state import Options, State
from ..state.stored import VIEWPOINT
from ..widgets.fields import Choice, Control, NumberBox, NumberSlider, Switch
from ..widgets.wording import number
from . import lessons, moves
from .base import tabs
from .compare import pinning

# Of the options that no view owns, the sidebar's own: whether a new basis keeps the moments.
SIDEBAR = "controls"
# A drag leaves rounding behind that a single move does not. Beyond these digits it is the same.
DIGITS = 4


class UnmovedError(InputError):
    """The end that was to be captured is the same as the start."""


def with_start(step: DraftStep, state: State, title: str) -> DraftStep:
    """The words stay. So does the move, if its control can still make it."""
    scenario = _unworded(state.scenario).to_dict()
    options = {**_options(state), **_viewpoint(state.scales)}
    start = {"scenario": scenario, "options": options, **_vantage(state)}
    started = replace(step, start=start, move={}, finish={})
    if step.move and step.move["control"] != SWITCH:
        with suppress(InputError):
            end = moves.with_value(state, step.move["control"], step.move["to"])
            if end.work != state.work:
                return with_end(started, lessons.explained(step.staging(title), end), title)
    return started


def with_end(step: DraftStep, end: State, title: str) -> DraftStep:
    """With the move that leads from the step's start to this state, and the claims on offer."""
    staging = replace(step, move={}, finish={}).staging(title)
    start = lessons.staged(staging, end)
    scenario = end.scenario.replace(**_words_of(start.scenario))
    end = replace(end, scenario=scenario, options=_options(end))
    if staging.scene.view == "compare":
        # A lesson that opens on Compare pins its start, which is no move of the author's.
        pins = pinning(start.scenario) | dict(end.options.get("compare", {}))
        end = end.with_options("compare", **pins)
    start = replace(start, options=_options(start))
    control, after = _control_between(start, end)
    was, now = _vantage(start), _vantage(end)
    is_same = (start.scenario, start.options) == (scenario, end.options)
    if is_same and now.items() <= was.items():
        raise UnmovedError("", "Nothing has changed since the start. Move a control first.")
    scene = dict(step.start)
    if control and control.id.startswith("options."):
        # The student must see the view whose control it is.
        scene["view"] = was["view"] = now["view"]
    # The scales that hold the end stand from the start, so that none moves during the lesson.
    scene["options"] = {**start.options, **_viewpoint({**start.scales, **end.scales})}
    before = Scene(start.scenario, scene["options"])
    reached = {**after.options, **_viewpoint({**start.scales, **end.scales})}
    move = {
        "text": instruction(control, moves.control_of(start, control.id) if control else None),
        "control": control.id if control else SWITCH,
        "to": control.value if control else "end",
        "end": end_table(before, Scene(after.scenario, reached)),
    }
    finish: dict[str, Any] = {key: value for key, value in now.items() if value != was.get(key)}
    finish["options"] = {k: v for k, v in end.options.items() if v != after.options.get(k)}
    return _with_claims(replace(step, start=scene, move=move, finish=finish), title)


def reopened(step: Step, title: str) -> DraftStep:
    """A finished step as a draft, with the other claims on offer beside its own."""
    draft = drafted(step, title)
    start = lessons.staged(step, State(step.before.scenario))
    controls = (moves.control_of(s, step.move.control) for s in (lessons.moved(step, start), start))
    usual = instruction(*controls)
    # An instruction that the author left as it came goes on following the move.
    own = "" if step.move.text == usual else step.move.text
    claims = [DraftClaim(claim.to_dict(), chosen=True) for claim in step.claims]
    draft = replace(draft, move=draft.move | {"text": usual}, instruction=own, claims=claims)
    return _with_claims(draft, title)


def instruction(end: Control | None, start: Control | None) -> str:
    """What to tell the student, for a control as it stands at the end and at the start."""
    if end is None or start is None:
        return "Switch from Before to After."
    name, value = f"“{' '.join(filter(None, (end.label, end.symbol)))}”", end.value
    if end.id == "run.seed":
        return "Change the seed."
    if isinstance(end, NumberBox):
        return f"{'Raise' if value > start.value else 'Lower'} {name} to {number(value, DIGITS)}."
    if isinstance(end, Choice):
        return f"Set {name} to “{end.options.get(value, value)}”."
    if isinstance(end, Switch):
        return f"Turn {'on' if value else 'off'} {name}."
    return f"Set {name} to {value}" if isinstance(value, str) else f"Redraw {name}."


def _control_between(start: State, end: State) -> tuple[Control | None, State]:
    """The one control that makes the change, as it ends up, and the state that it gives.

    One control moves others with it: a new basis has other parameters. So each that has moved is
    tried, and the one that gives the author's own end is it. If none does, all is left to a switch.
    """
    view = tabs()[_vantage(end)["view"]]
    start = start.at(tab=view.name)
    was, now = (moves.model_controls(s) | moves.view_controls(s, view) for s in (start, end))
    changed = [now[name] for name in was if name in now and now[name].value != was[name].value]
    # A slider is easier to move than the formula that says the same.
    for control in sorted(changed, key=lambda each: not isinstance(each, NumberSlider)):
        with suppress(InputError):
            after = moves.with_value(start, control.id, control.value)
            is_of_model = _essence(start.scenario) != _essence(end.scenario)
            if _essence(after.scenario) == _essence(end.scenario) and (
                is_of_model or after.options == end.options
            ):
                scenario = after.scenario.replace(**_words_of(start.scenario))
                return control, replace(after, scenario=scenario)
    return None, end


def _with_claims(step: DraftStep, title: str) -> DraftStep:
    """Those that the author chose stay while they are true. The others are offered anew."""
    staging, kept = step.staging(title), []
    for each in step.claims:
        with suppress(InputError):
            if each.chosen:
                claim = Claim.from_dict(each.table | {"text": "?"})
                values = claim.value(staging.before), claim.value(staging.after)
                kept += [] if claim.fault(*values) else [replace(each, values=[*values])]
    taken = [_subject(each.table) for each in kept]
    more = [
        DraftClaim(claim.to_dict(), [*values]) for claim, values in offers(staging, _time(staging))
    ]
    return replace(step, claims=kept + [each for each in more if _subject(each.table) not in taken])


def _time(step: Step) -> float | None:
    """The time that the explanation's view is of, so that a claim's numbers are on the screen."""
    end = lessons.explained(
        step, lessons.moved(step, lessons.staged(step, State(step.before.scenario)))
    )
    vantage = _vantage(end)
    control = moves.control_of(end, f"options.{tabs()[vantage['view']].options_key()}.time")
    time: float | None = control.value if control else vantage.get("pause")
    return time


def _subject(claim: Mapping[str, Any]) -> tuple[Any, ...]:
    return claim["measure"], "lag" in claim, "earlier" in claim


def _essence(scenario: Scenario) -> tuple[Any, ...]:
    """All that makes the object."""
    return settings(scenario.model, DIGITS), scenario.to_dict()["run"]


def _unworded(scenario: Scenario) -> Scenario:
    """A preset's own words may give the answer away, and are untrue once the control has moved."""
    return scenario.replace(title="", description="", group="", order=0)


def _words_of(scenario: Scenario) -> dict[str, Any]:
    return {key: getattr(scenario, key) for key in ("title", "description", "group", "order")}


def _options(state: State) -> Options:
    owners = {SIDEBAR, *(view.options_key() for view in tabs().values())}
    return {owner: table for owner, table in state.options.items() if owner in owners}


def _viewpoint(scales: Mapping[str, list[float]]) -> Options:
    return {VIEWPOINT: {"scales": scales}} if scales else {}


def _vantage(state: State) -> dict[str, Any]:
    tab, time = state.place.get("tab"), state.place.get("playback", {}).get("time")
    view = tab if tab in tabs() else next(iter(tabs()))
    return {"view": view} | ({} if time is None else {"pause": time})
