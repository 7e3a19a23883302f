"""One lesson, and the file that holds it. docs/teaching.md describes the format."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, Self

from levycore._support import documents, limits
from levycore._support.tables import table
from levycore._support.versions import require_format
from levycore.bases.reshaping import Decomposition, decomposition, with_gaussian_share
from levycore.errors import InputError, shown, under
from levycore.matching import with_basis, with_form
from levycore.presets import preset
from levycore.scenario import Scenario
from levycore.teaching.lessons import reading
from levycore.teaching.lessons.claims import Claim
from levycore.teaching.lessons.measures import Scene
from levycore.teaching.mechanism.outbursts import scattered

FORMAT = 1
_PARTS = ("title", "scene", "question", "move", "result", "claims")
_STAGING = ("text", "view", "options", "pause")


@dataclass(frozen=True)
class Staging:
    """A text, and what the dashboard shows with it. An empty `view` leaves the view as it is."""

    text: str
    view: str
    options: Mapping[str, Mapping[str, Any]]
    pause: float | None

    @classmethod
    def from_dict(cls, given: Mapping[str, Any]) -> Self:
        with under("options"):
            options = _any_table(given.get("options", {}))
            for view, values in options.items():
                with under(view[:60]):
                    _require_json(_any_table(values))
        return cls(
            reading.text("text", given["text"]),
            reading.text("view", given["view"]) if "view" in given else "",
            options,
            reading.number("pause", given["pause"]) if "pause" in given else None,
        )


@dataclass(frozen=True)
class Question:
    """`answer` is an index into `choices`."""

    text: str
    choices: tuple[str, ...]
    answer: int

    @classmethod
    def from_dict(cls, contents: object) -> Self:
        keys = ("text", "choices", "answer")
        given = table(contents, keys, keys)
        listed = reading.entries("choices", given["choices"], 2, limits.MAX_LESSON_CHOICES)
        choices = tuple(reading.text("choices", entry) for entry in listed)
        answer = limits.whole_number("answer", given["answer"], 1, len(choices))
        return cls(reading.text("text", given["text"]), choices, answer - 1)


@dataclass(frozen=True)
class Move:
    """Setting one `control` of the dashboard `to` a value."""

    text: str
    control: str
    to: Any

    @classmethod
    def from_dict(cls, contents: object) -> Self:
        keys = ("text", "control", "to")
        given = table(contents, keys, keys)
        _require_json({"to": given["to"]})
        text, control = (reading.text(key, given[key]) for key in keys[:2])
        return cls(text, control, given["to"])

    def made(self, before: Scene, now: Scene) -> bool:
        """Whether the control has got there; for a number, half of the way will do."""
        start, value = self._value(before), self._value(now)
        if all(type(x) in (int, float) for x in (start, value, self.to)):
            return bool((value - start) / (self.to - start) >= 0.5)
        return bool(value == self.to)

    def _value(self, scene: Scene) -> Any:
        match self.control.split("."):
            case ["parameters", name]:
                return scene.model.parameters.get(name)
            case ["noise", "share"]:
                return (mixed := _decomposition(scene)) and mixed.share
            case ["outbursts"]:
                return len(scene.scenario.outbursts)
            case ["options", view, key]:
                return scene.options.get(view, {}).get(key)
        return scene.model.form if self.control == "form" else scene.model.basis.kind

    def applied(self, scene: Scene) -> Scene:
        model = scene.model
        match self.control.split("."):
            case ["parameters", name]:
                model = model.with_parameters(**{name: self.to})
            case ["basis", "kind"]:
                model = with_basis(model, self.to)
            case ["noise", "share"] if mixed := _decomposition(scene):
                basis = with_gaussian_share(mixed, reading.number("to", self.to), model.parameters)
                model = dataclasses.replace(model, basis=basis)
            case ["form"]:
                model = with_form(model, self.to, scene.scenario.time_grid[-1])
            case ["outbursts"]:
                return Scene(scattered(scene.scenario, self.to), scene.options)
            case ["options", view, key]:
                changed = {**scene.options.get(view, {}), key: self.to}
                return Scene(scene.scenario, {**scene.options, view: changed})
            case _:
                known = (
                    "parameters.NAME, basis.kind, noise.share, form, outbursts or options.VIEW.KEY"
                )
                raise InputError("control", f"must be {known}, not {shown(self.control)}")
        return Scene(scene.scenario.replace(model=model), scene.options)


def _decomposition(scene: Scene) -> Decomposition | None:
    model = scene.model
    return decomposition(model.basis, model.parameters, scene.scenario.time_grid[-1], model.start)


@dataclass(frozen=True)
class Lesson:
    """`before` and `after` are the scene on either side of the move."""

    title: str
    summary: str
    group: str
    order: float
    scene: Staging
    question: Question
    move: Move
    result: Staging
    claims: tuple[Claim, ...]
    before: Scene
    after: Scene

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        with open(path, "rb") as file:
            return cls.from_dict(documents.parse(file.read(limits.MAX_SCENARIO_BYTES + 1)))

    @classmethod
    def from_dict(cls, contents: object) -> Self:
        if isinstance(contents, Mapping):
            require_format("format", contents.get("format", FORMAT), FORMAT)
        top = table(contents, ("format", "summary", "group", "order", *_PARTS), _PARTS)
        title = reading.text("title", top["title"])
        with under("scene"):
            keys = (*_STAGING, "preset", "scenario", "parameters", "seed", "times")
            given = table(top["scene"], keys, ["text"])
            scene = Staging.from_dict(given)
            before = Scene(_scenario(given, title), scene.options)
        with under("question"):
            question = Question.from_dict(top["question"])
        with under("move"):
            move = Move.from_dict(top["move"])
            after = move.applied(before)
            if after == before:
                raise InputError("to", f"the control already stands at {shown(move.to)}")
        with under("result"):
            result = Staging.from_dict(table(top["result"], _STAGING, ["text"]))
        claims = []
        for index, claim in enumerate(
            reading.entries("claims", top["claims"], 1, limits.MAX_LESSON_CLAIMS)
        ):
            with under(f"claims[{index}]"):
                claims.append(Claim.from_dict(claim))
        summary, group = (
            reading.text(k, top[k]) if top.get(k) else "" for k in ("summary", "group")
        )
        order = reading.number("order", top.get("order", 100))
        parts = scene, question, move, result, tuple(claims), before, after
        return cls(title, summary, group, order, *parts)

    def values(self, now: Scene) -> list[tuple[float, float]]:
        """Each claim's measure before the move, and `now`."""
        return [(claim.value(self.before), claim.value(now)) for claim in self.claims]

    def borne_out_by(self, now: Scene) -> list[tuple[float, float]] | None:
        """The `values`, if every claim is true of `now`."""
        try:
            values = self.values(now)
        except InputError:
            return None
        shown = (claim.shows(*pair) for claim, pair in zip(self.claims, values, strict=True))
        return values if all(shown) else None

    def is_at_end(self, now: Scene) -> bool:
        """Whether the control has gone all the way, and the model is otherwise the lesson's."""
        return now.model == self.after.model and self.move._value(now) == self.move._value(
            self.after
        )

    def check(self) -> list[tuple[float, float]]:
        """Each claim's measure before and after the move. A false claim raises `InputError`."""
        values = []
        for index, claim in enumerate(self.claims):
            with under(f"claims[{index}]"):
                values.append((claim.value(self.before), claim.value(self.after)))
                if fault := claim.fault(*values[-1]):
                    raise InputError("", f"{shown(claim.text)} does not hold: {fault}")
        return values


def _scenario(given: Mapping[str, Any], title: str) -> Scenario:
    if ("preset" in given) == ("scenario" in given):
        raise InputError("", "needs either a preset's name or a scenario, and not both")
    if "preset" in given:
        # A preset's own words may give the answer away, and are untrue once the control has moved.
        scenario = preset(given["preset"]).replace(title="", description="")
    else:
        with under("scenario"):
            scenario = Scenario.from_dict(given["scenario"])
    with under("parameters"):
        values = _any_table(given.get("parameters", {}))
    if "times" in given:
        contents = scenario.to_dict()
        contents["run"] |= {"times": given["times"], "figure_times": []}
        scenario = Scenario.from_dict(contents)
    return scenario.replace(
        model=scenario.model.with_parameters(**values),
        seed=given.get("seed", scenario.seed),
        title=scenario.title or title,
    )


def _any_table(value: Any) -> dict[str, Any]:
    return table(value, value)


def _require_json(values: Mapping[str, Any]) -> None:
    """Options go into links, which have no place for TOML's dates and infinities."""
    for key, value in values.items():
        try:
            json.dumps(value, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(key[:60], f"must be text or a number, not {shown(value)}") from None
