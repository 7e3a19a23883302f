"""The switch between a flat model and a solid. What a solid has no place for is set aside."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from levycore import InputError, Scenario, Solid

from ..library import SPELLINGS, as_flat, as_solid, work_limit
from ..server.limits import MAX_DIRECTIONS, MAX_VALUES, PARSE_SECONDS
from ..state.session import Session
from ..state.state import Options
from ..widgets.fields import Choice
from . import edits
from .parts import Parts

SHAPES = {"flat": "Flat", "solid": "Solid"}
# Among the session's options, while the model is a solid: the flat model's outbursts, and each of
# its formulas in θ or φ, with the formula that has taken its place.
ASIDE = "flat"
_SPELT = ["theta", "phi", *(sign for sign, name in SPELLINGS.items() if name in ("theta", "phi"))]
# Either angle as a whole name, which a raised power may follow.
_ANGLE = re.compile(rf"(?<!\w)(?:{'|'.join(_SPELT)})(?![^\W⁰¹²³⁴⁵⁶⁷⁸⁹])")
_BY_HAND = ("outbursts", "random")
_SET_ASIDE = {
    "run": "A solid takes no outbursts, so its noise is random.",
    "formulas": "A solid has no θ or φ, so its formulas are taken without them.",
}


def shape_of(scenario: Scenario) -> str:
    return "solid" if isinstance(scenario.model, Solid) else "flat"


def shape_choice(parts: Parts) -> Choice:
    choice = Choice("form.shape", "Shape", shape_of(parts.scenario), SHAPES, style="segments")
    choice.help = "A solid has a radius for each direction in space."
    choice.on = lambda shape: switch(parts.session, shape)
    return choice


def switch(session: Session, shape: str) -> None:
    if shape not in SHAPES or shape == shape_of(session.scenario):
        return
    with work_limit(PARSE_SECONDS):
        scenario, options = switched(session.scenario, session.options)
    aside = options[ASIDE]
    kept = [words for name, words in _SET_ASIDE.items() if name in aside]
    session.change(scenario, options)
    if kept:
        session.notify(" ".join([*kept, "Flat brings back what you had."]))


def switched(scenario: Scenario, options: Options) -> tuple[Scenario, Options]:
    """The scenario in its other shape, and the table of what is then aside."""
    if isinstance(scenario.model, Solid):
        return _flat(scenario, dict(options.get(ASIDE, {}))), {ASIDE: {}}
    by_hand = {key: value for key, value in scenario.to_dict()["run"].items() if key in _BY_HAND}
    formulas = {}
    for key, source in _formulas(scenario.model.to_dict()):
        if (ahead := _ANGLE.sub("0", source)) != source:
            # Such as 1/θ has no value at 0.
            for stand_in in (ahead, "1"):
                with suppress(InputError):
                    scenario = edits.put(scenario, {key: stand_in})
                    formulas[key] = [source, stand_in]
                    break
    most = min(MAX_DIRECTIONS, MAX_VALUES // scenario.time_grid.size)
    solid = scenario.replace(
        model=as_solid(scenario.model),
        n_directions=min(scenario.n_directions, most),
        outbursts=(),
        random=True,
    )
    parameters = dict(scenario.model.parameters) if formulas else {}
    aside = {"run": by_hand, "formulas": formulas, "parameters": parameters}
    return solid, {ASIDE: {name: table for name, table in aside.items() if table}}


def _flat(solid: Scenario, aside: dict[str, Any]) -> Scenario:
    """A formula that was rewritten meanwhile stays. In a link, `aside` may hold anything."""
    scenario = solid.replace(model=as_flat(solid.model))
    run, formulas, parameters = (
        table if isinstance(table := aside.get(name), dict) else {}
        for name in ("run", "formulas", "parameters")
    )
    for key, present in _formulas(scenario.model.to_dict()):
        match formulas.get(key):
            case [str(source), stand_in] if stand_in == present:
                lost = set(edits.names_in(source)) - set(scenario.model.parameters)
                changes = {f"parameters.{name}": parameters.get(name) for name in lost}
                with suppress(InputError):
                    scenario = edits.put(scenario, changes | {key: source})
    with suppress(InputError):
        scenario = scenario.replace(**{key: run[key] for key in _BY_HAND if key in run})
    return scenario


def _formulas(table: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each text in a model's table, with its key as `edits.put` takes it."""
    if isinstance(table, str):
        yield key, table
    elif isinstance(table, list):
        for index, item in enumerate(table):
            yield from _formulas(item, f"{key}[{index}]")
    elif isinstance(table, dict):
        for name, item in table.items():
            yield from _formulas(item, f"{key}.{name}" if key else name)
