"""The features of a Python function, which has no tree to read them from.

It is sampled 2,048 times in each doubling of time, and in each quarter of an angle's range.
A pulse narrower than the step between samples can be missed.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.checkpoint import checkpoint
from levycore.formula.algebra import Direction
from levycore.formula.tree import PythonFunction
from levycore.numerics.polynomials import TO_POWERS, horner, misfit, nodes

_SAMPLES = 2048
_DOUBLINGS = 14
_ACCURACY = 1e-9
_MOST_PANELS = 4096


def features(
    node: PythonFunction, horizon: float, orders: range
) -> Iterator[tuple[Direction, Floats]]:
    """Along each variable, with the others at usual values.

    A feature in s at one t may stay at that s or at that age t − s, so it counts as both.
    """
    usual = {"t": horizon, "s": 0.37 * horizon, "d": 0.01, "theta": 0.4, "phi": 0.4}
    usual["k"] = float(orders[0]) if orders else 0.0
    for name in sorted(node.uses - {"k"}):
        fixed = usual | ({"s": 1e-3 * horizon} if name == "t" else {})

        def f(x: Floats, name: str = name, fixed: dict[str, float] = fixed) -> Floats:
            return _values(node, fixed, name, x)

        if name in ("s", "t"):
            edges = 2.0 ** (math.ceil(math.log2(horizon)) - np.arange(_DOUBLINGS, -1, -1))
            edges = np.minimum(
                np.append(fixed["s"] if name == "t" and "s" in node.uses else 0, edges), horizon
            )
            edges = np.unique(edges[edges >= edges[0]])
        else:
            edges = np.linspace(0 if name == "d" else -math.pi, math.pi, 5)
        found = _roughest(f, edges.astype(np.float64))
        yield ((name, 1.0),), found
        if name == "s" and "t" in node.uses:
            yield (("t", 1.0), ("s", -1.0)), horizon - found
        if name == "theta" and "phi" in node.uses:
            yield (("theta", 1.0), ("phi", -1.0)), found - usual["phi"]


def _values(node: PythonFunction, fixed: dict[str, float], name: str, x: Floats) -> Floats:
    """NaN where the function fails: the model may never need it there."""
    checkpoint()
    try:
        return np.asarray(node.evaluate(fixed | {name: x}), dtype=float)
    except (ArithmeticError, LookupError, TypeError, ValueError):
        values = np.full(x.shape, np.nan)
        for line, points in zip(values, x, strict=True):
            with suppress(ArithmeticError, LookupError, TypeError, ValueError):
                line[:] = node.evaluate(fixed | {name: points})
        return values


def _roughest(f: Callable[[Floats], Floats], edges: Floats) -> Floats:
    """Halve panels until polynomials match the samples, and keep the edges of the shortest."""
    shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    start, length = edges[:-1], np.diff(edges)
    dense = f((start[:, None] + length[:, None] * shares).reshape(-1, 64)).reshape(start.size, -1)
    size = np.abs(np.nan_to_num(dense, posinf=0, neginf=0)).mean(axis=1)
    allowed, leaves = _ACCURACY * size * length, []
    for level in range(53):
        values = f(nodes(start, length))
        # Squares make a pole count as it does in a variance.
        error = np.maximum(
            misfit(values), misfit(values**2) / (size + np.abs(values[:, 5]) + 1e-300)
        )
        if count := dense.shape[1]:
            fitted = horner(
                (TO_POWERS @ values.T)[..., None], (2 * np.arange(count) + 1) / count - 1
            )
            error = np.maximum(error, np.abs(fitted - dense).max(axis=1))
        rough = ~(error * length <= allowed) & np.isfinite(values).any(axis=1)
        rough &= (length > 8 * np.spacing(start)) & (level < 52)
        rough &= rough.sum() < _MOST_PANELS
        leaves.append((start[~rough], length[~rough], np.full((~rough).sum(), level)))
        if not rough.any():
            break
        dense = dense[rough, : count // 2 * 2].reshape(2 * rough.sum(), -1)
        size, allowed = np.repeat(size[rough], 2), np.repeat(allowed[rough], 2)
        length = np.repeat(length[rough] / 2, 2)
        start = np.repeat(start[rough], 2) + length * np.tile([0, 1], rough.sum())
    start, length, depth = map(np.concatenate, zip(*leaves, strict=True))
    order = np.argsort(start)
    start, length, depth = start[order], length[order], depth[order]
    around = np.concatenate([[np.inf], length, [np.inf]])
    shortest = (length <= around[:-2]) & (length <= around[2:]) & (depth > 0)
    return np.union1d(start[shortest], (start + length)[shortest])
