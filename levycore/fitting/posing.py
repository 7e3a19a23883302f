"""From a start and the arguments of `fit` to a problem that a search can solve."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore.errors import InputError, LimitError, shown
from levycore.fitting import sizing, unknowns
from levycore.fitting.criterion import Pooling
from levycore.fitting.layout import Layout, blocks_of
from levycore.fitting.observed import (
    in_fixed_order,
    outline_name,
    traced_orders,
    traced_stride,
)
from levycore.fitting.predicted import Theory
from levycore.fitting.search import Problem, Solution, solve
from levycore.fitting.starts import Start
from levycore.fitting.unknowns import AGE, Bounds, Unknowns
from levycore.profiles import Centring, Profiles
from levycore.spectral.gaps import mean_of_seen, with_stand_ins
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
# The most times whose covariances are all used. With gaps, each pattern of them has its own.
_BLOCK = {"moments": 12, "likelihood": 32}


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


@dataclass(frozen=True, eq=False)
class Estimation:
    """One search, from its start to its solution. `field` is the data as the layout has them."""

    start: Start
    problem: Problem
    field: Floats
    solution: Solution

    def searched_again(self, problem: Problem) -> "Estimation":
        """Go on from the solution, on a problem that has changed a little."""
        found = solve(problem.last_stage, self.field, problem.at(self.solution.point.x))
        return replace(self, problem=problem, solution=replace(found, rivals=self.solution.rivals))


def posed(start: Start, options: Options) -> tuple[Start, Problem, Floats]:
    """Give the start with any new note, the problem, and the field that is fitted."""
    plain = _unknowns(start, options)
    layout, field = _measured(start, plain.names, options)
    if (orders := options.orders) is None:
        highest = _last_order(field) if options.method == "likelihood" else limits.MAX_FIT_ANGLES
        orders = start.orders or (0, highest)
        if (last := traced_orders(options.original)) < min(orders[1], layout.n_angles // 2):
            note = f"The outlines have too few points to show more than {last} waves round them."
            orders, start = (orders[0], last), start.noting(note)
    known = Tracing(noise=(options.tracing_error or 0) ** 2 * layout.rays_to_a_point)
    problem = Problem(
        Theory(layout, start.model, start.shortcuts),
        replace(plain, known=known),
        _POOLINGS[options.method][-1 if start.near else 0 :],
        _checked_orders(orders, layout.n_angles),
        start.sizes,
    )
    return start, problem, field


def _unknowns(start: Start, options: Options) -> Unknowns:
    """The free parameters; then the age of the noise, if the start has a range for it."""
    model = start.model
    free = start.free if options.free is None else options.free
    # A ready model's differences in size are estimated apart, whether or not they are named.
    apart = dict.fromkeys(sizing.LABELS if start.name else (), 0.0)
    named = unknowns.free_names(replace(model, parameters={**apart, **model.parameters}), free)
    names = tuple(name for name in named if name not in apart)
    if len(names) > (most := limits.MAX_FREE_PARAMETERS):
        raise LimitError("free", f"{len(names)} parameters are above the limit of {most}")
    bounds = {} if options.bounds is None else options.bounds
    ranges = unknowns.checked_bounds(model, names, bounds, start.bounds)
    edges = [edge for term in model.kernel for edge in (term.half_width, term.depth, term.delay)]
    noise = unknowns.noise_sources(model)
    rows = [
        (model.parameters[name], *ends, *(unknowns.mentioned(name, of) for of in (noise, edges)))
        for name, ends in zip(names, ranges.T, strict=True)
    ]
    if start.ages:
        names = (*names, AGE)
        rows.append((start.data.times[0] - model.start, *start.ages, True, False))
    values, least, greatest, in_noise, in_edge = np.reshape(rows, (-1, 5)).T
    return Unknowns(names, values, np.zeros(len(names)), least, greatest, in_noise > 0, in_edge > 0)


def _measured(start: Start, names: tuple[str, ...], options: Options) -> tuple[Layout, Floats]:
    """The layout, and the data as the field that it describes."""
    model, data, centring = start.model, start.data, options.centring
    blocks = blocks_of(data.times.size, _BLOCK[options.method if data.seen.all() else "moments"])
    used, number = np.unique(blocks, return_inverse=True)
    times = limits.model_times("data.times", data.times[used], model.start)
    stride = traced_stride(options.original) if options.orders is None else 1
    radius = data.by_object[:, used, ::stride]
    logarithmic = model.form.startswith("log")
    if logarithmic and np.nanmin(radius) <= 0:
        which, frame, _ = map(int, np.unravel_index(np.nanargmin(radius), radius.shape))
        advice = "" if centring == "each" or times.size == 1 else "centre each outline, "
        raise InputError(
            "data",
            f"the {model.form} form needs positive radii, but "
            f"{outline_name(data, which, times[frame])} has one of {np.nanmin(radius):g}, as its "
            f"centre lies outside it; {advice}leave it out, or take a model in another form",
        )
    radius = in_fixed_order(radius)
    shape_is_free = any(unknowns.mentioned(name, model.basis.sources) for name in names)
    scale_is_round = logarithmic or replace(model, trend=0, initial=None).isotropic
    sizes = np.abs(with_stand_ins(radius)).mean(axis=(0, 2))
    layout = Layout(
        times,
        radius.shape[2],
        number.reshape(blocks.shape),
        logarithmic,
        centring,
        np.where(sizes > 0, sizes, sizes.max()),
        getattr(options.original, "resolution", None),
        skewness=options.method == "moments" and shape_is_free and model.basis.has_jumps,
        profile=not (LinearField(model).isotropic_noise and scale_is_round),
    )
    return layout, layout.field(sizing.at_mean_size(radius) if start.proportional else radius)


def _last_order(field: Floats) -> int:
    """The last order above 1% of the mean power.

    A likelihood heeds every order alike, and fainter ones hold mostly errors of measurement.
    """
    power = mean_of_seen(np.abs(waves_of(field)[..., 1:]) ** 2, (0, 1))
    # A wandering centre swells order 1.
    power[0] = min(power[0], power[1:4].max())
    return max(int(np.flatnonzero(power >= power.mean() / 100)[-1]) + 1, 4)


def _checked_orders(orders: object, n_angles: int) -> tuple[int, int]:
    if not isinstance(orders, tuple | list) or len(orders) != 2:
        raise InputError("orders", f"must be a first and a last order, not {shown(orders)}")
    first = limits.whole_number("orders", orders[0], 0, n_angles // 2)
    return first, min(limits.whole_number("orders", orders[1], max(first, 2), 2**62), n_angles // 2)
