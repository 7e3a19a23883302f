"""The claims that a move makes true, for an author to choose from.

Each rests on theory, or on a run with no random noise in it, and so holds for every seed.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from levycore._support.budget import work_limit
from levycore.errors import InputError
from levycore.solids.equator import planar
from levycore.teaching.lessons.claims import Claim, change_between
from levycore.teaching.lessons.step import Step

# Values this close differ by rounding alone. A claim that is checked has more slack, but a
# change of 1% is no reason to tell students that nothing changes.
SAME = 1e-5
# A correlation or a skewness below this is too small to see in any plot.
VISIBLE = 0.01
# Processor time for one measure, beyond which it goes unoffered: a student would wait for it too.
SECONDS = 2.0
# Round lags in radians, and shares of the time since the start, among which a claim's is chosen.
LAGS = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 3.0)
SHARES = (0.02, 0.05, 0.1, 0.25, 0.5)

_VERBS = {"rises": "rises", "falls": "falls", "stays": "stays the same"}
_OF_THEORY = {
    "mean": "the mean radius",
    "variance": "the variance of the radius",
    "skewness": "the skewness of the radius",
    "correlation_length": "the correlation length",
}
_OF_RUN = {"largest": "the largest radius", "smallest": "the smallest radius"}

# A claim, and its measure before and after the move.
Offer = tuple[Claim, tuple[float, float]]


def offers(step: Step, time: float | None = None) -> list[Offer]:
    """At `time`, if both runs reach it, or else at their end. Those of a change come first."""
    before, after = step.before.scenario, step.after.scenario
    first = max(before.model.start, after.model.start)
    last = float(min(before.time_grid[-1], after.time_grid[-1]))
    time = _short(time) if time is not None and first < _short(time) < last else last
    if before == after or time <= first:
        return []
    found: list[Offer] = []
    if not (before.random or after.random):
        # The slider for their number scatters outbursts by the seed.
        if not step.move.control.endswith(("outbursts", "outbursts.count")):
            claims = (Claim(text, measure, {"time": time}) for measure, text in _OF_RUN.items())
            found = [*_measured(step, claims)]
    elif all(each.random and not each.outbursts for each in (before, after)):
        # Theory knows nothing of outbursts, so with them it would speak of another object.
        found = _of_theory(step, time)
    worded = filter(None, (_worded(step, *offer) for offer in found))
    return sorted(worded, key=lambda offer: offer[0].change == "stays")


def _short(time: float) -> float:
    """A clock stops at any time at all, and a sentence wants few digits."""
    return float(f"{time:.4g}")


def _of_theory(step: Step, time: float) -> list[Offer]:
    at = {"time": time}
    found = [*_measured(step, [Claim(text, name, at) for name, text in _OF_THEORY.items()])]
    age = time - max(scene.scenario.model.start for scene in (step.before, step.after))
    by_lag = [
        Claim(f"the correlation of directions ${lag:g}$ apart", "correlation", at | {"lag": lag})
        for lag in LAGS
    ]
    by_time = [
        Claim(
            f"the correlation of times ${gap:g}$ apart",
            "correlation",
            at | {"earlier": gap},
        )
        for gap in (float(f"{share * age:.1g}") for share in SHARES)
    ]
    for claims in (by_lag, by_time):
        found += _clearest([*_measured(step, claims)])
    dimension = Claim("the outline's fractal dimension", "fractal_dimension", at)
    if step.before.scenario.n_angles == step.after.scenario.n_angles:
        found += _measured(step, [dimension])
    return found


def _measured(step: Step, claims: Iterable[Claim]) -> Iterator[Offer]:
    """Less those that a model has no value for."""
    for claim in claims:
        values = math.nan, math.nan
        with suppress(InputError), work_limit(SECONDS):
            values = claim.value(step.before), claim.value(step.after)
        is_ratio = claim.measure in ("correlation", "skewness")
        if all(map(math.isfinite, values)) and max(map(abs, values)) > VISIBLE * is_ratio:
            yield claim, values


def _clearest(correlations: list[Offer]) -> list[Offer]:
    """The one that changes most; or, if none does, the one furthest from both 0 and 1."""
    largest = max(correlations, key=lambda each: abs(each[1][1] - each[1][0]), default=None)
    if largest and not math.isclose(*largest[1], rel_tol=SAME):
        return [largest]
    return sorted(correlations, key=lambda each: abs(abs(each[1][0]) - 0.5))[:1]


def _worded(step: Step, claim: Claim, values: tuple[float, float]) -> Offer | None:
    change = change_between(*values)
    if change == "stays" and not math.isclose(*values, rel_tol=SAME):
        return None
    where = f"$t = {claim.place['time']:.12g}$"
    models = (planar(scene.scenario.model) for scene in (step.before, step.after))
    if claim.measure not in (*_OF_RUN, "fractal_dimension") and not all(
        m.isotropic for m in models
    ):
        where += r" and $\varphi = 0$"
    return replace(claim, text=f"At {where}, {claim.text} {_VERBS[change]}.", change=change), values
