"""The driver of every view that holds theory against realisations as they stream in."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Literal

import panel as pn
from panel.viewable import Viewable

from levycore._support.checkpoint import checkpoint
from levycore.estimators import Agreement, Estimate
from levycore.estimators.comparisons import Comparison, Curve

from ..plotting import plots
from ..server import limits
from ..state.runs import Run
from ..state.session import Session
from ..widgets.fields import Button, Note
from ..widgets.form import Form
from .base import View

# Seconds of sampling, by the sampler's estimate, in one step and between two snapshots. The
# estimate and not the clock sets the schedule, so that one seed always stops at one count.
BATCH_SECONDS = 0.015
SNAPSHOT_SECONDS = 0.15
# What an estimator adds to the cost of each realisation, at the least.
OVERHEAD = 2e-4
# Where there is no theory to settle on, this share of the limits is used.
UNJUDGED_SHARE = 0.1
TONES: dict[str, Literal["muted", "good", "warning"]] = {
    "early": "muted",
    "agrees": "good",
    "differs": "warning",
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A comparison at one count. `comparison` is None while its theory is being worked out."""

    comparison: Any = None
    curves: dict[str, Curve] = field(default_factory=dict)
    estimates: dict[str, Estimate] = field(default_factory=dict)
    count: int = 0
    agreement: Agreement | None = None
    remark: str = ""
    finished: bool = False
    # Why there will be no comparison.
    failure: str = ""

    def of(self, name: str) -> tuple[Curve | None, Estimate | None]:
        return self.curves.get(name), self.estimates.get(name)

    def verdict(self) -> Note:
        tone = TONES[self.agreement.verdict if self.agreement else "early"]
        return Note("agreement", self._sentence(), tone=tone, lines=2)

    def _sentence(self) -> str:
        if self.failure:
            return self.failure
        if self.agreement:
            return self.agreement.sentence
        if self.estimates:
            return f"Estimated from {self.count:,} realisations."
        return "Drawing realisations…" if self.comparison else "Working out the theory…"


class VerdictLine:
    """What stands under a stream's plots: one statement, with its details a click away."""

    def __init__(self, session: Session, more: Callable[[None], None] | None = None) -> None:
        self._notes, self._line = (Form(session, inline=True) for _ in range(2))
        self.components = self._notes.component, self._line.component
        self._more, self._open, self._snapshot = more, False, Snapshot()

    def show(self, snapshot: Snapshot) -> None:
        self._snapshot, found = snapshot, snapshot.agreement
        text = f"{snapshot.remark} {found.details if found and self._open else ''}".strip()
        self._notes.show([Note("remark", text, tone="plain")] * bool(text))
        label = "Hide details" if self._open else "Details"
        line = [snapshot.verdict(), Button("explain", label, disabled=not found, on=self._toggle)]
        if self._more:
            help, busy = "Draw as many realisations again.", not snapshot.finished
            line.append(Button("more", "Add more", disabled=busy, help=help, on=self._more))
        self._line.show(line)

    def _toggle(self, _: None) -> None:
        self._open = not self._open
        self.show(self._snapshot)


class Stream:
    """Realisations fed to a comparison until it is precise enough, or `most` have been drawn.

    It is cheap to make, and outlives the jobs that fill it, so a change of view loses nothing.
    """

    def __init__(
        self, make: Callable[[], Comparison], seed: int, most: int = limits.ENSEMBLE_SIZE
    ) -> None:
        self.comparison: Comparison | None = None
        self._make, self._seed, self._most = make, seed, most
        self._wanted = self._goal = 0
        # A cancelled job may still be in its last step when the next one starts.
        self._lock = threading.Lock()

    def ask_for_more(self) -> None:
        """Go on to twice the present number."""
        self._wanted = 2 * self.comparison.count if self.comparison else 0

    def snapshots(
        self, names: Sequence[str] | None = None, remark: Callable[[Any], str] = lambda _: ""
    ) -> Iterator[Snapshot]:
        """The curves `names`, or all: as soon as theory is known, and as realisations arrive."""
        if self.comparison is None:
            made = self._make()
            made.prepare()
            self.comparison = self.comparison or made
        comparison = self.comparison
        curves = {name: comparison.curve(name) for name in names or comparison.curves}

        def take() -> Snapshot:
            count, estimates, found = comparison.count, {}, None
            if count >= 2:
                estimates = {n: comparison.estimated(n) for n, c in curves.items() if c.x.size}
                found = comparison.agreement() if comparison.judged else None
            text = " ".join([remark(comparison), *comparison.notes]).strip()
            finished = self._is_finished(comparison, found)
            return Snapshot(comparison, curves, estimates, count, found, text, finished)

        with self._lock:
            snapshot = take()
        yield snapshot
        limits.check_cost(comparison.sampler.cost)
        while not snapshot.finished:
            checkpoint()
            with self._lock:
                # Another reader, such as an export, may have reached the goal meanwhile.
                if comparison.count < self._goal or comparison.count == snapshot.count:
                    self._draw(comparison)
                if comparison.count != self._goal:
                    continue
                snapshot = take()
            yield snapshot

    def _draw(self, comparison: Comparison) -> None:
        count, cost = comparison.count, comparison.sampler.cost + OVERHEAD
        if count >= self._goal:
            # The first come in small lots, so that a crowded server shows everyone an estimate.
            stride = max(count // 2, min(count, 16))
            self._goal = count + max(min(stride, int(SNAPSHOT_SECONDS / cost)), 2 + 2 * (count > 2))
            if self._wanted > count:
                self._goal = min(self._goal, self._wanted)
        batch = min(max(1, int(BATCH_SECONDS / cost)), self._goal - count)
        comparison.add(comparison.sampler.draw(self._seed, count, batch))

    def _is_finished(self, comparison: Comparison, found: Agreement | None) -> bool:
        count = comparison.count
        if count < max(self._goal, 1):
            return False
        if self._wanted:
            return count >= self._wanted
        most = min(self._most, limits.ENSEMBLE_SECONDS / (comparison.sampler.cost + OVERHEAD))
        return found.settled or count >= most if found else count >= UNJUDGED_SHARE * most


class StreamedView(View):
    """A subclass makes a `Comparison` from its options in `compare`, and draws it in `chart`.

    Views that inherit one `compare` share their realisations.
    """

    group = "Statistics"
    options_name = "statistics"
    # The options that change only the drawing, and so leave the realisations so far of use.
    drawing_options: ClassVar[tuple[str, ...]] = ("log",)

    def compare(self, run: Run, options: dict[str, Any]) -> Comparison:
        """Runs on the worker."""
        raise NotImplementedError

    def chart(self, snapshot: Snapshot, options: dict[str, Any]) -> None:
        raise NotImplementedError

    def shown(self, options: dict[str, Any]) -> Sequence[str] | None:
        """The names of the curves to estimate, if not all are wanted."""
        return None

    def remark(self, comparison: Any) -> str:
        """What to say under the charts, besides the comparison's own notes."""
        return ""

    def layout(self, *parts: Viewable, legend: bool = True) -> Viewable:
        """`parts` over the verdict, and under a legend that `name_reference` may add to."""
        if legend:
            self._legend = plots.legend(self.session, {})
            self.name_reference(Snapshot(), "")
            parts = self._legend, *parts
        self._verdict = VerdictLine(self.session, self._more)
        return pn.Column(*parts, *self._verdict.components, sizing_mode="stretch_both", margin=0)

    def name_reference(self, snapshot: Snapshot, label: str) -> None:
        curves = snapshot.curves.values()
        keys = [["Theory", "theory"]] * (not curves or any(c.theory is not None for c in curves))
        keys += [[label, "reference"]] * any(c.reference is not None for c in curves)
        self._legend.content = [
            *keys,
            ["Empirical", "simulated dots"],
            ["95% band", "simulated band"],
        ]

    def stream(self, run: Run, options: dict[str, Any]) -> Stream:
        """The stream for these options, which the session keeps for as long as the run."""
        inputs = run, {key: v for key, v in options.items() if key not in self.drawing_options}
        memo, key = self.session.memo, self.compare.__qualname__
        if key not in memo or memo[key][0] != inputs:
            memo[key] = inputs, Stream(partial(self.compare, run, options), run.scenario.seed)
        stream: Stream = memo[key][1]
        return stream

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Snapshot]:
        self._options, self._stream = options, self.stream(run, options)
        return self._stream.snapshots(self.shown(options), self.remark)

    def theory(self, run: Run, options: dict[str, Any]) -> Iterator[Snapshot | None]:
        stream = Stream(partial(self.compare, run, options), run.scenario.seed)
        for snapshot in stream.snapshots(self.shown(options)):
            yield snapshot if snapshot.comparison else None
            if snapshot.comparison:
                return

    def draw(self, result: Snapshot) -> None:
        self.chart(result, self._options)
        self._verdict.show(result)

    def _more(self, _: None) -> None:
        self._stream.ask_for_more()
        self.stale = True
