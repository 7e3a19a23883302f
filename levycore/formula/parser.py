"""From the text of a formula to its tree."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate, pairwise
from unicodedata import normalize

import numpy as np

from levycore._support.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from levycore._support.tables import suggestion
from levycore.errors import InputError, LimitError, shown
from levycore.formula.tree import FUNCTIONS, Call, Node, Number, Variable

CONSTANTS = {"pi": math.pi, "e": math.e, "inf": math.inf}
VARIABLES = {
    "t": "the present time",
    "s": "the time of the noise",
    "phi": "the direction of the radius",
    "theta": "the direction of the noise",
    "d": "the angle between radius and noise",
    "k": "the order in a Fourier series",
}
SPELLINGS = {
    "π": "pi",
    "∞": "inf",
    "θ": "theta",
    "ϑ": "theta",
    "φ": "phi",
    "ϕ": "phi",
    "ln": "log",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "**": "^",
}
NAME = r"π|[^\W\dπ][^\Wπ]*"
_SIGNS = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/"})
_RAISED = re.compile("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME}|\*\*|\S")
_END = ""


def parse(text: str, variables: Collection[str], parameters: Mapping[str, float]) -> Node:
    if len(text) > MAX_FORMULA_LENGTH:
        raise LimitError("", f"the formula is longer than {MAX_FORMULA_LENGTH:,} characters")
    return _Parser(text, variables, parameters).formula()


def bracketed(source: object, before: str = "", after: str = "") -> str | float | None:
    """The x of a source that is just ``before(x)after``, as a number if it is one; else None."""
    found = re.fullmatch(rf"{re.escape(before)}\((.+)\){re.escape(after)}", str(source), re.S)
    if not found or min(accumulate((char == "(") - (char == ")") for char in found[1])) < 0:
        return None
    return float(found[1]) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", found[1]) else found[1]


def _is_name(token: str) -> bool:
    return re.fullmatch(NAME, token) is not None


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(
        self, text: str, variables: Collection[str], parameters: Mapping[str, float]
    ) -> None:
        self.text = text
        self.variables = variables
        self.constants = {**CONSTANTS, **parameters}
        lowered = _RAISED.sub(lambda power: f"^{normalize('NFKC', power[0])} ", text)
        tokens = _TOKEN.findall(lowered.translate(_SIGNS))
        self.tokens = [_END, *(SPELLINGS.get(token, token) for token in reversed(tokens))]
        self.nesting = 0
        self.heights: dict[int, int] = {}

    def formula(self) -> Node:
        if self.next == _END:
            raise InputError("", "is empty; give a number or a formula")
        node = self.sum()
        if self.next != _END:
            raise self.unexpected()
        return node

    @property
    def next(self) -> str:
        return self.tokens[-1]

    def take(self, *tokens: str) -> str | None:
        return self.tokens.pop() if self.next in tokens else None

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.error(f"{token!r} is missing") if self.next == _END else self.unexpected()

    def error(self, reason: str) -> InputError:
        return InputError("", f"in {shown(self.text)}, {reason}")

    def unexpected(self) -> InputError:
        if self.next == _END:
            return self.error("something is missing at the end")
        hint = ""
        if self.next == ",":
            hint = "; write decimals with a point, as in 0.5"
        elif self.next == "(" or _is_name(self.next):
            hint = "; write * to multiply"
        return self.error(f"{shown(self.next)} is not expected{hint}")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.nesting += 1
        self.check_depth(self.nesting, MAX_FORMULA_DEPTH)
        yield
        self.nesting -= 1

    def check_depth(self, depth: int, most: int) -> None:
        if depth > most:
            raise LimitError("", f"{shown(self.text)} nests or chains more than {most} operations")

    def call(self, name: str, *arguments: Node) -> Node:
        node = Call(name, arguments)
        height = 1 + max(self.heights[id(a)] if isinstance(a, Call) else 0 for a in arguments)
        self.check_depth(height, 3 * MAX_FORMULA_DEPTH)
        self.heights[id(node)] = height
        if not node.uses:
            with np.errstate(all="ignore"):
                value = node.evaluate({})
            if not math.isfinite(value):
                problem = "is undefined" if math.isnan(value) else "is infinite or too large"
                raise self.error(f"the result of {name!r} {problem}")
        return node

    def sum(self) -> Node:
        node = self.product()
        while operator := self.take("+", "-"):
            node = self.call(operator, node, self.product())
        return node

    def product(self) -> Node:
        node = self.signed()
        while operator := self.take("*", "/"):
            node = self.call(operator, node, self.signed())
        return node

    def signed(self) -> Node:
        with self.nested():
            if sign := self.take("+", "-"):
                return self.signed() if sign == "+" else self.call("neg", self.signed())
            node = self.power()
            # 2pi and 2πt are products, and bind tighter than /, so 1/2pi is 1/(2π).
            literal = isinstance(node, Number) and node.symbol in ("", "pi")
            if literal and (self.next in ("(", "√") or _is_name(self.next)):
                return self.call("*", node, self.signed())
            return node

    def power(self) -> Node:
        base = self.atom()
        return self.call("^", base, self.signed()) if self.take("^") else base

    def atom(self) -> Node:
        if self.take("("):
            node = self.sum()
            self.expect(")")
            return node
        if self.take("√"):
            with self.nested():
                return self.call("sqrt", self.atom())
        if re.fullmatch(_NUMBER, self.next):
            if not math.isfinite(value := float(self.next)):
                raise self.error(f"{shown(self.next)} is too large")
            self.tokens.pop()
            return Number(value)
        if not _is_name(self.next):
            raise self.unexpected()
        name = self.tokens.pop()
        if name in FUNCTIONS:
            return self.function(name)
        if name in self.variables:
            return Variable(name)
        if name in self.constants:
            return Number(self.constants[name], name)
        if self.next == "(":
            raise self.error(f"{shown(name)} is no function; {suggestion(name, FUNCTIONS)}")
        known = [*self.variables, *(each for each in self.constants if each not in ("e", "inf"))]
        if known == ["pi"]:
            raise self.error(f"{shown(name)} is not a number")
        if name in VARIABLES:
            allowed = f"only on {', '.join(self.variables)}" if self.variables else "on none"
            raise self.error(
                f"{shown(name)}, {VARIABLES[name]}, is not allowed here; "
                f"of the variables, this formula may depend {allowed}"
            )
        raise self.error(f"{shown(name)} is not known here; {suggestion(name, known)}")

    def items(self, closing: str) -> list[Node]:
        items = [self.sum()]
        while self.take(","):
            items.append(self.sum())
        self.expect(closing)
        return items

    def function(self, name: str) -> Node:
        if not self.take("("):
            raise self.error(f"{name} needs brackets, as in {name}(…)")
        if name == "interp":
            return self.interpolation()
        arguments = self.items(")")
        _, fewest, most = FUNCTIONS[name]
        if not fewest <= len(arguments) <= (most or len(arguments)):
            wanted = f"{fewest}{'' if most else ' or more'} argument{'s' * (fewest > 1)}"
            raise self.error(f"{name} takes {wanted}, not {len(arguments)}")
        return self.call(name, *arguments)

    def interpolation(self) -> Node:
        position = self.sum()
        xs, ys = self.knots(), self.knots()
        self.expect(")")
        if len(xs) != len(ys):
            raise self.error(f"the lists of interp differ in length: {len(xs)} and {len(ys)}")
        if any(a.evaluate({}) >= b.evaluate({}) for a, b in pairwise(xs)):
            raise self.error("the first list of interp must increase")
        return self.call("interp", position, *xs, *ys)

    def knots(self) -> list[Node]:
        if not (self.take(",") and self.take("[")):
            raise self.error("interp takes a value and two lists, as in interp(t, [0, 9], [1, 2])")
        knots = self.items("]")
        if any(knot.uses for knot in knots):
            raise self.error("the lists of interp take numbers and parameters, but no variables")
        return knots
