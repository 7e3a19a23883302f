"""The present model, typeset with its values."""

from collections.abc import Iterator
from typing import Any

from panel.viewable import Viewable

from levycore.teaching import equation
from levycore.teaching.differences import settings

from ..state.runs import Run
from ..widgets.component import Component
from ..widgets.traced import Table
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

    def tables(self, result: dict[str, Any]) -> list[Table]:
        values = settings(self.session.run.model, 15) if self.session.run else {}
        return [{"name": list(values), "value": [_plain(text) for text in values.values()]}]

    def draw(self, result: dict[str, Any]) -> None:
        self._component.content = result


def _plain(text: str) -> str | float:
    """A number, or a formula as it is typed."""
    typed = text.replace("−", "-").replace("·", "*")
    try:
        return float(typed)
    except ValueError:
        return typed
