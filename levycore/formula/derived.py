"""A formula written in terms of others, such as 1/alpha for a parameter alpha that varies."""

from collections.abc import Mapping
from functools import cache

from levycore._support.arrays import Floats
from levycore.formula import tree
from levycore.formula.formula import Formula
from levycore.formula.parser import parse
from levycore.formula.scope import Scope


class Derived(Formula):
    """`template` with the trees of `inputs` put in for their names.

    It refuses the values that an input refuses. Its own faults are blamed on the first input.
    """

    def __init__(self, template: str, **inputs: Formula) -> None:
        first = next(iter(inputs.values()))
        vars(self).update(vars(first.with_tree(_filled(_parsed(template, tuple(inputs)), inputs))))
        self._inputs = [formula for formula in inputs.values() if formula.uses]

    def since(self, origin: float, scope: Scope) -> Formula:
        moved = super().since(origin, scope)
        if moved is not self:
            vars(moved)["_inputs"] = [formula.since(origin, scope) for formula in self._inputs]
        return moved

    def _evaluated(self, arrays: Mapping[str, Floats]) -> Floats:
        for formula in self._inputs:
            if formula.uses <= arrays.keys():
                formula(**arrays)
        return super()._evaluated(arrays)


@cache
def _parsed(template: str, names: tuple[str, ...]) -> tree.Node:
    return parse(template, names, {})


def _filled(node: tree.Node, inputs: Mapping[str, Formula]) -> tree.Node:
    if isinstance(node, tree.Variable):
        return inputs[node.name].tree
    if isinstance(node, tree.Call):
        return tree.Call(node.name, tuple(_filled(each, inputs) for each in node.arguments))
    return node
