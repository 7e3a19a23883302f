"""Small outlines to choose from: a grid of them (`scripts/shapes.js`), or cards (`cards.js`)."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levycore import InputError, Scenario

from ..library import Floats, checkpoint
from ..server import limits
from .pictures import Picture, part, single

Rings = NDArray[np.float32]

# A picture that is filled within this many seconds arrives whole, and so does not flicker.
PATIENCE = 0.15
THUMBNAIL_RINGS = 4


@dataclass(frozen=True)
class Cell:
    """`radius` is (rings, angles), or None while it is awaited or if there is a `reason`."""

    label: str
    spoken: str
    chosen: bool
    radius: Rings | None = None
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
    described = [vars(cell) | _rings(cell.radius) for cell in cells]
    return part("shapes", least=240, cells=described, columns=columns, scale=scale, **axes)


def cards(listed: Sequence[Card], **page: Any) -> Iterator[Picture]:
    """A page of cards, as its thumbnails come in. A click sends the name of its card."""
    drawn: dict[str, Rings] = {}

    def draw(card: Card) -> None:
        with suppress(InputError):
            drawn[card.name] = thumbnail(card.scenario)

    def described(card: Card) -> dict[str, Any]:
        words = {key: value for key, value in vars(card).items() if key != "scenario"}
        return words | _rings(drawn.get(card.name))

    return filling(
        map(draw, listed), lambda: part("cards", cards=[*map(described, listed)], **page)
    )


def filling(pieces: Iterable[object], picture: Callable[[], Picture]) -> Iterator[Picture]:
    """The picture as it stands while its `pieces` are worked out, and at last whole."""
    deadline = time.thread_time() + PATIENCE
    for _ in pieces:
        checkpoint()
        if time.thread_time() > deadline:
            yield picture()
    yield picture()


@lru_cache(maxsize=128)
def thumbnail(scenario: Scenario) -> Rings:
    """A few frames of the scenario's own run, the last among them."""
    times, count = scenario.time_grid, THUMBNAIL_RINGS
    limits.check_grid(times.size, scenario.n_angles)
    frames = np.unique(np.linspace(times.size // count, times.size - 1, count).astype(int))
    return thinned(scenario.replace(times=times[frames]).simulate().radius)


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


def _rings(radius: Rings | None) -> dict[str, Any]:
    return {} if radius is None else {"radius": radius.ravel(), "rings": len(radius)}
