"""A grid of small outlines to choose from, which `scripts/shapes.js` draws."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from levycore._support.arrays import Floats

from ..server.limits import MAX_RADIUS, SMALL_OUTLINE_ANGLES
from ..state.session import Session
from .traced import Traced

T = TypeVar("T")
Rings = NDArray[np.float32]


@dataclass(frozen=True)
class Cell:
    """`radius` is (rings, angles), or None while it is awaited or if there is a `reason`."""

    label: str
    spoken: str
    chosen: bool
    radius: Rings | None = None
    reason: str = ""


class Shapes:
    def __init__(self, session: Session, scale: str, adopt: Callable[[int], None]) -> None:
        self._scale, self._adopt = scale, adopt
        self._cells: Sequence[Cell] = ()
        layout = {"sizing_mode": "stretch_both", "min_height": 240}
        self._picture = Traced(session, "shapes.js", (), self._receive, **layout)
        self.component = self._picture.pane

    def show(self, cells: Sequence[Cell], columns: int, **axes: Any) -> None:
        self._cells = cells
        described = [
            vars(cell)
            | (
                {}
                if cell.radius is None
                else {"radius": cell.radius.ravel(), "rings": len(cell.radius)}
            )
            for cell in cells
        ]
        self._picture.content = {
            "cells": described,
            "columns": columns,
            "scale": self._scale,
            **axes,
        }

    def _receive(self, message: dict[str, Any]) -> None:
        if isinstance(index := message.get("cell"), int) and 0 <= index < len(self._cells):
            self._adopt(index)


def ring_frames(times: Floats, t: float) -> list[int]:
    """The frame nearest to `t`, after two earlier ones."""
    last = int(np.abs(times - t).argmin())
    return sorted({last // 3, 2 * last // 3, last})


def thinned_columns(n_angles: int) -> NDArray[np.int_]:
    """No more angles than a small picture can show."""
    count = min(n_angles, SMALL_OUTLINE_ANGLES)
    return np.arange(count) * n_angles // count


def thinned(radius: Floats) -> Rings:
    columns = thinned_columns(radius.shape[-1])
    return radius[..., columns].clip(-MAX_RADIUS, MAX_RADIUS).astype(np.float32, order="C")


def filling(steps: Iterable[object], picture: Callable[[], T]) -> Iterator[T]:
    """The picture as `steps` fill it."""
    deadline = time.thread_time() + 0.15
    for _ in steps:
        if time.thread_time() > deadline:
            yield picture()
    yield picture()
