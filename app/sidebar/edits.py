"""Edits of a scenario. A key is a place in the model, such as ``kernel[0].half_width``."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from levycore import InputError, Model, Scenario, Solid
from levycore.teaching.families import Family, following, half_width_hole

from ..library import (
    CONSTANTS,
    FUNCTIONS,
    NAME,
    SPELLINGS,
    VARIABLES,
    Formula,
    Slider,
    TimeRange,
    bracketed,
    check_parameter_name,
    model_from,
    shown,
)

_NUMBER = r"[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?|\.[0-9]+"
_NOT_FORMULAS = ("form", "kind", "parameters")


def put(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Set values by key. None removes one, and a list's next index adds to it."""
    contents = scenario.model.to_dict()
    for key, value in changes.items():
        *parents, last = (int(p) if p.isdecimal() else p for p in re.findall(r"[^.\[\]]+", key))
        table: Any = contents
        for parent in parents:
            table = table[parent] if isinstance(parent, int) else table.setdefault(parent, {})
        if isinstance(last, int):
            table[last : last + 1] = [] if value is None else [value]
        elif value is None:
            table.pop(last, None)
        else:
            if last == "half_width" and "weight" in table:
                table["weight"] = following(table["weight"], table[last], value)
            table[last] = value
    return scenario.replace(model=model_from(contents))


def restructure(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """As `put`, dropping the parameters that this leaves unused."""
    return pruned(scenario, put(scenario, changes))


def pruned(before: Scenario, after: Scenario) -> Scenario:
    """`after`, less the parameters that only `before` had a use for."""
    orphans = used_parameters(before.model) - used_parameters(after.model)
    return put(after, {f"parameters.{name}": None for name in orphans})


def source_of(text: str) -> str | float:
    """What was typed, as a number if it is one."""
    text = text.strip()
    if not re.fullmatch(f"-?(?:{_NUMBER})", text) or len(text) > 15:
        return text
    return int(text) if text.lstrip("-").isdecimal() else float(text)


def text_of(source: object) -> str:
    return f"{source:.12g}" if isinstance(source, float) else str(source)


def names_in(source: object) -> list[str]:
    return list(dict.fromkeys(re.findall(NAME, source))) if isinstance(source, str) else []


def used_parameters(model: Model | Solid) -> set[str]:
    def sources(value: Any) -> Iterator[Any]:
        if isinstance(value, dict):
            value = [item for key, item in value.items() if key not in _NOT_FORMULAS]
        if isinstance(value, list):
            for item in value:
                yield from sources(item)
        else:
            yield value

    names = {name for source in sources(model.to_dict()) for name in names_in(source)}
    return names.intersection(model.parameters)


def with_family(scenario: Scenario, key: str, family: Family) -> Scenario:
    """Give `key` the family's formula, with parameters of its own.

    One that the old formula alone had under the same name keeps its value.
    """
    old = scenario.model.parameters
    cleared = restructure(scenario, {key: 1})
    names = {knob.name: free_name(knob.name, cleared.model.parameters) for knob in family.knobs}
    own = [knob for knob in family.knobs if not knob.is_half_width]
    for knob in set(family.knobs) - set(own):
        term = scenario.model.kernel[int(re.findall(r"\d+", key)[0])]
        names[knob.name] = half_width_hole(term.half_width) or str(knob.default)
    changes: dict[str, Any] = {key: family.formula(names)}
    for knob in own:
        value = old.get(names[knob.name], knob.default)
        changes[f"parameters.{names[knob.name]}"] = value if knob.low <= value else knob.default
    return put(cleared, changes)


def with_parameter(scenario: Scenario, text: str) -> Scenario:
    """Add the parameter that `text` states, as in ``size = 2``."""
    name, equals, number = (part.strip() for part in text.partition("="))
    if check_parameter_name(name) in scenario.model.parameters:
        raise InputError("", f"there already is a parameter {shown(name)}")
    value = float(Formula(number, ())()) if equals else 1.0
    return with_slider(put(scenario, {f"parameters.{name}": value}), name, slider_around(value))


def new_names(model: Model | Solid, text: str) -> list[str]:
    """The names in a formula that mean nothing yet, and could be parameters."""
    names: list[str] = []
    for name, bracket in re.findall(rf"(?:{_NUMBER})|({NAME})\s*(\(?)", text, re.IGNORECASE):
        if name and not bracket and name not in (*model.parameters, *CONSTANTS, *names):
            with suppress(InputError):
                names.append(check_parameter_name(name))
    return names


def with_products(scenario: Scenario, key: str, text: str) -> str:
    """`text` with the * that handwriting leaves out, as in exp(-at), if that makes it a formula."""
    known = {*scenario.model.parameters, *VARIABLES, *CONSTANTS, *SPELLINGS} - {"e", "inf"}

    def product(found: re.Match[str]) -> str:
        name, bracket = found["name"], found["bracket"] or ""
        if not name or name in FUNCTIONS or SPELLINGS.get(name) in FUNCTIONS:
            return found[0]
        if name in known or len(name) == 1:
            return name + f"*{bracket}" * bool(bracket)
        for i in range(1, len(name)):
            # A single letter may be a new parameter, before a name that has a meaning.
            first, rest = name[:i], name[i:]
            if (i == 1 or first in known) and (rest in known or (bracket and rest in FUNCTIONS)):
                return f"{first}*{rest}{'*' * bool(bracket and rest in known)}{bracket}"
        return found[0]

    meant = re.sub(rf"(?:{_NUMBER})|(?P<name>{NAME})(?P<bracket>\s*\()?", product, text)
    try:
        with_new_names(scenario, key, meant)
    except InputError:
        return text
    return meant


def with_new_names(scenario: Scenario, key: str, text: str) -> Scenario:
    """Give `key` this formula, and each new name in it a slider that starts at 1."""
    for name in new_names(scenario.model, text):
        scenario = with_parameter(scenario, name)
    return restructure(scenario, {key: source_of(text)})


def factored(source: object) -> tuple[float, str]:
    """The factor and the formula that `times` made `source` from."""
    text = text_of(source)
    factor = re.match(rf"(-?(?:{_NUMBER}))\*", text)
    rest = factor and bracketed(text, before=factor[0])
    return (float(factor[1]), text_of(rest)) if factor and rest is not None else (1.0, text)


def times(factor: float, formula: str) -> str | float:
    return source_of(formula) if factor == 1 else f"{text_of(factor)}*({formula})"


def with_slider(scenario: Scenario, name: str, slider: Slider) -> Scenario:
    return scenario.replace(sliders={**scenario.sliders, name: slider})


def slider_around(value: float) -> Slider:
    reach = min(3 * abs(value), 1e300) or 1
    return Slider(0 if value > 0 else -reach, reach if value >= 0 else 0)


def time_range(scenario: Scenario) -> dict[str, Any]:
    times = scenario.time_grid
    return {"start": float(times[0]), "stop": float(times[-1]), "count": times.size}


def with_times(scenario: Scenario, **changes: Any) -> Scenario:
    """Evenly spaced times, with a new `start`, `stop` or `count`."""
    wanted = time_range(scenario) | changes
    if "count" not in changes and wanted["count"] == 1:
        wanted["count"] = 2
    elif wanted["count"] == 1:
        wanted["start"] = wanted["stop"]
    elif "count" in changes and wanted["start"] == wanted["stop"]:
        wanted["start"] = scenario.model.start
    # The times for figures were chosen for the old range, and no control shows them.
    same_range = changes.keys() == {"count"}
    figure_times = scenario.figure_times if same_range else ()
    return scenario.replace(times=TimeRange(**wanted), figure_times=figure_times)


def free_name(name: str, taken: Mapping[str, float]) -> str:
    candidates = (name if i == 1 else f"{name}{i}" for i in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)
