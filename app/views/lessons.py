"""The list of lessons, and the card that leads through one: predict, try, and see why."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from panel.viewable import Viewable

from levycore._support.budget import work_limit
from levycore._support.tables import suggestion
from levycore.errors import InputError, shown
from levycore.scenario import Scenario
from levycore.teaching.lessons import Lesson, Scene, Staging, catalogue
from levycore.teaching.lessons.claims import Claim

from ..plotting.plots import number
from ..server.limits import PARSE_SECONDS
from ..sidebar.sidebar import sections
from ..state.runs import Run
from ..state.session import Session, read_options
from ..widgets.cards import Card, Cards, contents
from ..widgets.fields import Button, Choice, Control, Kept, Note, Row, leaves
from ..widgets.form import Form
from .base import View, in_slot, views

STEPS = {"predict": "Predict", "try": "Try it", "why": "Why"}
CARD = "lesson"


class Lessons(View):
    name, title, slot, order = "lessons", "Lessons", "page", 1
    help = "Short lessons: predict, move one control, and see why."

    def build(self) -> Viewable:
        self._cards = Cards(self.session, lambda name: start(self.session, name))
        self._listed = True
        self.session.watch(self._look_again)
        return self._cards.component

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[dict[str, Any]]:
        return _listing(self.session.options.get(CARD, {}).get("name"))

    def draw(self, result: dict[str, Any]) -> None:
        self._cards.component.content = result

    def _look_again(self) -> None:
        """A teacher who has saved a file sees it on coming back to this page."""
        listed = self.session.place.get("page") == self.name
        self.stale |= self._listed and not listed
        self._listed = listed


def _listing(current: object) -> Iterator[dict[str, Any]]:
    found = catalogue()
    problems, cards = list(found.problems), []
    for name, lesson in found.lessons.items():
        if problem := _unknown_view(lesson):
            problems.append(f"{name}.toml: {problem}")
            continue
        words = lesson.group or "More lessons", lesson.title, lesson.summary
        cards.append(Card(name, *words, lesson.before.scenario, name == current))
    intro = "In each of them you predict, move one control, and see why."
    problems = [f"A lesson cannot be shown. {problem}" for problem in problems]
    yield from contents(cards, title=Lessons.title, intro=intro, problems=problems, numbered=True)


def _unknown_view(lesson: Lesson) -> str | None:
    tabs = [view.name for view in in_slot("tab")]
    for key, outlook in (("scene", lesson.scene), ("result", lesson.result)):
        if outlook.view and outlook.view not in tabs:
            return f"{key}.view: {shown(outlook.view)} is unknown; {suggestion(outlook.view, tabs)}"
    return None


def start(session: Session, name: str) -> None:
    """Set a lesson's scene, with nothing left over from before."""
    lesson = catalogue().lessons.get(name)
    if lesson is None:
        raise InputError("", f"There is no lesson {shown(name)} on this server.")
    scenario = lesson.before.scenario
    options = dict(session.only(lesson.scene.options))
    if lesson.scene.view == "compare":
        pinned = {"pinned": scenario.model.to_dict(), "title": scenario.title}
        options["compare"] = pinned | dict(options.get("compare", {}))
    # One lesson leads to the next, and all of them back to what the visitor had at first.
    card = session.options.get(CARD)
    own = card.get("own") if card else _own_work(session)
    session.load(scenario, options | {CARD: {"name": name, "own": own}})
    session.go(page=None, tab=lesson.scene.view or None)


def start_first(session: Session) -> None:
    start(session, next(iter(catalogue().lessons)))


def close(session: Session) -> None:
    """Leave the lesson for the model, options and view that the visitor had before it."""
    own = session.options.get(CARD, {}).get("own")
    with suppress(InputError), work_limit(PARSE_SECONDS):
        if isinstance(own, dict):
            options = read_options(own.get("options"))
            options.pop(CARD, None)
            session.load(Scenario.from_dict(own.get("scenario", {})), session.only(options))
            tabs = [view.name for view in in_slot("tab")]
            session.go(tab=own["tab"] if own.get("tab") in tabs else None)
            return
    session.change(session.scenario, {CARD: {}})


def _own_work(session: Session) -> dict[str, Any]:
    """As JSON, so that it outlasts a reload."""
    scenario, tab = session.scenario.to_dict(), session.place.get("tab")
    options = {**session.options, **session.viewpoint.linked(ghost=False)}
    return {"scenario": scenario, "options": options, "tab": tab}


@dataclass(frozen=True)
class _LessonState:
    """`values` has each claim's measure at the start and now, or None where it has no value."""

    name: str
    lesson: Lesson
    following: str | None
    step: str
    guess: str
    run: Run
    moved: bool
    values: list[tuple[float, float] | None]


class LessonCard(View):
    name, title, slot = CARD, "Lesson", "card"

    def fields(self, run: Run) -> list[Control]:
        return [Kept("name", value=""), Kept("step", value="predict"), Kept("guess", value="")]

    def build(self) -> Viewable:
        self._form = Form(self.session)
        self._options = self.session.options
        self._cued: object = None
        self.session.watch(self._follow_options)
        return self._form.component

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[_LessonState | None]:
        self._options = self.session.options
        return _progress(Scene(run.scenario, self._options, run.profiles), run, **options)

    def draw(self, result: _LessonState | None) -> None:
        leave = Button("lesson.close", "Close", icon="close", on=lambda _: close(self.session))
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
        steps = {"predict": self._predict, "try": self._try, "why": self._why}
        self._form.focus = "lesson.step", f"{self.session.openings} {result.step}"
        self._form.show(fields + steps[result.step](result))
        self._cue_opening(result)

    def _cue_opening(self, progress: _LessonState) -> None:
        """Loading a scenario sets it playing, so a lesson can pause it only once that is done."""
        session, opening = self.session, (progress.name, self.session.openings)
        playing = session.place.get("playback", {}).get("time") is None
        if opening != self._cued and playing and progress.step == "predict":
            session.cue(time=progress.lesson.scene.pause)
        self._cued = opening

    def _predict(self, progress: _LessonState) -> list[Control]:
        question = progress.lesson.question
        choices = {str(index): text for index, text in enumerate(question.choices)}
        guess = Choice("lesson.guess", "", progress.guess, choices, style="segments")
        guess.spoken, guess.on = question.text, lambda index: self.remember(guess=index)
        forward = self._button("Try it", lambda: self.remember(step="try"))
        forward.disabled = progress.guess not in choices
        return [
            *_paragraphs(progress.lesson.scene.text),
            Note("lesson.question", question.text, tone="plain"),
            guess,
            Row("lesson.buttons", fields=[forward]),
        ]

    def _try(self, progress: _LessonState) -> list[Control]:
        lesson = progress.lesson
        forward = self._button("Explain", lambda: self._explain(lesson.result))
        forward.disabled = not progress.moved
        do = Button("lesson.do", "Do it for me", on=lambda _: self._move(lesson))
        fields = _paragraphs(lesson.move.text)
        if guess := _guessed(progress):
            fields.insert(0, Note("lesson.guessed", f"You said: {guess}"))
        buttons = Row("lesson.buttons", fields=[self._back("predict"), do, forward])
        return [*fields, self._control(progress), buttons]

    def _why(self, progress: _LessonState) -> list[Control]:
        lesson, following = progress.lesson, progress.following
        answer = lesson.question.choices[lesson.question.answer]
        right = _guessed(progress) == answer
        verdict = f"{'You were right' if right else 'The answer is'}: {answer}"
        if following:
            forward = self._button("Next lesson", lambda: start(self.session, following))
        else:
            forward = self._button("All lessons", lambda: self.session.go(page=Lessons.name))
        claims = zip(lesson.claims, progress.values, strict=True)
        return [
            Note("lesson.verdict", verdict, tone="good" if right else "plain"),
            *_paragraphs(lesson.result.text),
            *(_claim(index, *claim) for index, claim in enumerate(claims)),
            Row("lesson.buttons", fields=[self._back("try"), forward]),
        ]

    def _control(self, progress: _LessonState) -> Control:
        """The very control that the sidebar or a view's toolbar has."""
        session, move = self.session, progress.lesson.move
        wanted = "form.kind" if move.control == "form" else move.control
        match move.control.split("."):
            case ["options", owner, key]:
                showing = [v for v in in_slot("tab") if owner == (v.options_name or v.name)]
                offered = [f for view in showing for f in view(session).fields(progress.run)]
                for field in leaves(offered):
                    if field.id == key:
                        with suppress(InputError):
                            field.value = field.read(session.options.get(owner, {}).get(key))
                        field.on = lambda value: session.remember(owner, **{key: value})
                        return replace(field, id="lesson.control")
            case _:
                for field in leaves(sections(session, progress.run.scenario)):
                    if field.id == wanted:
                        return replace(field, id="lesson.control", code="")
        text = f"There is no control {move.control} now. Reset brings back the lesson's model."
        return Note("lesson.lost", text, tone="warning")

    def _button(self, label: str, press: Callable[[], None]) -> Button:
        return Button("lesson.next", label, primary=True, on=lambda _: press())

    def _back(self, step: str) -> Button:
        return Button("lesson.back", "Back", on=lambda _: self.remember(step=step))

    def _move(self, lesson: Lesson) -> None:
        moved = lesson.move.applied(Scene(self.session.scenario, self.session.options))
        self.session.change(moved.scenario, moved.options)

    def _explain(self, result: Staging) -> None:
        session = self.session
        changes = {**result.options, CARD: {"step": "why"}}
        options = {view: {**session.options.get(view, {}), **new} for view, new in changes.items()}
        session.change(session.scenario, options)
        if result.view in views():
            session.go(tab=result.view)
        if result.pause is not None:
            session.cue(time=result.pause)

    def _follow_options(self) -> None:
        """A lesson's control may be an option of another view."""
        if CARD in self.session.options and self._options != self.session.options:
            self._options, self.stale = self.session.options, True
            self.session.publish()


def _progress(
    now: Scene, run: Run, name: str, step: str, guess: str
) -> Iterator[_LessonState | None]:
    lessons = catalogue().lessons
    if name not in lessons:
        yield None
        return
    lesson, names = lessons[name], list(lessons)
    following = next(iter(names[names.index(name) + 1 :]), None)
    step = step if step in STEPS else "predict"
    moved = lesson.move.made(lesson.before, now)
    values = [_values(claim, lesson, now) if step == "why" else None for claim in lesson.claims]
    yield _LessonState(name, lesson, following, step, guess, run, moved, values)


def _values(claim: Claim, lesson: Lesson, now: Scene) -> tuple[float, float] | None:
    try:
        return claim.value(lesson.before), claim.value(now)
    except InputError:
        return None


def _guessed(progress: _LessonState) -> str | None:
    choices: Mapping[str, str] = {str(i): c for i, c in enumerate(progress.lesson.question.choices)}
    return choices.get(progress.guess)


def _paragraphs(text: str) -> list[Control]:
    return [Note(f"lesson.text.{i}", part, tone="plain") for i, part in enumerate(text.split("\n"))]


def _claim(index: int, claim: Claim, values: tuple[float, float] | None) -> Note:
    """The tone shows as a tick, once the claim has come true on the screen."""
    if values is None:
        return Note(
            f"lesson.claim.{index}", claim.text, help="The present model has no such value."
        )
    help = f"{claim.measure.replace('_', ' ').capitalize()}: {' → '.join(map(number, values))}"
    tone: Literal["good", "muted"] = "good" if claim.shows(*values) else "muted"
    return Note(f"lesson.claim.{index}", claim.text, tone=tone, help=help)
