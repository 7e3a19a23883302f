"""Writing a lesson on screen: what is captured, what a student gets, and that no word is lost."""

import base64
import random
from dataclasses import replace
from itertools import islice

import pytest
from playwright.sync_api import expect

from app.page import sharing
from app.page.page import obey
from app.state.session import Session
from app.state.state import AUTHOR, DRAFT, State
from app.views import capture, drafts, editor, lessons, moves
from app.views.lesson_card import outcome
from levycore import InputError, links, preset
from levycore.teaching.lessons import Lesson, catalogue
from levycore.teaching.lessons.draft import Draft, DraftStep
from tests.app.views.shared import MODEL, SCENARIO, export
from tests.fixtures import FIXTURES

START = State(SCENARIO)


def captured(start, end):
    return capture.with_end(capture.with_start(DraftStep(), start, ""), end, "")


def finished(*steps):
    """With every claim ticked, and by way of its file."""
    steps = [
        replace(
            s, question="?", explanation="So.", claims=[replace(c, chosen=True) for c in s.claims]
        )
        for s in steps
    ]
    return Lesson.loads(Draft(title="Mine", steps=steps).lesson().dumps())


@pytest.mark.parametrize(
    ("tab", "control", "to", "instruction"),
    [
        ("ambit", "parameters.width", 0.5, "Raise “Half-width” to 0.5."),
        ("ambit", "basis.alpha", 1, "Lower “Rate α” to 1."),
        ("ambit", "basis.kind", "poisson", "Set “Lévy basis” to “Poisson”."),
        ("ambit", "basis.centred", True, "Turn on “Centre the noise Z − E Z”."),
        ("ambit", "kernel[0].weight.formula", "cos(d)", "Set “Formula of the weight” to cos(d)"),
        ("ambit", "run.seed", "7", "Change the seed."),
        ("marginal", "options.statistics.log", True, "Turn on “Log scale”."),
        ("compare", "options.compare.kind", "correlation", "Set “Kind” to “Correlation”."),
        ("outbursts", "options.outbursts.count", 5, "Raise “Outbursts” to 5."),
    ],
)
def test_the_student_gets_the_control_that_the_author_moved(tab, control, to, instruction):
    end = moves.with_value(START.at(tab=tab), control, to)
    lesson = finished(captured(START.at(tab=tab), end))
    (step,) = lesson.steps
    assert (step.move.control, step.move.to, step.move.text) == (control, to, instruction)
    assert step.after.scenario.model == end.scenario.model
    lesson.check()

    start = lessons.staged(step, START)
    assert not outcome(step, start)["holds"]
    seen = outcome(step, moves.with_value(start, control, to))
    assert seen["holds"]
    assert all(claim["holds"] for claim in seen["claims"])
    again = Draft(title="Mine", steps=[capture.reopened(step, "Mine")]).lesson()
    assert again == lesson


def test_a_drawn_curve_counts_however_the_student_redraws_it():
    start = moves.with_value(START, "kernel[0].half_width.family", "Drawn")
    knots = moves.control_of(start, name := "kernel[0].half_width.knots").value
    wider = [moves.with_value(start, name, [[x, y * by] for x, y in knots]) for by in (2, 1.5, 0.5)]
    (step,) = finished(captured(start, wider[0])).steps
    step = replace(step, claims=step.claims[:2])
    assert [outcome(step, state)["holds"] for state in wider] == [True, True, False]


@pytest.mark.parametrize(
    "end",
    [
        State(SCENARIO.replace(model=MODEL.with_parameters(width=0.4, depth=3))).paused(2),
        State(SCENARIO.replace(outbursts=[(0, 1, 2)])).paused(2),
        START.with_options("ambit", lag=0.3).paused(2),
        START.paused(4),
        START.paused(2).at(tab="marginal"),
    ],
    ids=["two sliders", "a click", "a drag", "the clock", "the view"],
)
def test_any_other_change_becomes_a_switch(end):
    (step,) = finished(captured(START.paused(2), end)).steps
    start = lessons.staged(step, START)

    def picture(state):
        scenario, tab = state.scenario.replace(title=""), state.place.get("tab", "covariance")
        return scenario, tab, state.place["playback"], state.options.get("ambit")

    after = lessons.moved(step, start, "end")
    back = lessons.moved(step, after, "start")
    assert (step.move.control, picture(after)) == ("scene", picture(end))
    assert picture(back) == picture(START.paused(2))
    assert [outcome(step, each)["holds"] for each in (start, after, back)] == [False, True, False]


def test_an_end_like_the_start_is_refused():
    for end in START.paused(2), START:
        with pytest.raises(InputError, match="Nothing has changed"):
            captured(START.paused(2), end)


def test_a_new_capture_keeps_the_words_and_drops_a_claim_that_turns_false():
    step = captured(START, moves.with_value(START, "parameters.width", 0.5))
    step = replace(step, question="?", claims=[replace(c, chosen=True) for c in step.claims])

    def chosen(step):
        return {(c.table["measure"], c.table["change"]) for c in step.claims if c.chosen}

    assert ("variance", "rises") in chosen(step)
    narrower = capture.with_end(step, moves.with_value(START, "parameters.width", 0.1), "")
    assert {change for _, change in chosen(narrower)} == {"stays"}
    reseeded = capture.with_start(step, State(SCENARIO.replace(seed=5)), "")
    assert (reseeded.question, reseeded.move["to"], chosen(reseeded)) == ("?", 0.5, chosen(step))
    assert reseeded.staging("").after.scenario.seed == 5


@pytest.mark.slow
def test_every_shipped_lesson_comes_whole_through_the_editor():
    for lesson in catalogue().lessons.values():
        steps = [capture.reopened(step, lesson.title) for step in lesson.steps]
        labels = lesson.title, lesson.summary, lesson.group, lesson.order
        assert Draft("", 0, *labels, steps).lesson() == lesson


def test_the_link_of_format_2_holds_its_lesson():
    state = sharing.from_link((FIXTURES / "lesson-link-2.txt").read_text("ascii"))
    lesson = Lesson.load(FIXTURES / "lesson-2.toml")
    assert lessons.lesson_in(state.options) == lesson
    assert state.scenario == lesson.steps[0].before.scenario


class AtOnce:
    def __init__(self, _):
        pass

    def start(self, name, results, deliver, failed, **_):
        for result in islice(results, 1):
            deliver(result)

    def cancel(self, name):
        pass

    def running(self, name):
        return False


@pytest.mark.parametrize("seed", range(2))
def test_no_sequence_of_actions_costs_a_word(seed):
    rng, session = random.Random(seed), Session(AtOnce, SCENARIO)
    session.begin(START.opened())
    entries, typed = [sharing.kept(session.state)], ""
    drafts.begin(session)
    file = base64.b64encode((FIXTURES / "lesson-2.toml").read_bytes()).decode()
    actions = [
        lambda: session.reseed(),
        lambda: session.undo(),
        lambda: session.undo(),
        lambda: session.redo(),
        lambda: session.reset(),
        lambda: session.load(SCENARIO.replace(seed=3)),
        lambda: obey(session, {"file": "lesson.toml", "data": file}),
        lambda: lessons.close(session),
        lambda: session.remember(AUTHOR, open=None),
        lambda: obey(session, {"revisit": rng.choice(entries)}),
        lambda: obey(session, {"resume": sharing.kept(session.state)}),
    ]
    for _ in range(40):
        if rng.random() < 0.3:
            typed += "word "
            draft = drafts.draft_in(session.options)
            drafts.keep(session, editor.written(draft, 0, "question", typed))
        entries.append(sharing.kept(session.state))
        rng.choice(actions)()
        assert drafts.draft_in(session.options).step.question == typed
    assert session.outbox == []
    shared = sharing.from_link(sharing.link_of(session.state))
    assert DRAFT not in {*shared.options, *(shared.own or shared).options}


def press(app, name):
    app.page.get_by_role("button", name=name, exact=True).locator("visible=true").last.click()
    return app.settle().settle()


def write(app, **texts):
    for name, text in texts.items():
        app.page.locator(f"textarea[name='{name.replace('_', '.')}']").fill(text)
    return app.settle()


def take(app):
    """The lesson below, as a student."""
    card = app.page.locator("#card")
    expect(card.locator("[data-field='lesson.question.0'] math")).to_have_count(1)
    expect(card).to_contain_text("<b>$5 and $6</b>")
    card.locator("[data-field='lesson.guess'] input").first.check()
    app.settle().set("lesson.next")
    expect(app.field("lesson.next").locator("button")).to_be_disabled()
    app.set("lesson.control", 0.5).set("lesson.next")
    expect(app.field("lesson.verdict")).to_contain_text("You were right")
    expect(app.field("lesson.claim.0")).to_contain_text("Mean: 7.5 → 9")
    expect(card.locator(".bad-tex")).to_have_text(r"$\frac{1$")
    app.set("lesson.next").set("lesson.next").set("lesson.control", 1).set("lesson.next")
    expect(card).to_contain_text("Step 2 of 2")
    expect(card).to_contain_text("They grow.")


DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer()
    dataTransfer.items.add(new File([text], name))
    const event = new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true})
    document.querySelector("#player").dispatchEvent(event)
}"""


@pytest.mark.slow
def test_a_lecturer_writes_two_steps_and_a_student_takes_them(visit):
    app = visit(SCENARIO, tab="ambit")
    page, title = app.page, app.page.locator("textarea[name=title]")
    press(app.open("lessons"), "New lesson").set("parameters.width", 0.5)
    press(app, "Capture the end")
    write(app, title="Mine", question=r"And $\E R_t$, for <b>$5 and $6</b>?", choice_0="Up")
    write(app, choice_1="Down", explanation=r"By $\frac{1$.")
    expect(page.locator(".preview .warning")).to_contain_text("is not typeset")
    page.get_by_label("Choice 1 is right").check()
    page.locator(".claim", has_text="mean radius rises").get_by_role("checkbox").check()
    press(app, "Add a step").set("basis.alpha", 1)
    write(press(app, "Capture the end"), question="And the jumps?")

    press(app, "Undo").page.reload()
    expect(title).to_have_value("Mine")
    app.settle().page.go_back()
    press(app.settle(), "Draft: Mine")
    # With only the address, as in a new tab.
    press(app.start().open("lessons"), "Draft: Mine")
    press(press(app, "Done"), "Step 2: Write the explanation.")
    press(write(app, explanation="They grow."), "Done")
    address = page.get_by_label("Link to the lesson").input_value()
    file = export(app, "Save file").path().read_text("utf-8")
    assert (
        len(links.decode(address.partition("?s=")[2])[1]["options"]["lesson"]["file"]["steps"]) == 2
    )

    take(visit(url=address))
    student = visit(preset("welcome"))
    student.page.evaluate(DROP, ["mine.toml", file])
    take(student)
    press(student.open("lessons"), "Edit “Mine”")
    press(student, "Done")
    assert export(student, "Save file").path().read_text("utf-8") == file
