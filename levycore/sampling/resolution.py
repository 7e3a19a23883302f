"""How finely the sectors must be cut for one term: where, and into how many even cells.

A flat arc asks only for a cut at its end, and is then exact. A weight or a density that varies with
angle asks for even cells so narrow that the variance lost within them, Δ² ∫ slope² / 12, is small;
and for cuts of their own at its pulses and poles.
"""

from collections.abc import Callable, Sequence

import numpy as np

from levycore._support.arrays import TINY, Bools, Floats, Ints, distinct, sums, wrapped
from levycore.formula import Formula
from levycore.numerics.intervals import Cuts, joined
from levycore.process.accumulated import AccumulatedTerm
from levycore.sampling import poles
from levycore.sampling.arcs import ACROSS_AN_ARC, ANY_DIRECTION, Arcs
from levycore.sampling.time_cells import TimeCells, TimeErrors
from levycore.theory.integrand import by_time_and_place

# Keeps a count that is whole but for rounding from being rounded up.
WHOLE = 1e-9

# A weight that varies with angle has at least so many cells in a half-width. One that varies by
# less than the second share of its size, at so many points across the arc, has fewer in proportion.
_CELLS_IN_HALF_WIDTH, _UNEVEN, _UNEVEN_POINTS = 12, 2 / 3, 9
# So many cells in a sector put the fractal dimension within 0.01.
_CELLS_AT_A_POLE, _CELLS_AT_A_TAPER = 2, 1.5
# So many merged cells in a radian of its fastest wave keep a series within 0.2% of its variance.
_CELLS_IN_A_WAVE = 8
# The sharp edge of a growing set is cut to within this share of its half-width, so that the steps
# of a set that hardly moves share their cuts.
_EDGE_ROUNDING = 0.004
# The share of the variance that cells at a random offset may cost, as one standard deviation.
_RANDOM_SHARE = 0.001
# The arcs, by their rank in half-width, at which a formula in an angle and a time is looked at.
_RANKS = np.array([0.2, 0.6, 0.95])

# The share of the variance that a formula's change within the cells may cost. A feature that moves
# falls on another part of a cell at each time, so its errors partly cancel; and each cell has a
# density's exact mass. Those two are allowed so many times more.
_FORMULA_SHARE, _IF_MOVING, _IF_DENSITY = 0.0015, 6, 4
# However narrow a cell is, it may take this part of that share, as few are so narrow.
_LEAST_PART = 1 / 30
# Where a cell is sampled: not at its very ends, which may be poles.
_INSIDE = np.array([1e-6, 0.27, 0.5, 0.73, 1 - 1e-6])
_MOST_FIRST_CELLS, _MOST_HALVINGS = 20_000, 16
# Cells within so many widths of a pole or of a taper's end have cuts of their own.
_SPARED = 1.6
# Towards a pole, cuts begin at this share of an even cell, and each is so many times nearer.
_FIRST_CUT, _GRADING = 1 / 3, 5
# Angles, and shares of a whole, that differ by less than this differ only by rounding.
_ROUNDING = 1e-12


def density_for_moving_edges(
    time_cells: TimeCells, errors: Sequence[TimeErrors], level: int
) -> Floats:
    """Find how many even cells in a radian would stand in for a cut at the end of every arc.

    Cutting for many frames, each with its own half-width, would cost the square of their number.
    Even cells whose noise lies at a random offset have no bias. An arc laid at random on them
    covers a number of them with the variance 1/6, at each of an interval's nodes.
    """
    n_nodes = np.bincount(time_cells.interval)
    density = np.zeros(n_nodes.size)
    for each in errors:
        if isinstance(each.terms[0], AccumulatedTerm):
            continue  # its arcs fade out
        limit = np.array([min(term.reach, np.pi) * ("t" in term.width_uses) for term in each.terms])
        moves = np.flatnonzero(each.narrowest < limit[each.term])
        frame, interval = each.frame[moves], each.interval[moves]
        variance = (each.at_edge[moves] / 2) ** 2 / (6 * n_nodes[interval])
        np.fmax.at(density, interval, np.sqrt(sums(frame, variance, 0))[frame] / _RANDOM_SHARE)
    return np.asarray(density[time_cells.interval] * 2.0**level)


class Resolution:
    """What some arcs ask of the angle cells. Each `level` halves the width of even cells.

    Attributes
    ----------
    cuts
        Pairs of a time cell and a distance from the output angle at which an angle cell must end.
    reach, density, at_random
        For each time cell: the widest arc; how many even cells a sector must have within that
        reach; and whether their noise lies at a random point in them, and not in the middle.
    """

    def __init__(self, arcs: Arcs, for_moving_edges: Floats, level: int) -> None:
        self.arcs, self._term, self._level = arcs, arcs.term, level
        self._in_theta = "theta" in arcs.basis.uses | arcs.whole_weight.uses
        self.reach = np.zeros(arcs.time_cells.s.size)
        np.maximum.at(self.reach, arcs.time_cell, arcs.half_width)
        # A tapered weight ends at this distance, which the arcs of some time cells reach.
        self._taper = float(arcs.in_sectors(self._term.reach)) * (1 - _ROUNDING)
        self._tapered = self.reach >= self._taper

        self._formula_density, self._features = self._for_formulas()
        at_ends, edge_density, self.at_random = self._for_edges(for_moving_edges)
        self.density = np.maximum(self._formula_density, edge_density)
        # Even cells need fill only the part of a sector that a narrow arc reaches.
        narrow = np.flatnonzero((edge_density > 0) & (self.reach < 0.5))
        # A taper's end is cut like an arc's, also where the arcs' own ends fall at random.
        tapered = np.flatnonzero(self._tapered)
        self.cuts = joined(
            at_ends,
            Cuts(narrow, self.reach[narrow]),
            Cuts(tapered, np.full(tapered.size, arcs.in_sectors(self._term.reach))),
            self._at_features(),
            self._about_central_pole(),
        )

    def density_if_merged(self, arcs: Arcs) -> Floats | None:
        """Find how many even cells in a sector would serve some of its arcs; inf where none would.

        Only arcs that fade out, and a Fourier series, are smooth enough. Others give None.
        """
        series, density = self._term.series, self._formula_density
        if arcs.fade:
            only_seam = self._features.size <= self._in_theta
            if self._term.shape_uses and not only_seam:
                return np.full(density.size, np.inf)
            density = np.maximum(np.maximum(density, arcs.sector / arcs.fade.spacing), 1)
            density[arcs.time_cell[arcs.fade.sharp]] = np.inf
            return density
        if series and not self._in_theta:
            for_waves = _CELLS_IN_A_WAVE * series.last * arcs.sector * 2.0**self._level
            return np.maximum(density, for_waves + WHOLE)
        return None

    def is_set_apart(self, time_cell: Ints, middle: Floats, width: Floats) -> Bools:
        """Mark the angle cells about a pole at the centre, or within the cut at a taper's end."""
        if self._term.central_power:
            return np.abs(middle) < width / 4
        if not self._tapered.any():
            return np.zeros(middle.size, dtype=bool)
        own, cut = (np.abs(x - np.rint(x)) for x in (middle, self._taper))
        return np.asarray(self._tapered[time_cell] & (own < cut))

    def _for_edges(self, for_moving_edges: Floats) -> tuple[Cuts, Floats, Bools]:
        """Give the cuts at the arcs' ends, the density that stands in for others, and whether that
        is of cells at random offsets."""
        arcs, n_cells = self.arcs, self.reach.size
        if fade := arcs.fade:
            sharp = fade.sharp & (fade.inner < self._taper)
            rounding = _EDGE_ROUNDING / 2.0**self._level
            logarithm = np.log(np.maximum(arcs.mean_half_width[sharp], TINY))
            cuts = Cuts(arcs.time_cell[sharp], np.exp(np.rint(logarithm / rounding) * rounding))
            return cuts, arcs.sector / fade.spacing, np.zeros(n_cells, dtype=bool)
        ending = np.flatnonzero(arcs.half_width < arcs.n_angles / 2)
        ending = ending[distinct(arcs.time_cell[ending], arcs.half_width[ending])[0]]
        cell, x = arcs.time_cell[ending], arcs.half_width[ending]
        # Each cut makes two cells. Whichever way makes fewer is taken.
        density = for_moving_edges * arcs.sector * ("t" in self._term.width_uses)
        n_cuts, n_even = np.bincount(cell, None, n_cells), density * np.minimum(2 * self.reach, 1)
        at_random = (n_cuts > 2) & (2 * n_cuts > n_even + 1)
        return Cuts(cell[~at_random[cell]], x[~at_random[cell]]), density * at_random, at_random

    def _at_features(self) -> Cuts:
        """Give each time cell the cuts at those features of the formulas that matter to it."""
        # A feature in θ may lie in any sector, so all have its cut. One in d matters within reach.
        distance = np.zeros(self._features.size) if self._in_theta else self._features
        # Even noise that no set sees must not be taken on a pole.
        formulas = [self.arcs.whole_weight, *self.arcs.basis.formulas]
        everywhere = any("theta" in f.uses and f.may_have_pole for f in formulas)
        cell, feature = np.nonzero((self.reach[:, None] > distance) | everywhere)
        return Cuts(cell, np.abs(self._features[feature]))

    def _about_central_pole(self) -> Cuts:
        """Cut out the thin core about a pole at the centre of the arcs."""
        cell = np.flatnonzero(self.reach * self._term.central_power)
        # Whole numbers of even cells leave many time cells cut alike, which then share stencils.
        width = np.minimum(1 / np.ceil(self.density[cell] - WHOLE), self.reach[cell])
        return Cuts(
            cell, poles.core_share(self._term.central_power) * width if cell.size else width
        )

    def _for_formulas(self) -> tuple[Floats, Floats]:
        """Give each time cell's density for the formulas in an angle, and their features."""
        arcs, term, finer = self.arcs, self._term, 2.0**self._level
        density = np.zeros(self.reach.size)
        if term.series:
            # With more cells round the circle than twice its last order, a series is exact.
            density += (2 * term.series.last + 1) / arcs.n_angles
        shapes = [term.angular] if term.shape_uses and not term.series else []
        felt = np.flatnonzero(arcs.half_width > 0)
        if not (felt.size and (shapes or self._in_theta)):
            return density, np.zeros(0)

        density = np.maximum(density, finer * (_CELLS_AT_A_POLE if term.central_power else 1))
        if self._tapered.any():
            at_taper = max(_CELLS_AT_A_TAPER, _CELLS_IN_HALF_WIDTH / self._taper)
            density = np.maximum(density, finer * at_taper * self._tapered)
        in_half_width = finer * _CELLS_IN_HALF_WIDTH * self._unevenness()
        features = [np.zeros(int(self._in_theta))]  # the seam at ±π
        typical = felt[np.argsort(arcs.half_width[felt])[(_RANKS * felt.size).astype(np.int64)]]
        formulas = [(weight, False) for weight in (*shapes, arcs.in_theta, arcs.basis.size)]
        formulas += [(factor, True) for factor in by_time_and_place(arcs.basis.activity)[1]]
        for formula, is_density in formulas:
            for name in sorted(formula.uses & {"d", "theta"}):
                for arc in typical[1:2] if formula.uses == {name} else typical:
                    spacing, cuts = self._along(name, formula, is_density, arc)
                    features.append((cuts + np.pi * (name == "theta")) / arcs.sector)
                    if formula.uses.isdisjoint({"s", "t"}):
                        density = np.maximum(density, arcs.sector / spacing)
                    else:
                        half_width = arcs.half_width[arc] * arcs.sector
                        in_half_width = np.maximum(in_half_width, half_width / spacing)
        return np.maximum(density, in_half_width / (self.reach + TINY)), np.concatenate(features)

    def _unevenness(self) -> Floats:
        """Rate from 0 to 1 how much the shape varies across each time cell's widest arc."""
        arcs, term, uneven = self.arcs, self._term, np.zeros(self.reach.size)
        if "theta" in term.shape_uses:
            return uneven + 1
        if term.shape_uses and not term.series:
            is_widest = (arcs.half_width == self.reach[arcs.time_cell]) & (arcs.half_width > 0)
            cell, first = np.unique(arcs.time_cell[is_widest], return_index=True)
            arc = np.flatnonzero(is_widest)[first]
            shares = np.linspace(*ACROSS_AN_ARC, _UNEVEN_POINTS)
            d, phi = arcs.mean_half_width[arc, None] * arcs.sector * shares, np.array(ANY_DIRECTION)
            shape = term.shape(
                arcs.t[arc, None], arcs.time_cells.s[cell, None], d, wrapped(phi + d), phi
            )
            # Cells take a pole at the centre exactly, however wide they are.
            shape = shape * d**term.central_power
            uneven[cell] = np.abs(np.diff(shape)).sum(axis=1) / (np.abs(shape).max(axis=1) + TINY)
        return np.minimum(uneven / _UNEVEN, 1)

    def _along(
        self, name: str, formula: Formula, is_density: bool, arc: int
    ) -> tuple[float, Floats]:
        """Follow a formula along d or θ, with its other variables as in one arc.

        Returns the widest even cell that it bears, and the cuts that it asks for, in radians.
        """
        arcs, term, level, sector = self.arcs, self._term, self._level, self.arcs.sector
        half_width = float(arcs.half_width[arc] * sector)
        usual = {"t": arcs.t[arc], "s": arcs.time_cells.s[arcs.time_cell[arc]], "d": half_width / 3}
        others = {key: float(usual.get(key, ANY_DIRECTION)) for key in formula.uses - {name}}
        if name == "d":
            low, high = 0.0, half_width if others else float(arcs.half_width.max() * sector)
        elif "phi" in others:
            low, high = np.clip(ANY_DIRECTION + np.array([-1, 1]) * half_width, -np.pi, np.pi)
        else:
            low, high = -np.pi, np.pi

        def as_weight(x: Floats) -> Floats:
            distance = {"d": np.abs(x - ANY_DIRECTION)} if name == "theta" else {}
            values = formula(**(others | distance | {name: x}))
            return np.sqrt(np.abs(values)) if is_density else values

        ends = np.full(1, low), np.full(1, high)
        fixed = {key: np.full(1, value) for key, value in others.items()}
        (_, at_poles), powers = formula.poles(name, *ends, **fixed)
        marks = formula.cuts(name, *ends, False, **fixed).x
        coarsest = min(sector, half_width / _CELLS_IN_HALF_WIDTH) * 2.0 ** -max(level, 0)
        count = min(int(np.ceil((high - low) / coarsest)), _MOST_FIRST_CELLS)
        edges = np.union1d(np.linspace(low, high, count + 1), marks[(marks > low) & (marks < high)])
        edges = edges[np.append(True, np.diff(edges) > _ROUNDING)]

        spared = [(pole, _SPARED * np.diff(edges).max()) for pole in at_poles]
        if name == "d":  # so the formula is the shape
            if high >= term.reach * (1 - WHOLE):
                spared.append((term.reach, _SPARED * self._width_at_taper()))
            if term.central_power:  # has its core in place of graded cuts
                at_poles, powers = at_poles[1:], powers[1:]
        share = _FORMULA_SHARE * 4.0**-level * (_IF_DENSITY if is_density else 1)
        share *= _IF_MOVING if formula.uses & {"s", "t"} else 1
        edges, bearable = _halved(as_weight, edges, spared, half_width, name == "d", share)

        # Even cells serve a fast wave best, and cuts a lone pulse. The fewest cells decide.
        halvings = np.arange(0 if others else _MOST_HALVINGS)
        spacings = np.append(bearable.min(), sector / 2.0**halvings)
        too_fine = bearable < spacings[:, None]
        best = np.argmin(np.maximum(sector / spacings, 1) + 2 * too_fine.sum(axis=1))
        innermost = poles.innermost(powers, sector / half_width)
        if is_density:
            innermost = np.full(powers.size, poles.INNERMOST_OF_DENSITY)
        farthest = np.full(powers.size, coarsest * _FIRST_CUT)
        pole, distance = poles.graded(farthest, half_width * innermost / 2.0**level, _GRADING)
        cuts = [edges[:-1][too_fine[best]], edges[1:][too_fine[best]], at_poles]
        cuts += [at_poles[pole] + distance, at_poles[pole] - distance]
        return spacings[best], np.unique(np.concatenate(cuts))

    def _width_at_taper(self) -> float:
        """Give the radians of the cell at a taper's end; 0, if other features crowd that end."""
        reach = self._term.reach
        width = min(self.arcs.sector / _CELLS_AT_A_TAPER, reach / _CELLS_IN_HALF_WIDTH)
        marks = self._term.in_distance.features(0).of("d")
        return width if np.count_nonzero(np.abs(marks - reach) < 2 * width) == 1 else 0.0


def _halved(
    weight: Callable[[Floats], Floats],
    edges: Floats,
    spared: list[tuple[float, float]],
    half_width: float,
    from_centre: bool,
    share: float,
) -> tuple[Floats, Floats]:
    """Halve cells while they lose more than their part of a `share` of an arc's variance.

    Returns the edges, and the widest cell that could stand in for each. Cells within some distance
    of a `spared` place are left as they are.
    """
    for halvings_left in range(_MOST_HALVINGS, -1, -1):
        start, length = edges[:-1], np.diff(edges)
        values = weight(start[:, None] + length[:, None] * _INSIDE)
        so_far = np.append(0, np.cumsum(length * values[:, _INSIDE.size // 2] ** 2))
        # The variance of the smallest arc that holds each cell.
        low = np.zeros(start.size) if from_centre else start - half_width
        high = np.maximum(edges[1:], half_width) if from_centre else start + half_width
        variance = np.interp(high, edges, so_far) - np.interp(low, edges, so_far)
        part = np.maximum(length / half_width, _LEAST_PART)
        allowed = share * (variance * part + _ROUNDING * so_far[-1])
        error = length * np.ptp(values, axis=1) ** 2 / 12
        for place, distance in spared:
            error[np.abs(start + length / 2 - place) < distance] = 0
        if not (halvings_left and (error > allowed).any()):
            break
        edges = np.union1d(edges, (start + length / 2)[error > allowed])
    return edges, length * np.maximum(np.sqrt(allowed / (error + TINY)), 1)
