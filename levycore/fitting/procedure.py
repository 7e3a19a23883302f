"""The course of one fit: set up the problem, search, and search again where the result asks it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore._support.checkpoint import checkpoint, pacing
from levycore.errors import InputError, LimitError, shown
from levycore.fitting import measuring, unknowns
from levycore.fitting.criterion import Pooling
from levycore.fitting.growth import SIGNIFICANCE, through
from levycore.fitting.layout import Layout, blocks_of
from levycore.fitting.observed import objects_of, outline_name, traced_orders, traced_stride
from levycore.fitting.predicted import Theory
from levycore.fitting.result import Fit
from levycore.fitting.search import Problem, Solution, solve
from levycore.fitting.skewness import Calibration, calibrate
from levycore.fitting.starts import Start, with_roughness
from levycore.fitting.unknowns import Bounds, Unknowns
from levycore.fitting.verdict import listed
from levycore.profiles import Centring, Profiles
from levycore.spectral.linear import LinearField
from levycore.spectral.tracing import Tracing
from levycore.spectral.waves import waves_of

Method = Literal["moments", "likelihood"]

_MOMENTS = (Pooling(1.2, 1, 1e-2, blurred=True), Pooling(1.4, 0.5, 1e-2))
_POOLINGS = {
    "moments": _MOMENTS,
    "likelihood": (*_MOMENTS, Pooling(1.15, 0, 1e-2), Pooling(1.04, 0, 1e-3), Pooling(1, 0, 1e-4)),
}
METHODS = tuple(_POOLINGS)
# The most times whose covariances are all used.
_BLOCK = {"moments": 12, "likelihood": 32}
_MOST_CALIBRATIONS = 3
# The fewest objects that can show a roughness which they all share.
_FEWEST_FOR_ROUGHNESS = 5


@dataclass(frozen=True)
class Options:
    """The arguments of `fit` that say how to fit. `original` is the data as they were given."""

    original: Profiles
    centring: Centring
    free: Iterable[str] | None = None
    method: Method = "moments"
    bounds: Bounds | None = None
    orders: tuple[int, int] | None = None
    tracing_error: float | None = None


def fitted(start: Start, options: Options) -> Fit:
    start, problem, field = _posed(start, options)
    usual = 7 * len(problem.poolings) * (problem.unknowns.count + 4)
    with pacing(usual):
        start, problem, solution = _estimate(start, problem, field, options)
    return Fit(problem, solution, field, start, options.method)


def _posed(start: Start, options: Options) -> tuple[Start, Problem, Floats]:
    """The start with any new note, the problem, and the data as the field that it describes."""
    model, orders = start.model, options.orders
    names = unknowns.free_names(model, start.free if options.free is None else options.free)
    if len(names) > (most := limits.MAX_FREE_PARAMETERS):
        raise LimitError("free", f"{len(names)} parameters are above the limit of {most}")
    bounds = {} if options.bounds is None else options.bounds
    least, greatest = unknowns.checked_bounds(model, names, bounds, start.bounds)
    isotropic_noise = LinearField(model).isotropic_noise
    layout, field = _measured(start, names, isotropic_noise, options)
    if orders is None:
        highest = _last_order(field) if options.method == "likelihood" else limits.MAX_FIT_ANGLES
        orders = start.orders or (0, highest)
        if (last := traced_orders(options.original)) < min(orders[1], layout.n_angles // 2):
            note = f"The outlines have too few points to show more than {last} waves round them."
            orders, start = (orders[0], last), replace(start, notes=(*start.notes, note))
    edges = [edge for term in model.kernel for edge in (term.half_width, term.depth, term.delay)]
    in_noise, in_edge = (
        np.array([unknowns.mentioned(name, sources) for name in names], bool)
        for sources in (unknowns.noise_sources(model), edges)
    )
    known = Tracing(noise=(options.tracing_error or 0) ** 2 * layout.rays_to_a_point)
    plain = Unknowns(names, np.zeros(len(names)), least, greatest, in_noise, in_edge, known=known)
    poolings = _POOLINGS[options.method][-1 if start.near else 0 :]
    theory, orders = (
        Theory(layout, model, start.shortcuts),
        _checked_orders(orders, layout.n_angles),
    )
    problem = Problem(theory, plain, poolings, orders, Calibration())
    return start, problem, field


def _estimate(
    start: Start, problem: Problem, field: Floats, options: Options
) -> tuple[Start, Problem, Solution]:
    problem, x = _with_signs(problem)
    start, problem, solution = _with_errors(start, problem, field, x, options)
    if start.name and not start.near:
        start, problem, solution = _following_roughness(start, problem, field, solution)
    for _ in range(_MOST_CALIBRATIONS * problem.layout.skewness):
        calibration = calibrate(solution.point, problem.sampler_at(solution.point.x), len(field))
        problem, before = replace(problem, calibration=calibration), solution
        found = solve(problem.last_stage, field, before.point, before.nearby)
        solution, step = replace(found, rivals=before.rivals), found.point.x - before.point.x
        if step @ found.local.information @ step < 1:
            break
    return start, problem, measuring.within_range(problem.unknowns, solution)


def _with_errors(
    start: Start, problem: Problem, field: Floats, x: Floats, options: Options
) -> tuple[Start, Problem, Solution]:
    """Search from `x`, estimating those errors of tracing that the outlines may have."""
    layout, exact = problem.layout, options.tracing_error == 0
    units = measuring.units_of(layout, field, problem.orders[1])

    def search(problem: Problem, errors: list[str], x: Floats) -> tuple[Problem, Solution]:
        chosen = problem.unknowns.with_errors({name: units[name] for name in errors})
        problem, x = replace(problem, unknowns=chosen), np.pad(x, (0, chosen.sign.size - x.size))
        return problem, (solve(problem, field, problem.at(x)))

    noise = ["noise"] * (options.tracing_error is None)
    # At one time, a ready model's own lopsidedness takes up all of order 1.
    shows = layout.centring != "each" and (layout.times.size > 1 or not start.name)
    wander = ["wander"] * (shows and not exact and problem.orders[0] <= 1)
    problem, solution = search(problem, noise + wander, x)
    if hidden := measuring.hidden_by_wander(problem.unknowns, solution):
        problem, solution = search(problem, noise, x)
        note = f"A wandering centre cannot be told from {listed(hidden)}, and is assumed away."
        start = replace(start, notes=tuple(dict.fromkeys([*start.notes, note])))
    # Rays from a centre that has moved meet the outline at other places, between its points.
    moved = measuring.is_seen("wander", problem.unknowns, solution)
    if more := ["blur"] * (moved or (layout.points is not None and not exact)) + ["turn"] * moved:
        # These come last, as broad bands could not tell them from the width of a set.
        errors = [*problem.unknowns.errors, *more]
        final, found = search(problem.last_stage, errors, solution.point.x)
        rivals = tuple(np.pad(rival, (0, len(more))) for rival in solution.rivals)
        problem, solution = final, replace(found, rivals=rivals)
    return start, problem, solution


def _with_signs(problem: Problem) -> tuple[Problem, Floats]:
    """Choose each parameter's coordinate, and give the coordinates of the start.

    A parameter keeps its sign if the other sign or 0 is invalid, if the other sign gives the same
    covariance, or if 0 gives none.
    """
    plain = problem.unknowns
    values = np.array([problem.theory.model.parameters[name] for name in plain.names])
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


def _following_roughness(
    start: Start, problem: Problem, field: Floats, solution: Solution
) -> tuple[Start, Problem, Solution]:
    """Let a ready model follow ups and downs of the roughness that all the objects share."""
    from scipy.special import fdtrc

    layout, count, last = problem.layout, len(field), problem.orders[1]
    if count < _FEWEST_FOR_ROUGHNESS or layout.times.size < 3:
        return start, problem, solution
    expected = np.empty((layout.times.size, last - 1))
    expected[layout.blocks] = np.einsum("gkii->gik", solution.point.spectrum[:, 2 : last + 1])
    power = np.abs(waves_of(field)[..., 2 : last + 1]) ** 2
    ratios = np.average(power / (expected + 1e-300), axis=2, weights=np.arange(2, last + 1) ** -1.5)
    mean = np.maximum(ratios.mean(axis=0), 1e-6)
    levels, errors = np.log(mean) / 2, ratios.std(axis=0, ddof=1) / mean / (2 * math.sqrt(count))
    levels -= np.polynomial.Polynomial.fit(layout.times, levels, 1)(layout.times)
    freedom = levels.size - 2
    misfit = np.sum(levels**2) / np.mean(errors**2 + 1e-12) / freedom
    if np.abs(levels).max() < 0.1 or fdtrc(freedom, (count - 1) * freedom, misfit) > SIGNIFICANCE:
        return start, problem, solution
    start = with_roughness(start, through(layout.times, np.exp(levels)))
    problem = replace(problem, theory=Theory(layout, start.model, start.shortcuts))
    solution = solve(problem.last_stage, field, problem.at(solution.point.x))
    note = (
        "In all objects alike, the roughness departs from a steady drift by up to a factor "
        f"{np.exp(np.abs(levels).max()):.1f}. So the weight follows the measured roughness."
    )
    return replace(start, notes=(*start.notes, note)), problem, solution


def _measured(
    start: Start, names: tuple[str, ...], isotropic_noise: bool, options: Options
) -> tuple[Layout, Floats]:
    """The layout, and the data as the field that it describes."""
    model, data, centring = start.model, start.data, options.centring
    blocks = blocks_of(data.times.size, _BLOCK[options.method])
    used, number = np.unique(blocks, return_inverse=True)
    times = limits.model_times("data.times", data.times[used])
    stride = traced_stride(options.original) if options.orders is None else 1
    radius = objects_of(data)[:, used, ::stride]
    logarithmic = model.form.startswith("log")
    if logarithmic and radius.min() <= 0:
        which, frame, _ = map(int, np.unravel_index(radius.argmin(), radius.shape))
        advice = "" if centring == "each" or times.size == 1 else "centre each outline, "
        raise InputError(
            "data",
            f"the {model.form} form needs positive radii, but "
            f"{outline_name(data, which, times[frame])} has one of {radius.min():g}, as its "
            f"centre lies outside it; {advice}leave it out, or take a model in another form",
        )
    shape_is_free = any(unknowns.mentioned(name, model.basis.sources) for name in names)
    scale_is_round = logarithmic or replace(model, trend=0, initial=None).isotropic
    sizes = np.abs(radius).mean(axis=(0, 2))
    layout = Layout(
        times,
        radius.shape[2],
        number.reshape(blocks.shape),
        logarithmic,
        centring,
        np.where(sizes > 0, sizes, sizes.max()),
        getattr(options.original, "resolution", None),
        skewness=options.method == "moments" and shape_is_free and model.basis.has_jumps,
        profile=not (isotropic_noise and scale_is_round),
    )
    return layout, layout.field(radius)


def _last_order(field: Floats) -> int:
    """The last order above 1% of the mean power.

    A likelihood heeds every order alike, and fainter ones hold mostly errors of measurement.
    """
    power = np.mean(np.abs(waves_of(field)[..., 1:]) ** 2, axis=(0, 1))
    # A wandering centre swells order 1.
    power[0] = min(power[0], power[1:4].max())
    return max(int(np.flatnonzero(power >= power.mean() / 100)[-1]) + 1, 4)


def _checked_orders(orders: object, n_angles: int) -> tuple[int, int]:
    if not isinstance(orders, tuple | list) or len(orders) != 2:
        raise InputError("orders", f"must be a first and a last order, not {shown(orders)}")
    first = limits.whole_number("orders", orders[0], 0, n_angles // 2)
    return first, min(limits.whole_number("orders", orders[1], max(first, 2), 2**62), n_angles // 2)
