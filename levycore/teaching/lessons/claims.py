"""What a lesson says will happen, in a form that can be checked."""

from dataclasses import dataclass, field
from typing import Any, Self

from levycore._support.tables import choice, table
from levycore.errors import InputError
from levycore.teaching.lessons import reading
from levycore.teaching.lessons.measures import MEASURES, Scene, Where

# Numbers within this share of each other count as the same.
SLACK = 0.02
# Below this a measure is rounding error.
NOUGHT = 1e-9
CHANGES = ("rises", "falls", "stays")
_PLACES = ("time", "angle", "lag", "earlier")


@dataclass(frozen=True)
class Claim:
    """`measure` at `place` lies in the intervals `before` and `after` the move, and `change`s."""

    text: str
    measure: str
    place: dict[str, float] = field(default_factory=dict)
    change: str | None = None
    before: tuple[float, float] | None = None
    after: tuple[float, float] | None = None

    @classmethod
    def from_dict(cls, contents: object) -> Self:
        tests = ("change", "before", "after")
        given = table(contents, ("text", "measure", *_PLACES, *tests), ("text", "measure"))
        if given.keys().isdisjoint(tests):
            raise InputError("", "claims nothing that can be checked: give change, before or after")
        before, after = (
            reading.interval(key, given[key], SLACK) if key in given else None for key in tests[1:]
        )
        return cls(
            reading.text("text", given["text"]),
            choice("measure", given["measure"], MEASURES),
            {key: reading.number(key, given[key]) for key in _PLACES if key in given},
            choice("change", given["change"], CHANGES) if "change" in given else None,
            before,
            after,
        )

    def to_dict(self) -> dict[str, Any]:
        spans = {"before": self.before, "after": self.after}
        contents = {"text": reading.written(self.text), "measure": self.measure, **self.place}
        tests = {"change": self.change} | {key: span and [*span] for key, span in spans.items()}
        return contents | {key: test for key, test in tests.items() if test}

    def value(self, scene: Scene) -> float:
        where = Where(**{"time": float(scene.scenario.time_grid[-1]), **self.place})
        value = float(MEASURES[self.measure](scene, where))
        return value if abs(value) > NOUGHT else 0.0

    def fault(self, before: float, after: float) -> str | None:
        """Why these values of the measure contradict the claim, if they do."""
        if self.change and (seen := change_between(before, after)) != self.change:
            return f"the {self.measure} {seen}, from {before:.4g} to {after:.4g}"
        for when, value, span in (("before", before, self.before), ("after", after, self.after)):
            if span and not span[0] <= value <= span[1]:
                wanted = f"between {span[0]:.4g} and {span[1]:.4g}"
                return f"the {self.measure} is {value:.4g} {when} the move, not {wanted}"
        return None

    def shows(self, before: float, now: float) -> bool:
        """Whether it has come true for a student, who need not move the control all the way."""
        return (
            change_between(before, now) == self.change
            if self.change
            else not self.fault(before, now)
        )


def change_between(before: float, after: float) -> str:
    if abs(after - before) <= SLACK * max(abs(before), abs(after)):
        return "stays"
    return "rises" if after > before else "falls"
