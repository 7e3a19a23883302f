"""Making an ambit set wider or deeper, whatever its formulas."""

import dataclasses
import re

import numpy as np

from levycore._support.tables import choice
from levycore.formula import Formula, Source, tree
from levycore.formula.parser import NAME
from levycore.model import Model
from levycore.teaching.families import following

QUANTITIES = ("half_width", "depth")
_LEADING_NUMBER = re.compile(r"\s*([0-9.]+(?:e[-+]?[0-9]+)?)\s*[*/](?!\*)")


def resized(model: Model, index: int, quantity: str, t: float, s: float, wanted: float) -> Model:
    """`model` with a term's half-width or depth scaled so that at (t, s) it is about `wanted`.

    The factor goes into a parameter where there is one that scales it and shapes nothing but sets.
    If not, it goes into the formula. Numbers are kept to three digits.
    """
    term = model.kernel[index]
    source: Source = getattr(term, choice("quantity", quantity, QUANTITIES))
    formula: Formula = getattr(term.resolve(model.parameters, f"kernel[{index}]"), quantity)
    present = float(formula(t=t, s=s))
    changed: Source = _rounded(wanted)
    if 0 < present < np.inf:
        factor, parts = wanted / present, tree.factors(formula.tree)
        for node, divides in parts:
            if isinstance(node, tree.Number) and _only_scales(model, node.symbol, str(source)):
                value = node.value / factor if divides else node.value * factor
                return model.with_parameters(**{node.symbol: _rounded(value)})
        if formula.uses or not model.parameters.keys().isdisjoint(_names(source)):
            changed = _times(factor, str(source), parts)
    terms = list(model.kernel)
    weight = following(term.weight, source, changed) if quantity == "half_width" else term.weight
    terms[index] = dataclasses.replace(term, weight=weight, **{quantity: changed})  # type: ignore[arg-type]
    return dataclasses.replace(model, kernel=tuple(terms))


def _only_scales(model: Model, name: str, source: str) -> bool:
    if name not in model.parameters or _names(source).count(name) > 1:
        return False
    others = [model.trend, model.scale, model.initial, *model.basis.sources]
    # A weight that ends at the set's edge goes with the half-width.
    others += [following(term.weight_source, term.half_width, 1) for term in model.kernel]
    return not any(name in _names(other) for other in others)


def _times(factor: float, source: str, parts: list[tuple[tree.Node, bool]]) -> str:
    """A number that leads the formula takes the factor, so that dragging does not nest brackets."""
    leading = _LEADING_NUMBER.match(source)
    if leading and len(parts) > 1 and parts[0][0] == tree.Number(float(leading[1])):
        return f"{_rounded(factor * float(leading[1])):g}{source[leading.end(1) :]}"
    is_sum = len(parts) == 1 and getattr(parts[0][0], "name", "") in ("+", "-")
    return f"{_rounded(factor):g}*" + (f"({source})" if is_sum else source.strip())


def _names(source: object) -> list[str]:
    return re.findall(NAME, source) if isinstance(source, str) else []


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
