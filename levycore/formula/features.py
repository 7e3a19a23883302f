"""Where a formula has a pulse, a step, a kink or a pole, found from its tree.

Samples of a formula cannot show that it has no pulse. But each operation bends only where its
argument does something plain: `abs` and `sqrt` where it passes 0, `exp` where it peaks, and so on.
Arguments are searched from the leaves up, each on a grid that holds the features of its own parts.

Most arguments depend on one sum of variables, such as s or t − s. Their features are found once.
The others are searched along each line of integration.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from levycore._support.arrays import Floats, Ints, expand
from levycore._support.limits import MAX_FEATURES
from levycore.errors import LimitError
from levycore.formula import algebra, probing
from levycore.formula.algebra import AGE, Direction
from levycore.formula.scope import Scope
from levycore.formula.tree import Call, CosineSeries, Node, PythonFunction
from levycore.numerics import roots
from levycore.numerics.intervals import NO_CUTS, Cuts, divided, joined
from levycore.numerics.rounding import INSET

# The variables at positions x of the numbered lines.
Path = Callable[[Floats, Ints], Mapping[str, Floats]]

# The first grid on the range of a sum of variables: even, and ever finer towards its low end.
_SHARES = np.union1d(np.linspace(0, 1, 257), 2.0 ** -np.arange(9, 41))
# The grid on each piece of a line of integration, of which there may be thousands.
_LINE = np.concatenate([[INSET], np.arange(1, 12) / 12, [1 - INSET]])
# The distances from a pulse at which its flanks are sought, as shares of the range.
_LADDER = 2.0 ** -np.arange(45, 4, -0.5)
# A pulse or step is cut where the argument of its exp or tanh has changed by this much.
_FLANKS = np.array([2.5, 8, 18])
# So many pulses are a wave, whose flanks the quadrature finds by itself.
_MOST_PULSES = 200
# A decay from the low end of a range that is over within this share of it could hide from nodes.
_SUDDEN = 2.0**-20
# A Fourier coefficient is searched at no more than so many of its orders.
_MOST_ORDERS = 64
# A search that ends within this distance of a number with so few decimals has found that number.
_SNAP, _DECIMALS = 1e-14, 8


@dataclass(frozen=True)
class _Watch:
    """An argument whose `levels`, and perhaps `turns`, are features.

    With a `period` the levels repeat. If it is not a `feature`, it only makes the grid finer.
    """

    node: Node
    levels: tuple[float, ...] = ()
    period: float = 0.0
    turns: bool = False
    flanks: bool = False
    feature: bool = True


def _zeros(node: Node, turns: bool = False) -> Iterator[_Watch]:
    return (_Watch(part, (0.0,), turns=turns) for part in algebra.vanishing_parts(node))


def _peaks(node: Node) -> Iterator[_Watch]:
    """Watch the argument of `exp`. If it has several variables, each part may place a pulse."""
    if algebra.direction(node) is not None:
        yield _Watch(node, turns=True, flanks=True)
    elif isinstance(node, Call) and node.name in ("+", "-", "neg", "*", "/"):
        if node.name in ("+", "-") and all(argument.uses for argument in node.arguments):
            yield _Watch(node, turns=True)
        for argument in node.arguments:
            yield from _peaks(argument)
    else:
        yield from _zeros(node, turns=True)


def _power_watches(base: Node, exponent: Node) -> Iterator[_Watch]:
    power = algebra.constant(exponent)
    if power is None:
        yield from _zeros(base, turns=True)
        yield from _peaks(exponent)
    elif power > 4:
        yield from _zeros(base, turns=True)
        yield _Watch(base, turns=True)
    elif power < 0 or power != int(power):
        yield from _zeros(base, turns=power < 0)


def _own_watches(call: Call) -> Iterator[_Watch]:
    first, last = call.arguments[0], call.arguments[-1]
    match call.name:
        case "abs" | "sqrt":
            yield from _zeros(first)
        case "log" | "/":
            yield from _zeros(last, turns=True)
        case "^":
            yield from _power_watches(first, last)
        case "exp":
            yield from _peaks(first)
        case "tanh" | "atan":
            yield _Watch(first, (0.0,), turns=True, flanks=True)
        case "asin" | "acos":
            yield _Watch(first, (-1.0, 1.0))
        case "tan":
            yield _Watch(first, (math.pi / 2,), math.pi)
        case "sin" | "cos":
            yield _Watch(first, (0.0,), math.pi / 4, feature=False)
        case "dist":
            yield _Watch(Call("-", call.arguments), (0.0,), math.pi)
        case "interp":
            knots = call.arguments[1 : 1 + len(call.arguments) // 2]
            yield _Watch(first, tuple(float(knot.evaluate({})) for knot in knots))
        case "min" | "max":
            for pair in combinations(sorted(call.arguments, key=lambda a: not a.uses), 2):
                level = algebra.constant(pair[1])
                yield _Watch(*((Call("-", pair), (0.0,)) if level is None else (pair[0], (level,))))


def _watches(node: Node, orders: range, with_turns: bool) -> list[_Watch]:
    """List what to search, innermost first. A Fourier coefficient is a formula for each order k."""
    found: list[_Watch] = []
    wanted: set[int] = set()
    for part in algebra.walk(node):
        if not isinstance(part, Call) or part.uses == {"k"}:
            continue
        calls = [part]
        if "k" in part.uses and part.name not in ("+", "-", "*", "neg"):
            some = orders[:: len(orders) // _MOST_ORDERS + 1]
            calls = [algebra.substituted(part, {"k": float(k)}) for k in some]  # type: ignore[misc]
        for watch in (watch for call in calls for watch in _own_watches(call)):
            if watch.node.uses and watch not in found:
                found.append(watch)
                if watch.feature:
                    wanted.update(id(inner) for inner in algebra.walk(watch.node))
    if with_turns and node.uses:
        return [*found, _Watch(node, turns=True)]
    return [watch for watch in found if watch.feature or id(watch.node) in wanted]


def _levels(watch: _Watch, values: Floats) -> Floats:
    finite = values[np.isfinite(values)]
    if not (watch.period and finite.size):
        return np.array(watch.levels)
    first, last = (np.array([finite.min(), finite.max()]) - watch.levels[0]) / watch.period
    if last - first > MAX_FEATURES:
        raise LimitError("", f"swings to and fro more than {MAX_FEATURES // 8:,} times")
    return watch.levels[0] + watch.period * np.arange(np.ceil(first), np.floor(last) + 1)


def _flanks(f: roots.Functions, centres: Cuts, span: float) -> Cuts:
    """Cut on both sides of narrow pulses and steps, to spare the search for their widths."""
    found = []
    height = f(centres.x, centres.row)[:, None]
    for side in (-span, span):
        x = centres.x[:, None] + side * _LADDER
        beyond = np.abs(f(x, centres.row[:, None]) - height)[..., None] > _FLANKS
        centre, level = np.nonzero(beyond[:, -1] & ~beyond[:, 0])
        found.append(Cuts(centres.row[centre], x[centre, beyond.argmax(axis=1)[centre, level]]))
    return joined(*found)


def _search(watches: list[_Watch], path: Path, grid: Cuts, span: float = 0.0) -> Cuts:
    """Find the features along some lines, each of which has its points in `grid`."""
    found = []
    own = NO_CUTS
    for watch in watches:
        grid = roots.enriched(grid, own)

        def f(x: Floats, row: Ints, node: Node = watch.node) -> Floats:
            return np.asarray(node.evaluate(path(x, row)) + 0 * x)

        values = f(grid.x, grid.row)
        turns = roots.turns(f, grid, values)
        if turns.x.size:
            grid = roots.enriched(grid, turns)
            values = f(grid.x, grid.row)
        passes = roots.passes(f, grid, values, _levels(watch, values)) if watch.levels else NO_CUTS
        own = joined(passes, turns) if watch.turns else passes
        if watch.flanks and span and 0 < own.x.size < _MOST_PULSES:
            own = joined(own, _flanks(f, own, span))
        found += [own] * watch.feature
    return joined(*found)


def _range_of(direction: Direction, scope: Scope) -> tuple[float, float]:
    """Bound the values that a sum of variables takes."""
    if direction == AGE:
        return 0.0, min(scope.oldest, scope.latest)
    ranges = {"d": (0, math.pi), "t": (0, scope.latest), "s": (0, scope.latest)}
    ends = [np.multiply(ranges.get(name, (-math.pi, math.pi)), c) for name, c in direction]
    return float(np.min(ends, axis=1).sum()), float(np.max(ends, axis=1).sum())


def _positions(watches: list[_Watch], direction: Direction, scope: Scope) -> Floats:
    """Find the features of arguments that all depend on one sum of variables."""
    (low, high), lead = _range_of(direction, scope), direction[0][0]
    others = dict.fromkeys(frozenset[str]().union(*(w.node.uses for w in watches)), np.zeros(()))
    found = [np.zeros(0)]
    for watch in (watch for watch in watches if watch.flanks):

        def f(x: Floats, _: Ints, node: Node = watch.node) -> Floats:
            return np.asarray(node.evaluate({**others, lead: x}))

        decay = _flanks(f, Cuts(np.zeros(1, dtype=np.int64), np.full(1, low)), high - low).x
        found.append(decay[(decay > low) & (decay < low + _SUDDEN * (high - low))])
    forms = [algebra.linear(watch.node) for watch in watches]
    if all(forms) and not any(watch.flanks and watch.levels for watch in watches):
        for watch, form in zip(watches, forms, strict=True):
            assert form
            slope, offset = form[lead], form.get("", 0.0)
            if watch.feature:
                found.append(
                    (_levels(watch, offset + slope * np.array([low, high])) - offset) / slope
                )
        return np.concatenate(found)
    x = low + (high - low) * _SHARES
    grid = Cuts(np.zeros(x.size, dtype=np.int64), x)
    found.append(_search(watches, lambda x, _: {**others, lead: x}, grid, high - low).x)
    return np.concatenate(found)


class Features:
    """The features of one formula, within a `scope`.

    `positions` has them for each sum of variables. `with_turns` adds the formula's own peaks and
    troughs, so that it is monotone between features.
    """

    def __init__(self, node: Node, scope: Scope, with_turns: bool = False) -> None:
        self.positions: dict[Direction, Floats] = {}
        self._curved: list[_Watch] = []
        grouped: dict[Direction, list[_Watch]] = {}
        series = [part for part in algebra.walk(node) if isinstance(part, CosineSeries)]
        orders = range(series[0].first, series[0].last + 1) if series else range(0)
        with np.errstate(all="ignore"):
            watches = _watches(node, orders, with_turns)
            for watch in watches:
                if (direction := algebra.direction(watch.node)) is None:
                    self._curved.append(watch)
                elif direction:
                    grouped.setdefault(direction, []).append(watch)
            if any(watch.feature for watch in self._curved):
                self._curved = [w for w in watches if w in self._curved or not w.feature]
            else:
                self._curved = []
            found = [(way, _positions(group, way, scope)) for way, group in grouped.items()]
            for part in algebra.walk(node):
                if isinstance(part, PythonFunction):
                    found += probing.features(part, scope, orders)
        for direction, x in found:
            low, high = _range_of(direction, scope)
            short = np.round(x, _DECIMALS)
            x = np.where(
                np.abs(short - x) < _SNAP * np.minimum(high - low, 100 + np.abs(x)), short, x
            )
            # Every interval ends where a single variable's range does.
            single = len(direction) == 1 or direction == AGE
            x = np.append(
                self.positions.get(direction, []), x[(x > low) & (x < high) | (not single)]
            )
            if x.size:
                self.positions[direction] = np.unique(x)

    def __bool__(self) -> bool:
        return bool(self.positions or self._curved)

    def of(self, name: str) -> Floats:
        """Give the features that lie at fixed values of one variable."""
        return self.positions.get(((name, 1.0),), np.zeros(0))

    @property
    def curved_uses(self) -> frozenset[str]:
        """The variables of the features that are not in `positions`."""
        return frozenset[str]().union(*(watch.node.uses for watch in self._curved))

    def along(self, name: str, low: Floats, high: Floats, fixed: Mapping[str, Floats]) -> Cuts:
        """Find the features from low to high in one variable, on lines where others are `fixed`."""
        known, found = {name, *fixed}, []
        for direction, positions in self.positions.items():
            weights = dict(direction)
            if name in weights and known.issuperset(weights):
                slope = weights.pop(name)
                offset = sum((c * fixed[other] for other, c in weights.items()), 0 * low)
                ends = slope * low + offset, slope * high + offset
                first = np.searchsorted(positions, np.minimum(*ends))
                row, place = expand(np.searchsorted(positions, np.maximum(*ends)) - first)
                found.append(Cuts(row, (positions[first[row] + place] - offset[row]) / slope))
        curved = [w for w in self._curved if name in w.node.uses and known >= w.node.uses]
        if curved:
            pieces = divided(low, high, *found)
            affine = all(algebra.is_affine_in(watch.node, name) for watch in curved)
            shares = _LINE[[0, -1]] if affine else _LINE
            x = pieces.start[:, None] + (pieces.end - pieces.start)[:, None] * shares
            grid = Cuts(np.repeat(pieces.row, shares.size), x.ravel())

            def path(x: Floats, row: Ints) -> dict[str, Floats]:
                return {other: values[row] for other, values in fixed.items()} | {name: x}

            with np.errstate(all="ignore"):
                found.append(_search(curved, path, grid))
        return joined(*found)

    def on_path(self, path: Path, grid: Cuts) -> Cuts:
        """Find the features along curves, on which the variables are smooth between grid points."""
        known = set(path(grid.x[:1], grid.row[:1]))
        found = []
        with np.errstate(all="ignore"):
            for direction, positions in self.positions.items():
                if known.issuperset(dict(direction)):

                    def f(x: Floats, row: Ints, direction: Direction = direction) -> Floats:
                        values = path(x, row)
                        return sum((c * values[name] for name, c in direction), 0 * x)

                    finer = roots.enriched(grid, roots.turns(f, grid, f(grid.x, grid.row)))
                    found.append(roots.passes(f, finer, f(finer.x, finer.row), positions))
            curved = [watch for watch in self._curved if known >= watch.node.uses]
            found.append(_search(curved, path, roots.enriched(grid, *found)))
        return joined(*found)
