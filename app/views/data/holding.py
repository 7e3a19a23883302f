"""Taking outlines into Simulate."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from levycore import InputError, Scenario
from levycore.teaching.given import Given

from ...library import TimeRange
from ...sidebar import edits
from ...state.runs import Run
from ...state.session import Session

# The tabs that show data. Any other gives way to the first.
TABS = ("covariance", "marginal", "moments")
# Sizes that differ by this factor are more likely in other units than of other growth.
ANOTHER_SIZE = 1.5


def hold(session: Session, given: Given) -> None:
    """Set the outlines beside the present model, paused at one of their times."""
    now = session.state.outside_mystery()
    tab = now.place.get("tab")
    state = replace(now, given=given, scales={}).paused(float(given.times[given.usual_frame]))
    state = state.at(page=None, alone=None, tab=tab if tab in TABS else TABS[0])
    # The model may be unable to run so far, and the outlines are to be seen all the same.
    with session.refusing(lambda _: session.open(state)):
        session.open(replace(state, scenario=_until(now.scenario, given)))


def name_of(files: Sequence[str]) -> str:
    """That of their one file or folder, or else their number."""
    tops = {name.partition("/")[0] for name in files}
    return f"{len(files):,} files" if len(tops) > 1 else "".join(tops)


def misfit(run: Run) -> float | None:
    """How many times larger the outlines are than the model's object, if that is far from 1."""
    if (given := run.given) is None:
        return None
    frame = given.usual_frame
    own = run.drawn.radius[np.abs(run.times - given.times[frame]).argmin()].mean()
    wanted = np.nanmean(given.outlines.radius[given.members, frame])
    if min(own, wanted) <= 0 or 1 / ANOTHER_SIZE < wanted / own < ANOTHER_SIZE:
        return None
    return float(wanted / own)


def scaled(scenario: Scenario, factor: float) -> Scenario:
    old, rest = edits.factored(scenario.model.scale)
    if isinstance(scale := edits.source_of(rest), str):
        return edits.put(scenario, {"scale": edits.times(float(f"{old * factor:.3g}"), rest)})
    return edits.put(scenario, {"scale": float(f"{old * factor * scale:.3g}")})


def _until(scenario: Scenario, given: Given) -> Scenario:
    """With frames that span the outlines' times and end with them, so that both are of a size."""
    frames, start = scenario.time_grid, scenario.model.start
    first, last = max(min(frames[0], given.times[0]), start), given.times[-1]
    if (first, last) == (frames[0], frames[-1]):
        return scenario
    with suppress(InputError):
        times = TimeRange(first if first < last else start, last, max(frames.size, 2))
        return scenario.replace(times=times)
    return scenario
