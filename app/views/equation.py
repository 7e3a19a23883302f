"""The present model, typeset with its values."""

from collections.abc import Iterator
from typing import Any

from panel.viewable import Viewable

from levycore.teaching import equation

from ..state.runs import Run
from ..widgets.component import Component
from .base import View


class Equation(View):
    name, title, group, order = "equation", "Equation", "Mechanism", 21
    help = "The model as it stands. Its numbers follow the controls."

    def build(self) -> Viewable:
        self._component = Component(self.session, "equation.js", sizing_mode="stretch_both")
        return self._component

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[dict[str, Any]]:
        statements = [vars(statement) for statement in equation.statements(run.model)]
        yield {"statements": statements, "latex": equation.latex(run.model)}

    def draw(self, result: dict[str, Any]) -> None:
        self._component.content = result
