"""The run cut open along φ = ±π and laid flat: a map over angle and time, and its present row."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from levycore import InputError
from levycore.teaching.derived import growth_rate, mean_and_spread

from ..library import Floats, angle_grid
from ..plotting.pictures import Picture, Table, part, single
from ..state.runs import Run
from ..widgets.fields import Choice, Control
from .base import Settings, Shown, View

TITLES = {"deviation": "R − mean", "radius": "Radius R", "rate": "Growth rate"}
BAND_ANGLES = 120


@dataclass(frozen=True)
class Sheet:
    """`band` is the mean ∓ 2 sd as (2, times, angles); or None, and `remark` says why."""

    values: Floats
    band: Floats | None
    title: str
    remark: str = ""


class Unrolled(View):
    name, title, group, order, moves = "unrolled", "Unrolled", "Statistics", 30, True
    help = "This run, cut open and laid flat. Noise leaves a streak while it is in the set."
    shows_outbursts = takes_solids = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        titles = {k: v for k, v in TITLES.items() if k != "rate" or run.profiles.rate is not None}
        return [Choice("show", "", "deviation", titles, style="segments", spoken="Quantity")]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        sheet = _sheet(run, options["show"])
        band = None if sheet.band is None else [single(edge) for edge in sheet.band]
        content = {"times": run.times, "values": single(sheet.values), "band": band}
        words = {"title": sheet.title, "remark": sheet.remark}
        yield part("unrolled", least=320, traced=True, **content, **words)

    def tables(self, shown: Shown) -> list[Table]:
        sheet = _sheet(shown.run, shown.options["show"])
        angle, time = np.meshgrid(angle_grid(sheet.values.shape[1]), shown.run.times)
        return [{"time": time.ravel(), "angle": angle.ravel(), sheet.title: sheet.values.ravel()}]


def _sheet(run: Run, show: str) -> Sheet:
    model, values = run.planar, run.profiles.radius
    if show == "rate" and run.profiles.rate is not None:
        model, values = growth_rate(run.model), run.profiles.rate
    of = " of log R" * (show == "rate" and run.model.form == "log-rate") + ", slice" * bool(
        run.solid
    )
    try:
        mean, spread = mean_and_spread(model, run.times, values.shape[1])
    except InputError as error:
        title = TITLES["radius" if show == "deviation" else show] + of
        return Sheet(values, None, title, f"No mean ± 2 sd: {error.reason}.")
    if show == "deviation":
        values, mean = values - mean, np.zeros(mean.shape)
    columns = np.arange(BAND_ANGLES) * values.shape[1] // BAND_ANGLES
    band = np.stack([mean - 2 * spread, mean + 2 * spread])[..., columns]
    return Sheet(values, band, TITLES[show] + of)
