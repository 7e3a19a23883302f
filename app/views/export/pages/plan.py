"""How many values a page's sliders get, from a trial of a few settings."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from levycore import InputError, Solid

from ....library import LimitError, part
from ....server import limits
from ....state.state import State
from ....widgets.fields import NumberSlider
from .controls import PageControl
from .document import empty_size
from .recorder import Recorder, moved

# The values of one slider, and of each of two, where there is room; and where there is not.
MOST_VALUES = {1: 21, 2: 9}
FEWEST_VALUES = 3
# Bases and seeds make a page larger and slower before they make its sliders coarser, up to this.
MOST_GROWTH = 3
# No estimate takes so long that fewer than these would fit.
FEWEST_ESTIMATES = 30
# An estimate gets at least this many times as long as it took to reach a verdict.
SETTLING = 1.5
# Where along two controls the trial looks: in each fifth of either, once.
TRIED = ((0.25, 0.75), (0.75, 0.5), (0.5, 0.0), (0.0, 0.25), (1.0, 1.0))
# The settings of the page may be larger on average than those that were tried.
MARGIN = 1.15


@dataclass(frozen=True)
class Budget:
    """The bytes and the seconds that a page should take.

    No slider gets more than so many `values`.
    """

    size: float = limits.PAGE_BYTES
    seconds: float = limits.PAGE_SECONDS
    values: int = max(MOST_VALUES.values())

    @property
    def patience(self) -> float:
        """How long one estimate may take to reach a verdict."""
        return self.seconds / FEWEST_ESTIMATES


def planned(
    state: State, controls: Sequence[PageControl], budget: Budget
) -> tuple[list[PageControl], float]:
    """The controls with their values, and the seconds to spend. Too large a page is refused."""
    fewest = [control.spread(FEWEST_VALUES) for control in controls]
    if _count(fewest) > limits.MAX_PAGE_SETTINGS:
        _refuse(fewest, f"more than the limit of {limits.MAX_PAGE_SETTINGS:,}")
    started, tried = time.monotonic(), [each.spread(len(TRIED)) for each in controls]
    size, seconds = _trial(state, tried, fewest, budget)
    choices = [each for each in fewest if not isinstance(each.field, NumberSlider)]
    growth = min(_count(choices), MOST_GROWTH)
    free = budget.size - empty_size(isinstance(state.scenario.model, Solid))
    room = growth * min(free / (MARGIN * size), budget.seconds / (SETTLING * seconds))
    most = min(MOST_VALUES.get(len(controls) - len(choices), FEWEST_VALUES), budget.values)
    # The sliders lose a value in turn, the second one first.
    finer = (
        [each.spread((twice - i) // 2) for i, each in enumerate(controls)]
        for twice in range(2 * most + 1, 2 * FEWEST_VALUES + 1, -1)
    )
    chosen = next((each for each in finer if _count(each) <= room), fewest)
    return chosen, growth * budget.seconds - (time.monotonic() - started)


def _trial(
    state: State, controls: Sequence[PageControl], fewest: Sequence[PageControl], budget: Budget
) -> tuple[float, float]:
    """The bytes and seconds of an average setting. It refuses once `fewest` cost too much."""
    first = tuple(control.field.value for control in controls)
    others = (
        tuple(
            each.values[round(shares[i % 2] * (len(each.values) - 1))]
            for i, each in enumerate(controls)
        )
        for shares in TRIED
    )
    tried = list(dict.fromkeys([first, *others]))
    recorder, costs = Recorder(budget.patience), list[tuple[int, float]]()
    for done, values in enumerate(tried):
        size, started = recorder.store.size, time.thread_time()
        # The first must work. Any other that fails is a value that the page will refuse.
        with part(done / len(tried), (done + 1) / len(tried)), suppress(*[InputError] * bool(done)):
            recorder.setting(moved(state, controls, values), 0)
            costs.append((recorder.store.size - size, time.thread_time() - started))
        # The first has paid for imports, and for what all settings share.
        usual = costs[1:] or costs
        each_size, each_seconds = (sum(column) / len(usual) for column in zip(*usual, strict=True))
        if done:
            _check(fewest, each_size, each_seconds)
            # With no room for more than the fewest, there is nothing left to find out.
            if _count(fewest) * SETTLING * each_seconds > budget.seconds:
                break
    return max(each_size, 1), max(each_seconds, 1e-3)


def _check(controls: Sequence[PageControl], size: float, seconds: float) -> None:
    count = _count(controls)
    if count * size > (most := limits.MAX_PAGE_BYTES):
        _refuse(controls, f"about {count * size / 1e6:.0f} MB; the limit is {most / 1e6:g} MB")
    if count * seconds > (longest := limits.MAX_PAGE_SECONDS):
        minutes = f"{count * seconds / 60:.0f} minutes; the limit is {longest / 60:g}"
        _refuse(controls, f"about {minutes}")


def _refuse(controls: Sequence[PageControl], cost: str) -> None:
    counts = " × ".join(
        f"{len(each.values)} of {each.field.label or each.field.spoken}" for each in controls
    )
    raise LimitError(
        "",
        f"this page would have {_count(controls):,} settings ({counts}), which is {cost}. "
        "Use fewer values, bases or seeds, or fewer frames and angles",
    )


def _count(controls: Sequence[PageControl]) -> int:
    return math.prod(len(control.values) for control in controls)
