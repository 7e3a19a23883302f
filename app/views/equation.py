"""The present model, typeset with its values."""

from collections.abc import Iterator

from levycore.teaching import equation
from levycore.teaching.differences import settings

from ..plotting.pictures import Picture, Table, part
from ..state.runs import Run
from .base import Settings, Shown, View


class Equation(View):
    name, title, group, order = "equation", "Equation", "Mechanism", 21
    help = "The model as it stands. Its numbers follow the controls."
    takes_solids = True

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        model = run.scenario.model
        statements = [vars(statement) for statement in equation.statements(model)]
        yield part("equation", least=200, statements=statements, latex=equation.latex(model))

    def tables(self, shown: Shown) -> list[Table]:
        values = settings(shown.run.scenario.model, 15)
        return [{"name": list(values), "value": [_plain(text) for text in values.values()]}]


def _plain(text: str) -> str | float:
    """A number, or a formula as it is typed."""
    typed = text.replace("−", "-").replace("·", "*")
    try:
        return float(typed)
    except ValueError:
        return typed
