"""All that a visitor has, as one immutable value. Whatever the page shows is derived from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from levycore import Scenario
from levycore.teaching.given import Given

Options = Mapping[str, Mapping[str, Any]]

# Among the options, the lesson's card: its name, its step and the guess.
LESSON = "lesson"
# And a mystery's: its level, the mark of its outlines and the model that was last checked.
MYSTERY = "mystery"
# The editor's card, and the lesson that is being written on it.
AUTHOR, DRAFT = "author", "draft"
# In `place`, for a dashboard in another page's frame: the `controls` that it shows.
EMBED = "embed"
# The parts of `place` that suit the room, and so stay through Undo, Reset and Back.
ROOM = ("theme", "present", "bare", EMBED)


@dataclass(frozen=True)
class State:
    """The mappings hold JSON values, and leave out whatever is at its default.

    `options` are the views' settings, by view. `place` has the `tab`, the `page`, the `playback`
    and the `ROOM`. `scales` are the axes that a fresh fit would not give, and `ghost` is the
    scenario from before the last change. Reset returns to `origin`, and closing a lesson to `own`.
    `place` also says whether a lesson stands `alone`, and whether the view is `maximised`.
    `given` are the outlines that stand beside the model. No link holds them.
    """

    scenario: Scenario
    options: Options = field(default_factory=dict)
    place: Mapping[str, Any] = field(default_factory=dict)
    scales: Mapping[str, list[float]] = field(default_factory=dict)
    ghost: Scenario | None = None
    origin: "State | None" = None
    own: "State | None" = None
    given: Given | None = None

    @property
    def work(self) -> tuple[Scenario, Options, Given | None]:
        """A change of this is a step to undo. The rest only says how it is looked at."""
        return self.scenario, self.options, self.given

    def with_tables(self, tables: Options) -> Self:
        """With these options in place of all that each of their views had."""
        merged = {view: _given(table) for view, table in {**self.options, **tables}.items()}
        return replace(self, options={view: table for view, table in merged.items() if table})

    def with_options(self, view: str, /, **options: Any) -> Self:
        """None restores an option's default."""
        return self.with_tables({view: {**self.options.get(view, {}), **options}})

    def at(self, **place: Any) -> Self:
        return replace(self, place={k: v for k, v in {**self.place, **place}.items() if v})

    def paused(self, time: float | None) -> Self:
        """None plays."""
        return self.at(playback=_given({**self.place.get("playback", {}), "time": time}))

    def placed_like(self, other: "State", *parts: str) -> Self:
        return self.at(**{part: other.place.get(part) for part in parts})

    def with_draft_of(self, other: "State") -> Self:
        """A draft only ever goes forward, wherever Undo or Back take the rest."""
        return self.with_tables({DRAFT: other.options.get(DRAFT) or self.options.get(DRAFT, {})})

    def opened(self) -> Self:
        """As the state that Reset returns to."""
        return replace(self, origin=replace(self, origin=None, own=None, given=None))

    def outside_mystery(self) -> "State":
        """What the visitor had before the mystery, if they are in one."""
        if MYSTERY not in self.options:
            return self
        return self.own or replace(self.with_tables({MYSTERY: {}}), given=None).at(alone=None)

    def reset(self) -> "State":
        """The origin. A lesson's step and the data stay, as they are no part of what was opened."""
        cards = {card: self.options.get(card, {}) for card in (LESSON, AUTHOR)}
        origin = replace((self.origin or self).with_tables(cards), given=self.given)
        return replace(origin, origin=self.origin, own=self.own).placed_like(self, "page", *ROOM)


def _given(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}
