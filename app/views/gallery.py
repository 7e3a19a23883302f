"""The presets, each with a picture of its run."""

from collections.abc import Iterator
from typing import Any

from panel.viewable import Viewable

from levycore.presets import preset, presets

from ..state.runs import Run
from ..widgets.cards import Card, Cards, contents
from .base import View, in_slot

# Options that mean something for any model. The others hold times and places of the last one.
KEPT_OPTIONS = ("compare", "controls")
# Beside a fitted model, this preset would not be on the screen.
OWN_OPTIONS = {"neighbours": {"neighbours": {"beside": "yours"}}}


class Gallery(View):
    name, title, slot, order = "gallery", "Gallery", "page", 2
    help = "The paper's examples and others, ready to run."

    def build(self) -> Viewable:
        self._cards = Cards(self.session, self._open)
        return self._cards.component

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[dict[str, Any]]:
        cards = [
            Card(name, s.group, s.title, s.description, s, current=s.model == run.model)
            for name, s in presets().items()
        ]
        intro = "Open a model to watch it grow, and then change anything about it."
        yield from contents(cards, title=self.title, intro=intro)

    def draw(self, result: dict[str, Any]) -> None:
        self._cards.component.content = result

    def _open(self, name: str) -> None:
        session = self.session
        kept = {view: options for view, options in session.options.items() if view in KEPT_OPTIONS}
        session.load(preset(name), session.only(kept | OWN_OPTIONS.get(name, {})))
        # A preset such as cox-shot-noise is made for the view that its name begins with.
        own = [view.name for view in in_slot("tab") if view.name == name.partition("-")[0]]
        session.go(page=None, tab=own[0] if own else session.place.get("tab"))
