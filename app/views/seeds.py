"""The same model under other seeds."""

from collections.abc import Iterator
from typing import Any

from levycore import InputError

from ..library import MAX_SEED, angle_grid
from ..plotting.pictures import Picture, Table
from ..plotting.shapes import Cell, Rings, filling, ring_frames, shapes, thinned, thinned_columns
from ..state.runs import Run
from ..state.session import Session
from ..widgets.fields import Button, Control, Kept
from .base import Settings, Shown, View
from .controls import time_slider

COLUMNS = 4
PAGE = 16


class Seeds(View):
    name, title, group, order = "seeds", "Seeds", "Explore", 40
    help = "One model, other noise: what they share is the model, the rest is chance. Click one."

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        page = _page(run, stored)
        return [
            time_slider(run.times),
            Kept("page", value=page),
            Button("previous", icon="left", spoken="Earlier seeds", disabled=not page),
            Button("next", "More", icon="right", spoken="More seeds"),
        ]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        first = PAGE * _page(run, options)
        seeds = range(first, min(first + PAGE, MAX_SEED + 1))
        # Every frame of each seed is kept, so that moving the time or adopting one costs nothing.
        kept: dict[int, Rings] = run.shared.get(self.name, {})
        known = run.shared[self.name] = {seed: kept[seed] for seed in seeds if seed in kept}
        frames, reasons = ring_frames(run.times, options["time"]), {}

        def simulate(seed: int) -> None:
            try:
                known[seed] = thinned(run.sampler.run(seed).radius)
            except InputError as error:
                reasons[seed] = error.reason

        def cell(seed: int) -> Cell:
            radius = known[seed][frames] if seed in known else None
            chosen = seed == run.scenario.seed
            return Cell(str(seed), f"Seed {seed}", chosen, radius, reasons.get(seed, ""))

        missing = [seed for seed in seeds if seed not in known]
        yield from filling(
            map(simulate, missing), lambda: shapes("seeds", [*map(cell, seeds)], COLUMNS)
        )

    def tables(self, shown: Shown) -> list[Table]:
        n_angles = shown.run.scenario.n_angles
        angles = angle_grid(n_angles)[thinned_columns(n_angles)]
        return [
            {"seed": int(cell["label"]), "angle": angles, "radius": cell["radius"][-angles.size :]}
            for cell in shown.picture["cells"]
            if cell["radius"] is not None
        ]

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        match message:
            case {"id": "previous" | "next" as way}:
                page = _page(shown.run, session.options.get(self.name, {}))
                self.set(session, "page", max(page + (1 if way == "next" else -1), 0))
            case {"cell": int(index)} if 0 <= index < PAGE:
                seed = PAGE * _page(shown.run, shown.options) + index
                session.change(session.scenario.replace(seed=seed))


def _page(run: Run, options: Settings) -> int:
    """The page turned to; by default, the one that has the present seed."""
    page = options.get("page")
    if type(page) is int and 0 <= page <= MAX_SEED // PAGE:
        return page
    return run.scenario.seed // PAGE
