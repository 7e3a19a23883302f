"""A half-width, depth or weight that is drawn by hand: straight lines between knots."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.inside import formulas_of
from levycore.model import Model
from levycore.teaching.graphs import graph

MOST_KNOTS = 24
AGE = "t - s"
# A traced curve gets knots until it is this close, and keeps their heights if it is all but exact.
_CLOSE, _EXACT = 0.04, 1e-3
# It leaves room for some of the user's own.
_FEWEST_TRACED, _MOST_TRACED = 5, 16
# Values below this share of the largest count as that, or a curve's 0 would draw all the knots.
_SMALLEST = 0.002
# Enough to see c/s fall from π.
_POINTS = 2001
_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_LIST = rf"\[({_NUMBER}(?:,{_NUMBER})+)\]"
# A slider or a dragged edge puts a factor in front.
_DRAWN = re.compile(
    rf"((?:{_NUMBER}\*\(?)*)interp\((t-s|[std]|theta|phi),{_LIST},{_LIST}\)\)*", re.ASCII
)


@dataclass(frozen=True)
class Knots:
    """The function of `variable` that has the values `ys` at `xs`, and is flat beyond them."""

    variable: str
    xs: tuple[float, ...]
    ys: tuple[float, ...]

    @classmethod
    def read(cls, source: object) -> Self | None:
        """The knots of a formula; None if it is anything more than a drawing."""
        if not (found := _DRAWN.fullmatch(str(source).replace(" ", ""))):
            return None
        factors, xs, ys = ([*map(float, re.findall(_NUMBER, found[i]))] for i in (1, 3, 4))
        if len(xs) > MOST_KNOTS:
            return None
        heights = (float(f"{np.prod(factors) * y:.12g}") for y in ys)
        return cls(found[2].replace("-", " - "), tuple(xs), tuple(heights))

    @classmethod
    def through(cls, variable: str, points: ArrayLike) -> Self:
        """From a list of [x, y]."""
        rows = limits.finite_numbers("knots", points)
        if rows.ndim != 2 or rows.shape[1] != 2 or not 2 <= len(rows) <= MOST_KNOTS:
            raise InputError("knots", f"a drawing needs 2 to {MOST_KNOTS} knots")
        xs, ys = rows.T.tolist()
        return cls(variable, tuple(xs), tuple(ys))

    @property
    def points(self) -> list[list[float]]:
        return [list(point) for point in zip(self.xs, self.ys, strict=True)]

    @property
    def formula(self) -> str:
        xs, ys = (", ".join(f"{x:.15g}" for x in each) for each in (self.xs, self.ys))
        return f"interp({self.variable}, [{xs}], [{ys}])"


def traced(model: Model, quantity: str, index: int, end: float) -> Knots:
    """Knots along a kernel term's present curve, as its graph shows it at the time `end`."""
    variable, low, high, heights = graph(model, quantity, index, end, _POINTS)
    uses = getattr(formulas_of(model).terms[index], quantity).uses
    if variable == "s" and "t" in uses:
        # What moves with t, as a cone does, must go on doing so.
        variable, low, high, heights = AGE, end - high, end - low, heights[::-1]
    elif quantity == "weight" and not uses:
        variable, low = "d", 0.0
        high = float(graph(model, "half_width", index, end).heights[-1])
    if not high > low:
        raise InputError("", "there is no curve to start from, as the ambit set is empty")
    # An error in a half-width or a depth is that share of the variance, however small they are.
    largest = np.abs(heights).max() or 1.0
    sizes = np.maximum(np.abs(heights), largest * (1 if quantity == "weight" else _SMALLEST))
    xs, ys = _through(np.linspace(low, high, heights.size), heights, sizes)
    ys = ys.clip(heights.min(), heights.max())
    # A graph stops just short of its ends, so a 0 there comes as a small number.
    ys = ys * (np.abs(ys) > 2e-4 * largest) + 0.0
    xs = xs.round(4 - int(np.floor(np.log10(high - low)))) + 0.0
    return Knots(variable, tuple(xs.tolist()), tuple(float(f"{y:.4g}") for y in ys))


def frozen_by(knots: Knots, model: Model, quantity: str, index: int) -> list[str]:
    """The variables that a kernel term's quantity follows, and that its drawing cannot."""
    uses = getattr(formulas_of(model).terms[index], quantity).uses
    return sorted(set(uses) - set(knots.variable.split(" - ")))


def _through(places: Floats, heights: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Knots whose line misses the `heights` by little, as a share of `sizes`."""
    xs = np.linspace(places[0], places[-1], _FEWEST_TRACED)
    while True:
        ys = np.interp(xs, places, heights)
        miss = np.abs(np.interp(places, xs, ys) - heights) / sizes
        if miss.max() <= _CLOSE or xs.size >= _MOST_TRACED:
            break
        xs = np.union1d(xs, places[miss.argmax()])
    if miss.max() <= _EXACT:
        return xs, ys
    # Chords lie all to one side of a bent curve. Least squares shares the misses out.
    hats = np.stack([np.interp(places, xs, row) for row in np.eye(xs.size)], axis=1)
    return xs, np.asarray(np.linalg.lstsq(hats / sizes[:, None], heights / sizes)[0], np.float64)
