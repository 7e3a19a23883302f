"""History and runs, without a browser."""

import pytest

from app.server import limits
from app.state import runs
from app.state.history import History
from app.state.naming import Originals, file_stem
from levycore.errors import LimitError
from levycore.presets import preset
from levycore.scenario import TimeRange

WELCOME = preset("welcome")


def test_history_joins_a_gesture_and_is_bounded():
    history = History()
    for state, gesture in [("a", None), ("b", 1), ("c", 1), ("d", 2)]:
        history.record(state, gesture)
    assert [history.move(-1), history.move(-1)] == ["c", "a"]
    history.record("e", 2)
    assert not history.can_move(1)
    for state in range(2 * limits.UNDO_STEPS):
        history.record(state)
    assert history.can_move(-limits.UNDO_STEPS)
    assert not history.can_move(-limits.UNDO_STEPS - 1)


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
    originals, own = Originals(), WELCOME.replace(title="Mine " * 30)
    assert originals.marked(own, opening=True) == own
    assert originals.marked(own.replace(seed=9)).title == own.title
    edited = originals.marked(own.replace(model=own.model.with_parameters(width=1)))
    assert file_stem(edited).endswith("-edited")
    assert Originals().marked(edited, opening=True) == edited, "for another visitor too"
    assert originals.marked(edited.replace(model=own.model)) == own
