"""Realisations streamed into a covariance estimate, until it is precise enough."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

from levycore.arrays import Floats
from levycore.estimators import CovarianceCheck
from levycore.quadrature import tolerance

from .limits import ENSEMBLE_SECONDS, ENSEMBLE_SIZE
from .runs import PLOT_TOLERANCE, Run

LAGS = 101
# Seconds of sampling, by the sampler's estimate, in one step and between two readings. The
# estimate and not the clock sets the schedule, so that one seed always stops at one count.
BATCH_SECONDS = 0.015
READING_SECONDS = 0.15


@dataclass(frozen=True)
class Reading:
    """Theory as (times, lags), and the estimate with its 95% band once there is one."""

    kind: str
    times: Floats
    lags: Floats
    reference: int
    zero: int
    theory: Floats
    estimate: tuple[Floats, Floats, Floats] | None
    count: int
    sentence: str
    verdict: str
    finished: bool


class Ensemble:
    """It outlives the jobs that fill it, so that changing the view loses no realisations."""

    def __init__(self, run: Run, reference: int, angle: float) -> None:
        self.settings = (reference, angle)
        self.check: CovarianceCheck | None = None
        self._run = run
        self._wanted = 0
        self._goal = 0
        # A cancelled job may still be in its last step when the next one starts.
        self._lock = threading.Lock()

    def ask_for_more(self) -> None:
        """Go on to twice the present number."""
        self._wanted = 2 * self.check.count if self.check else 0

    def readings(self, kind: str) -> Iterator[Reading]:
        run = self._run
        cost = max(run.sampler.cost, 1e-4)
        with self._lock:
            if self.check is None:
                n_angles = run.scenario.n_angles
                with tolerance(PLOT_TOLERANCE):
                    self.check = CovarianceCheck(
                        run.model, run.times, n_angles, *self.settings, LAGS
                    )
            check = self.check
            reading = self._read(check, kind, cost)
        yield reading
        batch = max(1, int(BATCH_SECONDS / cost))
        while not reading.finished:
            with self._lock:
                if check.count >= self._goal:
                    stride = min(check.count // 2, int(READING_SECONDS / cost))
                    self._goal = check.count + max(stride, 4)
                    if self._wanted > check.count:
                        self._goal = min(self._goal, self._wanted)
                count = min(batch, self._goal - check.count)
                check.add(run.sampler.draw(run.scenario.seed, check.count, count))
                if check.count == self._goal:
                    reading = self._read(check, kind, cost)
            yield reading

    def _read(self, check: CovarianceCheck, kind: str, cost: float) -> Reading:
        agreement = check.agreement()
        enough = agreement.settled or check.count >= min(ENSEMBLE_SIZE, ENSEMBLE_SECONDS / cost)
        estimate = check.estimate(kind) if check.count >= 2 else None
        return Reading(
            kind,
            check.times,
            check.lags,
            check.reference,
            check.zero,
            check.theory(kind),
            None if estimate is None else (estimate.value, estimate.low, estimate.high),
            check.count,
            agreement.sentence if check.count else "Drawing realisations…",
            agreement.verdict,
            check.count == self._goal and (check.count >= self._wanted if self._wanted else enough),
        )
