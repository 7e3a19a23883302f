"""The presets, each with a picture of its run."""

from collections.abc import Iterator
from typing import Any

from levycore import preset

from ..library import presets
from ..plotting.pictures import Picture
from ..plotting.shapes import Card, cards
from ..state.runs import Run
from ..state.session import Session
from .base import Settings, Shown, View, tabs

# Beside a fitted model, this preset would not be on the screen.
OWN_OPTIONS = {"neighbours": {"neighbours": {"beside": "yours"}}}


class Gallery(View):
    name, title, slot, order = "gallery", "Gallery", "page", 2
    help = "The paper's examples and others, ready to run."

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        listed = [
            Card(name, s.group, s.title, s.description, s, current=s.model == run.scenario.model)
            for name, s in presets().items()
        ]
        intro = "Open a model to watch it grow, and then change anything about it."
        yield from cards(listed, title=self.title, intro=intro)

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        if isinstance(name := message.get("card"), str):
            # A preset such as cox-shot-noise is made for the view that its name begins with.
            own = name.partition("-")[0]
            tab = own if own in tabs() else session.state.place.get("tab")
            session.load(preset(name), OWN_OPTIONS.get(name), tab=tab)
