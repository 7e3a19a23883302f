"""Works out what the dashboard would show at each setting of a page's controls."""

import itertools
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from levycore import InputError

from ....library import part, shown, suggestion, work_limit
from ....plotting import pictures
from ....plotting.boundary import frames
from ....plotting.pictures import Picture
from ....server import limits
from ....state import runs
from ....state.ghost import ghost_name
from ....state.runs import Run
from ....state.state import State
from ...base import FlatOnly, Shown, View, resolved, suited, tabs
from ...streamed import TONES
from ..screen import settings_in_words
from .controls import PageControl
from .fixing import fixed
from .store import Place, Store
from .thinning import thinned

# An estimate is stored at so many stages of its settling, from the first of these counts on.
STAGES = 5
FIRST_COUNT = 4
# However short the time is, it goes on to this many realisations.
FEWEST_REALISATIONS = 16
# The setting that a page opens on is seen most, and gets so many times the time of any other.
FIRST_SHARE = 4
# This is where files are dropped.
NEED_A_SERVER = ("data",)


# Gives what a card says of a setting, as plain data.
Tell = Callable[[State], object]


def _nothing(_: State) -> None:
    return None


def view_of(state: State) -> View:
    """That of its tab, or else the dashboard's first."""
    known, name = tabs(), state.place.get("tab")
    if name and name not in known:
        raise InputError("view", f"there is no view {shown(name)}; {suggestion(name, known)}")
    return known[name] if name else next(iter(known.values()))


def moved(state: State, controls: Sequence[PageControl], values: Sequence[Any]) -> State:
    for control, value in zip(controls, values, strict=True):
        state = control.move(state, value)
    return state


class Recorder:
    """While it is too early for a verdict, an estimate may go on for `patience` seconds."""

    def __init__(self, patience: float = 0) -> None:
        self._patience = patience
        self.store = Store()
        self.has_solids = False

    def scene(
        self, state: State, controls: Sequence[PageControl], seconds: float, tell: Tell = _nothing
    ) -> dict[str, Any]:
        """Every setting, in about so many seconds: a `Scene` of `page-replay.js`."""
        first = tuple(control.field.value for control in controls)
        # The last control changes fastest.
        settings = list(itertools.product(*(control.values for control in controls)))
        shares = [FIRST_SHARE if values == first else 1 for values in settings]
        deadline, count = time.monotonic() + seconds, len(settings)
        stored: list[Place] = []
        for done, values in enumerate(settings):
            allowed = (deadline - time.monotonic()) * shares[done] / sum(shares[done:])
            with part(done / count, (done + 1) / count):
                try:
                    stored.append(self.setting(moved(state, controls, values), allowed, tell))
                except InputError as error:
                    if values == first:
                        raise
                    refusal = f"That setting cannot be run: {error}"
                    stored.append(self.store.put({"refusal": refusal}))
        described = [
            {"field": each.describe(), "values": each.values, "start": each.start}
            | {"ghosts": _ghost_names(state, each)}
            for each in controls
        ]
        return {"controls": described, "settings": stored, "scales": state.scales}

    def setting(self, state: State, seconds: float, tell: Tell = _nothing) -> Place:
        """The run and the view's pictures. An estimate stops when the seconds are over."""
        started = time.monotonic()
        with work_limit(max(limits.VIEW_SECONDS, runs.seconds_for(state.scenario))):
            run = runs.simulate(state.scenario, state.given)
        view = suited(view_of(state), run)
        if isinstance(view, FlatOnly):
            raise InputError("view", f"the view {shown(view_of(state).name)} is for flat models")
        self.has_solids |= run.solid is not None
        content: dict[str, Any] = {"run": frames(run), "flags": run.flags, "pictures": []}
        content |= {"wide": view.wide, "playback": state.place.get("playback", {})}
        content["told"] = tell(state)
        try:
            if view.name in NEED_A_SERVER:
                raise InputError("", "it needs the dashboard")
            _, options = resolved(view, run, state.options.get(view.options_key(), {}))
            deadlines = started + seconds, started + max(seconds, self._patience)
            stages = _stages(view, thinned(view, run, options), options, *deadlines)
        except InputError as error:
            content["failure"] = f"This cannot be shown for the present model: {error.reason}"
        else:
            caption = settings_in_words(Shown(view, run, options, stages[-1]))
            if run.is_by_hand and not view.shows_outbursts:
                caption += " · This is the random model, without the outbursts."
            content |= {"pictures": list(map(fixed, stages)), "caption": caption}
            content["leavesGhost"] = view.has_ghost(run, options)
        # Theory knows nothing of the seed, so only another model leaves a ghost in the view.
        content["model"] = self.store.put(state.scenario.model.to_dict())[0]
        return self.store.put(content, run.times.size)


def _stages(
    view: View, run: Run, options: dict[str, Any], deadline: float, if_early: float
) -> list[Picture]:
    """The last picture, after a few earlier ones if they show an estimate settling."""
    stream, early, last = view.compute(run, options), [], {}
    while True:
        with work_limit(limits.LONG_SECONDS if view.is_slow else limits.VIEW_SECONDS):
            picture = next(stream, None)
        if picture is None:
            break
        last = picture
        if _count(last) >= FIRST_COUNT:
            early.append(last)
        is_early = pictures.find(last, "verdict").get("tone") == TONES["early"]
        is_late = time.monotonic() > (if_early if is_early else deadline)
        if is_late and _count(last) >= FEWEST_REALISATIONS:
            break
    if len(early) < 2:
        return [last]
    counts = np.array(list(map(_count, early)))
    wanted = np.geomspace(counts[0], counts[-1], STAGES)
    return [early[i] for i in np.unique(np.abs(counts - wanted[:, None]).argmin(axis=1))]


def _count(picture: Picture) -> int:
    return max((each.get("realisations", 0) for each in pictures.parts(picture)), default=0)


def _ghost_names(state: State, control: PageControl) -> list[str]:
    """What each value is called once the control has left it, as in "Θ was 0.16"."""
    scenarios = {}
    for index, value in enumerate(control.values):
        with suppress(InputError):
            scenarios[index] = control.move(state, value).scenario
    names = [""] * len(control.values)
    for index, before in scenarios.items():
        others = (ghost_name(before, now) for i, now in scenarios.items() if i != index)
        names[index] = next(filter(None, others), "")
    return names
