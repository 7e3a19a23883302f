"""Views that lay a curve from theory over its estimate, as realisations stream in."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import panel as pn
from panel.viewable import Viewable

from levycore.comparisons import Comparison, Curve
from levycore.estimators import Agreement, Estimate

from . import limits, plots
from .ensemble import BATCH_SECONDS, READING_SECONDS
from .fields import Button, Field, Note, Slider
from .form import Form
from .runs import Run
from .view import View
from .views.covariance import TONES

# Theory that takes longer than this gives way to other visitors, and the charts empty meanwhile.
PATIENCE = 0.15
# Seconds that the estimator and its test add to each realisation, at the least.
OVERHEAD = 2e-4
FIRST_COUNT = 32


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


class Study(View):
    """A subclass makes a `Comparison` from its options, and charts its readings."""

    group = "Statistics"
    options_name = "statistics"
    _comparison: Comparison | None = None
    _inputs: object = None
    _wanted = 0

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
            ["Empirical", "simulated dot"],
            ["95% band", "simulated band"],
        ]

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Any]:
        # Only "Add more" and the kind of axis leave the realisations so far of use.
        inputs = run, {key: value for key, value in options.items() if not key.startswith("log")}
        finished = self._comparison if inputs == self._inputs else None
        self._inputs, self._options, self._comparison = inputs, options, None
        self._wanted *= finished is not None
        return self._readings(run, options, finished, self._wanted)

    def draw(self, result: tuple[Reading, Comparison | None]) -> None:
        reading, self._comparison = result
        self.chart(reading, self._options)
        self._remark.show([Note("remark", reading.remark, tone="plain")] * bool(reading.remark))
        help = "Draw as many realisations again."
        more = Button("more", "Add more", disabled=not reading.finished, help=help, on=self._more)
        note = Note("agreement", reading.sentence, tone=TONES[reading.verdict], lines=2)
        self._status.show([note, more])

    def _more(self, _: None) -> None:
        if self._comparison:
            self._wanted, self.stale = 2 * self._comparison.count, True

    def _readings(
        self, run: Run, options: dict[str, Any], comparison: Comparison | None, wanted: int
    ) -> Iterator[Any]:
        """Each reading, with the comparison once no step will touch it again."""
        if comparison is None:
            comparison = self.compare(run, options)
            waiting, since = (Reading(), None), time.thread_time()
            for _ in comparison.prepare():
                if time.thread_time() - since > PATIENCE:
                    yield waiting
                    since = time.thread_time()
        result = self._read(comparison, False), None
        yield result
        sampler = comparison.model.sampler(comparison.times, comparison.n_angles)
        limits.check_cost(sampler.cost)
        cost = sampler.cost + OVERHEAD
        most = min(limits.ENSEMBLE_SIZE, limits.ENSEMBLE_SECONDS / cost)
        finished = comparison.count >= max(wanted, 1)
        while not finished:
            yield result
            # The estimate of cost and not the clock sets the schedule: one seed, one stop.
            stride = min(max(comparison.count // 2, FIRST_COUNT), READING_SECONDS / cost)
            goal = min(comparison.count + max(int(stride), 4), wanted or math.inf)
            while (missing := int(goal - comparison.count)) > 0:
                count = min(missing, max(int(2 * BATCH_SECONDS / cost), 1))
                comparison.add(sampler.draw(run.scenario.seed, comparison.count, count))
                yield result
            found = comparison.agreement()
            settled = found.settled if found else goal >= most / 10
            finished = goal >= wanted if wanted else settled or goal >= most
            result = self._read(comparison, False, found), None
        yield self._read(comparison, True), comparison

    def _read(
        self, comparison: Comparison, finished: bool, found: Agreement | None = None
    ) -> Reading:
        remark = " ".join([self.remark(comparison), *comparison.notes]).strip()
        if not comparison.count:
            return Reading(comparison.curves, {}, remark, "Drawing realisations…")
        found = found or comparison.agreement()
        sentence = found.sentence if found else f"From {comparison.count:,} realisations."
        verdict = found.verdict if found else "early"
        return Reading(
            comparison.curves, comparison.estimates(), remark, sentence, verdict, finished
        )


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
