"""Views that lay a curve from theory over its estimate, as realisations stream in."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import panel as pn
from panel.viewable import Viewable

from levycore.comparisons import Comparison, Curve
from levycore.estimators import Agreement, Estimate

from ..plotting import plots
from ..plotting.stream import Stream, status
from ..server.jobs import patiently
from ..state.runs import Run
from ..widgets.fields import Field, Note, Slider
from ..widgets.form import Form
from .base import View


@dataclass(frozen=True)
class Reading:
    curves: dict[str, Curve] = field(default_factory=dict)
    estimates: dict[str, Estimate] = field(default_factory=dict)
    remark: str = ""
    sentence: str = "Working out the theory…"
    verdict: str = "early"
    finished: bool = False

    def of(self, name: str) -> tuple[Curve | None, Estimate | None]:
        return self.curves.get(name), self.estimates.get(name)


WAITING = Reading()


@dataclass
class _Kept:
    """A place for one job's work, so that a cancelled job cannot leave its own for the next."""

    work: tuple[Comparison, Stream] | None = None


class Study(View):
    """A subclass makes a `Comparison` from its options, and charts its readings."""

    group = "Statistics"
    options_name = "statistics"
    _inputs: object = None

    def compare(self, run: Run, options: dict[str, Any]) -> Comparison:
        raise NotImplementedError

    def remark(self, comparison: Any) -> str:
        """What to say under the charts, besides the comparison's own notes."""
        return ""

    def chart(self, reading: Reading, options: dict[str, Any]) -> None:
        raise NotImplementedError

    def layout(self, *panes: Viewable) -> Viewable:
        self._legend = plots.legend(self.session, {})
        self._status = Form(self.session, inline=True)
        self._remark = Form(self.session, inline=True)
        parts = self._legend, *panes, self._remark.component, self._status.component
        return pn.Column(*parts, sizing_mode="stretch_both", margin=0)

    def name_reference(self, reading: Reading, label: str) -> None:
        curves = reading.curves.values()
        keys = [["Theory", "theory"]] * (not curves or any(c.theory is not None for c in curves))
        keys += [[label, "reference"]] * any(c.reference is not None for c in curves)
        self._legend.content = [
            *keys,
            ["Empirical", "simulated dots"],
            ["95% band", "simulated band"],
        ]

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Reading]:
        # The kind of axis is the one option that leaves the realisations so far of use.
        inputs = run, {key: value for key, value in options.items() if not key.startswith("log")}
        if inputs != self._inputs:
            self._inputs, self._kept = inputs, _Kept()
        self._options = options
        return self._readings(run, options, self._kept)

    def draw(self, result: Reading) -> None:
        self.chart(result, self._options)
        self._remark.show([Note("remark", result.remark, tone="plain")] * bool(result.remark))
        self._status.show(status(result.sentence, result.verdict, result.finished, self._more))

    def _more(self, _: None) -> None:
        if self._kept.work:
            self._kept.work[1].ask_for_more()
            self.stale = True

    def _readings(self, run: Run, options: dict[str, Any], kept: _Kept) -> Iterator[Reading]:
        if kept.work is None:
            comparison = self.compare(run, options)
            yield from patiently(comparison.prepare(), lambda: WAITING)
            sampler = comparison.model.sampler(comparison.times, comparison.n_angles)
            kept.work = comparison, Stream(comparison, sampler, run.scenario.seed)
        comparison, stream = kept.work
        yield from stream.readings(partial(self._read, comparison))

    def _read(self, comparison: Comparison, found: Agreement | None, finished: bool) -> Reading:
        remark = " ".join([self.remark(comparison), *comparison.notes]).strip()
        if comparison.count < 2:
            return Reading(comparison.curves, {}, remark, "Drawing realisations…")
        sentence = found.sentence if found else f"Estimated from {comparison.count:,} realisations."
        verdict = found.verdict if found else "early"
        estimates = comparison.estimates()
        return Reading(comparison.curves, estimates, remark, sentence, verdict, finished)


def frame_time(run: Run, time: float) -> float:
    return float(run.times[np.abs(run.times - time).argmin()])


def angle_fields(run: Run) -> list[Field]:
    """The option "angle", for a model that differs by direction."""
    help = "This model differs by direction, so one is chosen."
    slider = Slider("angle", "Direction", 0.0, -math.pi, math.pi, symbol="φ", help=help)
    return [] if run.model.isotropic else [slider]


def number(value: float, digits: int = 3) -> str:
    """As the controls write numbers."""
    text = f"{value:,.0f}" if 10**digits <= abs(value) < 1e6 else f"{value + 0:.{digits}g}"
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-").replace("-", "−")
