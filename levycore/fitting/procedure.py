"""The course of one fit: search, then search again wherever the result calls for another start."""

from dataclasses import replace

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.checkpoint import checkpoint, pacing
from levycore.errors import InputError
from levycore.fitting import measuring, revisions
from levycore.fitting.posing import Estimation, Options, posed
from levycore.fitting.result import Fit
from levycore.fitting.search import Problem, solve
from levycore.fitting.skewness import calibrate
from levycore.fitting.starts import Start
from levycore.fitting.unknowns import mentioned
from levycore.fitting.verdict import listed

_MOST_CALIBRATIONS = 3
# About as many checkpoints as a search passes, for the progress bar.
_USUAL_CHECKPOINTS = 1500
# A parameter sizes the objects alone if half as much again moves no other order by this share.
_UNMOVED = 1e-5
_NARROWED = 10


def fitted(start: Start, options: Options) -> Fit:
    with pacing(_USUAL_CHECKPOINTS):
        first, last = start.data.times[[0, -1]]
        if start.model.start > first or start.model.start == last:
            start = revisions.with_free_start(start)
        found = _search(start, options)
        if earlier := revisions.earlier_noise(found):
            found = _if_clearly_better(found, earlier, options)
        for revise in (revisions.in_proportion, revisions.without_old_growth):
            if start_again := revise(found):
                found = _search(start_again, options)
        found = _calibrated(_with_size_parameters(revisions.following_roughness(found)))
    revisions.require_noise_where_outlines_vary(found)
    solution = measuring.within_range(found.problem.unknowns, found.solution)
    return Fit(replace(found, solution=solution), options)


def _if_clearly_better(found: Estimation, other: Start, options: Options) -> Estimation:
    try:
        rival = _search(other, options)
    except InputError:
        # Formulas such as sqrt(s) have no meaning before the model's own start.
        return found
    return rival if revisions.is_clearly_better(rival, found) else found


def _search(start: Start, options: Options) -> Estimation:
    """Search from the start, estimating those errors of tracing that the outlines may have."""
    start, problem, field = posed(start, options)
    problem, x = _with_signs(problem)
    if not start.name:
        problem = replace(problem, of_sizes=_size_parameters(problem))
    layout, exact = problem.layout, options.tracing_error == 0
    units = measuring.units_of(layout, field, problem.orders[1])

    def search(problem: Problem, errors: list[str], x: Floats) -> Estimation:
        chosen = problem.unknowns.with_errors({name: units[name] for name in errors})
        problem, x = replace(problem, unknowns=chosen), np.pad(x, (0, chosen.sign.size - x.size))
        return Estimation(start, problem, field, solve(problem, field, problem.at(x)))

    noise = ["noise"] * (options.tracing_error is None)
    # At one time, a ready model's own lopsidedness takes up all of order 1.
    shows = layout.centring != "each" and (layout.times.size > 1 or not start.name)
    wander = ["wander"] * (shows and not exact and problem.orders[0] <= 1)
    found = search(problem, noise + wander, x)
    if hidden := measuring.hidden_by_wander(found.problem.unknowns, found.solution):
        note = f"A wandering centre cannot be told from {listed(hidden)}, and is assumed away."
        start = start.noting(note)
        found = search(problem, noise, x)
    # Rays from a centre that has moved meet the outline at other places, between its points.
    moved = measuring.is_seen("wander", found.problem.unknowns, found.solution)
    if more := ["blur"] * (moved or (layout.points is not None and not exact)) + ["turn"] * moved:
        # These come last, as broad bands could not tell them from the width of a set.
        rivals = tuple(np.pad(rival, (0, len(more))) for rival in found.solution.rivals)
        errors = [*found.problem.unknowns.errors, *more]
        found = search(found.problem.last_stage, errors, found.solution.point.x)
        found = replace(found, solution=replace(found.solution, rivals=rivals))
    return revisions.narrower_or_wider(found)


def _with_signs(problem: Problem) -> tuple[Problem, Floats]:
    """Choose each parameter's coordinate, and give the coordinates of the start.

    A parameter keeps its sign if the other sign or 0 is invalid, if the other sign gives the same
    covariance, or if 0 gives none.
    """
    plain = problem.unknowns
    values = plain.starts
    first = problem.at(values).spread.spectrum
    if not first.any() and plain.in_noise.any():
        raise InputError(
            "parameters", "the model has no variance at its starting values; start away from 0"
        )
    sign = np.sign(values) * plain.in_noise
    bounded = (plain.least >= 0) | (plain.most <= 0)
    for i in np.flatnonzero((sign != 0) & ~bounded):
        checkpoint()
        try:
            for value, alike in ((-values[i], first), (0, 0)):
                other = problem.at(np.where(np.arange(values.size) == i, value, values))
                if np.abs(other.spread.spectrum - alike).max() <= 1e-9 * first.max():
                    break
            else:
                sign[i] = 0
        except InputError:
            continue
    signed = replace(
        plain,
        sign=sign,
        least=np.where(sign > 0, np.maximum(plain.least, 0), plain.least),
        most=np.where(sign < 0, np.minimum(plain.most, 0), plain.most),
    )
    return replace(problem, unknowns=signed), signed.coordinates(values)


def _size_parameters(problem: Problem) -> tuple[str, ...]:
    """Find the parameters that only order 0 shows, as the weight of a set on the whole circle."""
    unknowns, model = problem.unknowns, problem.theory.model
    # A set whose half-width is free may only start out on the whole circle.
    widths = [term.half_width for term in model.kernel]
    narrowed = {n for n in unknowns.names if mentioned(n, widths)}
    values = {n: v / _NARROWED if n in narrowed else v for n, v in model.parameters.items()}

    def sizes_alone(name: str) -> bool:
        try:
            one, other = (
                problem.theory.spread(values | {name: f * values[name]}).spectrum for f in (1, 1.5)
            )
        except InputError:
            return False
        change = np.abs(other - one)
        return bool(change[:, 1:].max() < _UNMOVED * change[:, 0].max())

    names = (unknowns.names[i] for i in unknowns.reported if unknowns.in_noise[i])
    return tuple(filter(sizes_alone, names))


def _with_size_parameters(found: Estimation) -> Estimation:
    """Fit order 0 with the parameters that are its own, holding the others where they are."""
    problem = found.problem
    if not problem.of_sizes or problem.orders[0] > 0 or len(found.field) < 2:
        return found
    values = problem.values_at(found.solution.point.x)
    held = {name: value for name, value in values.items() if name not in problem.of_sizes}
    return found.searched_again(replace(problem, held=held))


def _calibrated(found: Estimation) -> Estimation:
    """Search again, with the skewness that data sets of this size show under the fitted model."""
    for _ in range(_MOST_CALIBRATIONS * found.problem.layout.skewness):
        problem, before = found.problem, found.solution.point
        calibration = calibrate(before, problem.sampler_at(before.x), len(found.field))
        found = found.searched_again(replace(problem, calibration=calibration))
        step = found.solution.point.x - before.x
        if step @ found.solution.local.information @ step < 1:
            break
    return found
