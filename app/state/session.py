"""One visitor's state: a scenario, the options of the views, and where on the page they are."""

import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

from bokeh.document import Document

from levycore.errors import InputError
from levycore.scenario import Scenario

from ..server.jobs import Jobs, explain, once
from . import runs, viewpoint
from .history import History
from .naming import Originals
from .runs import Run

Options = Mapping[str, Mapping[str, Any]]
Tone = Literal["plain", "warning", "error"]


class Session:
    """Use it from the page's callbacks only, never from inside a job's steps.

    `scenario` is the newest one asked for, and `run` the last that worked. `options` (by view) and
    the scenario can be undone; `place` (tab, page, theme, playback) cannot. The link holds all
    three. `memo` is for results that views share, and lasts as long as the run.
    """

    def __init__(self, document: Document, scenario: Scenario) -> None:
        self.document = document
        self.jobs = Jobs(document, self.publish)
        self.scenario = scenario
        self.run: Run | None = None
        self.options: Options = {}
        self.place: dict[str, Any] = {}
        self.memo: dict[str, Any] = {}
        self.viewpoint = viewpoint.Viewpoint(self.jobs)
        # The `views.drawing.Drawing` of the tab that was shown last.
        self.on_screen: Any = None
        self.history: History[tuple[Scenario, Options]] = History()
        # How often a scenario has been opened; `loads` counts each undo and redo as well.
        self.openings = self.loads = 0
        self.cues = 0
        self.dark = False
        self.spotlight = ""
        self.outbox: list[dict[str, Any]] = []
        self.origin = scenario
        self._originals = Originals()
        self._channels: list[Callable[[Any], None]] = []
        self._watchers: list[Callable[[], None]] = []
        self._gesture: object = None
        self._refused: Callable[[InputError], None] | None = None

    def change(self, scenario: Scenario, options: Options | None = None) -> None:
        """Move to an edited scenario. If it cannot be run, say why and keep the last good one."""
        self._attempt(self._originals.marked(scenario), lambda: self._commit(options or {}))

    def load(self, scenario: Scenario, options: Options | None = None) -> None:
        """Start afresh from a preset, a file or a fit: Reset comes back to it, and it plays."""
        scenario = self._originals.marked(scenario, opening=True)

        def commit() -> None:
            self.origin = scenario
            self.openings += 1
            self.loads += 1
            given = dict(options or {})
            self.viewpoint.open(self.run, given.pop(viewpoint.OPTION, {}))
            self._commit(given)
            if self.history.can_move(-1):
                self.cue(time=None)

        self._attempt(scenario, commit)

    def remember(self, view: str, **options: Any) -> None:
        """Set some options of the view so named, as JSON. None restores an option's default."""
        self._commit({view: {**self.options.get(view, {}), **options}})

    def amend(self, view: str, **options: Any) -> None:
        """As `remember`, for what follows from the last change: the two are undone together."""
        before = self.options
        self.options = {**before, view: {**before.get(view, {}), **options}}
        if self.run and self.options != before:
            self.history.amend((self.run.scenario, self.options))
            self.publish()

    def go(self, **place: Any) -> None:
        """Show a `tab` or a `page` by the name of its view; ``page=None`` is the explorer."""
        self.place = {k: v for k, v in (self.place | place).items() if v is not None}

    def cue(self, **playback: Any) -> None:
        """Set the player's `time` (None plays), `speed`, `loop`, `rings` or `envelope`."""
        self.go(playback=self.place.get("playback", {}) | playback)
        self.cues += 1

    def undo(self, steps: int = 1) -> None:
        """Go back, or forward if `steps` is negative."""
        if self.history.can_move(-steps):
            scenario, options = self.history.move(-steps)

            def commit() -> None:
                self.options = options
                self.loads += 1

            self._attempt(scenario, commit)

    def reset(self) -> None:
        """Go back to the scenario as it was opened, and from there to what it was an edit of."""
        original = self._originals.of(self.origin) if self.scenario == self.origin else None
        edited = original and original.model != self.origin.model
        self.load(original if original and edited else self.origin)

    def only(self, options: Options) -> Options:
        """What to give `load` or `change` so that no options but these are left."""
        return {view: {} for view in self.options} | dict(options)

    def reseed(self) -> None:
        seed = (self.scenario.seed + 1 + secrets.randbelow(9999)) % 10_000
        self.change(self.scenario.replace(seed=seed))

    def notify(self, text: str, tone: Tone = "plain") -> None:
        self.outbox.append({"notice": text, "tone": tone})

    def download(self, name: str, data: bytes) -> None:
        self.outbox.append({"download": name, "data": data})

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

    def complain(self, error: Exception) -> None:
        self.notify(explain(error), "error")

    @contextmanager
    def refusing(self, callback: Callable[[InputError], None]) -> Iterator[None]:
        """If a change asked for inside turns out not to run, `callback` gets the reason."""
        self._refused = callback
        try:
            yield
        finally:
            self._refused = None

    def _commit(self, options: Options) -> None:
        merged = {**self.options, **options}
        pruned = {v: {k: x for k, x in o.items() if x is not None} for v, o in merged.items()}
        self.options = {view: values for view, values in pruned.items() if values}
        if self.run:
            self.history.record((self.run.scenario, self.options), self._gesture)

    def _attempt(self, scenario: Scenario, commit: Callable[[], None]) -> None:
        gesture, refused = self._gesture, self._refused

        def succeed(run: Run) -> None:
            if run is not self.run:
                # A lesson's claims are all about its start, so that stays the ghost.
                self.viewpoint.move(self.run, run, gesture, keep="lesson" in self.options)
                self.run, self.memo = run, {}
            self._gesture = gesture
            commit()
            self._gesture = None

        def fail(error: Exception) -> None:
            if self.run:
                self.scenario = self.run.scenario
            if refused and isinstance(error, InputError):
                refused(error)
            else:
                self.complain(error)

        self.scenario = scenario
        if self.run and scenario == self.run.scenario:
            self.jobs.cancel("run")
            succeed(self.run)
        else:
            self.jobs.start("run", once(runs.simulate, scenario), succeed, fail)


def read_options(given: object) -> dict[str, dict[str, Any]]:
    """The views' options from a link, which may hold anything."""
    tables = given.items() if isinstance(given, dict) else ()
    return {view: options for view, options in tables if isinstance(options, dict)}
