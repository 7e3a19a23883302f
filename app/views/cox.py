"""The model's R as the random intensity of a point process."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from levycore import InputError, preset
from levycore.cox import CoxProcess, PairCheck

from ..library import Floats, LimitError, MomentError, thinned
from ..plotting.charts import Axis, comparison_chart
from ..plotting.pictures import Picture, column, find, legend, part, row
from ..server import limits
from ..state.naming import file_stem
from ..state.runs import Run
from ..state.session import Session
from ..widgets.fields import Button, Control
from .base import Settings, Shown, View
from .streamed import Snapshot, Stream

EXAMPLES = {"cox-log-gaussian": "Log-Gaussian example", "cox-shot-noise": "Shot-noise example"}
# Coarser than the library's grid, by less than the plot of the pair correlation can show.
TOLERANCE = 0.015
# The most rows and columns of the intensity that are sent as a picture.
PICTURE = (300, 600)
# Clustering below this is lost in the scatter of the points, so the axis does not magnify it.
FAINT = 0.03


class Cox(View):
    name, title, group, order = "cox", "Cox process", "Relatives", 50
    preload = ("scipy.spatial",)
    help = "Points fall at random, R of them per unit of angle and time, and so come in clusters."
    moves = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        help = "Save the points shown, as a table of θ and s."
        save = Button("save", "CSV", icon="download", spoken="Save the points", help=help)
        return [*(Button(name, label) for name, label in EXAMPLES.items()), save]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        t_max, seed = float(run.times[-1]), run.scenario.seed
        if t_max == (start := run.model.start):
            raise InputError("times", f"the time range must end after {start}")
        model, kept = thinned(run.model, t_max, limits.COX_POINTS)
        process = CoxProcess(model, t_max, TOLERANCE, limits.COX_CELLS)
        limits.check_cost(process.sampler.cost)
        points, intensity = process.run(seed)
        plane = _plane(points, intensity.radius / kept, start, t_max, kept)
        yield _picture(plane, Snapshot(excuse="Working out the theory…"))
        try:
            check = PairCheck(model, t_max)
        except (MomentError, LimitError) as error:
            yield _picture(plane, Snapshot(excuse=f"No pair correlation is drawn: {error.reason}."))
            return
        check.sampler, check.grid_error = process, max(process.error, TOLERANCE)
        if np.abs(check.theory - 1).max() < FAINT:
            check.notes.append("These points hardly cluster: try an example.")
        elif process.error > 2 * TOLERANCE:
            check.notes.append(f"The grid may be off by {process.error:.0%}.")
        for pairs in Stream(lambda: check, seed, limits.COX_REALISATIONS).snapshots():
            yield _picture(plane, pairs)

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        if (name := message.get("id")) in EXAMPLES:
            session.load(preset(name))
        elif name == "save":
            if not (plane := find(shown.picture, "cox")):
                raise InputError("", "there are no points to save")
            points = np.column_stack([plane["theta"], plane["s"]]).tolist()
            rows = "".join(f"{theta!r},{s!r}\n" for theta, s in points)
            file = f"{file_stem(shown.run.scenario)}.points.csv"
            session.download(file, f"theta,s\n{rows}".encode())


def _picture(plane: dict[str, Any], pairs: Snapshot) -> Picture:
    y = Axis("Pair correlation g", including=(1 - FAINT, 1 + FAINT))
    by_angle = Axis("Angular lag Δφ", bounds=(0, np.pi)), y, *pairs.of("angle")
    by_time = Axis("Time lag Δt"), replace(y, label=""), *pairs.of("time")
    keys = {"Theory (16)": "theory", "Empirical": "simulated dots", "95% band": "simulated band"}
    return column(
        part("cox", least=170, **plane),
        row(comparison_chart("cox-angle", *by_angle), comparison_chart("cox-time", *by_time)),
        legend(keys),
        pairs.verdict(can_add=False),
    )


def _plane(
    points: Floats, intensity: Floats, start: float, t_max: float, kept: float
) -> dict[str, Any]:
    """What `scripts/cox.js` draws. Shades stop short of rare peaks, which pale the rest."""
    rows, columns = (
        np.linspace(0, size - 1, min(size, most)).round().astype(int)
        for size, most in zip(intensity.shape, PICTURE, strict=True)
    )
    shown = intensity[np.ix_(rows, columns)]
    top = float(np.quantile(shown, 0.995)) or float(shown.max()) or 1.0
    return {
        "shades": (255 * np.clip(shown / top, 0, 1)).astype(np.uint8).ravel(),
        "columns": len(columns),
        "top": top,
        "start": start,
        "end": t_max,
        "theta": points[:, 0].copy(),
        "s": points[:, 1].copy(),
        "kept": kept,
    }
