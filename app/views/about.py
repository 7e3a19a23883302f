"""What the dashboard is. The words are in `page/words.html`."""

from panel.viewable import Viewable

from ..widgets.component import Component
from .base import View


class About(View):
    name, title, slot, order = "about", "About", "page", 1000
    help = "The model in one formula, the paper, and the keys."

    def build(self) -> Viewable:
        return Component(self.session, "about.js")
