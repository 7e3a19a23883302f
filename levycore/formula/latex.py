"""Typesetting of expression trees, with parameters shown by their values."""

import math

from levycore.formula.tree import Call, CosineSeries, Node, Number, Variable

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}


def latex(node: Node, as_factor: bool = False) -> str:
    return _at_least(node, _PRODUCT if as_factor else _SUM)


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


def _at_least(node: Node, precedence: int) -> str:
    text, own = _typeset(node)
    return text if own >= precedence else _bracketed(text)


def _number(node: Number) -> tuple[str, int]:
    if node.symbol == "pi":
        return r"\pi", _ATOM
    if node.value == math.inf:
        return r"\infty", _ATOM
    # A date such as 1994.5, or one in epoch seconds, says nothing without all its digits.
    is_date = 1e3 < abs(node.value) < 1e11 and node.value == round(node.value, 2)
    digits, _, exponent = f"{node.value:.{13 if is_date else 4}g}".partition("e")
    text = rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits
    return text, _SUM if node.value < 0 else _PRODUCT if exponent else _ATOM


def _typeset(node: Node) -> tuple[str, int]:
    match node:
        case Number():
            return _number(node)
        case Variable(name):
            return "\\" + name if len(name) > 1 else name, _ATOM
        case CosineSeries(coefficient, first, last):
            term = _at_least(coefficient, _PRODUCT)
            return rf"\sum_{{k={first}}}^{{{last}}} {term} \cos(kd)", _PRODUCT
        case Call("+", (a, b)):
            return f"{latex(a)} + {latex(b)}".replace("+ -", "- "), _SUM
        case Call("-", (a, b)):
            return f"{latex(a)} - {_at_least(b, _PRODUCT)}", _SUM
        case Call("neg", (a,)):
            return f"-{_at_least(a, _PRODUCT)}", _SUM
        case Call("*", (a, b)):
            right = _at_least(b, _PRODUCT)
            sign = r"\cdot" if right[0].isdigit() or right.startswith(r"\frac") else r"\,"
            return f"{_at_least(a, _PRODUCT)} {sign} {right}", _PRODUCT
        case Call("/", (a, b)):
            return rf"\frac{{{latex(a)}}}{{{latex(b)}}}", _PRODUCT
        case Call("^", (a, b)):
            return f"{_at_least(a, _ATOM)}^{{{latex(b)}}}", _POWER
        case Call("sqrt", (a,)):
            return rf"\sqrt{{{latex(a)}}}", _POWER
        case Call("abs", (a,)):
            return rf"\left|{latex(a)}\right|", _ATOM
        case Call("interp", (x, *knots)):
            half = len(knots) // 2
            pairs = zip(knots[:half], knots[half:], strict=True)
            table = r",\ ".join(rf"{latex(a)} \mapsto {latex(b)}" for a, b in pairs)
            return rf"\operatorname{{interp}}{_bracketed(f'{latex(x)}; {table}')}", _POWER
        case Call(name, arguments):
            inside = _bracketed(", ".join(map(latex, arguments)))
            return rf"\operatorname{{{_NAMES.get(name, name)}}}{inside}", _POWER
    return rf"f({', '.join(latex(Variable(name)) for name in sorted(node.uses))})", _POWER
