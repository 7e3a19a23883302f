"""What can be read off a tree without evaluating it: linear parts, factors and symmetry."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce

import numpy as np

from levycore.formula.tree import TIMES, Call, CosineSeries, Node, Number, PythonFunction, Variable

# A direction is a sum of variables with their coefficients, the first of which is 1.
Direction = tuple[tuple[str, float], ...]
AGE: Direction = (("t", 1.0), ("s", -1.0))

_ORDER = ("d", "theta", "phi", "t", "s", "k")
_ODD = {"neg", "sin", "tan", "asin", "atan", "tanh"}
# exp(a + b) is taken apart only if a is within this of 0, so that neither factor overflows alone.
_MODEST_EXPONENT = 50


def constant(node: Node) -> float | None:
    return None if node.uses else float(node.evaluate({}))


def linear(node: Node) -> dict[str, float] | None:
    """Give the coefficient of each variable, and the constant under "", if `node` is affine."""
    if isinstance(node, Variable):
        return {node.name: 1.0}
    if (value := constant(node)) is not None:
        return {"": value}
    if not isinstance(node, Call) or node.name not in ("+", "-", "*", "/", "neg"):
        return None
    first, last = node.arguments[0], node.arguments[-1]
    if node.name in ("+", "-"):
        left, right = linear(first), linear(last)
        if left is None or right is None:
            return None
        sign = 1 if node.name == "+" else -1
        return {n: left.get(n, 0) + sign * right.get(n, 0) for n in left | right}
    if node.name == "*" and not first.uses:
        first, last = last, first
    factor = -1.0 if node.name == "neg" else constant(last)
    if factor is None or (node.name == "/" and not factor) or (inner := linear(first)) is None:
        return None
    return {n: c / factor if node.name == "/" else c * factor for n, c in inner.items()}


def direction(node: Node) -> Direction | None:
    """Find the one sum of variables, such as t − s, that `node` depends on; () if a constant."""
    if (form := linear(node)) is not None:
        names = [name for name in _ORDER if form.get(name)]
        return tuple((name, float(f"{form[name] / form[names[0]]:.15g}")) for name in names)
    if len(node.uses) == 1:
        return ((next(iter(node.uses)), 1.0),)
    if not isinstance(node, Call):
        return None
    found = {direction(argument) for argument in node.arguments} - {()}
    return found.pop() if len(found) == 1 else None if found else ()


def is_affine_in(node: Node, name: str) -> bool:
    if name not in node.uses or isinstance(node, Variable):
        return True
    if not isinstance(node, Call):
        return False
    tied = [name in argument.uses for argument in node.arguments]
    allowed = {"+": True, "-": True, "neg": True, "*": not all(tied), "/": not tied[-1]}
    return allowed.get(node.name, False) and all(is_affine_in(a, name) for a in node.arguments)


def vanishing_parts(node: Node) -> Iterator[Node]:
    """Yield simpler functions, one of which passes 0 wherever `node` has a zero or a pole."""
    if isinstance(node, Call) and node.name in ("*", "/", "neg", "abs", "sqrt"):
        for argument in node.arguments:
            yield from vanishing_parts(argument)
    elif isinstance(node, Call) and node.name == "^" and not node.arguments[1].uses:
        yield from vanishing_parts(node.arguments[0])
    elif isinstance(node, Call) and node.name == "max" and Number(0.0) in node.arguments:
        yield from (argument for argument in node.arguments if argument.uses)
    elif node.uses and not (isinstance(node, Call) and node.name == "exp"):
        yield node


def may_have_pole(node: Node) -> bool:
    """Tell whether `node` has an operation that can make a finite argument infinite."""
    for part in walk(node):
        if isinstance(part, PythonFunction):
            return True
        if isinstance(part, Call):
            last = part.arguments[-1]
            # The order k of a Fourier coefficient is a constant in each of its terms.
            divides = part.name == "/" and last.uses != {"k"}
            divides = divides and not all(map(_is_positive, vanishing_parts(last)))
            inverts = part.name == "^" and (constant(last) or -1) < 0
            inverts = inverts and bool(part.arguments[0].uses - {"k"})
            if divides or inverts or part.name in ("tan", "log"):
                return True
    return False


def _is_positive(node: Node) -> bool:
    """Recognise the usual denominators: a positive number plus a square, an `exp` or a time."""
    if not (isinstance(node, Call) and node.name == "+"):
        return False
    first, second = sorted(node.arguments, key=lambda argument: bool(argument.uses))
    if isinstance(second, Call):
        even = second.name == "^" and (constant(second.arguments[1]) or 1) % 2 == 0
        plain = even or second.name in ("exp", "abs", "sqrt")
    else:
        plain = second.uses <= {"t", "s", "d", "k"}
    return plain and (constant(first) or 0) > 0


def _addends(node: Node, sign: float = 1) -> Iterator[tuple[float, Node]]:
    if isinstance(node, Call) and node.name in ("+", "-", "neg"):
        *first, last = node.arguments
        for argument in first:
            yield from _addends(argument, sign)
        yield from _addends(last, sign if node.name == "+" else -sign)
    else:
        yield sign, node


def apart_from_time(node: Node) -> list[Node]:
    """Split exp(a + b) into exp(a) and exp(b), if a is in the angles and b in the times."""
    if not (isinstance(node, Call) and node.name == "exp"):
        return [node]
    groups: dict[bool, Node] = {}
    for sign, part in _addends(node.arguments[0]):
        timed, part = part.uses <= {"t", "s"}, part if sign > 0 else Call("neg", (part,))
        groups[timed] = Call("+", (groups[timed], part)) if timed in groups else part
    if len(groups) < 2 or not groups[True].uses or groups[False].uses - {"d", "theta", "phi"}:
        return [node]
    angles = {name: np.linspace(0, np.pi, 9) for name in ("d", "theta", "phi")}
    with np.errstate(all="ignore"):
        if not abs(np.max(groups[False].evaluate(angles))) < _MODEST_EXPONENT:
            return [node]
    return [Call("exp", (group,)) for group in groups.values()]


def parity(node: Node, name: str) -> int:
    """Give 1 if `node` is plainly even in a variable, −1 if odd, and 0 otherwise."""
    if name not in node.uses or isinstance(node, CosineSeries):
        return 1
    if not isinstance(node, Call):
        return -1 if isinstance(node, Variable) else 0
    signs = [parity(argument, name) for argument in node.arguments]
    if all(sign == 1 for sign in signs):
        return 1
    if node.name in ("*", "/"):
        return signs[0] * signs[1]
    if node.name in ("+", "-"):
        return signs[0] if signs[0] == signs[1] else 0
    if node.name == "^" and (power := constant(node.arguments[1])) is not None:
        return signs[0] ** int(power) if power == int(power) > 0 else 0
    return signs[0] if node.name in _ODD else abs(signs[0]) if node.name == "cos" else 0


def substituted(node: Node, values: Mapping[str, float]) -> Node:
    """Put numbers in place of some variables."""
    if node.uses.isdisjoint(values):
        return node
    if isinstance(node, Variable):
        return Number(values[node.name])
    if isinstance(node, Call):
        return Call(node.name, tuple(substituted(argument, values) for argument in node.arguments))
    if isinstance(node, PythonFunction):
        return replace(node, bound={**node.bound, **values})
    assert isinstance(node, CosineSeries)
    return replace(node, coefficient=substituted(node.coefficient, values))


def shifted(node: Node, origin: float) -> Node:
    """Rewrite `node` for times that are counted from `origin`: t becomes t + origin, and so does s.

    The origin is folded into the constant of each linear sum. So t − s stays as it is, and
    t − 2001 keeps all its digits, however far away the origin is.
    """
    if not origin or node.uses.isdisjoint(TIMES):
        return node
    if isinstance(node, PythonFunction):
        return replace(node, origin=node.origin + origin)
    if isinstance(node, CosineSeries):
        return replace(node, coefficient=shifted(node.coefficient, origin))
    if (form := linear(node)) is not None:
        by_age = form.get("t") == -form.get("s", 0)
        at_origin = {name: origin * (name in TIMES and not by_age) for name in node.uses}
        offset = node.evaluate(at_origin)
        variables: dict[str, Node] = {name: Variable(name) for name in _ORDER if name in form}
        if by_age and "s" in variables:
            variables["t"] = Call("-", (variables["t"], variables.pop("s")))
        parts = [_times(form[name], variable) for name, variable in variables.items()]
        return _sum([*parts, Number(float(offset))] if offset else parts)
    assert isinstance(node, Call)
    parts = [_times(sign, part) for sign, part in _addends(node)]
    straight = [part for part in parts if linear(part) is not None]
    if len(straight) > 1:
        curved = [part for part in parts if linear(part) is None]
        return _sum([shifted(part, origin) for part in (_sum(straight), *curved)])
    return Call(node.name, tuple(shifted(argument, origin) for argument in node.arguments))


def _times(factor: float, node: Node) -> Node:
    return node if factor == 1 else Call("*", (Number(factor), node))


def _sum(parts: list[Node]) -> Node:
    return reduce(lambda total, part: Call("+", (total, part)), parts)


def walk(node: Node) -> Iterator[Node]:
    """Yield every part of a tree that has a variable, each after its own parts."""
    if not node.uses:
        return
    if isinstance(node, Call):
        for argument in node.arguments:
            yield from walk(argument)
    elif isinstance(node, CosineSeries):
        yield from walk(node.coefficient)
    yield node
