"""A solid cut open: the outline that a microscope would see, and its covariance."""

from collections.abc import Iterator
from contextlib import suppress

from levycore import InputError
from levycore.estimators import CovarianceCheck

from ..library import Curve, Floats, MomentError, as_flat, as_solid, planar, tolerance
from ..plotting.boundary import outlines
from ..plotting.charts import Axis, comparison_chart
from ..plotting.pictures import Picture, column, form, legend, part
from ..state.runs import PLOT_TOLERANCE, Run
from ..state.state import State
from ..widgets.fields import Note
from .base import Settings, tabs
from .covariance import ANGLE_LAG, CIRCLE, HEIGHTS, KINDS, CovarianceView
from .streamed import Snapshot

# For the model's own curve, and for that of the other shape.
OF_SOLID = "Slice, in theory", "Flat, with the same Θ"
OF_FLAT = "Flat, in theory", "A solid's slice, with the same Θ"


class Slice(CovarianceView):
    name, title, order, moves = "slice", "Slice", 12, True
    help = "A slice looks like a flat model's outline, but caps overlap otherwise than arcs."
    # Of its own, since it starts with the correlation, in which only the overlap tells.
    options_name, usual_kind = "slice", "correlation"

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        try:
            yield from super().compute(run, options)
        except MomentError as error:
            note = Note("no-covariance", f"No covariance is drawn: {error.reason}.")
            yield column(_outline(run), form("words", [note]))

    def plots(self, run: Run, options: Settings, snapshot: Snapshot) -> list[Picture]:
        check, kind = snapshot.comparison, options["kind"]
        row, estimate = check.reference, snapshot.estimates.get(kind)
        twin = run.recall("other shape", _of_other_shape, check, kind)
        curve = Curve(check.lags, check.theory(kind)[row], twin)
        axes = Axis(ANGLE_LAG, bounds=CIRCLE), Axis(KINDS[kind], bounds=HEIGHTS[kind], including=0)
        own, other = OF_SOLID if run.solid else OF_FLAT
        keys = {own: "theory", "Empirical": "simulated dots"}
        keys |= {} if twin is None else {other: "reference"}
        return [
            _outline(run),
            legend(keys),
            comparison_chart("slice-lag", *axes, curve, estimate and estimate[row], filled=True),
        ]


def _outline(run: Run) -> Picture:
    return part("slice", least=170, run=outlines(run)) | {"grow": 1.25}


def _of_other_shape(run: Run, check: CovarianceCheck, kind: str) -> Floats | None:
    """None if the formulas make no solid, or it has no such moment."""
    t, model = check.times[check.reference], run.scenario.model
    with suppress(InputError), tolerance(PLOT_TOLERANCE):
        twin = as_flat(model) if run.solid else planar(as_solid(model))
        values: Floats = getattr(twin, kind)(t, 0.0, t, check.lags)
        return values
    return None


def cut_or_closed(state: State) -> State:
    """The solid is cut open for as long as this view is shown."""
    is_cut = state.place.get("tab") == Slice.name
    return state.at(tab=next(iter(tabs())) if is_cut else Slice.name, alone=None)
