"""A sheet of small pictures, under a grid of captions that `scripts/fit-sheet.js` draws.

One figure holds all the pictures, so a sheet costs the same however many cells it has.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import panel as pn

from ...plotting.still import Still
from ...state.session import Session
from ...widgets.component import Component

if TYPE_CHECKING:
    from levycore.plots.sheets import Cell

_NARROWEST_CELL = 140  # pixels
_USUAL_WIDTH = 900
# The captions' grid sets the size. Without a height of its own, Panel would stretch all round it.
_UNDER_THE_GRID: dict[str, Any] = {
    "sizing_mode": "stretch_width",
    "height": 1,
    "stylesheets": [":host { position: absolute; inset: 0; height: 100% !important }"],
}


class Sheet:
    """A caption is {text, name, strong}."""

    def __init__(self, session: Session, name: str) -> None:
        self._width = _USUAL_WIDTH
        self._shown: tuple[Sequence[Cell], list[dict[str, Any]], dict[str, bool]] | None = None
        self._still = Still(name, _picture, _adjust, **_UNDER_THE_GRID)
        self._captions = Component(session, "fit.js", on_message=self._receive)
        self.layout = pn.Column(
            self._still.pane,
            self._captions,
            sizing_mode="stretch_width",
            styles={"position": "relative"},
            margin=0,
        )

    def show(self, cells: "Sequence[Cell]", captions: list[dict[str, Any]], **look: bool) -> None:
        from levycore.plots.sheets import CELL_HEIGHT

        self._shown = cells, captions, look
        columns = self._columns(len(cells))
        self._still.show((cells, columns, look))
        grid = {"captions": captions, "columns": columns, "height": CELL_HEIGHT}
        self._captions.content = {"sheet": grid}

    def _columns(self, count: int) -> int:
        """As many as fit, shared evenly between the rows."""
        rows = -(-count // max(self._width // _NARROWEST_CELL, 2))
        return -(-count // rows)

    def _receive(self, message: Any) -> None:
        match message:
            case {"width": int(width)} if self._shown:
                cells, captions, look = self._shown
                before, self._width = self._columns(len(cells)), width
                if self._columns(len(cells)) != before:
                    self.show(cells, captions, **look)


def _picture(data: Any) -> Any:
    from levycore.plots.sheets import sheet

    cells, columns, look = data
    return sheet(cells, columns, **look)


def _adjust(plot: Any) -> None:
    borders = {f"min_border_{side}": 0 for side in ("top", "right", "bottom", "left")}
    plot.state.update(min_height=0, **borders)
