"""`fit`: from a model and outlines to estimates."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore._support.tables import choice
from levycore.errors import InputError, LimitError, shown
from levycore.fitting import starts, unknowns
from levycore.fitting.criterion import Pooling
from levycore.fitting.layout import Layout, blocks_of, waves_of
from levycore.fitting.observed import (
    MAX_ANGLES,
    centring_of,
    objects_of,
    outline_name,
    traced_orders,
    traced_stride,
)
from levycore.fitting.result import Fit
from levycore.fitting.search import Pauses, Problem, Solution, solve
from levycore.fitting.steps import Cancel, Progress, Steps, finish
from levycore.fitting.unknowns import Bounds, Unknowns
from levycore.model import Model
from levycore.profiles import Centring, Profiles

Method = Literal["moments", "likelihood"]

MAX_FREE = 40
_MOMENTS = (Pooling(1.2, 1, 1e-2, blurred=True), Pooling(1.4, 0.5, 1e-2))
_POOLINGS = {
    "moments": _MOMENTS,
    "likelihood": (*_MOMENTS, Pooling(1.15, 0, 1e-2), Pooling(1.04, 0, 1e-3), Pooling(1, 0, 1e-4)),
}
METHODS = tuple(_POOLINGS)
# The most times whose covariances are all used.
_BLOCK = {"moments": 12, "likelihood": 32}


def fit(
    model: Model | str,
    data: Profiles,
    free: Iterable[str] | None = None,
    *,
    method: Method = "moments",
    basis: str | None = None,
    bounds: Bounds | None = None,
    orders: tuple[int, int] | None = None,
    centring: Centring | None = None,
    progress: Progress = None,
    cancel: Cancel = None,
) -> Fit:
    """Estimate the parameters named in `free` (by default all) from one object or several.

    The search starts from the model's values. `model` may instead name one of `STARTS`, which takes
    its trend and starting values from the data, and its kind of noise from `basis`.
    `orders` are the first and last Fourier order whose covariance is used. `centring` overrides
    what `read_outlines` recorded: the centre is the centroid of the `"first"` outline, that of
    `"each"`, or was `"given"`. `progress(share)` is called often; once `cancel()` is true, the fit
    stops with `concurrent.futures.CancelledError`.
    """
    steps = fit_steps(
        model,
        data,
        free,
        method=method,
        basis=basis,
        bounds=bounds,
        orders=orders,
        centring=centring,
    )
    return finish(steps, progress, cancel)


def fit_steps(
    model: Model | str,
    data: Profiles,
    free: Iterable[str] | None = None,
    *,
    method: Method = "moments",
    basis: str | None = None,
    bounds: Bounds | None = None,
    orders: tuple[int, int] | None = None,
    centring: Centring | None = None,
) -> Steps[Fit]:
    """`fit` as a generator, which yields a guess at the share done and returns the result."""
    choice("method", method, METHODS)
    objects_of(data)
    centring = centring_of(data, centring)
    if isinstance(model, str):
        start = starts.ready(model, data, basis or "gaussian", centring)
        yield 0.0
    elif not isinstance(model, Model):
        raise InputError("model", f"must be a Model or the name of a ready one, not {shown(model)}")
    elif basis is not None:
        raise InputError("basis", "is for the ready models; a Model has a basis of its own")
    else:
        start = starts.Start(model, data)
    model = start.model
    names = unknowns.free_names(model, start.free if free is None else free)
    if len(names) > MAX_FREE:
        raise LimitError("free", f"{len(names)} parameters are above the limit of {MAX_FREE}")
    ranges = unknowns.checked_bounds(model, names, {} if bounds is None else bounds, start.bounds)
    quiet = replace(model, trend=0, scale=1, initial=None)
    stride = traced_stride(data) if orders is None else 1
    layout, field = _measured(model, quiet.isotropic, start.data, stride, names, method, centring)
    if orders is None:
        orders = start.orders or (0, _last_order(field) if method == "likelihood" else MAX_ANGLES)
        if (last := traced_orders(data)) < min(orders[1], layout.n_angles // 2):
            note = f"The outlines have too few points to show more than {last} waves round them."
            orders, start = (orders[0], last), replace(start, notes=(*start.notes, note))
    orders = _checked_orders(orders, layout.n_angles)
    in_noise, in_edge = (
        np.array([unknowns.mentioned(name, sources) for name in names], bool)
        for sources in (
            unknowns.noise_sources(model),
            [edge for term in model.kernel for edge in (term.half_width, term.depth, term.delay)],
        )
    )
    plain = Unknowns(names, np.zeros(len(names)), ranges[0], ranges[1], in_noise, in_edge)
    problem = Problem(model, layout, plain, quiet.isotropic, _POOLINGS[method], orders)

    work, usual = _estimate(problem, field), 6 * len(problem.poolings) * (len(names) + 2)
    for taken in range(1, 2**62):
        try:
            next(work)
        except StopIteration as end:
            problem, solution = end.value
            break
        yield 1 - math.exp(-taken / usual * 1.5)
    return Fit(problem, solution, start, method)


def _estimate(problem: Problem, field: Floats) -> Pauses[tuple[Problem, Solution]]:
    """Choose each parameter's coordinate, and search.

    A parameter keeps its sign if the other sign or 0 is invalid, if the other sign gives the same
    covariance, or if 0 gives none.
    """
    plain = problem.unknowns
    values = np.array([problem.model.parameters[name] for name in plain.names])
    first = problem.at(values)
    if not first.spread.spectrum.any() and plain.in_noise.any():
        raise InputError(
            "parameters", "the model has no variance at its starting values; start away from 0"
        )
    sign = np.sign(values) * plain.in_noise
    bounded = (plain.least >= 0) | (plain.most <= 0)
    for i in np.flatnonzero((sign != 0) & ~bounded):
        yield
        try:
            for value, alike in ((-values[i], first.spread.spectrum), (0, 0)):
                other = problem.at(np.where(np.arange(values.size) == i, value, values))
                if (
                    np.abs(other.spread.spectrum - alike).max()
                    <= 1e-9 * first.spread.spectrum.max()
                ):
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
    problem = replace(problem, unknowns=signed)
    solution = yield from solve(problem, field, replace(first, x=signed.coordinates(values)))
    return problem, solution


def _measured(
    model: Model,
    isotropic_noise: bool,
    data: Profiles,
    stride: int,
    names: tuple[str, ...],
    method: str,
    centring: Centring,
) -> tuple[Layout, Floats]:
    """The layout, and the data as the field that it describes."""
    blocks = blocks_of(data.times.size, _BLOCK[method])
    used, number = np.unique(blocks, return_inverse=True)
    times = limits.model_times("data.times", data.times[used])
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
    shape_is_free = any(unknowns.mentioned(n, unknowns.basis_sources(model)) for n in names)
    scale_is_round = logarithmic or replace(model, trend=0, initial=None).isotropic
    layout = Layout(
        times,
        radius.shape[2],
        number.reshape(blocks.shape),
        logarithmic,
        centring,
        shift=1 / radius.mean(axis=(0, 2)) if logarithmic else np.ones(times.size),
        skewness=method == "moments" and shape_is_free and model.basis.has_jumps,
        profile=not (isotropic_noise and scale_is_round),
    )
    return layout, layout.field(radius)


def _last_order(field: Floats) -> int:
    """The last order above 1% of the mean power.

    A likelihood heeds every order alike, and fainter ones hold mostly errors of measurement.
    """
    power = np.mean(np.abs(waves_of(field)[..., 1:]) ** 2, axis=(0, 1))
    return max(int(np.flatnonzero(power >= power.mean() / 100)[-1]) + 1, 4)


def _checked_orders(orders: object, n_angles: int) -> tuple[int, int]:
    if not isinstance(orders, tuple | list) or len(orders) != 2:
        raise InputError("orders", f"must be a first and a last order, not {shown(orders)}")
    first = limits.whole_number("orders", orders[0], 0, n_angles // 2)
    return first, min(limits.whole_number("orders", orders[1], max(first, 2), 2**62), n_angles // 2)
