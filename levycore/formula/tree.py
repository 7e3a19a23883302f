"""Expression trees, and what their operations mean."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from levycore._support.arrays import Floats, cyclic_distance
from levycore._support.checkpoint import checkpoint
from levycore._support.lazy import cached_property
from levycore.errors import InputError

Values = Mapping[str, Any]

TIMES = frozenset({"t", "s"})

# Rounding at the edge of a window must not turn acos(1) or sqrt(0) into NaN.
_SLACK = 1e-9
# A clock that is up to this many times coarser than ours still shows the power law at a pole.
_FINE_CLOCK = 2.0**8


def _in_unit_range(x: Floats) -> Floats:
    return np.where(np.abs(x) < 1 + _SLACK, np.clip(x, -1, 1), x)


def _sqrt(x: Floats) -> Floats:
    return np.sqrt(np.where(x > -_SLACK, np.maximum(x, 0), x))


def _interp(x: Floats, *knots: float) -> Floats:
    half = len(knots) // 2
    return np.asarray(np.interp(x, knots[:half], knots[half:]))


OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
}

# name: (function, fewest arguments, most)
FUNCTIONS: dict[str, tuple[Callable[..., Any], int, int | None]] = {
    "sqrt": (_sqrt, 1, 1),
    "exp": (np.exp, 1, 1),
    "log": (np.log, 1, 1),
    "sin": (np.sin, 1, 1),
    "cos": (np.cos, 1, 1),
    "tan": (np.tan, 1, 1),
    "asin": (lambda x: np.arcsin(_in_unit_range(x)), 1, 1),
    "acos": (lambda x: np.arccos(_in_unit_range(x)), 1, 1),
    "atan": (np.arctan, 1, 1),
    "tanh": (np.tanh, 1, 1),
    "abs": (np.abs, 1, 1),
    "min": (lambda *xs: reduce(np.minimum, xs), 2, None),
    "max": (lambda *xs: reduce(np.maximum, xs), 2, None),
    "dist": (cyclic_distance, 2, 2),
    "interp": (_interp, 3, None),
}


@dataclass(frozen=True)
class Number:
    value: float
    symbol: str = ""
    uses = frozenset[str]()

    def evaluate(self, values: Values) -> Any:
        return self.value


@dataclass(frozen=True)
class Variable:
    name: str

    @property
    def uses(self) -> frozenset[str]:
        return frozenset([self.name])

    def evaluate(self, values: Values) -> Any:
        return values[self.name]


@dataclass(frozen=True)
class Call:
    name: str
    arguments: "tuple[Node, ...]"

    @cached_property
    def uses(self) -> frozenset[str]:
        return frozenset[str]().union(*(argument.uses for argument in self.arguments))

    def evaluate(self, values: Values) -> Any:
        function = OPERATORS.get(self.name) or FUNCTIONS[self.name][0]
        return function(*[argument.evaluate(values) for argument in self.arguments])


@dataclass(frozen=True)
class CosineSeries:
    """Σ_k coefficient · cos(k d), the series (30)."""

    coefficient: "Node"
    first: int
    last: int

    @property
    def uses(self) -> frozenset[str]:
        return self.coefficient.uses - {"k"} | {"d"}

    def evaluate(self, values: Values) -> Any:
        # Clenshaw's recurrence needs one cosine, however many orders there are.
        cosine = np.cos(values["d"])
        later, last = 0.0, 0.0
        for k in range(self.last, -1, -1):
            checkpoint()
            term = self.coefficient.evaluate({**values, "k": float(k)}) if k >= self.first else 0.0
            later, last = term + (2 if k else 1) * cosine * later - last, later
        return later


@dataclass(frozen=True, eq=False)
class PythonFunction:
    """A callable of the user's, given `names` in order; `bound` holds the parameters among them.

    `origin` is added to the times t and s before the callable sees them.
    """

    function: Callable[..., Any]
    names: tuple[str, ...]
    bound: Mapping[str, float]
    origin: float = 0.0

    @property
    def uses(self) -> frozenset[str]:
        return frozenset(self.names) - set(self.bound)

    def evaluate(self, values: Values) -> Any:
        if not (self.origin and self.uses & TIMES):
            return self._called(values)
        times = {name: values[name] + self.origin for name in self.uses & TIMES}
        result = self._called({**values, **times})
        # The user's clock is the coarser, and may round a node beside a pole onto the pole.
        on_pole = np.isinf(result) & (abs(self.origin) < _FINE_CLOCK * values[max(times)])
        if on_pole.any():
            older = {n: np.nextafter(x, np.inf if n == "t" else -np.inf) for n, x in times.items()}
            result = np.where(on_pole, self._called({**values, **older}), result)
        return result

    def _called(self, values: Values) -> Any:
        arguments = [self.bound[n] if n in self.bound else values[n] for n in self.names]
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        try:
            return np.broadcast_to(np.asarray(self.function(*arguments), dtype=float), shape)
        except InputError:
            raise
        except (TypeError, ValueError):
            # Written for one number at a time, as with math.sqrt or an `if`.
            return np.vectorize(self.function, otypes=[float])(*arguments)


Node = Number | Variable | Call | CosineSeries | PythonFunction


def required_arguments(function: Callable[..., Any]) -> tuple[str, ...]:
    """One whose arguments have no names, as a compiled function's may not, takes one."""
    try:
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
    except (TypeError, ValueError):
        return ("x",)
    names = tuple(
        p.name for p in parameters if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD
    )
    return names or ("x",) * any(p.kind == p.VAR_POSITIONAL for p in parameters)


def factors(node: Node, inverted: bool = False) -> list[tuple[Node, bool]]:
    """`node` as a product: each factor, and whether it divides."""
    if isinstance(node, Call) and node.name in ("*", "/"):
        left, right = node.arguments
        return factors(left, inverted) + factors(right, inverted != (node.name == "/"))
    if isinstance(node, Call) and node.name == "neg":
        return [(Number(-1.0), False), *factors(node.arguments[0], inverted)]
    return [(node, inverted)]


def product(parts: list[tuple[Node, bool]]) -> Node:
    """The inverse of `factors`."""
    result: Node = Number(1.0)
    for index, (node, inverted) in enumerate(parts):
        first = index == 0 and not inverted
        result = node if first else Call("/" if inverted else "*", (result, node))
    return result
