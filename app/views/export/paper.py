"""The figures that follow the paper's: a row of outlines, and the mechanism."""

import re

import numpy as np

from levycore import InputError
from levycore.teaching.derived import growth_rate

from ...state.runs import Run
from ...state.state import State
from ...widgets.fields import NumberBox
from ..ambit.view import Ambit
from ..base import resolved
from ..controls import frame_time
from .files import figure_times

USUAL_PANELS = 3


def usual_times(run: Run) -> list[float]:
    last = run.times.size - 1
    frames = np.unique(np.linspace(0, last, USUAL_PANELS + 1)[1:].round().astype(int))
    return list(figure_times(run)) or run.times[frames].tolist()


def panels(run: Run, typed: str, ending: str) -> bytes:
    """`typed` lists the times."""
    from levycore import figures
    from levycore.teaching.figures import panels_figure

    times = [NumberBox("times").read(word) for word in re.findall(r"[^,;\s]+", typed[:200])]
    figure = panels_figure(run.profiles, times or usual_times(run), run.scenario.title)
    return figures.render(figure, ending)


def mechanism(run: Run, state: State, ending: str) -> bytes:
    """The Ambit set view's points, at the paused time or else at the last."""
    from levycore import figures
    from levycore.teaching.figures import mechanism_figure

    scenario, (_, options) = run.scenario, resolved(Ambit(), run, state.options.get(Ambit.name, {}))
    t = frame_time(run, state.place.get("playback", {}).get("time", run.times[-1]))
    if t == run.model.start:
        raise InputError("", f"At t = {t:g} no noise has fallen yet. Pause at a later time.")
    points = [(t, options["phi"])]
    if "lag" in options:
        points.append((t - options["earlier"], options["phi"] + options["lag"]))
    model = growth_rate(run.model) if options.get("of") == "rate" else run.model
    drawn = run.sampler.noise(scenario.seed) if scenario.random else None
    figure = mechanism_figure(
        run.profiles, model, points, drawn, scenario.outbursts, scenario.title
    )
    return figures.render(figure, ending)
