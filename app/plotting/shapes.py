"""Small outlines to choose from: a grid of them (`scripts/shapes.js`), or cards (`cards.js`)."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levycore import InputError, Scenario, Solid

from ..library import Floats, SlicedSampler, SolidRun, checkpoint, outlines_of
from ..server import limits
from .boundary import mesh_of
from .pictures import Picture, part, single

Rings = NDArray[np.float32]

# A picture that is filled within this many seconds arrives whole, and so does not flicker.
PATIENCE = 0.15
THUMBNAIL_RINGS = 4


@dataclass(frozen=True, eq=False)
class Miniature:
    """Outlines as (frames, angles). Those of a `solid`, at the same frames, are its slice."""

    rings: Rings
    solid: SolidRun | None = None

    def at(self, frames: Sequence[int]) -> "Miniature":
        solid, some = self.solid, list(frames)
        part = solid and replace(solid, times=solid.times[some], radius=solid.radius[some])
        return Miniature(self.rings[some], part)


@dataclass(frozen=True)
class Cell:
    """It has no `miniature` while that is awaited, or if there is a `reason`."""

    label: str
    spoken: str
    chosen: bool
    miniature: Miniature | None = None
    reason: str = ""


@dataclass(frozen=True)
class Card:
    name: str
    group: str
    title: str
    text: str
    scenario: Scenario
    current: bool = False


def shapes(scale: str, cells: Sequence[Cell], columns: int, **axes: Any) -> Picture:
    """A click sends the index of its cell."""
    described = [_described(cell, cell.miniature) for cell in cells]
    mesh = _mesh(cell.miniature for cell in cells)
    return part("shapes", least=240, cells=described, columns=columns, scale=scale, **axes) | mesh


def cards(listed: Sequence[Card], **page: Any) -> Iterator[Picture]:
    """A page of cards, as its thumbnails come in. A click sends the name of its card."""
    drawn: dict[str, Miniature] = {}

    def draw(card: Card) -> None:
        with suppress(InputError):
            drawn[card.name] = thumbnail(card.scenario)

    def picture() -> Picture:
        described = [_described(card, drawn.get(card.name)) for card in listed]
        return part("cards", cards=described, **page) | _mesh(drawn.values())

    return filling(map(draw, listed), picture)


def filling(pieces: Iterable[object], picture: Callable[[], Picture]) -> Iterator[Picture]:
    """The picture as it stands while its `pieces` are worked out, and at last whole."""
    deadline = time.thread_time() + PATIENCE
    for _ in pieces:
        checkpoint()
        if time.thread_time() > deadline:
            yield picture()
    yield picture()


@lru_cache(maxsize=128)
def thumbnail(scenario: Scenario) -> Miniature:
    """A few frames of the scenario's own run, the last among them."""
    times, count = scenario.time_grid, THUMBNAIL_RINGS
    limits.check_grid(times.size, scenario.n_angles)
    frames = np.unique(np.linspace(times.size // count, times.size - 1, count).astype(int))
    if isinstance(scenario.model, Solid):
        return miniatures(scenario, times[frames])(scenario.seed)
    return Miniature(thinned(outlines_of(scenario.replace(times=times[frames])).radius))


def miniatures(scenario: Scenario, times: Floats) -> Callable[[int], Miniature]:
    """A function from a seed to the random model's object at these times."""
    if isinstance(model := scenario.model, Solid):
        sliced = SlicedSampler(model, times, limits.SMALL_SOLID_DIRECTIONS, scenario.n_angles)

        def small_solid(seed: int) -> Miniature:
            solid, rim = sliced.run(seed)
            return Miniature(thinned(rim.radius), solid)

        return small_solid
    sampler = model.sampler(times, scenario.n_angles)
    limits.check_cost(sampler.cost_of_run)
    return lambda seed: Miniature(thinned(sampler.run(seed).radius))


def ring_frames(times: Floats, t: float) -> list[int]:
    """The frame nearest to `t`, after two earlier ones."""
    last = int(np.abs(times - t).argmin())
    return sorted({last // 3, 2 * last // 3, last})


def thinned_columns(n_angles: int) -> NDArray[np.int_]:
    """No more angles than a small picture can show."""
    count = min(n_angles, limits.SMALL_OUTLINE_ANGLES)
    return np.arange(count) * n_angles // count


def thinned(radius: Floats) -> Rings:
    kept = radius[..., thinned_columns(radius.shape[-1])]
    return single(kept).reshape(kept.shape)


def _described(item: Cell | Card, drawn: Miniature | None) -> dict[str, Any]:
    found = {key: each for key, each in vars(item).items() if key not in ("miniature", "scenario")}
    if drawn:
        found |= {"radius": drawn.rings.ravel(), "rings": len(drawn.rings)}
    if drawn and drawn.solid:
        found["surface"] = single(drawn.solid.radius[-1])
    return found


def _mesh(drawn: Iterable[Miniature | None]) -> dict[str, Any]:
    """All small solids have the same one."""
    solid = next((each.solid for each in drawn if each and each.solid), None)
    return {"mesh": mesh_of(solid)} if solid else {}
