"""A page of cards with thumbnails, for the presets and the lessons."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from levycore.errors import InputError
from levycore.scenario import Scenario

from ..server import limits
from ..state.session import Session
from .component import Component
from .shapes import Rings, filling, thinned

RINGS = 4


@dataclass(frozen=True)
class Card:
    name: str
    group: str
    title: str
    text: str
    scenario: Scenario
    current: bool = False


class Cards:
    def __init__(self, session: Session, choose: Callable[[str], None]) -> None:
        self._choose = choose
        self.component = Component(session, "cards.js", None, self._receive)

    def _receive(self, message: dict[str, Any]) -> None:
        if isinstance(name := message.get("card"), str):
            self._choose(name)


def contents(cards: Sequence[Card], **page: Any) -> Iterator[dict[str, Any]]:
    """The page for `Cards.component`, again and again as its thumbnails come in."""
    pictures: dict[str, dict[str, Any]] = {}

    def draw(card: Card) -> None:
        with suppress(InputError):
            radius = thumbnail(card.scenario)
            pictures[card.name] = {"radius": radius.ravel(), "rings": len(radius)}

    def described(card: Card) -> dict[str, Any]:
        words = {key: value for key, value in vars(card).items() if key != "scenario"}
        return words | pictures.get(card.name, {})

    return filling(map(draw, cards), lambda: page | {"cards": list(map(described, cards))})


@lru_cache(maxsize=128)
def thumbnail(scenario: Scenario) -> Rings:
    """A few frames of the scenario's own run, the last among them."""
    times = scenario.time_grid
    limits.check_grid(times.size, scenario.n_angles)
    frames = np.unique(np.linspace(times.size // RINGS, times.size - 1, RINGS).astype(int))
    return thinned(scenario.model.simulate(times[frames], scenario.n_angles, scenario.seed).radius)
