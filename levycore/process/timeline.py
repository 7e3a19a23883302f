"""From the user's clock to that of a `Process`.

Floating-point numbers near 1.7 · 10⁹ are 2 · 10⁻⁷ apart, which is too coarse for a window of length
3. But outside the rate forms, a radius knows nothing of the noise before its window. So a process
that begins just before the window has the same law there, and a clock that reads little. Times
whose windows lie far apart are independent, and fall into epochs with a process each.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore.errors import LimitError, time_in_words
from levycore.formula import Scope
from levycore.formula.scope import power_of_two_above
from levycore.formula.tree import TIMES
from levycore.process import ages
from levycore.process.process import Process

# A clock is set anew when it reads this many times the ages that matter. Poles need the digits.
FOR_THEORY = 2.0**10
# Simulation needs fewer. And a seed's noise is tied to the clock, which should seldom change.
FOR_SIMULATION = 2.0**16
# The spacing of the clock's numbers may be at most this share of the ages that matter. Errors of
# rounding have both signs, and leave less than the 10⁻⁶ that is promised.
_COARSEST = 2e-6
# The last stretch before a pole is 2²⁸ spacings long, and must be under 1% of those ages.
_COARSEST_AT_POLE = 2.0**-35
# Calls at the same times share a process, and with it the features that were found.
_KEPT_PROCESSES = 16


class Timeline:
    """A process whose formulas are `written` on the user's clock, with noise from `start` on."""

    def __init__(self, written: Process, start: float) -> None:
        self.written, self.start = written, start
        # A Python function gets the user's own times, and a finer clock would hide their rounding.
        self._may_shift = not _calls_python_in_time(written)
        self._since = lru_cache(_KEPT_PROCESSES)(written.since)

    def whole(self, last: float) -> Process:
        """Give the process that begins at the start, for any times up to `last`."""
        return self._since(self.start, (Scope(0, last - self.start),) * len(self.written.terms))

    def process_at(self, times: Floats, far: float = FOR_THEORY) -> Process:
        """Give one process for all these times. They are `times − process.start` on its clock."""
        times = np.unique(times) if times.size else np.full(1, self.start, dtype=float)
        return self._made_for(times, self._depths(times), far)

    def epochs(self, *columns: Floats) -> Iterator[tuple[Process, Ints | slice]]:
        """Yield the process of each epoch, with the rows whose times all lie in it."""
        times = np.unique(columns)
        if not times.size:
            yield self.process_at(times), slice(None)
            return
        depths = self._depths(times)
        firsts = self._firsts_of_epochs(times, depths)
        if len(firsts) == 1:
            yield self._made_for(times, depths, FOR_THEORY), slice(None)
            return
        # A window that dwindles to nothing is negligible beside the others, and no fault.
        longest = depths.max(axis=1)
        epoch, *others = np.searchsorted(times[firsts], columns, side="right") - 1
        together = np.all([epoch == each for each in (epoch, *others)], axis=0)
        for number, own in enumerate(np.split(np.arange(times.size), firsts[1:])):
            process = self._made_for(times[own], depths[:, own], FOR_THEORY, longest)
            yield process, np.flatnonzero(together & (epoch == number))

    def _depths(self, times: Floats) -> Floats:
        """Give the greatest age of the noise that counts, as (terms, times)."""
        elapsed = times - self.start
        if self.written.accumulates:
            whole = self.whole(float(times[-1]))
            found = [ages.greatest_depth(term, float(elapsed[-1])) for term in whole.terms]
            return np.outer(found, np.ones(times.size))
        depths = [np.minimum(term.depth(t=times), elapsed) for term in self.written.terms]
        both = zip(self.written.terms, depths, strict=True)
        return np.array([np.minimum(each, ages.lifetime(term, each.max())) for term, each in both])

    def _shortest_age(self, times: Floats, depths: Floats) -> float:
        """Give the least of the terms' typical ages, or infinity if all the windows are empty."""
        both = zip(self.written.terms, depths.max(axis=1), strict=True)
        return min(
            (ages.typical_age(term, age, times[-1]) for term, age in both if age), default=np.inf
        )

    def _firsts_of_epochs(self, times: Floats, depths: Floats) -> list[int]:
        """Number the times that begin an epoch: they are far on, and no window joins them to it."""
        if self.written.accumulates:
            return [0]
        depth = depths.max(axis=0)
        earliest = np.minimum.accumulate((times - depth)[::-1])[::-1]
        far = FOR_THEORY * np.minimum(depth, self._shortest_age(times, depths))
        apart = np.append(True, earliest[1:] > times[:-1]) & (depth > 0)
        firsts, origin = {0}, self.start
        for i in np.flatnonzero(apart & (earliest - self.start > far)):
            if earliest[i] - origin > far[i]:
                firsts.add(int(i))
                origin = earliest[i]
        return sorted(firsts)

    def _made_for(
        self, times: Floats, depths: Floats, far: float, longest: Floats | None = None
    ) -> Process:
        """Make the process for some rising times, on a new clock if they are `far` ages on.

        The clock must resolve the `longest` depth of each term, which by default is among these.
        """
        origin, oldest = self.start, depths.max(axis=1)
        near = far * self._shortest_age(times, depths) if self._may_shift else np.inf
        earliest = (times - depths).min(axis=1)
        if self.written.accumulates:
            earliest = np.full(oldest.size, self.start)
        elif earliest.min() - self.start > near:
            # A round origin leaves round times, and stays put as the depth changes a little.
            step = max(power_of_two_above(oldest.max()), math.ulp(earliest.min()))
            origin = max((earliest.min() // step - 1) * step, self.start)
        latest = float(times[-1] - origin)
        scopes = []
        for term, first, age in zip(self.written.terms, earliest - origin, oldest, strict=True):
            if not self.written.accumulates:
                # The window goes back as far as its depth, even if the weight there is 0.
                age = np.minimum(term.depth(t=times), times - origin).max()
            scopes.append(Scope(max(float(first), 0.0), latest, float(age)))
        process = self._since(float(origin), tuple(scopes))
        _check_resolved(process, latest, oldest if longest is None else longest)
        return process


def _calls_python_in_time(process: Process) -> bool:
    return any(formula.calls_python and formula.uses & TIMES for formula in process.field_formulas)


def _check_resolved(process: Process, latest: float, oldest: Sequence[float] | Floats) -> None:
    """Refuse a process whose clock is too coarse for the ages that matter to it."""
    called = _calls_python_in_time(process)
    spacing = math.ulp(max(latest, abs(process.start + latest) * called))
    for term, age in zip(process.terms, oldest, strict=True):
        if not age or spacing <= _COARSEST_AT_POLE * (
            typical := ages.typical_age(term, age, latest)
        ):
            continue
        if spacing > _COARSEST * typical or ages.has_pole_in_age(term, age, latest, spacing):
            remedy = (
                "count the times from a nearer origin, or write formulas for the Python functions"
                if called
                else "give the model a later start, or ask for times that are closer together"
            )
            raise LimitError(
                term.depth.key.removesuffix(".depth"),
                f"its weight is decided within {typical:.2g} units of time, which double precision "
                f"cannot resolve at t = {time_in_words(process.start + latest)}; {remedy}",
            )
