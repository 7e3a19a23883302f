"""The card that leads through a lesson: predict, try, and see why."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from panel.viewable import Viewable

from levycore.teaching.lessons import Lesson, Scene, catalogue
from levycore.teaching.lessons.claims import Claim

from ..sidebar.sidebar import sections
from ..state.naming import plain_title
from ..state.runs import Run
from ..state.state import LESSON, Options, State
from ..widgets.fields import Button, Choice, Control, Note, Row, leaves
from ..widgets.form import Form
from ..widgets.wording import number
from . import lessons
from .base import Screen, resolved, tabs

STEPS = {"predict": "Predict", "try": "Try it", "why": "Why"}


@dataclass(frozen=True)
class _Progress:
    """`values` has each claim's measure before and after the move.

    They are those of the screen if that `bears_out` the lesson, and otherwise the lesson's own.
    """

    lesson: Lesson
    following: str | None
    step: str
    guess: str
    run: Run
    options: Options
    moved: bool
    bears_out: bool
    values: list[tuple[float, float]]

    @property
    def choices(self) -> dict[str, str]:
        return {str(index): text for index, text in enumerate(self.lesson.question.choices)}

    @property
    def strayed(self) -> bool:
        """Whether another preset or file is on the screen."""
        return _has_strayed(self.lesson, self.run.scenario.title)


class LessonCard(Screen):
    name, title, slot = LESSON, "Lesson", "card"

    def build(self) -> Viewable:
        self._form = Form(self.session)
        return self._form.component

    def compute(self, run: Run, options: Options) -> Iterator[_Progress | None]:
        name, step, guess = (str(options[LESSON].get(key)) for key in ("name", "step", "guess"))
        offered = catalogue().lessons
        if name not in offered:
            yield None
            return
        lesson, names = offered[name], list(offered)
        following = next(iter(names[names.index(name) + 1 :]), None)
        step, now = step if step in STEPS else "predict", Scene(run.scenario, options, run.profiles)
        moved = lesson.move.made(lesson.before, now)
        # The lesson's own end always leads on, even if a teacher's claim is false.
        arrived = step != "why" and lesson.is_at_end(now)
        values = lesson.borne_out_by(now) if moved and step != "predict" and not arrived else None
        bears_out = arrived or values is not None
        if step == "why" and values is None:
            values = lesson.values(lesson.after)
        yield _Progress(
            lesson, following, step, guess, run, options, moved, bears_out, values or []
        )

    def draw(self, result: _Progress | None) -> None:
        session = self.session
        leave = Button("lesson.close", "Close", icon="close", on=lambda _: lessons.close(session))
        if result is None:
            missing = Note("lesson.missing", "This server does not have the lesson in the link.")
            self._form.focus = None
            self._form.show([missing, leave])
            return
        lesson, position = result.lesson, list(STEPS).index(result.step) + 1
        heading = [Note("lesson.title", lesson.title, tone="plain"), leave]
        fields: list[Control] = [
            Row("lesson.heading", fields=heading),
            Note("lesson.step", f"Step {position} of {len(STEPS)} · {STEPS[result.step]}"),
        ]
        if result.strayed or (result.step == "why" and not result.bears_out):
            text = "The screen shows another model than this card speaks of."
            back = Button("lesson.return", "Show the lesson's model")
            back.on = lambda _: self._return(lesson, result.step)
            fields += [Note("lesson.strayed", text, tone="warning"), back]
        steps = {"predict": self._predict, "try": self._try, "why": self._why}
        self._form.focus = "lesson.step", f"{session.arrivals} {result.step}"
        self._form.show(fields + steps[result.step](result))

    def _predict(self, progress: _Progress) -> list[Control]:
        question, choices = progress.lesson.question, progress.choices
        guess = Choice("lesson.guess", "", progress.guess, choices, style="segments")
        guess.spoken = question.text
        guess.on = lambda index: self.session.remember(LESSON, guess=index)
        forward = _forward("Try it", lambda: self.session.remember(LESSON, step="try"))
        forward.disabled = progress.guess not in choices
        return [
            *_paragraphs(progress.lesson.scene.text),
            Note("lesson.question", question.text, tone="plain"),
            guess,
            Row("lesson.buttons", fields=[forward]),
        ]

    def _try(self, progress: _Progress) -> list[Control]:
        lesson, session = progress.lesson, self.session
        forward = _forward("Explain", lambda: session.edit(_explained(lesson, session.state)))
        forward.disabled = not progress.bears_out
        do = Button("lesson.do", "Do it for me", on=lambda _: self._move(lesson))
        fields = _paragraphs(lesson.move.text)
        if guess := progress.choices.get(progress.guess):
            fields.insert(0, Note("lesson.guessed", f"You said: {guess}"))
        if not progress.strayed:
            fields.append(self._control(progress))
        if progress.moved and not (progress.bears_out or progress.strayed):
            goal = lesson.move.to
            aim = f"Go on to {number(goal)}, or" if type(goal) in (int, float) else "To see it,"
            fields.append(Note("lesson.hint", f"Not there yet. {aim} press “Do it for me”."))
        return [*fields, Row("lesson.buttons", fields=[self._back("predict"), do, forward])]

    def _why(self, progress: _Progress) -> list[Control]:
        lesson, following, session = progress.lesson, progress.following, self.session
        answer = lesson.question.choices[lesson.question.answer]
        right = progress.guess == str(lesson.question.answer)
        verdict = f"{'You were right' if right else 'The answer is'}: {answer}"
        if following:
            forward = _forward("Next lesson", lambda: lessons.start(session, following))
        else:
            forward = _forward("All lessons", lambda: session.go(page=lessons.Lessons.name))
        claims = zip(lesson.claims, progress.values, strict=True)
        return [
            Note("lesson.verdict", verdict, tone="good" if right else "plain"),
            *_paragraphs(lesson.result.text),
            *(_claim(index, *claim) for index, claim in enumerate(claims)),
            Row("lesson.buttons", fields=[self._back("try"), forward]),
        ]

    def _control(self, progress: _Progress) -> Control:
        """The very control that the sidebar or a view's toolbar has."""
        session, control, run = self.session, progress.lesson.move.control, progress.run
        offered: list[Control] = []
        match ("options.outbursts.count" if control == "outbursts" else control).split("."):
            case ["options", owner, key]:
                for view in (view for view in tabs().values() if view.options_key() == owner):
                    fields, _ = resolved(view, run, progress.options.get(owner, {}))
                    offered += [f for f in leaves(fields) if f.id == key]
                    for field in offered:
                        field.on = partial(view.set, session, key)
            case _:
                self._form.others = sections(session, run.scenario)
                wanted = "form.kind" if control == "form" else control
                offered = [field for field in leaves(self._form.others) if field.id == wanted]
        if offered:
            return replace(offered[0], id="lesson.control", code="")
        text = "The lesson's control is gone. Reset brings back the lesson's model."
        return Note("lesson.lost", text, tone="warning")

    def _back(self, step: str) -> Button:
        return Button("lesson.back", "Back", on=lambda _: self.session.remember(LESSON, step=step))

    def _move(self, lesson: Lesson) -> None:
        state = self.session.state
        if _has_strayed(lesson, state.scenario.title):
            self.session.open(_moved(lesson, lessons.staged(lesson, state)))
        else:
            self.session.edit(_moved(lesson, state))

    def _return(self, lesson: Lesson, step: str) -> None:
        state = lessons.staged(lesson, self.session.state)
        self.session.open(_explained(lesson, _moved(lesson, state)) if step == "why" else state)


def _has_strayed(lesson: Lesson, title: str) -> bool:
    return plain_title(title) != plain_title(lesson.before.scenario.title)


def _moved(lesson: Lesson, state: State) -> State:
    """At the very end of the move, of which the claims speak."""
    start = lesson.before.scenario
    moved = lesson.move.applied(Scene(start, state.options))
    ghost = None if moved.scenario == start else start
    return replace(state, scenario=moved.scenario, ghost=ghost).with_tables(moved.options)


def _explained(lesson: Lesson, state: State) -> State:
    result = lesson.result
    for view, options in {**result.options, LESSON: {"step": "why"}}.items():
        state = state.with_options(view, **options)
    if result.view in tabs():
        state = state.at(tab=result.view)
    return state if result.pause is None else state.paused(result.pause)


def _forward(label: str, press: Callable[[], None]) -> Button:
    return Button("lesson.next", label, primary=True, on=lambda _: press())


def _paragraphs(text: str) -> list[Control]:
    return [Note(f"lesson.text.{i}", part, tone="plain") for i, part in enumerate(text.split("\n"))]


def _claim(index: int, claim: Claim, values: tuple[float, float]) -> Note:
    """The tone shows as a tick."""
    help = f"{claim.measure.replace('_', ' ').capitalize()}: {' → '.join(map(number, values))}"
    tone: Literal["good", "muted"] = "good" if claim.shows(*values) else "muted"
    return Note(f"lesson.claim.{index}", claim.text, tone=tone, help=help)
