"""Summing the noise in given directions, and turning the sums into radii."""

import warnings
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.spatial.transform import Rotation

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore._support.blas import on_one_core
from levycore._support.budget import default_work_limit
from levycore._support.checkpoint import checkpoint
from levycore._support.seeds import Seed, seed_number
from levycore.errors import AccuracyWarning, LimitError
from levycore.formula.formula import naming_poles
from levycore.numerics.streams import Keys, mixed, seed_key
from levycore.process.process import Process
from levycore.solids.noise import NodeNoise, base_edges
from levycore.solids.plan import ALLOWED_ERROR, UNEVEN, Layer, Plan, make_plan


def simulate(
    process: Process, times: Floats, directions: Floats, seed: Seed, size: int | None
) -> tuple[Floats, tuple[str, ...]]:
    """Give the radii as ([size,] times, directions), and notes on any promise that is missed."""
    key, parts = seed_key(seed_number(seed)), process.parts
    edges = base_edges(float(times[-1])) if size is None else np.zeros(0)
    with default_work_limit(), naming_poles(process.field_formulas):
        plans = [make_plan(replace(process, parts=(p,)), len(parts), times, edges) for p in parts]
        factor, offset = process.factor(times, 0 * times)[:, None], _offsets(process, times)
    _check_pairs(plans, len(directions))
    noises = [NodeNoise(plan, edges) for plan in plans]
    radius = np.zeros((size or 1, times.size, len(directions)))
    for number, field in enumerate(radius):
        own = mixed(key, 0 if size is None else 1 + number)
        # Turning the directions is turning the nodes.
        turned = directions @ Rotation.random(rng=np.random.default_rng(own)).as_matrix()
        for part, (plan, noise) in enumerate(zip(plans, noises, strict=True)):
            with on_one_core():
                field += _field(plan, noise, turned, mixed(own, part))
    with np.errstate(over="ignore", invalid="ignore"):
        radius += offset[:, None]
        if process.logarithmic:
            np.exp(radius, out=radius)
        radius *= factor
    process.finite(radius, "radius")
    notes = _notes(plans, noises)
    for note in notes:
        warnings.warn(note, AccuracyWarning, stacklevel=4)
    return radius[0] if size is None else radius, notes


def _offsets(process: Process, times: Floats) -> Floats:
    if not process.accumulates:
        return process.offset(times, 0 * times)
    # Summing the steps keeps the radius from shrinking by rounding.
    steps = process.growth(np.append(0, times[:-1]), times, 0 * times)
    return process.offset(np.zeros(1), np.zeros(1)) + np.cumsum(steps)


def _check_pairs(plans: list[Plan], n_directions: int) -> None:
    each = sum(layer.search.per_direction for plan in plans for layer in plan.layers)
    if each * n_directions > limits.MAX_NODE_PAIRS:
        raise LimitError(
            "n_directions",
            f"{n_directions:,} directions, whose caps each hold {each:,.0f} nodes of noise, are "
            f"above the limit of {limits.MAX_NODE_PAIRS:,} pairs; use fewer directions",
        )


def _notes(plans: list[Plan], noises: list[NodeNoise]) -> tuple[str, ...]:
    notes = []
    if (error := max(plan.error for plan in plans)) > ALLOWED_ERROR:
        notes.append(
            f"Simulated covariances may be off by about {error:.1%} of the variance, as the limits "
            "on size allow no finer noise; use fewer times, wider caps, or a gentler weight."
        )
    if (unevenness := max(plan.unevenness for plan in plans)) > UNEVEN:
        notes.append(
            f"The variance differs by about {unevenness:.0%} between the directions of one object, "
            "as the limits on size leave too few nodes of noise where the weight is large; use "
            "fewer times, or widen the narrowest cap or peak."
        )
    if any(noise.short_of_jumps for noise in noises):
        notes.append(
            "The G-measure's mean, variance and skewness are right, but not all of its law, as "
            "the limits on size allow no more jumps; use a lower index or a larger ambit set."
        )
    return tuple(notes)


def _field(plan: Plan, noise: NodeNoise, directions: Floats, key: Keys) -> Floats:
    """Draw the field of one part of a basis, as (times, directions). `plan` gives the method."""
    shells, jump = plan.shells, plan.process.basis.law.cumulant(1)
    total, found_mean = np.zeros((2, len(directions), len(plan.steps)))
    for layer, values in noise.values(key):
        _add_layer(plan, layer, values, directions, total, found_mean)
    if plan.sign:
        mean = shells.by_shell(plan.steps) @ shells.areas
        ratio = np.divide(found_mean, mean, out=np.ones(total.shape), where=mean != 0)
        # Only rounding can have given a sum the other sign.
        total = plan.sign * np.maximum(plan.sign * total, 0)
        total *= (1 + plan.balance) / (1 + plan.balance * ratio)
    else:
        total -= jump * found_mean
    if plan.process.accumulates:
        np.cumsum(total, axis=1, out=total)
    return np.asarray((total + plan.shift).T)


def _add_layer(
    plan: Plan, layer: Layer, values: Floats, directions: Floats, total: Floats, found_mean: Floats
) -> None:
    """Add a layer's weighted noise to `total`, and its weighted mass to `found_mean`.

    Both are (directions, frames). Each node's noise is first summed over time, with the weights of
    one shell. From the outermost shell inwards, only the cells whose weights change are summed.
    """
    weights = plan.steps[:, layer.cells][..., layer.last]
    felt = np.flatnonzero(weights.any(axis=(1, 2)))
    frames = slice(*felt[[0, -1]] + [0, 1]) if felt.size else slice(None)
    total, found_mean, weights = total[:, frames], found_mean[:, frames], weights[frames]
    masses = (plan.shells.mass[layer.cells] @ weights).T
    drops = np.ascontiguousarray(-np.diff(weights, axis=2, append=0).T)
    for part, direction, node, shell in layer.search.pairs(directions):
        shape = part.stop - part.start, values.shape[1]
        found_mean[part] += layer.areas_found(shape[0], direction, shell) @ masses
        ends = np.append(0, np.cumsum(np.bincount(shell, minlength=layer.last.size)))
        if layer.last.size > 1:
            order = np.argsort(shell.astype(np.uint16), kind="stable")
            direction, node = direction[order], node[order]
        over_time = np.zeros((values.shape[1], total.shape[1]))
        for k in reversed(range(layer.last.size)):
            checkpoint()
            changed = np.flatnonzero(drops[k].any(axis=1))
            rows = changed if 2 * changed.size < len(values) else slice(None)
            over_time += values[rows].T @ drops[k, rows]
            pairs = direction[ends[k] : ends[k + 1]], node[ends[k] : ends[k + 1]]
            total[part] += coo_array((np.ones(pairs[0].size), pairs), shape) @ over_time
