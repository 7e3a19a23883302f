"""One visitor: their state, the run that follows from it, and their line to the browser."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

from levycore import InputError, Scenario
from levycore.teaching.given import Given

from ..server.jobs import Jobs, explain, once
from . import runs
from .ghost import Ghost, ghost_name
from .history import History
from .naming import marked
from .runs import Run
from .state import AUTHOR, LESSON, ROOM, Options, State

Tone = Literal["plain", "warning", "error"]

# Options that mean something for any model. The others hold times and places of the last one.
KEPT_OPTIONS = ("compare", "controls", AUTHOR, LESSON)


class Session:
    """Use it from the page's callbacks only, never from inside a job.

    Changes build on `state`, the newest that was asked for. The page shows `shown`, which is the
    same as soon as its scenario has given `run`. If that fails, `state` goes back to `shown`.
    """

    def __init__(self, jobs: Callable[[Callable[[], None]], Jobs], scenario: Scenario) -> None:
        self.jobs = jobs(self.publish)
        self.run: Run | None = None
        self.ghost: Ghost | None = None
        # The history that ends in `shown`.
        self.history = self._asked = History(State(scenario))
        # How often something was opened, which gives an entry in the browser's history.
        self.arrivals = 0
        # What else follows from an edit of the model.
        self.on_edit: Callable[[State], State] = lambda state: state
        # A refusal in the terms of the controls, once there are any.
        self.in_words: Callable[[InputError], str] = lambda error: error.reason
        # The `views.base.Shown` of the tab that was drawn last.
        self.on_screen: Any = None
        self.dark = False
        self.outbox: list[dict[str, Any]] = []
        self._ghost_run: Run | None = None
        self._ghost_between: object = None
        self._channels: list[Callable[[Any], None]] = []
        self._watchers: list[Callable[[], None]] = []
        self._gesture: object = None
        self._refused: Callable[[InputError], None] | None = None

    @property
    def state(self) -> State:
        return self._asked.present

    @property
    def shown(self) -> State:
        return self.history.present

    @property
    def scenario(self) -> Scenario:
        return self.state.scenario

    @property
    def options(self) -> Options:
        return self.state.options

    @property
    def awaits_ghost(self) -> bool:
        return self.jobs.running("ghost")

    def begin(self, state: State) -> None:
        """Start from this state, with nothing to undo."""
        same = self.run and replace(state, origin=None) == replace(self.state, origin=None)
        self._ask(History(state, leaps=self._asked.leaps + (not same)))

    def edit(self, state: State) -> None:
        """Make a step that Undo takes back."""
        now = self.state
        if state.scenario != now.scenario:
            originals = (now.origin or now).scenario, now.scenario
            state = replace(state, scenario=marked(state.scenario, *originals))
        if state.scenario.model != now.scenario.model:
            state = self.on_edit(state)
        self._ask(self._asked.edit(state, self._gesture))

    def change(self, scenario: Scenario, options: Options | None = None) -> None:
        self.edit(replace(self.state, scenario=scenario).with_tables(options or {}))

    def remember(self, view: str, /, **options: Any) -> None:
        self.edit(self.state.with_options(view, **options))

    def reseed(self) -> None:
        seed = (self.scenario.seed + 1 + secrets.randbelow(9999)) % 10_000
        self.change(self.scenario.replace(seed=seed))

    def load(
        self,
        scenario: Scenario,
        options: Options | None = None,
        given: Given | None = None,
        **place: Any,
    ) -> None:
        """Open a preset, a file or a fit, and play it. A lesson and the data stay beside it."""
        now = self.state.outside_mystery()
        kept = {view: table for view, table in now.options.items() if view in KEPT_OPTIONS}
        state = State(marked(scenario), kept, now.place, own=now.own).with_tables(options or {})
        state = replace(state, given=given or now.given)
        self.open(state.paused(None).at(page=None, alone=None, **place).opened())

    def open(self, state: State) -> None:
        """As `restore`, with an entry of its own in the browser's history."""
        self.arrivals += 1
        self.restore(state)

    def restore(self, state: State) -> None:
        now = self.state
        self._ask(self._asked.leap(state.placed_like(now, *ROOM).with_draft_of(now)))

    def reset(self) -> None:
        self.restore(self.state.reset())

    def undo(self) -> None:
        self._ask(self._asked.undo())

    def redo(self) -> None:
        self._ask(self._asked.redo())

    def glance(self, change: Callable[[State], State], of: object = None) -> None:
        """Change how the work is looked at. What is `of` an earlier leap comes too late."""
        if of in (None, self.history.leaps):
            self.history = self.history.glance(change(self.shown))
        if of in (None, self._asked.leaps):
            self._asked = self._asked.glance(change(self.state))
        self._follow_ghost()

    def go(self, **place: Any) -> None:
        """Show a `tab` or a `page` by the name of its view; ``page=None`` is Simulate."""
        self.glance(lambda state: state.at(**place))

    def notify(self, text: str, tone: Tone = "plain") -> None:
        self.outbox.append({"notice": text, "tone": tone})

    def download(self, name: str, data: bytes) -> None:
        self.outbox.append({"download": name, "data": data})

    def complain(self, error: Exception) -> None:
        text = self.explain(error)
        self.notify(text[:1].upper() + text[1:], "error")

    def explain(self, error: Exception) -> str:
        return self.in_words(error) if isinstance(error, InputError) else explain(error)

    def watch(self, callback: Callable[[], None]) -> None:
        """Call back after every message from the browser and every result of a job."""
        self._watchers.append(callback)

    def publish(self) -> None:
        for callback in self._watchers:
            callback()

    def listen(self, callback: Callable[[Any], None]) -> str:
        self._channels.append(callback)
        return str(len(self._channels) - 1)

    def receive(self, channel: str, body: Any, gesture: object) -> None:
        self._gesture = gesture
        try:
            self._channels[int(channel)](body)
        except Exception as error:
            self.complain(error)
        finally:
            self._gesture = None

    @contextmanager
    def refusing(self, callback: Callable[[InputError], None]) -> Iterator[None]:
        """If a change asked for inside turns out not to run, `callback` gets the reason."""
        self._refused = callback
        try:
            yield
        finally:
            self._refused = None

    def _ask(self, history: History) -> None:
        scenario, refused = history.present.scenario, self._refused
        before, wanted = (self.scenario, self.state.given), (scenario, history.present.given)
        self._asked = history

        def fail(error: Exception) -> None:
            self.history = self._asked = self.history.without(scenario)
            if refused and isinstance(error, InputError):
                refused(error)
            else:
                self.complain(error)

        if self.run and wanted == (self.run.scenario, self.run.given):
            self.jobs.cancel("run")
            self._show(self.run)
        elif wanted != before or not self.jobs.running("run"):
            work, seconds = once(runs.simulate, *wanted), runs.seconds_for(scenario)
            self.jobs.start("run", work, self._show, fail, seconds=seconds)

    def _show(self, run: Run) -> None:
        self.history = self._asked
        if self.run and self.run.scenario == self.shown.ghost:
            self._ghost_run = self.run
        self.run = run
        self._follow_ghost()

    def _follow_ghost(self) -> None:
        """The ghost is mostly the run that was shown last. Any other is simulated."""
        run, wanted = self.run, self.shown.ghost
        if self._ghost_between == (run, wanted):
            return
        self._ghost_between, self.ghost = (run, wanted), None
        self.jobs.cancel("ghost")
        if not (run and wanted and (name := ghost_name(wanted, run.scenario))):
            return

        def arrive(earlier: Run) -> None:
            self._ghost_run, self.ghost = earlier, Ghost(earlier, name)

        if self._ghost_run and self._ghost_run.scenario == wanted:
            last = self._ghost_run
            arrive(last if last.given == run.given else replace(last, given=run.given))
        else:
            work, seconds = once(runs.simulate, wanted, run.given), runs.seconds_for(wanted)
            self.jobs.start("ghost", work, arrive, lambda _: None, seconds=seconds)
