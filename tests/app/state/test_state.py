"""History and runs, without a browser."""

from dataclasses import replace

import pytest

from app.server import limits
from app.state import runs
from app.state.ghost import ghost_name
from app.state.history import History
from app.state.naming import file_stem, marked
from app.state.state import State
from app.state.stored import read_scales, read_view
from levycore.errors import LimitError
from levycore.presets import preset
from levycore.scenario import TimeRange

WELCOME = preset("welcome")


def changed(scenario=WELCOME, **values):
    return scenario.replace(model=scenario.model.with_parameters(**values))


def test_a_gesture_is_one_step_with_one_ghost_and_history_is_bounded():
    history = History(State(WELCOME))
    for seed, gesture in [(2, "drag"), (3, "drag"), (4, "keys"), (5, "keys")]:
        history = history.edit(
            replace(history.present, scenario=WELCOME.replace(seed=seed)), gesture
        )
    states = history.present, history.undo().present, history.undo().undo().present
    assert [(s.scenario.seed, s.ghost and s.ghost.seed) for s in states] == [
        (5, 3),
        (3, 1),
        (1, None),
    ]
    for time in range(2 * limits.UNDO_STEPS):
        history = history.edit(history.present.with_options("covariance", time=time))
    assert len(history.past) == limits.UNDO_STEPS


@pytest.mark.parametrize(
    ("before", "now", "name"),
    [
        (WELCOME, WELCOME.replace(title="Another"), ""),
        (WELCOME, WELCOME.replace(seed=9), "Seed was 1"),
        (WELCOME, changed(speed=1), "Trend was 5 + 0.38·t"),
        (WELCOME, changed(width=1, memory=1, strength=2), "Θ was 0.16, T was 0.5·t, …"),
        (preset("cox-log-gaussian"), changed(preset("cox-log-gaussian"), level=1), "Level was 8"),
    ],
)
def test_the_ghosts_name_says_what_differs(before, now, name):
    assert ghost_name(before, now) == name


def test_only_sound_scales_are_taken_from_a_link():
    unsound = [[1, 1], [2, 1], [0, float("nan")], [0, 10**400], [0], "01", None, [0, "1"]]
    given = {"boundary": [0, 2.5], **{str(i): span for i, span in enumerate(unsound)}}
    assert read_scales(given) == {"boundary": [0, 2.5]}
    assert len(read_scales({str(i): [0, 1] for i in range(1000)})) == limits.LINKED_SCALES
    damaged = {"viewpoint": {"scales": "<b>", "ghost": 3}, "lesson": {"own": {"scenario": {}}}}
    assert read_view(WELCOME, {"options": damaged, "place": 1}) == State(WELCOME)


def test_a_link_that_release_1_1_made_in_a_lesson_keeps_the_students_own_work():
    own = {"scenario": WELCOME.to_dict(), "options": {"covariance": {"time": 20}}, "tab": "surface"}
    state = read_view(changed(width=1), {"options": {"lesson": {"name": "memory", "own": own}}})
    assert state.options == {"lesson": {"name": "memory"}}
    assert state.own == State(WELCOME, own["options"], {"tab": "surface"})


def test_the_cache_of_runs_is_bounded_and_tells_seeds_apart():
    tiny = WELCOME.replace(times=[20], n_angles=16)
    first = runs.simulate(tiny)
    assert runs.simulate(tiny.replace(title="Other")).profiles is first.profiles
    assert (runs.simulate(tiny.replace(seed=9)).profiles.radius != first.profiles.radius).any()
    for extra in range(limits.CACHED_RUNS):
        runs.simulate(tiny.replace(n_angles=20 + extra))
    assert runs.simulate(tiny).sampler is not first.sampler


@pytest.mark.parametrize(
    ("frames", "angles", "mention"),
    [(2, 4001, "4,000 angles"), (501, 10, "500 frames"), (400, 3000, "reduce either")],
)
def test_too_large_a_run_is_refused_with_the_limit(frames, angles, mention):
    with pytest.raises(LimitError, match=mention):
        runs.simulate(WELCOME.replace(times=TimeRange(1, 80, frames), n_angles=angles))


def test_a_costly_run_is_refused_before_it_is_drawn(monkeypatch):
    monkeypatch.setattr(limits, "REALISATION_SECONDS", 1e-6)
    monkeypatch.setattr(runs.Sampler, "run", lambda *_: pytest.fail("It was drawn"))
    with pytest.raises(LimitError, match="reduce the angles"):
        runs.simulate(WELCOME.replace(n_angles=333))


def test_a_scenario_of_ones_own_is_marked_when_edited_and_keeps_the_mark_in_a_file_name():
    own = WELCOME.replace(title="Mine " * 30)
    assert marked(own.replace(seed=9), own).title == own.title
    edited = marked(changed(own, width=1), own)
    assert file_stem(edited).endswith("-edited")
    assert marked(edited) == edited, "for another visitor too"
    assert marked(edited.replace(model=own.model), own) == own
