"""The files that a run can be saved as. Writing one takes time, and so is a job."""

from collections.abc import Callable
from typing import Any

import numpy as np

from levycore import Profiles
from levycore.teaching.snippet import python_snippet

from ...library import saved
from ...server.jobs import once
from ...server.limits import LONG_SECONDS
from ...state.runs import Run
from ...state.session import Session
from ...state.state import Options
from ..base import resolved
from ..covariance import ByLag

JOB = "export"
_FEWEST_REALISATIONS = 100


def save(
    session: Session,
    name: str,
    write: Callable[[], bytes],
    progress: Callable[[float], None] | None = None,
    ended: Callable[[], None] = lambda: None,
    job: str = JOB,
) -> None:
    def deliver(data: bytes) -> None:
        session.download(name, data)
        ended()

    def fail(error: Exception) -> None:
        session.complain(error)
        ended()

    session.jobs.start(
        job, once(write), deliver, fail, progress=progress, urgent=False, seconds=LONG_SECONDS
    )


def gif(profiles: Profiles, dark: bool) -> bytes:
    from levycore import figures

    return figures.animation_gif(profiles, dark=dark)


def of_run(run: Run, item: str, ending: str, dark: bool) -> bytes:
    if item == "animation":
        return gif(run.profiles, dark)
    if item == "profiles":
        return saved.dump_profiles(run.profiles, ending, run.scenario)
    if item == "run":
        return python_snippet(run.scenario).encode()
    from levycore import figures

    figure = figures.outlines_figure(run.profiles, figure_times(run), run.scenario.title)
    return figures.render(figure, ending)


def figure_times(run: Run) -> tuple[float, ...]:
    """The scenario's own, which no control shows, only while they are frames up to the last."""
    own = run.scenario.figure_times
    are_frames = np.isclose(np.array(own)[:, None], run.times, rtol=1e-12, atol=0)
    return own if are_frames.any(axis=1).all() and are_frames[:, -1].any() else ()


def of_covariance(run: Run, stored: Options, item: str, ending: str) -> bytes:
    """From the covariance view's own ensemble as it stands, once it is worth a picture."""
    view = ByLag()
    _, options = resolved(view, run, stored.get(view.options_key(), {}))
    for snapshot in view.stream(run, options).snapshots(view.curves(options)):
        if snapshot.count >= _FEWEST_REALISATIONS:
            break
    check, kind = snapshot.comparison, options["kind"]
    if item == "covariance":
        return saved.dump_covariance(check, ending, run.scenario, kind)
    from levycore import figures

    draw: Any = figures.covariance_figure if item == "curves" else figures.surface_figure
    return figures.render(draw(check, kind, run.scenario.title), ending)
