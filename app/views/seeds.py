"""The same model under other seeds."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from panel.viewable import Viewable

from levycore._support.arrays import angle_grid
from levycore._support.limits import MAX_SEED
from levycore.errors import InputError

from ..plotting import plots
from ..state.runs import Run
from ..widgets.fields import Button, Control, Kept
from ..widgets.shapes import Cell, Rings, Shapes, filling, ring_frames, thinned, thinned_columns
from ..widgets.traced import Table
from .base import View

COLUMNS = 4
PAGE = 16


class Seeds(View):
    name, title, group, order = "seeds", "Seeds", "Explore", 40
    help = "One model, other noise: what they share is the model, the rest is chance. Click one."

    def fields(self, run: Run) -> list[Control]:
        page = self._page(run)
        back, on = partial(self._turn, page - 1), partial(self._turn, page + 1)
        return [
            plots.time_slider(run.times),
            Kept("page", value=page),
            Button("previous", icon="left", spoken="Earlier seeds", disabled=not page, on=back),
            Button("next", "More", icon="right", spoken="More seeds", on=on),
        ]

    def build(self) -> Viewable:
        self._shapes = Shapes(self.session, "seeds", self._adopt)
        # Every frame of each seed is kept, so that moving the time or adopting one costs nothing.
        self._known: dict[int, Rings] = {}
        self._sampler: object = None
        return self._shapes.component

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[dict[int, Cell]]:
        first = PAGE * self._page(run)
        seeds = range(first, min(first + PAGE, MAX_SEED + 1))
        kept = self._known.copy() if self._sampler is run.sampler else {}
        known = self._known = {seed: kept[seed] for seed in seeds if seed in kept}
        self._sampler, frames, reasons = run.sampler, ring_frames(run.times, options["time"]), {}

        def steps() -> Iterator[None]:
            for seed in (seed for seed in seeds if seed not in known):
                try:
                    known[seed] = thinned(run.sampler.run(seed).radius)
                except InputError as error:
                    reasons[seed] = error.reason
                yield

        def cell(seed: int) -> Cell:
            radius = known[seed][frames] if seed in known else None
            chosen = seed == run.scenario.seed
            return Cell(str(seed), f"Seed {seed}", chosen, radius, reasons.get(seed, ""))

        return filling(steps(), lambda: {seed: cell(seed) for seed in seeds})

    def draw(self, result: dict[int, Cell]) -> None:
        self._seeds = list(result)
        self._shapes.show(list(result.values()), COLUMNS)

    def tables(self, result: dict[int, Cell]) -> list[Table]:
        outlines = {
            seed: cell.radius[-1] for seed, cell in result.items() if cell.radius is not None
        }
        n_angles = self.session.scenario.n_angles
        angles = angle_grid(n_angles)[thinned_columns(n_angles)]
        return [{"seed": seed, "angle": angles, "radius": row} for seed, row in outlines.items()]

    def _page(self, run: Run) -> int:
        """The page turned to; by default, the one that has the present seed."""
        page = self.session.options.get(self.name, {}).get("page")
        if type(page) is int and 0 <= page <= MAX_SEED // PAGE:
            return page
        return run.scenario.seed // PAGE

    def _turn(self, page: int, _: None) -> None:
        self.remember(page=page)

    def _adopt(self, index: int) -> None:
        self.session.change(self.session.scenario.replace(seed=self._seeds[index]))
