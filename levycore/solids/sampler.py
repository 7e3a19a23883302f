"""Summing the noise in given directions, and turning the sums into radii."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.spatial.transform import Rotation

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore._support.blas import on_one_core
from levycore._support.budget import default_work_limit
from levycore._support.checkpoint import checkpoint
from levycore._support.lazy import cached_property
from levycore._support.seeds import Seed, seed_number
from levycore.errors import AccuracyWarning, LimitError
from levycore.formula.formula import naming_poles
from levycore.numerics.streams import Keys, mixed, seed_key
from levycore.process.process import Process
from levycore.solids.noise import NodeNoise, base_edges
from levycore.solids.plan import ALLOWED_ERROR, UNEVEN, Layer, Plan, make_plan

# Roughly what it takes to draw one node's noise, and to find and sum one node of a cap.
_SECONDS_A_CELL, _SECONDS_A_PAIR = 3e-8, 1e-7


class SolidSampler:
    """Draws the radii of one solid in given directions, at `times` on the process's own clock.

    Single runs and ensembles have plans of their own, made when they are first needed. Each method
    gives the radii, and notes on any promise that is missed.
    """

    def __init__(self, process: Process, times: Floats, directions: Floats) -> None:
        self._process, self._times, self._directions = process, times, directions

    @cached_property
    def for_runs(self) -> list[NodeNoise]:
        return self._planned(base_edges(float(self._times[-1])))

    @cached_property
    def for_ensembles(self) -> list[NodeNoise]:
        return self._planned(np.zeros(0))

    def _planned(self, edges: Floats) -> list[NodeNoise]:
        """Plan each part of the basis."""
        # No noise has come by the start.
        process, parts = self._process, self._process.parts * bool(self._times[-1] > 0)
        with default_work_limit(), naming_poles(process.field_formulas):
            plans = [
                make_plan(replace(process, parts=(part,)), len(parts), self._times, edges)
                for part in parts
            ]
        _check_pairs(plans, len(self._directions))
        return [NodeNoise(plan, edges) for plan in plans]

    @cached_property
    def _form(self) -> tuple[Floats, Floats]:
        """The factor and the offset, each as (times, 1)."""
        process, times = self._process, self._times
        with default_work_limit():
            return process.factor(times, 0 * times)[:, None], _offsets(process, times)[:, None]

    @property
    def cost(self) -> float:
        """Rough seconds that one object of an ensemble takes."""
        layers = [layer for noise in self.for_ensembles for layer in noise.plan.layers]
        cells = sum(layer.cells.size * 2**layer.level for layer in layers)
        pairs = sum(layer.search.per_direction for layer in layers) * len(self._directions)
        return _SECONDS_A_CELL * cells + _SECONDS_A_PAIR * pairs

    def run(self, seed: Seed) -> tuple[Floats, tuple[str, ...]]:
        """Simulate one object, as (times, directions)."""
        radius, notes = self._objects(self.for_runs, seed, [0])
        return radius[0], notes

    def draw(self, seed: Seed, start: int, count: int) -> tuple[Floats, tuple[str, ...]]:
        """Simulate an ensemble's objects from number `start`, as (count, times, directions)."""
        return self._objects(self.for_ensembles, seed, range(1 + start, 1 + start + count))

    def _objects(
        self, noises: list[NodeNoise], seed: Seed, numbers: Sequence[int]
    ) -> tuple[Floats, tuple[str, ...]]:
        key, (factor, offset) = seed_key(seed_number(seed)), self._form
        radius = np.zeros((len(numbers), self._times.size, len(self._directions)))
        for number, field in zip(numbers, radius, strict=True):
            own = mixed(key, number)
            # Turning the directions is turning the nodes.
            turned = self._directions @ turn_of(own)
            for part, noise in enumerate(noises):
                with on_one_core():
                    field += _field(noise, turned, mixed(own, part))
        with np.errstate(over="ignore", invalid="ignore"):
            radius += offset
            if self._process.logarithmic:
                np.exp(radius, out=radius)
            radius *= factor
        self._process.finite(radius, "radius")
        notes = _notes(noises)
        for note in notes:
            warnings.warn(note, AccuracyWarning, stacklevel=4)
        return radius, notes


def turn_of(key: Keys) -> Floats:
    """Give the rotation that takes an object's directions to those of its nodes."""
    return np.asarray(Rotation.random(rng=np.random.default_rng(key)).as_matrix())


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


def _notes(noises: list[NodeNoise]) -> tuple[str, ...]:
    plans, notes = [noise.plan for noise in noises], []
    if (error := max((plan.error for plan in plans), default=0)) > ALLOWED_ERROR:
        notes.append(
            f"Simulated covariances may be off by about {error:.1%} of the variance, as the limits "
            "on size allow no finer noise; use fewer times, wider caps, or a gentler weight."
        )
    if (unevenness := max((plan.unevenness for plan in plans), default=0)) > UNEVEN:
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


def _field(noise: NodeNoise, directions: Floats, key: Keys) -> Floats:
    """Draw the field of one part of a basis, as (times, directions). `plan` gives the method."""
    plan = noise.plan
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
