"""Generated sequences of actions, held against a reference that keeps plain snapshots."""

import random
from dataclasses import dataclass

import pytest

from app.page import sharing
from app.page.page import obey
from app.state import runs
from app.state.session import Session
from app.views import lessons
from levycore.errors import InputError
from levycore.presets import preset
from levycore.scenario import TimeRange
from levycore.teaching.lessons import catalogue

SMALL = preset("welcome").replace(times=TimeRange(10, 80, 8), n_angles=60)
FILES = [SMALL.replace(title=title, seed=seed) for title, seed in (("First", 3), ("Second", 4))]
LESSON = catalogue().lessons["narrow-and-wide"].steps[0]
LINKED = {"scenario": SMALL.replace(seed=7), "ghost": SMALL, "t0": 30, "time": 50, "tab": "surface"}
VALUES = {
    "seed": range(20, 24),
    "t0": (20, 40, 70),
    "pause": (20, 30, 60),
    "tab": ("covariance", "surface"),
    "load": range(len(FILES)),
}
ACTIONS = [*VALUES, "seed", "refused", "theme", "lesson", "close", "reload", "back", "forward"]
ACTIONS += ["undo", "undo", "redo", "reset"]


class Reference:
    """`now` is a snapshot, and so is each entry of the stacks and of the browser's history."""

    def __init__(self):
        self.now = self.opened(LINKED | {"own": None})
        self.dark, self.undos, self.redos, self.entries, self.at = False, [], [], [self.now], 0

    @staticmethod
    def opened(snapshot):
        return snapshot | {"origin": snapshot | {"origin": None, "own": None}}

    @staticmethod
    def work(snapshot):
        return snapshot["scenario"], snapshot["t0"], snapshot["own"] is None

    def can(self, action):
        now = self.now
        in_lesson = now["own"] is not None
        limits = {"undo": self.undos, "redo": self.redos, "back": self.at, "close": in_lesson}
        limits |= {"forward": self.entries[self.at + 1 :], "t0": now["tab"] in VALUES["tab"]}
        return bool(limits.get(action, True))

    def step(self, after, whole):
        if self.work(after) != self.work(self.now) or after["origin"] != self.now["origin"]:
            self.undos, self.redos = [*self.undos, (self.now, whole)], []
        self.now = after

    def arrive(self, after):
        self.step(after, True)
        self.entries, self.at = [*self.entries[: self.at + 1], after], self.at + 1

    def do(self, action, value):
        now = self.now
        if action == "seed" and value != now["scenario"].seed:
            ghost = (now["own"] and now["ghost"]) or now["scenario"]
            self.step(
                now | {"scenario": now["scenario"].replace(seed=value), "ghost": ghost}, False
            )
        elif action == "t0":
            self.step(now | {"t0": value}, False)
        elif action in ("pause", "tab"):
            self.now = now | {"time" if action == "pause" else "tab": value}
        elif action == "theme":
            self.dark = not self.dark
        elif action == "load":
            fresh = {"scenario": FILES[value], "ghost": None, "t0": None, "time": None}
            self.arrive(self.opened(now | fresh))
        elif action == "lesson":
            scene = {"scenario": LESSON.before.scenario, "ghost": None, "t0": None, "tab": "ambit"}
            self.arrive(self.opened(scene | {"time": LESSON.scene.pause, "own": now["own"] or now}))
        elif action == "close":
            self.arrive(now["own"])
        elif action == "reset":
            self.step(now["origin"] | {"origin": now["origin"], "own": now["own"]}, True)
        elif action in ("undo", "redo"):
            source, sink = (self.undos, self.redos)[:: 1 if action == "undo" else -1]
            target, whole = source.pop()
            sink.append((now, whole))
            self.now = target if whole else target | {"time": now["time"], "tab": now["tab"]}
        elif action == "reload":
            self.undos, self.redos = [], []
        elif action in ("back", "forward"):
            self.at += 1 if action == "forward" else -1
            self.step(self.entries[self.at], True)
        self.entries[self.at] = self.now

    def seen(self):
        shown = {key: self.now[key] for key in LINKED}
        buttons = {"undo": bool(self.undos), "redo": bool(self.redos)}
        return shown | buttons | {"dark": self.dark, "lesson": self.now["own"] is not None}


def seen_in(state):
    return {
        "scenario": state.scenario,
        "ghost": state.ghost,
        "t0": state.options.get("covariance", {}).get("time"),
        "time": state.place.get("playback", {}).get("time"),
        "tab": state.place["tab"],
        "dark": state.place.get("theme") == "dark",
        "lesson": "lesson" in state.options,
    }


def first_link():
    view = {"tab": LINKED["tab"], "playback": {"time": LINKED["time"]}}
    options = {"covariance": {"time": LINKED["t0"]}, "viewpoint": {"ghost": SMALL.to_dict()}}
    return sharing.links.encode(LINKED["scenario"], {"place": view, "options": options})


class HeldJobs:
    """Jobs that are done only when the test says so."""

    def __init__(self, _):
        self.held = {}

    def start(self, name, results, deliver, failed, **_):
        self.held[name] = results, deliver, failed

    def cancel(self, name):
        self.held.pop(name, None)

    def running(self, name):
        return name in self.held

    def finish(self):
        while self.held:
            results, deliver, failed = self.held.pop(next(iter(self.held)))
            try:
                deliver(next(results))
            except InputError as error:
                failed(error)


@dataclass(eq=False)
class StandIn:
    scenario: object
    given: object

    def __post_init__(self):
        if self.scenario.n_angles > 4000:
            raise InputError("", "too many angles")


class WithoutBrowser:
    """With `hurry`, the next action comes before the run of the last one is there."""

    def __init__(self, hurry):
        self.hurry, self.entries, self.at = hurry, [None], 0
        self.open(first_link())

    def open(self, link):
        self.session = Session(HeldJobs, SMALL)
        sharing.open_link(self.session, link)
        self.session.jobs.finish()

    def do(self, action, value):
        session, arrivals = self.session, self.session.arrivals
        if action in ("refused", "reload"):
            session.jobs.finish()
        self.entries[self.at] = sharing.kept(session.state)
        if action in ("seed", "refused"):
            changes = {"seed": value} if action == "seed" else {"n_angles": 5000}
            session.change(session.scenario.replace(**changes))
        elif action == "t0":
            session.remember("covariance", time=value)
        elif action == "pause":
            session.glance(lambda state: state.paused(value))
        elif action in ("tab", "theme"):
            other = "light" if session.state.place.get("theme") == "dark" else "dark"
            obey(session, {"place": {action: value or other}})
        elif action == "load":
            session.load(FILES[value])
        elif action in ("lesson", "close"):
            lessons.start(session, "narrow-and-wide") if action == "lesson" else lessons.close(
                session
            )
        elif action == "reload":
            self.open(sharing.link_of(session.state))
            obey(self.session, {"resume": self.entries[self.at]})
        elif action in ("back", "forward"):
            self.at += 1 if action == "forward" else -1
            obey(session, {"revisit": self.entries[self.at]})
        else:
            obey(session, {"action": action})
        if session.arrivals > arrivals:
            self.entries, self.at = [*self.entries[: self.at + 1], None], self.at + 1
        if action == "refused" or not self.hurry:
            self.session.jobs.finish()

    def seen(self):
        session = self.session
        session.jobs.finish()
        assert session.run.scenario == session.shown.scenario == session.scenario
        ghost = session.shown.ghost
        assert (session.ghost and session.ghost.run.scenario) == (
            None if ghost == session.scenario else ghost
        )
        buttons = {"undo": bool(session.history.past), "redo": bool(session.history.future)}
        return seen_in(session.shown) | buttons


class InBrowser:
    def __init__(self, app):
        self.app, self.page = app, app.page

    def do(self, action, value):
        app, page = self.app, self.page
        if action in ("seed", "refused", "t0"):
            control = {"seed": "run.seed", "refused": "run.n_angles", "t0": "time"}[action]
            app.set(control, value or 5000)
        elif action == "pause":
            app.script("clock.js", f"m.clock.set({{playing: false, time: {value}}})")
        elif action == "tab":
            app.open(value)
        elif action == "load":
            data = FILES[value].dumps().encode()
            page.set_input_files("#file", {"name": "a.toml", "mimeType": "", "buffer": data})
            page.wait_for_function("document.getElementById('file').value === ''")
        elif action == "close":
            app.set("lesson.close")
        elif action in ("reload", "back", "forward"):
            {"reload": page.reload, "back": page.go_back, "forward": page.go_forward}[action]()
        else:
            page.locator(f"[data-action={action}]").first.dispatch_event("click")

    def seen(self):
        app, page = self.app.settle(), self.page
        seen = seen_in(sharing.from_link(page.url.partition("?s=")[2]))
        # The screen itself says what its address does.
        scenario, ghost = seen["scenario"], seen["ghost"]
        assert app.field("run.seed").get_by_role("textbox").input_value() == str(scenario.seed)
        assert app.script("clock.js", "m.clock.time") == (seen["time"] or scenario.time_grid[-1])
        assert page.locator(".ghost-key").is_visible() == (ghost not in (None, scenario))
        assert page.locator(f".pills [data-tab={seen['tab']}][aria-selected=true]").is_visible()
        assert page.locator("#card").is_visible() == seen["lesson"]
        if seen["t0"] and seen["tab"] in VALUES["tab"]:
            assert app.field("time").get_by_role("textbox").input_value() == f"{seen['t0']:g}"
        return seen | {x: page.is_enabled(f"[data-action={x}]") for x in ("undo", "redo")}


def follow(visitor, seed, length, every=1, skipped=()):
    rng, reference, done = random.Random(seed), Reference(), []
    while len(done) < length:
        if reference.can(action := rng.choice(ACTIONS)) and action not in skipped:
            done.append((action, rng.choice(VALUES[action]) if action in VALUES else None))
            reference.do(*done[-1])
            visitor.do(*done[-1])
            if len(done) % every == 0:
                assert visitor.seen() == reference.seen(), (seed, done)


@pytest.mark.parametrize("hurry", [False, True])
def test_undo_back_reload_and_reset_return_the_state_that_they_should(monkeypatch, hurry):
    monkeypatch.setattr(runs, "simulate", StandIn)
    for seed in range(20):
        follow(WithoutBrowser(hurry), seed, 30, every=5 if hurry else 1)


def test_the_reference_notices_a_reload_that_forgets_the_origin(monkeypatch):
    monkeypatch.setattr(runs, "simulate", StandIn)
    kept = sharing.kept
    monkeypatch.setattr(sharing, "kept", lambda state: kept(state.opened()))
    with pytest.raises(AssertionError):
        [follow(WithoutBrowser(False), seed, 30) for seed in range(20)]


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_page_follows_the_reference(visit, server, seed):
    app = visit(url=f"{server.url}?s={first_link()}")
    follow(InBrowser(app), seed, 20 * seed, skipped=("lesson",))
