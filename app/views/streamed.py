"""The driver of every view that holds theory against realisations as they stream in."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar

from levycore.estimators import Agreement, Estimate

from ..library import Comparison, Curve, LimitError, checkpoint
from ..plotting.pictures import Picture, column, legend, part
from ..server import limits
from ..state.runs import Run
from ..state.session import Session
from .base import Settings, Shown, View

# Seconds of sampling, by the sampler's estimate, in one step and between two snapshots. The
# estimate and not the clock sets the schedule, so that one seed always stops at one count.
BATCH_SECONDS = 0.015
SNAPSHOT_SECONDS = 0.15
# Realisations that take longer come two at a time, so that no step meets the limit on time.
SLOW_SECONDS = 0.5
# What an estimator adds to the cost of each realisation, at the least.
OVERHEAD = 2e-4
# Where there is no theory to settle on, this share of the limits is used.
UNJUDGED_SHARE = 0.1
TONES = {"early": "muted", "agrees": "good", "differs": "warning"}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A comparison at one count. Without one, `excuse` says why."""

    comparison: Any = None
    curves: dict[str, Curve] = field(default_factory=dict)
    estimates: dict[str, Estimate] = field(default_factory=dict)
    count: int = 0
    agreement: Agreement | None = None
    remark: str = ""
    finished: bool = False
    excuse: str = ""

    def of(self, name: str) -> tuple[Curve | None, Estimate | None]:
        return self.curves.get(name), self.estimates.get(name)

    def verdict(self, can_add: bool = True) -> Picture:
        """What stands under the plots: one statement, with its details a click away."""
        found, waiting = self.agreement, self.excuse or "Drawing realisations…"
        estimated = f"Estimated from {self.count:,} realisations." if self.estimates else waiting
        return part(
            "verdict",
            sentence=found.sentence if found else estimated,
            tone=TONES[found.verdict if found else "early"],
            details=found.details if found else "",
            remark=self.remark,
            realisations=self.count,
            more=self.finished if can_add else None,
        )


def key_to(snapshot: Snapshot, reference: str = "") -> Picture:
    """The legend. `reference` names the dashed curve, where there is one."""
    curves = snapshot.curves.values()
    keys = {"Theory": "theory"} if any(c.theory is not None for c in curves) else {}
    keys |= {reference: "reference"} if any(c.reference is not None for c in curves) else {}
    return legend(keys | {"Empirical": "simulated dots", "95% band": "simulated band"})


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
        # An export reads the same stream as the view.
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
        try:
            limits.check_cost(comparison.sampler.cost)
        except LimitError as error:
            yield replace(snapshot, excuse=f"There is no estimate: {error.reason}.")
            return
        while not snapshot.finished:
            checkpoint()
            with self._lock:
                # Another reader, such as an export, may have reached the goal meanwhile.
                count = comparison.count
                batch = (
                    self._batch(comparison) if count < self._goal or count == snapshot.count else 0
                )
            # Not under the lock, since the job may be paused in the middle of this.
            drawn = comparison.sampler.draw(self._seed, count, batch) if batch else None
            with self._lock:
                if batch and comparison.count == count:
                    comparison.add(drawn)
                if comparison.count != self._goal:
                    continue
                snapshot = take()
            yield snapshot

    def _batch(self, comparison: Comparison) -> int:
        count, cost = comparison.count, comparison.sampler.cost + OVERHEAD
        if count >= self._goal:
            # The first come in small lots, so that a crowded server shows everyone an estimate.
            stride = max(count // 2, min(count, 16))
            least = 4 if count > 2 and cost < SLOW_SECONDS else 2
            self._goal = count + max(min(stride, int(SNAPSHOT_SECONDS / cost)), least)
            if self._wanted > count:
                self._goal = min(self._goal, self._wanted)
        return min(max(1, int(BATCH_SECONDS / cost)), self._goal - count)

    def _is_finished(self, comparison: Comparison, found: Agreement | None) -> bool:
        count = comparison.count
        if count < max(self._goal, 1):
            return False
        if self._wanted:
            return count >= self._wanted
        most = min(self._most, limits.ENSEMBLE_SECONDS / (comparison.sampler.cost + OVERHEAD))
        return found.settled or count >= most if found else count >= UNJUDGED_SHARE * most


class StreamedView(View):
    """A subclass makes a `Comparison` from its options in `compare`, and gives its `plots`.

    Views that inherit one `compare` share their realisations.
    """

    group = "Statistics"
    options_name = "statistics"
    # The options that change only the drawing, and so leave the realisations so far of use.
    drawing_options: ClassVar[tuple[str, ...]] = ("log",)

    def compare(self, run: Run, options: Settings) -> Comparison:
        raise NotImplementedError

    def plots(self, run: Run, options: Settings, snapshot: Snapshot) -> list[Picture]:
        """All that stands over the verdict."""
        raise NotImplementedError

    def curves(self, options: Settings) -> Sequence[str] | None:
        """The names of the curves to estimate, if not all are wanted."""
        return None

    def remark(self, comparison: Any) -> str:
        """What to say under the charts, besides the comparison's own notes."""
        return ""

    def stream(self, run: Run, options: Settings) -> Stream:
        """The stream for these options, which lasts as long as the run."""

        def start(run: Run, sampled: Settings) -> Stream:
            # Of a copy, as a run that held itself would outlast its use.
            return Stream(partial(self.compare, replace(run), sampled), run.scenario.seed)

        sampled = {key: value for key, value in options.items() if key not in self.drawing_options}
        return run.recall(self.compare.__qualname__, start, sampled)

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        for snapshot in self.stream(run, options).snapshots(self.curves(options), self.remark):
            yield column(*self.plots(run, options, snapshot), snapshot.verdict())

    def act(self, session: Session, message: Any, shown: Shown) -> bool:
        if more := message.get("id") == "more":
            self.stream(shown.run, shown.options).ask_for_more()
        return bool(more)
