"""The Fit page's state under generated sequences of actions.

Files are really read. The fits are stand-ins that record what they were computed from.
"""

import base64
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import levycore as lv
from app.views.fit import actions, content, recipe, work
from app.views.fit.settings import Settings
from app.views.fit.state import State
from app.views.fit.uploads import Uploads, as_file
from levycore.errors import InputError, LimitError

MODEL = lv.Model(lv.Gaussian(), lv.Kernel("width", 4), trend=30, parameters={"width": 0.3})


def table(name, objects, times, size):
    rows = [
        f"{thing},{time},{angle},{size + i + time + angle / 360}"
        for i, thing in enumerate(objects)
        for time in times
        for angle in range(0, 360, 45)
    ]
    return as_file(name, "\n".join(["object,time,degrees,radius", *rows]).encode())


FILES = [
    table("a.csv", "ABC", (1, 2, 3), 10),
    table("a.csv", "ABC", (1, 2, 3), 20),
    table("b.csv", "DE", (1, 2, 3), 30),
    table("c.csv", "F", (2, 3, 4), 40),
    as_file("mine.toml", lv.Scenario(MODEL).dumps().encode()),
]
FOREIGN = [
    table("z.csv", "XY", (2, 3), 50),
    table("z.csv", "Z", (8, 9), 50),
    as_file("z.png", b"?"),
]
READINGS = {}


def step(state):
    """Do the next task."""
    key = (task := work.next_task(state)).key
    if key.stage == "read":
        if key not in READINGS:
            try:
                READINGS[key] = work.finished, task.work()
            except InputError as error:
                READINGS[key] = work.failed, error
        end, outcome = READINGS[key]
        return end(state, key, outcome)
    data = state.selection.data
    basis = SimpleNamespace(basis=lv.Gaussian(), form="radius")

    def made(inputs):
        parts = {"model": basis, "name": "arcs", "times": data.times, "diagnose": None}
        return SimpleNamespace(radius=data.radius.tolist(), inputs=inputs, **parts)

    if key.stage == "rank":
        rows = [made((key.inputs, row)) for row in range(3)]
        return work.finished(state, key, [SimpleNamespace(fit=r, diagnostics=r) for r in rows])
    return work.finished(state, key, made(key.inputs if key.stage == "fit" else state.fit.inputs))


def settled(state):
    while work.next_task(state):
        state = step(state)
    return state


def on_screen(state):
    selection = state.selection
    found = [
        state.fit,
        state.diagnostics,
        state.intervals,
        *map(state.result, ("forecast", "ambit")),
    ]
    return {
        "controls": (state.settings, state.choices, state.first_shown, state.plan),
        "outlines": selection and (selection.objects, selection.frames, selection.mark),
        "results": [result and (result.radius, result.inputs) for result in found],
        "ranking": len(state.ranking),
    }


def holding(state, *files):
    return actions.hold_files(actions.expect_files(state), {f.name: f for f in files}.values())


class Visitor(RuleBasedStateMachine):
    def act(self, action, *values, **named):
        with suppress(InputError):
            self.state = action(self.state, *values, **named)

    @initialize(file=st.sampled_from(FILES[:3]), fitted=st.booleans())
    def arrive(self, file, fitted):
        self.state = settled(holding(State(), file))
        if fitted:
            self.state = settled(actions.ask_fit(self.state, MODEL))

    @rule(file=st.sampled_from(FILES))
    def drop(self, file):
        self.state = holding(self.state, *self.state.files, file)

    @rule(place=st.integers(0, 3))
    def remove(self, place):
        self.state = holding(self.state, *self.state.files[:place], *self.state.files[place + 1 :])

    @rule(
        change=st.sampled_from(
            [
                {"pixel_size": "3.2"},
                {"pixel_size": "1.0"},
                {"times": "5, 6, 9"},
                {"times": "1, 2"},
                {"times": ""},
                {"error": "0.5"},
                {"y_down": True},
            ]
        )
    )
    def set(self, change):
        self.act(actions.change_settings, **change)

    @rule(
        change=st.sampled_from(
            [{"model": "own"}, {"model": "file:mine.toml"}, {"growth": "linear"}]
        )
    )
    def choose(self, change):
        self.act(actions.choose, **change)

    @rule(axis=st.sampled_from(["object", "time"]), place=st.integers(0, 2))
    def tick_twice_and_once_more(self, axis, place):
        before = self.state = settled(self.state)
        with suppress(InputError):
            self.state = actions.toggle(before, axis, place)
            again = actions.toggle(settled(self.state), axis, place)
            assert on_screen(settled(again)) == on_screen(before)

    @rule(
        action=st.sampled_from(
            [
                lambda s: actions.ask_fit(s, MODEL),
                actions.ask_ranking,
                lambda s: actions.pick_row(s, 1),
                lambda s: actions.look_until(s, 50),
                actions.resume,
                work.cancelled,
            ]
        ),
        steps=st.integers(0, 6),
    )
    def press_and_wait(self, action, steps):
        self.act(action)
        for _ in range(steps):
            if work.next_task(self.state):
                self.state = step(self.state)

    @rule(place=st.integers(0, 2))
    def fit_with_and_without_a_time(self, place):
        self.state = settled(actions.ask_fit(settled(self.state), MODEL))
        self.act(actions.toggle, "time", place)
        self.state = settled(actions.ask_fit(self.state, MODEL))

    @rule(finish=st.booleans())
    def reload(self, finish):
        expected = settled(self.state)
        self.state = holding(recipe.loads(recipe.dumps(self.state)), *self.state.files)
        if expected.is_current:
            assert on_screen(settled(self.state)) == on_screen(expected)
        self.state = settled(self.state) if finish else self.state

    @precondition(lambda self: self.state.is_current)
    @rule(foreign=st.sampled_from(FOREIGN))
    def add_a_foreign_file_and_remove_it(self, foreign):
        before = settled(self.state)
        self.state = holding(settled(holding(before, *before.files, foreign)), *before.files)
        assert on_screen(settled(self.state)) == on_screen(before)

    @precondition(lambda self: self.state.outline_files)
    @rule(by_overlap=st.booleans())
    def move_on_to_other_files(self, by_overlap):
        state, new = self.state, FOREIGN[0]
        state = settled(holding(state, *state.files, new) if by_overlap else holding(state))
        state = settled(holding(state, new))
        assert state.settings == Settings()
        fresh = lv.read_outlines({new.name: new.data})
        np.testing.assert_array_equal(state.selection.data.radius, fresh.radius)
        np.testing.assert_array_equal(state.selection.data.times, fresh.times)

    @invariant()
    def all_that_is_shown_is_of_these_outlines_and_this_fit(self):
        state = self.state
        for result in filter(None, on_screen(state)["results"]):
            assert result == (state.selection.data.radius.tolist(), state.fit.inputs)
        assert len({key.outlines for key in state.results}) <= 3


TestVisitor = Visitor.TestCase
TestVisitor.settings = settings(max_examples=30, stateful_step_count=25, phases=[Phase.generate])


def test_ticks_stay_with_their_objects_and_times_as_other_files_come():
    state = settled(holding(State(), FILES[2]))
    state = actions.toggle(actions.toggle(state, "object", 0), "time", 1)
    data = settled(holding(state, FILES[0], FILES[2])).selection.data
    assert (data.objects, data.times.tolist()) == (("A", "B", "C", "E"), [1, 3])


def test_settings_made_before_any_files_are_for_the_first_that_come():
    state = settled(holding(actions.change_settings(State(), pixel_size="2"), FILES[0]))
    assert state.selection.source.pixel_size == 2
    assert holding(state).settings == Settings()


def test_a_ranking_takes_the_error_and_the_growth_law_and_leaves_them(monkeypatch):
    state = actions.change_settings(settled(holding(State(), FILES[0])), error="0.25")
    state = actions.ask_ranking(actions.choose(state, growth="linear"))
    monkeypatch.setattr(work, "rank_starts", lambda data, **given: given)
    assert work.next_task(state).work() == {"growth": "linear", "tracing_error": 0.25}
    state = actions.pick_row(settled(state), 2)
    assert (state.choices.growth, state.settings.error) == ("linear", "0.25")


@pytest.mark.parametrize(
    ("change", "files", "says"),
    [
        ({"times": "1, 2"}, FILES[:1], "Times: 2 given"),
        ({"pattern": "x{time}"}, FILES[:1], "Pattern: 'x{time}' fits none"),
        ({}, [as_file("a.zip", b"PK\5\6" + bytes(18))], "a zip with no files in it: a.zip"),
        ({}, [as_file("day1.png", b"")], "day1.png: is empty (0 bytes)"),
    ],
)
def test_a_refusal_names_the_control_or_the_file(change, files, says):
    state = settled(holding(actions.change_settings(State(), **change), *files))
    assert says in content.problem(state)


@pytest.mark.parametrize(
    "text", ["", "[]", '{"choices": 3}', None, recipe.dumps(State()).replace("best", "gone")]
)
def test_a_damaged_recipe_is_refused(text):
    with pytest.raises(InputError, match="could not be brought back"):
        recipe.loads(text)


def test_the_server_keeps_no_upload_past_its_limit():
    uploads = Uploads(most=1000)
    piece = base64.b64encode(bytes(400)).decode()
    uploads.announce([("frames/a.png", 1, 900)])
    with pytest.raises(LimitError, match=r"b\.png: not added, as this takes the upload past its"):
        uploads.announce([("b.png", 2, 900)])
    for _ in range(4):
        uploads.add("frames/a.png", 1, piece)
        uploads.add("b.png", 2, piece)
    assert [(file.name, file.data) for file in uploads.files()] == [("frames/a.png", bytes(900))]

    # A file takes the place of its namesake, whose late pieces are not mixed in.
    assert uploads.announce([("frames/a.png", 3, 400)]) == ["frames/a.png"]
    uploads.add("frames/a.png", 1, piece)
    assert (uploads.complete, uploads.files()) == (False, [])
