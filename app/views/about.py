"""What the dashboard is. The words are in `page/words.html`."""

from collections.abc import Iterator

from ..plotting.pictures import Picture, part
from ..state.runs import Run
from .base import Settings, View


class About(View):
    name, title, slot, order = "about", "About", "page", 1000
    help = "The model in one formula, the paper, and the keys."

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        yield part("about")
