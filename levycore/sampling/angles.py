"""How finely the gap between two output angles must be cut for the formulas in an angle."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, angle_grid, wrapped
from levycore.formula import Formula
from levycore.numerics.intervals import Cuts
from levycore.process.terms import Term
from levycore.sampling import poles

# A weight that varies with angle is sampled at least this often in a half-width.
SAMPLES = 12
# So many lanes in a column put the fractal dimension within 0.01.
LANES_AT_A_POLE, LANES_AT_A_TAPER = 2, 1.5
_SHARE = 0.0015
_INSIDE = np.array([1e-6, 0.27, 0.5, 0.73, 1 - 1e-6])
_MOST_START, _MOST_ROUNDS = 20_000, 16
# Cells within so many of their own widths from a pole take their exact mean.
_NEAR = 4


class Resolution(NamedTuple):
    """Cells may be at most `spacing` wide, and must end at the `cuts`; both are in radians."""

    spacing: float
    cuts: Floats


def resolution(
    formula: Formula,
    name: str,
    power: int,
    width: float,
    step: float,
    level: int,
    term: Term | None,
    **fixed: float,
) -> Resolution:
    """For a weight (`power` 2) or a density (1) along d or θ, in sets of about that `width`.

    `step` is the gap between output angles. For d, `fixed` has the widest set as "reach". If the
    formula is the shape of a `term`, its central pole and its taper's end are left to `Needs`.
    """
    low, high = (0.0, fixed.pop("reach")) if name == "d" else (-np.pi, np.pi)
    if "phi" in formula.uses and name == "theta":
        low, high = max(fixed["phi"] - width, low), min(fixed["phi"] + width, high)
    span, others = (np.full(1, low), np.full(1, high)), {k: np.full(1, v) for k, v in fixed.items()}
    coarsest = min(step, width / SAMPLES) * 2.0 ** -max(level, 0)
    found, powers = formula.poles(name, *span, **others)
    marks = formula.cuts(name, *span, False, **others).x

    def height(x: Floats) -> Floats:
        also = {"d": np.abs(x - fixed["phi"])} if name == "theta" and "phi" in fixed else {}
        values = formula(**(fixed | also | {name: x}))
        return values if power == 2 else np.sqrt(np.abs(values)) / 2

    count = min(int(np.ceil((high - low) / coarsest)), _MOST_START)
    edges = np.union1d(np.linspace(low, high, count + 1), marks[(marks > low) & (marks < high)])
    edges = edges[np.append(True, np.diff(edges) > 1e-12)]
    # A feature that moves falls on another part of a cell at each node, so errors partly cancel.
    share = _SHARE * 4.0**-level * (1 if formula.uses.isdisjoint({"s", "t"}) else 6)
    spared = [(pole, 1.6 * np.diff(edges).max()) for pole in found.x]
    if term and high >= term.reach * (1 - 1e-9):
        spared.append((term.reach, 1.6 * last_lane(term, step)))
    edges, bearable = _refined(height, edges, spared, width, name == "d", share, power)
    # Even cells serve a fast wave best, and cuts serve a lone pulse.
    spacings = np.append(
        bearable.min(), step / 2.0 ** np.arange(_MOST_ROUNDS if formula.uses == {name} else 0)
    )
    short = [bearable < spacing for spacing in spacings]
    best = int(
        np.argmin(
            [
                max(step / spacing, 1) + 2 * s.sum()
                for spacing, s in zip(spacings, short, strict=True)
            ]
        )
    )
    if term and term.central_power:
        found, powers = Cuts(found.row[1:], found.x[1:]), powers[1:]
    cuts = [edges[:-1][short[best]], edges[1:][short[best]], found.x]
    narrowest = width * (
        poles.innermost(powers, step / width) if power == 2 else 0.003 + 0 * powers
    )
    pole, distance = poles.graded(np.full(powers.size, coarsest / 3), narrowest / 2.0**level, 5)
    cuts += [found.x[pole] + distance, found.x[pole] - distance]
    return Resolution(spacings[best], np.unique(np.concatenate(cuts)))


def last_lane(term: Term, step: float) -> float:
    """How wide the cell at the end of a taper may be; 0, if other features crowd that end."""
    width = min(step / LANES_AT_A_TAPER, term.reach / SAMPLES)
    marks = term.in_distance.features(0).of("d")
    return width if np.count_nonzero(np.abs(marks - term.reach) < 2 * width) == 1 else 0.0


def _refined(
    height: Callable[[Floats], Floats],
    edges: Floats,
    spared: list[tuple[float, float]],
    width: float,
    from_centre: bool,
    share: float,
    power: int,
) -> tuple[Floats, Floats]:
    """Halve cells while the weight varies too much in them. Also gives the widest cell that could
    stand in for each. Those within some reach of a `spared` place are left as they are."""
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        start, length = edges[:-1], np.diff(edges)
        values = height(start[:, None] + length[:, None] * _INSIDE)
        so_far = np.append(0, np.cumsum(length * values[:, 2] ** 2))
        ends = (
            (0 * start, np.maximum(edges[1:], width))
            if from_centre
            else (start - width, start + width)
        )
        total = np.interp(ends[1], edges, so_far) - np.interp(ends[0], edges, so_far)
        allowed = share * (4 if power == 1 else 1) * total * np.maximum(length / width, 1 / 30)
        error = length * np.ptp(values, axis=1) ** 2 / 12
        for place, reach in spared:
            error[np.abs(start + length / 2 - place) < reach] = 0
        coarse = error > allowed + 1e-12 * share * so_far[-1]
        if not (coarse.any() and rounds_left):
            break
        edges = np.union1d(edges, (start + length / 2)[coarse])
    bearable = length * np.sqrt((allowed + 1e-12 * share * so_far[-1]) / (error + 1e-300))
    return edges, np.maximum(bearable, length)


def near_poles(
    formula: Formula,
    name: str,
    power: int,
    left: Floats,
    span: Floats,
    n_angles: int,
    reach: float = np.pi,
) -> tuple[Ints, Ints, Floats]:
    """The row and column of each cell next to a pole of a function of d or θ alone, and the mean
    of its powers there, as in `cell_means`. Rows begin at `left` and are `span` wide, in columns.
    """
    low, step = (0.0 if name == "d" else -np.pi), TAU / n_angles
    (_, found), strength = formula.poles(name, np.full(1, low), np.full(1, reach))
    if formula.uses != {name} or not found.size:
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros((power, 0))
    origin = 0.0 if name == "d" else angle_grid(1)[0]
    places = np.append(found, -found) if name == "d" else found
    around = np.rint((places[:, None] - origin) / step) + np.arange(-_NEAR - 1, _NEAR + 2)
    columns = np.unique(around.astype(np.int64) % n_angles)
    middle = wrapped(origin + (columns + (left + span / 2)[:, None]) * step)
    middle, half = np.abs(middle) if name == "d" else middle, span[:, None] * step / 2
    nearest = np.abs(middle[..., None] - found).min(axis=-1)
    row, column = np.nonzero((nearest < 2 * _NEAR * half) & (middle < reach))
    ends = np.clip([middle - half, middle + half], low, reach)[:, row, column]
    # A cell that was cut at the pole ends there, whatever rounding has done since.
    for pole in found:
        hair = half[row, 0] * (1e-9 if name == "d" and not pole else 0.5)
        ends[np.abs(ends - pole) < np.minimum(1e-10 * step, hair)] = pole
    central = float(strength.sum()) if name == "d" and not found.any() else 0.0
    return row, columns[column], poles.cell_means(formula, name, ends[0], ends[1], power, central)
