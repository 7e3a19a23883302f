"""Which run is the ghost, what it is called, and which scales a link may bring."""

from types import SimpleNamespace

import pytest

from app.server.limits import LINKED_SCALES
from app.state import viewpoint
from app.state.viewpoint import Viewpoint, ghost_name
from levycore.presets import preset

WELCOME = preset("welcome")


def changed(scenario=WELCOME, **values):
    return scenario.replace(model=scenario.model.with_parameters(**values))


def new_viewpoint():
    return Viewpoint(SimpleNamespace(cancel=lambda name: None))


def names(monkeypatch, moves, keep=False):
    """The ghost's name after each move, given as (half-width, gesture, time)."""
    point, old, found = new_viewpoint(), SimpleNamespace(scenario=WELCOME), []
    for width, gesture, time in moves:
        monkeypatch.setattr(viewpoint, "time", SimpleNamespace(monotonic=lambda time=time: time))
        new = SimpleNamespace(scenario=changed(width=width))
        point.move(old, new, gesture, keep)
        old = new
        found.append(point.ghost and point.ghost.name.removeprefix("Θ was "))
    return found


def test_the_ghost_is_from_before_the_whole_drag_or_run_of_keys(monkeypatch):
    drag, keys = [(0.2, 1, 10), (0.3, 1, 15), (0.4, 1, 20)], [(0.5, 2, 30), (0.6, 3, 30.1)]
    expected = ["0.16", "0.16", "0.16", "0.4", "0.4", "0.6"]
    assert names(monkeypatch, [*drag, *keys, (0.7, 4, 40)]) == expected


def test_a_kept_ghost_stays_and_hides_while_nothing_differs(monkeypatch):
    moves = [(0.2, 1, 10), (0.16, 2, 20), (0.4, 3, 30)]
    assert names(monkeypatch, moves, keep=True) == ["0.16", None, "0.16"]


@pytest.mark.parametrize(
    ("now", "name"),
    [
        (WELCOME.replace(title="Another"), ""),
        (WELCOME.replace(seed=9), "Seed was 1"),
        (changed(speed=1), "Trend was 5 + 0.38·t"),
        (changed(width=1, memory=1, strength=2), "Θ was 0.16, T was 0.5·t, …"),
    ],
)
def test_the_name_says_what_differs(now, name):
    assert ghost_name(WELCOME, now) == name


def test_a_slider_with_a_label_is_called_by_it():
    scenario = preset("cox-log-gaussian")
    assert ghost_name(scenario, changed(scenario, level=1)) == "Level was 8"


def test_only_sound_scales_are_taken_from_a_link():
    point = new_viewpoint()
    unsound = [[1, 1], [2, 1], [0, float("nan")], [0, 10**400], [0], "01", None, [0, "1"]]
    point.report({"boundary": [0, 2.5], **{str(i): span for i, span in enumerate(unsound)}})
    assert point.scales == {"boundary": [0, 2.5]}
    point.report({str(i): [0, 1] for i in range(1000)})
    assert len(point.scales) == LINKED_SCALES
    point.open(None, {"scales": "<b>", "ghost": 3})
    assert point.linked() == {}
