"""One step of a lesson: a scene, a question, a move, its result, and claims about it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from levycore._support import limits
from levycore._support.tables import table
from levycore.errors import InputError, shown, under
from levycore.presets import preset
from levycore.scenario import Scenario
from levycore.teaching.lessons import reading
from levycore.teaching.lessons.claims import Claim
from levycore.teaching.lessons.measures import Scene
from levycore.teaching.lessons.move import SWITCH, Move

REQUIRED = ("scene", "question", "move", "result")
_STAGING = ("text", "view", "options", "pause")

Options = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Staging:
    """A text, and what the dashboard shows with it. An empty `view` leaves the view as it is."""

    text: str
    view: str
    options: Options
    pause: float | None

    @classmethod
    def from_dict(cls, given: Mapping[str, Any]) -> Self:
        text, view = (reading.text(k, given[k]) if k in given else "" for k in ("text", "view"))
        pause = reading.number("pause", given["pause"]) if "pause" in given else None
        return cls(text, view, _options(given.get("options", {})), pause)

    def to_dict(self) -> dict[str, Any]:
        entries = vars(self) | {"text": reading.written(self.text)}
        return {key: value for key, value in entries.items() if value or value == 0}


@dataclass(frozen=True)
class Question:
    """`answer` is an index into `choices`. An open question has neither."""

    text: str
    choices: tuple[str, ...] = ()
    answer: int | None = None

    @classmethod
    def from_dict(cls, contents: object) -> Self:
        keys = ("text", "choices", "answer")
        given = table(contents, keys, ["text"])
        text = reading.text("text", given["text"])
        if given.keys() == {"text"}:
            return cls(text)
        table(given, keys, keys)
        listed = reading.entries("choices", given["choices"], 2, limits.MAX_LESSON_CHOICES)
        choices = tuple(reading.text("choices", entry) for entry in listed)
        answer = limits.whole_number("answer", given["answer"], 1, len(choices))
        return cls(text, choices, answer - 1)

    def to_dict(self) -> dict[str, Any]:
        contents: dict[str, Any] = {"text": reading.written(self.text)}
        if self.answer is not None:
            contents |= {
                "choices": [*map(reading.written, self.choices)],
                "answer": self.answer + 1,
            }
        return contents


@dataclass(frozen=True)
class Step:
    """`before` and `after` are the scene on either side of the move."""

    scene: Staging
    question: Question
    move: Move
    result: Staging
    claims: tuple[Claim, ...]
    before: Scene
    after: Scene

    @classmethod
    def from_dict(cls, contents: object, title: str, previous: "Step | None" = None) -> Self:
        """A scene with no scenario starts from the end of the `previous` step."""
        top = table(contents, (*REQUIRED, "claims"), REQUIRED)
        with under("scene"):
            keys = (*_STAGING, "preset", "scenario", "parameters", "seed", "times")
            given = table(top["scene"], keys)
            scene = Staging.from_dict(given)
            scenario = _scenario(given, title, previous.after.scenario if previous else None)
            before = Scene(scenario, scene.options)
        with under("question"):
            question = Question.from_dict(top["question"])
        with under("move"):
            given = table(top["move"], ("text", "control", "to", "end"), ("text", "control", "to"))
            move = Move.from_dict(given)
            with under("end"):
                end = _end(given["end"], before) if "end" in given else None
            after = end or move.applied(before)
            # The switch may do no more than show another time or view.
            if after == before and move.control != SWITCH:
                raise InputError("to", f"the control already stands at {shown(move.to)}")
        with under("result"):
            result = Staging.from_dict(table(top["result"], _STAGING, ["text"]))
        claims = []
        listed = reading.entries("claims", top.get("claims", []), 0, limits.MAX_LESSON_CLAIMS)
        for index, claim in enumerate(listed):
            with under(f"claims[{index}]"):
                claims.append(Claim.from_dict(claim))
        return cls(scene, question, move, result, tuple(claims), before, after)

    def to_dict(self, previous: "Step | None" = None) -> dict[str, Any]:
        """Less any scenario that follows from the `previous` step, or from the move."""
        scene = self.scene.to_dict()
        if previous is None or previous.after.scenario != self.before.scenario:
            scene["scenario"] = self.before.scenario.to_dict()
        move = vars(self.move) | {"text": reading.written(self.move.text)}
        if not self._end_follows():
            move["end"] = end_table(self.before, self.after)
        contents = {"scene": scene, "question": self.question.to_dict(), "move": move}
        claims = {"claims": [claim.to_dict() for claim in self.claims]} if self.claims else {}
        return contents | {"result": self.result.to_dict()} | claims

    def _end_follows(self) -> bool:
        with suppress(InputError):
            return self.move.applied(self.before) == self.after
        return False

    @property
    def texts(self) -> list[str]:
        own = self.scene.text, self.question.text, self.move.text, self.result.text
        return [*own, *self.question.choices, *(claim.text for claim in self.claims)]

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

    def check(self) -> list[tuple[float, float]]:
        """Each claim's measure before and after the move. A false claim raises `InputError`."""
        values = []
        for index, claim in enumerate(self.claims):
            with under(f"claims[{index}]"):
                values.append((claim.value(self.before), claim.value(self.after)))
                if fault := claim.fault(*values[-1]):
                    raise InputError("", f"{shown(claim.text)} does not hold: {fault}")
        return values


def end_table(before: Scene, after: Scene) -> dict[str, Any]:
    """The table ``move.end``: whichever of the scenario and the options the move changes."""
    end: dict[str, Any] = {}
    if after.scenario != before.scenario:
        end["scenario"] = after.scenario.to_dict()
    if after.options != before.options:
        end["options"] = after.options
    return end


def _end(contents: object, before: Scene) -> Scene:
    given, scenario = table(contents, ("scenario", "options")), before.scenario
    if "scenario" in given:
        with under("scenario"):
            # The title is how a step knows its own model from any other that the student opens.
            scenario = Scenario.from_dict(given["scenario"]).replace(title=scenario.title)
    return Scene(scenario, _options(given.get("options", before.options)))


def _scenario(given: Mapping[str, Any], title: str, inherited: Scenario | None) -> Scenario:
    sources = given.keys() & {"preset", "scenario"}
    if sources == {"preset"}:
        # A preset's own words may give the answer away, and are untrue once the control has moved.
        scenario = preset(given["preset"]).replace(title="", description="")
    elif sources == {"scenario"}:
        with under("scenario"):
            scenario = Scenario.from_dict(given["scenario"])
    elif inherited and not sources:
        scenario = inherited
    else:
        raise InputError("", "needs either a preset's name or a scenario, and not both")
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


def _options(value: Any) -> Options:
    with under("options"):
        options = _any_table(value)
        for view, values in options.items():
            with under(view[:60]):
                reading.require_json(_any_table(values))
    return options


def _any_table(value: Any) -> dict[str, Any]:
    return table(value, value)
