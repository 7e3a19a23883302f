"""The card that leads through a lesson. `scripts/lesson-card.js` draws it from plain data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from panel.viewable import Viewable

from levycore import Profiles
from levycore.teaching.lessons import SWITCH, Lesson, Scene, Step, catalogue, typeset

from ..state.naming import plain_title
from ..state.runs import Run
from ..state.state import EMBED, LESSON, Options, State
from ..widgets.fields import Control, Kept, Note
from ..widgets.form import Form
from ..widgets.wording import number
from . import lessons, moves
from .base import Screen
from .lesson_list import Lessons

STAGES = ("predict", "try", "why")
LOST = "The lesson's control is gone. Reset brings back the lesson's model."


def card(lesson: Lesson) -> dict[str, Any]:
    """All the words of a lesson, typeset."""
    return {"title": typeset.line(lesson.title), "steps": [*map(_words, lesson.steps)]}


def _words(step: Step) -> dict[str, Any]:
    goal = step.move.to
    aim = f"Go on to {number(goal)}, or" if type(goal) in (int, float) else "To see it,"
    parts = "scene", "question", "move", "result"
    return {
        **{part: typeset.paragraphs(getattr(step, part).text) for part in parts},
        "choices": [*map(typeset.line, step.question.choices)],
        "answer": step.question.answer,
        "hint": f"Not there yet. {aim} press “Do it for me”.",
        "claims": [typeset.line(claim.text) for claim in step.claims],
    }


def outcome(
    step: Step, state: State, profiles: Profiles | None = None, *, explains: bool = True
) -> dict[str, Any]:
    """Whether the control has `moved` far enough, and whether the lesson then `holds` on screen.

    If the card `explains`, the `claims` have their numbers: the screen's where the lesson holds,
    and otherwise its own. `profiles` is the state's run, if the caller has it.
    """
    start = replace(state, scenario=step.before.scenario, options=step.before.options)
    value = _value(step, state)
    moved = step.move.made(_value(step, start), value)
    # The lesson's own end always leads on, even if a teacher's claim is false.
    is_end_model = state.scenario.model == step.after.scenario.model
    arrived = is_end_model and value == _value(step, lessons.moved(step, start))
    values = None
    if moved and (explains or not arrived):
        values = step.borne_out_by(Scene(state.scenario, state.options, profiles))
    holds = arrived or values is not None
    claims = []
    if explains:
        for claim, pair in zip(step.claims, values or step.values(step.after), strict=True):
            name = claim.measure.replace("_", " ").capitalize()
            numbers = " → ".join(map(number, pair))
            claims.append({"holds": claim.shows(*pair), "values": f"{name}: {numbers}"})
    return {"moved": moved, "holds": holds, "claims": claims}


def _value(step: Step, state: State) -> Any:
    control = lessons.control_of(step, state)
    return control and control.value


@dataclass(frozen=True)
class _Place:
    """Where in a lesson the student is. Links of release 1.1 call the stage "step"."""

    lesson: Lesson
    index: int
    stage: str

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.index]

    def has_strayed(self, state: State) -> bool:
        """Whether another preset or file is on the screen."""
        return plain_title(state.scenario.title) != plain_title(self.step.before.scenario.title)

    def noted_in(self, state: State) -> State:
        stage = None if self.stage == STAGES[0] else self.stage
        return state.with_options(LESSON, index=self.index or None, step=stage)

    def afresh(self, now: State) -> State:
        """With the lesson's own model."""
        state = lessons.staged(self.step, now)
        if self.stage == "why":
            state = lessons.explained(self.step, lessons.moved(self.step, state))
        return self.noted_in(state)


def _place_in(options: Options) -> _Place | None:
    if not (lesson := lessons.lesson_in(options)):
        return None
    index, stage = (options[LESSON].get(key) for key in ("index", "step"))
    index = index if type(index) is int and 0 <= index < len(lesson.steps) else 0
    return _Place(lesson, index, stage if stage in STAGES else STAGES[0])


class LessonCard(Screen):
    name, title, slot = LESSON, "Lesson", "card"
    order = 1

    def build(self) -> Viewable:
        self._form = Form(self.session, script="lesson-card.js")
        self._form.component.content = None
        return self._form.component

    def compute(self, run: Run, options: Options) -> Iterator[tuple[dict[str, Any], list[Control]]]:
        session = self.session
        actions: dict[str, Callable[[], None]] = {"close": partial(lessons.close, session)}
        # A frame has nothing else to show.
        is_framed = EMBED in session.shown.place
        content: dict[str, Any] = {"card": None, "closable": not is_framed}
        fields: list[Control] = []
        if place := _place_in(options):
            state = replace(session.shown, scenario=run.scenario, options=options)
            following = _following(options)
            at = {"step": place.index, "stage": place.stage, "guess": options[LESSON].get("guess")}
            content |= {
                "card": card(place.lesson),
                "at": at,
                "strayed": place.has_strayed(state),
                "last": "" if is_framed else "Next lesson" if following else "Finish",
            }
            if place.stage != "predict":
                explains = place.stage == "why"
                content["outcome"] = outcome(place.step, state, run.profiles, explains=explains)
            if place.stage == "try":
                fields.append(self._control(place.step, state))
            fields.append(Kept("lesson.guess", value="", on=self._guess))
            actions |= {
                "back": partial(self._back, place),
                "next": partial(self._next, place, following),
                "do": partial(self._move, place),
                "return": lambda: session.open(place.afresh(session.state)),
            }
        for name, action in actions.items():
            fields.append(Kept(f"lesson.{name}", on=partial(_press, action)))
        yield content, fields

    def draw(self, result: tuple[dict[str, Any], list[Control]]) -> None:
        content, fields = result
        self._form.extra = content | {"arrivals": self.session.arrivals}
        self._form.show(fields)

    def _control(self, step: Step, state: State) -> Control:
        """The very control that the sidebar or a view's toolbar has."""
        session = self.session
        if step.move.control == SWITCH:
            control = lessons.control_of(step, state)
            assert control
            control.on = lambda side: session.edit(lessons.moved(step, session.state, side))
        elif not (control := moves.control_of(state, step.move.control, session)):
            return Note("lesson.lost", LOST, tone="warning")
        return replace(control, id="lesson.control")

    def _guess(self, index: str) -> None:
        self.session.remember(LESSON, guess=index)

    def _back(self, place: _Place) -> None:
        session = self.session
        if stage := STAGES.index(place.stage):
            session.edit(replace(place, stage=STAGES[stage - 1]).noted_in(session.state))
        elif place.index:
            self._turn_to(replace(place, index=place.index - 1, stage="why"))

    def _next(self, place: _Place, following: str | None) -> None:
        session, state = self.session, self.session.state
        if place.stage == "predict":
            session.edit(replace(place, stage="try").noted_in(state))
        elif place.stage == "try":
            session.edit(replace(place, stage="why").noted_in(lessons.explained(place.step, state)))
        elif place.index + 1 < len(place.lesson.steps):
            self._turn_to(replace(place, index=place.index + 1, stage="predict"))
        elif following:
            lessons.start(session, following)
        elif "file" in state.options[LESSON]:
            lessons.close(session)
        else:
            session.go(page=Lessons.name)

    def _turn_to(self, place: _Place) -> None:
        self.session.open(place.afresh(self.session.state).with_options(LESSON, guess=None))

    def _move(self, place: _Place) -> None:
        session, step = self.session, place.step
        if place.has_strayed(session.state):
            session.open(lessons.moved(step, place.afresh(session.state)))
        else:
            session.edit(lessons.moved(step, session.state))


def _press(action: Callable[[], None], _: None) -> None:
    action()


def _following(options: Options) -> str | None:
    """The next lesson in the list, if this one is in it."""
    names, name = list(catalogue().lessons), options[LESSON].get("name")
    return names[names.index(name) + 1] if name in names[:-1] else None
