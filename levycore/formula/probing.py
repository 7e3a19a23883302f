"""The features of a Python function, which has no tree to read them from.

It is sampled along some lines through the times and angles at which it is used. Each line is cut
into panels, which are halved until polynomials match the samples. The shortest panels are then at
the features. A pulse narrower than the step between samples can be missed.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from levycore._support.arrays import TINY, Floats
from levycore._support.checkpoint import checkpoint
from levycore.formula.algebra import AGE, Direction
from levycore.formula.scope import Scope
from levycore.formula.tree import TIMES, Node, PythonFunction
from levycore.numerics.polynomials import FRACTIONS, ORDER, TO_POWERS, evaluate, misfit

# Samples on each panel. They are taken in lines, as a function that fails loses a whole line.
_SAMPLES, _IN_A_LINE = 2048, 64
# Panels on a line of time: about one for each length of the window, within these bounds. Towards
# the ends of the line come so many more, each half as long as the last.
_FEWEST_PANELS, _MOST_PANELS, _HALVINGS = 16, 1024, 10
_PANELS_IN_ANGLE = 4
# A step on the edge between two panels would not show, so edges are kept off round numbers.
_UNEVEN = 0.382
_ACCURACY = 1e-9
# What so many spacings of the user's clock do to the function is noise, and no feature.
_NOISE = 256
# A function that is rough on so many panels at once has waves, which quadrature finds by itself.
_MOST_ROUGH = 4096
# Rounding blurs a function up to this share of the position from a pole.
_AT_END = 2.0**-32
# Variables that are not sampled have these values, at which no usual formula has a zero or a pole.
_USUAL_ANGLES = {"d": 0.01, "theta": 0.4, "phi": 0.4}
# Ages, as shares of the window: one within it, and one that a fading weight has not yet lost.
_USUAL_AGES = (0.37, 0.001)
# What a function may raise at a place where the model never needs it.
_FAILURES = (ArithmeticError, LookupError, TypeError, ValueError)

# The variables at some positions on a line.
_Line = Callable[[Floats], Mapping[str, Floats | float]]
_T: Direction = (("t", 1.0),)
_S: Direction = (("s", 1.0),)


def features(
    node: PythonFunction, scope: Scope, orders: range
) -> Iterator[tuple[Direction, Floats]]:
    """Yield the features for each sum of variables in which they may lie.

    One line cannot tell a feature at a fixed s from one at a fixed age, say. It counts as both.
    """
    last = scope.latest
    first = scope.earliest if scope.earliest < last else 0.0
    window = min(scope.oldest or last, last - first)
    usual = _USUAL_ANGLES | {"k": float(orders[0]) if orders else 0.0}
    usual |= {"t": last, "s": last - _USUAL_AGES[0] * window}

    def along(line: _Line, edges: Floats, noise: float = 0.0, whole: bool = True) -> Floats:
        return _roughest(lambda x: _values(node, {**usual, **line(x)}, x), edges, noise, whole)

    def in_time(line: _Line, low: float, high: float, whole: bool = False) -> Floats:
        noise = _NOISE * math.ulp(abs(node.origin) + last) / window
        found = along(line, _panel_edges(low, high, window), noise, whole)
        # A pole at an end of the line needs no cut, and one beside it would hide it.
        blurred = np.minimum(_AT_END * (abs(node.origin) + found), (high - low) / _SAMPLES)
        return np.asarray(found[np.minimum(found - low, high - found) > blurred])

    if node.uses >= TIMES:
        # Across the last window; while the first noise is in the window; and along with the window.
        found = in_time(lambda s: {"s": s}, last - window, last, whole=True)
        yield from ((_S, found), (AGE, last - found))
        early = first + _USUAL_AGES[1] * window
        found = in_time(lambda t: {"t": t, "s": early}, early, first + window, whole=True)
        yield _T, found
        for age in np.multiply(_USUAL_AGES, window):
            found = in_time(lambda t, age=age: {"t": t, "s": t - age}, first + age, last)  # type: ignore[misc]
            yield from ((_T, found), (_S, found - age))
    for name in sorted(node.uses - {"k"} - (TIMES if node.uses >= TIMES else set())):

        def line(x: Floats, name: str = name) -> dict[str, Floats]:
            return {name: x}

        if name in TIMES:
            found = in_time(line, first, last)
        else:
            low, shares = -math.pi * (name != "d"), np.linspace(0, 1, _PANELS_IN_ANGLE + 1)
            found = along(line, low + (math.pi - low) * shares ** (1 + _UNEVEN / 10))
        yield ((name, 1.0),), found
        if name == "theta" and "phi" in node.uses:
            yield (("theta", 1.0), ("phi", -1.0)), found - usual["phi"]


def by_age(node: Node, t: float, ages: Floats) -> Floats:
    """Sample a function of t and s at some ages t − s, with NaN where it fails."""
    s = t - ages[:, None]
    with np.errstate(all="ignore"):
        return _values(node, {**_USUAL_ANGLES, "t": t, "s": s}, s)[:, 0]


def _panel_edges(low: float, high: float, window: float) -> Floats:
    """Cut a line of time into even panels, and into ever shorter ones towards its ends."""
    count = int(np.clip(math.ceil((high - low) / window), _FEWEST_PANELS, _MOST_PANELS))
    near = _UNEVEN * 2.0 ** -np.arange(_HALVINGS) / count
    # However long the line, the last window is a panel or more.
    last_window = max(1 - (1 + _UNEVEN) * window / (high - low), 0)
    ends = np.array([0, last_window, 1])
    shares = [ends, (np.arange(count) + _UNEVEN) / count, near / 2, 1 - near / 2]
    return np.unique(low + (high - low) * np.hstack(shares))


def _values(node: Node, variables: Mapping[str, Floats | float], x: Floats) -> Floats:
    """Evaluate the function on lines like those of x, with NaN on those where it fails."""
    checkpoint()
    with suppress(*_FAILURES):
        return np.broadcast_to(node.evaluate(variables), x.shape)
    values = np.full(x.shape, np.nan)
    for i in range(len(x)):
        with suppress(*_FAILURES):
            values[i] = node.evaluate(
                {name: v[i] if isinstance(v, np.ndarray) else v for name, v in variables.items()}
            )
    return values


def _roughest(f: Callable[[Floats], Floats], edges: Floats, noise: float, whole: bool) -> Floats:
    """Halve panels until polynomials match the samples, and give the edges of the shortest.

    Errors are judged beside the function's size on the `whole` line, if one integral runs along
    it. If not, later values must not hide an early feature, nor far earlier ones a late one.
    """
    start, length = edges[:-1], np.diff(edges)
    x = start[:, None] + length[:, None] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    samples: Floats = f(x.reshape(-1, _IN_A_LINE)).reshape(start.size, -1)
    size = np.abs(np.nan_to_num(samples, posinf=0, neginf=0)).mean(axis=1)
    since = np.searchsorted(start, (edges[0] + start) / 2)
    size = np.array([(size if whole else size[j : i + 1]).max() for i, j in enumerate(since)])
    allowed, leaves = (_ACCURACY * size + TINY) * length.max(), []
    for level in range(np.finfo(float).nmant + 1):
        # These nodes may fall on the ends, so that a step is followed to the last digit.
        values = f(start[:, None] + length[:, None] * FRACTIONS)
        # Squares make a pole count as it does in a variance.
        height = size + np.abs(values[:, ORDER // 2]) + TINY
        error = np.maximum(misfit(values), misfit(values**2) / height)
        if count := samples.shape[1]:
            places = (2 * np.arange(count) + 1) / count - 1
            fitted = evaluate((TO_POWERS @ values.T)[..., None], places)
            error = np.maximum(error, np.abs(fitted - samples).max(axis=1))
        rough = ~(error * length <= allowed) & np.isfinite(values).any(axis=1)
        rough &= (
            ~(error < noise * height)
            & (length > 2 * np.spacing(start))
            & (level < np.finfo(float).nmant)
        )
        rough &= rough.sum() < _MOST_ROUGH
        leaves.append((start[~rough], length[~rough], np.full((~rough).sum(), level)))
        if not rough.any():
            break
        samples = samples[rough, : count // 2 * 2].reshape(2 * rough.sum(), -1)
        size, allowed = np.repeat(size[rough], 2), np.repeat(allowed[rough], 2)
        length = np.repeat(length[rough] / 2, 2)
        start = np.repeat(start[rough], 2) + length * np.tile([0, 1], rough.sum())
    start, length, level_of = map(np.concatenate, zip(*leaves, strict=True))
    order = np.argsort(start)
    start, length, level_of = start[order], length[order], level_of[order]
    # Lengths differ by powers of two, but for rounding.
    around = 1.5 * np.concatenate([[np.inf], length, [np.inf]])
    shortest = (length <= around[:-2]) & (length <= around[2:]) & (level_of > 0)
    return np.union1d(start[shortest], (start + length)[shortest])
