"""The same model under other seeds."""

from collections.abc import Callable, Iterator
from typing import Any

from levycore import InputError

from ..library import MAX_SEED, angle_grid
from ..plotting.pictures import Picture, Table
from ..plotting.shapes import (
    Cell,
    Miniature,
    filling,
    miniatures,
    ring_frames,
    shapes,
    thinned,
    thinned_columns,
)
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
    takes_solids = True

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
        kept: dict[int, Miniature] = run.shared.get(self.name, {})
        known = run.shared[self.name] = {seed: kept[seed] for seed in seeds if seed in kept}
        frames, reasons = ring_frames(run.times, options["time"]), {}

        def simulate(seed: int) -> None:
            try:
                known[seed] = run.recall("miniatures", _miniatures)(seed)
            except InputError as error:
                reasons[seed] = error.reason

        def cell(seed: int) -> Cell:
            drawn = known[seed].at(frames) if seed in known else None
            chosen = seed == run.scenario.seed
            return Cell(str(seed), f"Seed {seed}", chosen, drawn, reasons.get(seed, ""))

        missing = [seed for seed in seeds if seed not in known]
        yield from filling(
            map(simulate, missing), lambda: shapes("seeds", [*map(cell, seeds)], COLUMNS)
        )

    def tables(self, shown: Shown) -> list[Table]:
        n_angles = shown.run.scenario.n_angles
        angles = angle_grid(n_angles)[thinned_columns(n_angles)]
        name = "radius in the slice" if shown.run.solid else "radius"
        return [
            {"seed": int(cell["label"]), "angle": angles, name: cell["radius"][-angles.size :]}
            for cell in shown.picture["cells"]
            if "radius" in cell
        ]

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        match message:
            case {"id": "previous" | "next" as way}:
                page = _page(shown.run, session.options.get(self.name, {}))
                self.set(session, "page", max(page + (1 if way == "next" else -1), 0))
            case {"cell": int(index)} if 0 <= index < PAGE:
                seed = PAGE * _page(shown.run, shown.options) + index
                session.change(session.scenario.replace(seed=seed))


def _miniatures(run: Run) -> Callable[[int], Miniature]:
    if run.solid:
        return miniatures(run.scenario, run.times)
    sampler = run.sampler
    return lambda seed: Miniature(thinned(sampler.run(seed).radius))


def _page(run: Run, options: Settings) -> int:
    """The page turned to; by default, the one that has the present seed."""
    page = options.get("page")
    if type(page) is int and 0 <= page <= MAX_SEED // PAGE:
        return page
    return run.scenario.seed // PAGE
