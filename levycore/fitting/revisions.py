"""What a first search can show to be wrong with its start, and the start to try instead."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from levycore._support.arrays import TINY, Floats
from levycore.errors import InputError, time_in_words
from levycore.fitting.growth import SIGNIFICANCE, through
from levycore.fitting.measuring import within_range
from levycore.fitting.observed import time_label
from levycore.fitting.posing import Estimation
from levycore.fitting.predicted import Theory
from levycore.fitting.search import Problem, Solution, solve
from levycore.fitting.sizing import bumps_grow_with_size
from levycore.fitting.sketch import age_range, span_of
from levycore.fitting.starts import Start, with_roughness, without_lean
from levycore.fitting.unknowns import mentioned
from levycore.fitting.verdict import inseparable_groups
from levycore.spectral.gaps import mean_of_seen, seen_in
from levycore.spectral.waves import waves_of

# Twice the gain in the criterion for which a model's own start is given up.
_EVIDENCE = 12.0
# The same, by which the wider of two sets with the same shapes must be the better.
_TWINS_APART = 3.0
# The start matters if an earlier one changes the variance at the first time by this share.
_MATTERS = 0.01
# Outlines vary for real if their lowest orders have so many times the power of tracing error, and
# this share of the power at the roughest time.
_ABOVE_ERROR, _OF_ROUGHEST = 5.0, 0.02
# The fewest objects that can show a roughness which they all share.
_FEWEST_FOR_ROUGHNESS = 5


def with_free_start(start: Start) -> Start:
    """Make the time at which a user's noise begins an unknown, before the first outline."""
    model, times = start.model, start.data.times
    if model.form.endswith("rate") or times.size == 1:
        raise _no_noise(start, float(times[0]))
    age = float(np.median(np.diff(times)))
    return replace(start, model=replace(model, start=times[0] - age), ages=age_range(times))


def earlier_noise(found: Estimation) -> Start | None:
    """Free the start of a user's model, if it cuts the ambit sets of the first outlines short.

    The clock's zero is often just the day of the first picture, and not the object's birth.
    """
    start, times = found.start, found.start.data.times
    if start.ages or start.name or start.model.form.endswith("rate") or times.size == 1:
        return None
    model = found.problem.model_at(found.solution.point.x)
    try:
        earlier = replace(model, start=model.start - span_of(times))
        change = earlier.variance(times[0]) - (variance := model.variance(times[0]))
    except InputError:
        return None
    return with_free_start(start) if change > _MATTERS * variance else None


def is_clearly_better(rival: Estimation, found: Estimation) -> bool:
    loss, misfit = rival.solution.criterion.loss, max(rival.solution.local.misfit, 1)
    return 2 * (loss(found.solution.point) - loss(rival.solution.point)) > _EVIDENCE * misfit


def narrower_or_wider(found: Estimation) -> Estimation:
    """Choose between the half-widths Θ and π − Θ, whose sets give outlines the same shapes.

    The wider set also makes the sizes vary far more. It is chosen only if they vary as it says, in
    level and over time, and not merely by much.
    """
    unknowns, problem = found.problem.unknowns, found.problem
    for term in range(0 if found.start.name else len(problem.theory.model.kernel)):
        source, x = problem.theory.model.kernel[term].half_width, found.solution.point.x
        places = [i for i in unknowns.reported if mentioned(unknowns.names[i], [source])]
        width = _steady_half_width(problem, x, term)
        if len(places) != 1 or not (unknowns.logged[places[0]] and 0 < width < np.pi):
            continue
        if width < np.pi / 2 and not found.solution.criterion.sizes.sizes:
            continue
        x = x + math.log(np.pi / width - 1) * (np.arange(x.size) == places[0])
        with suppress(InputError):
            other = solve(problem.last_stage, found.field, problem.at(np.clip(x, *unknowns.box)))
            found = replace(found, solution=_of_twins(problem, term, found.solution, other))
    return found


def _steady_half_width(problem: Problem, x: Floats, term: int) -> float:
    """The half-width of a kernel term at the last time, or NaN if it has no single one."""
    _, widths = problem.model_at(x).ambit(problem.layout.times[-1], 3)[term]
    return float(widths[0]) if widths.size and np.ptp(widths) == 0 else math.nan


def _of_twins(problem: Problem, term: int, one: Solution, other: Solution) -> Solution:
    def is_wide(x: Floats) -> bool:
        return _steady_half_width(problem, x, term) > np.pi / 2

    def surprise(solution: Solution) -> float:
        of_shapes = 2 * one.criterion.loss(solution.point) / max(one.local.misfit, 1)
        return of_shapes + solution.criterion.sizes.surprise

    narrow, wide = (other, one) if is_wide(one.point.x) else (one, other)
    lead = surprise(narrow) - surprise(wide)
    chosen = wide if lead > _TWINS_APART else narrow
    rivals = [x for x in one.rivals if is_wide(x) == is_wide(chosen.point.x)]
    if (
        abs(lead) <= _TWINS_APART
        and narrow.criterion.sizes.sizes
        and not wide.criterion.sizes.sizes
    ):
        rivals.append(wide.point.x)
    rivals = [x for x in rivals if chosen.is_far_from(x)]
    return replace(chosen, rivals=tuple(rivals))


def require_noise_where_outlines_vary(found: Estimation) -> None:
    """Refuse a model that could explain the bumps of some time only as errors of tracing."""
    layout, point = found.problem.layout, found.solution.point
    variance = np.empty(layout.times.size)
    variance[layout.blocks] = np.einsum("gkii->gi", point.spread.spectrum)
    power = mean_of_seen(np.abs(waves_of(found.field - point.mean)) ** 2, 0)
    # Errors of tracing have as much power in the high orders as in the low.
    low, high = power[:, 2:6].mean(axis=1), power[:, layout.n_angles // 4 + 1 :].mean(axis=1)
    varies = (low > _ABOVE_ERROR * high) & (low > _OF_ROUGHEST * low.max())
    if (silent := varies & (variance <= np.finfo(float).eps * variance.max())).any():
        raise _no_noise(found.start, float(layout.times[silent][0]))


def _no_noise(start: Start, time: float) -> InputError:
    remedy = "Give it an ambit set that is not empty there"
    if time <= start.model.start and (
        start.model.form.endswith("rate") or start.data.times.size == 1
    ):
        earlier = time_in_words(time - span_of(start.data.times))
        remedy = f"Give it an earlier start, as Model(..., start={earlier})"
    return InputError(
        "model",
        f"has no noise at {time_label(start.data, time)}, but the outlines vary there. {remedy}, "
        "count the times from when growth began, or leave that time out",
    )


def in_proportion(found: Estimation) -> Start | None:
    """Take bumps relative to each outline's size, if large objects have large bumps."""
    solution = found.solution
    if not bumps_grow_with_size(found.field, solution.point, solution.criterion.sizes.sizes):
        return None
    note = "Larger objects have larger bumps, so the estimates are for an object of the mean size."
    return replace(found.start, proportional=True).noting(note)


def without_old_growth(found: Estimation) -> Start | None:
    """Leave out the tumour model's large-scale term, if the outlines say nothing of its weight."""
    unknowns = found.problem.unknowns
    groups = inseparable_groups(unknowns, within_range(unknowns, found.solution).local.information)
    # A user who has named the free parameters gets those, whatever is known of them.
    asked = found.start.free == unknowns.names[: len(unknowns.reported)]
    if not (found.start.name and asked and any("alpha" in group for group in groups)):
        return None
    return without_lean(found.start).noting(
        "The outlines do not determine alpha, so its term is left out."
    )


def following_roughness(found: Estimation) -> Estimation:
    """Let a ready model follow ups and downs of the roughness that all the objects share."""
    from scipy.special import fdtrc

    start, problem, field, solution = found.start, found.problem, found.field, found.solution
    layout, last = problem.layout, problem.orders[1]
    counts = seen_in(field).sum(axis=0)
    count = int(counts.min())
    if not start.name or start.near or count < _FEWEST_FOR_ROUGHNESS or layout.times.size < 3:
        return found
    expected = np.empty((layout.times.size, last - 1))
    expected[layout.blocks] = np.einsum("gkii->gik", solution.point.spectrum[:, 2 : last + 1])
    power = np.abs(waves_of(field)[..., 2 : last + 1]) ** 2
    ratios = np.average(power / (expected + TINY), axis=2, weights=np.arange(2, last + 1) ** -1.5)
    mean = np.maximum(np.nanmean(ratios, axis=0), 1e-6)
    levels, errors = (
        np.log(mean) / 2,
        np.nanstd(ratios, axis=0, ddof=1) / mean / (2 * np.sqrt(counts)),
    )
    levels -= np.polynomial.Polynomial.fit(layout.times, levels, 1)(layout.times)
    freedom = levels.size - 2
    misfit = np.sum(levels**2) / np.mean(errors**2 + 1e-12) / freedom
    if np.abs(levels).max() < 0.1 or fdtrc(freedom, (count - 1) * freedom, misfit) > SIGNIFICANCE:
        return found
    start = with_roughness(start, through(layout.times, np.exp(levels))).noting(
        "In all objects alike, the roughness departs from a steady drift by up to a factor "
        f"{np.exp(np.abs(levels).max()):.1f}. So the weight follows the measured roughness."
    )
    theory = Theory(layout, start.model, start.shortcuts)
    return replace(found, start=start).searched_again(replace(problem, theory=theory))
