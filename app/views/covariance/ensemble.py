"""The stream of realisations behind the covariance views."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

from levycore._support.arrays import Floats
from levycore.estimators import Agreement, CovarianceCheck
from levycore.numerics.quadrature import tolerance

from ...plotting.stream import Stream
from ...state.runs import PLOT_TOLERANCE, Run

LAGS = 101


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
    """Cheap to make: the theory is worked out with the first reading."""

    def __init__(self, run: Run, reference: int, angle: float) -> None:
        self.settings = (reference, angle)
        self.check: CovarianceCheck | None = None
        self._run = run
        self._lock = threading.Lock()

    def ask_for_more(self) -> None:
        if self.check:
            self._stream.ask_for_more()

    def readings(self, kind: str) -> Iterator[Reading]:
        check = self._prepare()

        def read(agreement: Agreement | None, finished: bool) -> Reading:
            estimate = check.estimate(kind) if agreement else None
            return Reading(
                kind,
                check.times,
                check.lags,
                check.reference,
                check.zero,
                check.theory(kind),
                None if estimate is None else (estimate.value, estimate.low, estimate.high),
                check.count,
                agreement.sentence if agreement else "Drawing realisations…",
                agreement.verdict if agreement else "early",
                finished,
            )

        yield from self._stream.readings(read)

    def _prepare(self) -> CovarianceCheck:
        run, scenario = self._run, self._run.scenario
        with self._lock, tolerance(PLOT_TOLERANCE):
            if self.check is None:
                check = CovarianceCheck(
                    run.model, run.times, scenario.n_angles, *self.settings, LAGS, run.sampler
                )
                self._stream = Stream(check, run.sampler, scenario.seed)
                self.check = check
            return self.check
