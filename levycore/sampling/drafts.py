"""How a term reads the nodes, and what it asks of the lanes, before there are any cells."""

import copy
from functools import cached_property

import numpy as np

from levycore._support.arrays import TAU, Bools, Floats, Ints, distinct, wrapped
from levycore.bases import ResolvedBasis
from levycore.formula import Formula
from levycore.process.accumulated import AccumulatedTerm, accumulated
from levycore.process.terms import ANGULAR, Term
from levycore.sampling import reads
from levycore.sampling.angles import LANES_AT_A_POLE, LANES_AT_A_TAPER, SAMPLES, resolution
from levycore.sampling.cells import Demand, Nodes, Rows
from levycore.sampling.growth import Gains, growth
from levycore.sampling.poles import core_share
from levycore.theory.panels import by_time_and_place, density_at

# The reads, by their rank in half-width, at which a formula in an angle and a time is looked at.
_RANKS = np.array([0.2, 0.6, 0.95])
# A sharp edge of growth is cut to within this share of its half-width.
_EDGE_ROUNDING = 0.004
_LANES_IN_A_RADIAN_OF_WAVE = 8


class Draft:
    """For an accumulated term, a frame is the growth since the one before.

    Half-widths are in columns, the gaps between output angles. Where the weight fades out towards
    `half_width`, it is whole up to `inner`.
    """

    def __init__(
        self,
        term: Term,
        basis: ResolvedBasis,
        times: Floats,
        nodes: Nodes,
        n_angles: int,
        level: int,
    ) -> None:
        self.basis, self.times, self.nodes = basis, times, nodes
        self.n_angles, self.level = n_angles, level
        self.placed = "theta" in basis.uses | term.shape_uses
        formulas = [term.weight, *basis.formulas]
        self._poles_in_theta = any("theta" in f.uses and f.may_have_pole for f in formulas)
        self.whole_weight = term.weight
        self.term, self.in_theta, self.in_phi = term.apart_from_place()
        grows = isinstance(term, AccumulatedTerm)
        self.ranged = not grows and reads.is_ranged(self.term)
        if isinstance(term, AccumulatedTerm):
            mass = (
                density_at(by_time_and_place(basis.cumulant_density(2))[0], nodes.s) * nodes.length
            )
            summed = accumulated(self.term, term.sliding)
            self._growth = growth(summed, times, nodes.s, mass, level, TAU / n_angles)
        else:
            reader = reads.node_reads if self.ranged else reads.frame_reads
            self._growth = Gains(reader(self.term, times, nodes.s))
        found, inner, outer, self.widest_at, *_ = self._growth
        if outer is None:
            outer = nodes.half_widths(self.term, basis, found.t, found.source)
        # Sets that reach past the end of a tapered weight are all alike.
        if inner is None:
            outer = np.minimum(outer, self.term.reach)
        else:
            inner, outer = np.where(inner < self.term.reach, [inner, outer], self.term.reach)
        self._taper = self.term.reach * (n_angles / TAU) * (1 - 1e-12)
        self.half_width = outer / np.pi * (n_angles / 2)
        self.inner = None if inner is None else inner / np.pi * (n_angles / 2)
        amplitude = self.term.weight.split(ANGULAR)[0]
        if grows or self.ranged:
            amplitude = amplitude.split({"t"})[0]
        gain = nodes.gains_near_poles(self.term, amplitude, basis, found.t, found.source)
        self.reads = found._replace(amplitude=found.amplitude * gain)

    def parts(self) -> "list[Draft]":
        """Itself; or its narrow and its wide sets apart, as only the first need fine lanes."""
        growth = self._growth
        if growth.wide_spacing is None:
            return [self]
        assert growth.edges is not None
        assert self.inner is not None
        assert self.widest_at is not None
        parts, narrow = [], self.half_width < 1
        for chosen, spacing in ((narrow, growth.spacing), (~narrow, growth.wide_spacing)):
            part, read = copy.copy(self), np.flatnonzero(chosen)
            part.reads, part.half_width = self.reads.take(read), self.half_width[read]
            part.inner, part.widest_at = self.inner[read], self.widest_at[read]
            part._growth = growth._replace(
                spacing=spacing, edges=np.flatnonzero(np.isin(read, growth.edges))
            )
            parts.append(part)
        return parts

    @cached_property
    def _reach(self) -> Floats:
        reach = np.zeros(self.nodes.s.size)
        np.maximum.at(reach, self.reads.source, self.half_width)
        return reach

    @property
    def _tapered(self) -> Bools:
        """The nodes at which some set reaches the end of a tapered weight."""
        return self._reach >= self._taper

    @cached_property
    def _angular_needs(self) -> tuple[Floats, Floats]:
        """For the formulas in an angle: the lanes in a column at each node, and cuts for all."""
        density, step = np.zeros(self._reach.size), TAU / self.n_angles
        if series := self.term.series:
            density += (2 * series.last + 1) / self.n_angles
        shapes = [self.term.angular] * (bool(self.term.shape_uses) and not series)
        felt = np.flatnonzero(self.half_width > 0)
        if not (felt.size and (shapes or self.placed)):
            return density, np.zeros(0)
        samples, cuts = SAMPLES * 2.0**self.level * self._unevenness(), [np.zeros(int(self.placed))]
        density = np.maximum(density, 2.0**self.level)
        if self.term.central_power:
            density = np.maximum(density, LANES_AT_A_POLE * 2.0**self.level)
        if self._tapered.any():
            lanes = max(LANES_AT_A_TAPER, SAMPLES / self._taper) * 2.0**self.level
            density = np.maximum(density, lanes * self._tapered)
        some = felt[np.argsort(self.half_width[felt])[(_RANKS * felt.size).astype(np.int64)]]
        noise = by_time_and_place(self.basis.activity)[1]
        for formula, power in [
            *((f, 2) for f in (*shapes, self.in_theta, self.basis.size)),
            *((f, 1) for f in noise),
        ]:
            for name in sorted(formula.uses & {"d", "theta"}):
                for read in some[1:2] if formula.uses == {name} else some:
                    width = self.half_width[read] * step
                    fixed = self._others(formula, name, read)
                    term = self.term if name == "d" and formula in shapes else None
                    spacing, own = resolution(
                        formula, name, power, width, step, self.level, term, **fixed
                    )
                    cuts.append((own + np.pi * (name == "theta")) / step)
                    if formula.uses.isdisjoint({"s", "t"}):
                        density = np.maximum(density, step / spacing)
                    else:
                        samples = np.maximum(samples, width / spacing)
        return np.maximum(density, samples / (self._reach + 1e-300)), np.concatenate(cuts)

    def _unevenness(self) -> Floats:
        """How much the shape varies across each node's widest set, as a share of its size; or 1."""
        uneven = np.zeros(self._reach.size)
        if self.term.shape_uses and not self.term.series:
            widest = np.flatnonzero(
                (self.half_width == self._reach[self.reads.source]) & (self.half_width > 0)
            )
            node, first = np.unique(self.reads.source[widest], return_index=True)
            read = widest[first]
            width = self.half_width if self.inner is None else (self.inner + self.half_width) / 2
            d = width[read, None] * (TAU / self.n_angles) * np.linspace(0.0113, 0.99, 9)
            t, s = self.reads.t[read, None], self.nodes.s[node, None]
            shape = self.term.shape(t, s, d, wrapped(0.4 + d), np.array(0.4))
            # Cells take a pole at the centre exactly, however wide they are.
            shape = shape * d**self.term.central_power
            uneven[node] = np.abs(np.diff(shape)).sum(axis=1) / (np.abs(shape).max(axis=1) + 1e-300)
        return (
            np.minimum(1.5 * uneven, 1) if "theta" not in self.term.shape_uses else 1 + 0 * uneven
        )

    def _others(self, formula: Formula, name: str, read: int) -> dict[str, float]:
        """The other variables at one read, and for d how far to look."""
        width = self.half_width[read] * TAU / self.n_angles
        usual = {"t": self.reads.t[read], "s": self.nodes.s[self.reads.source[read]]}
        usual |= {"d": width / 3, "theta": 0.4, "phi": 0.4}
        wanted = formula.uses | ({"phi"} if name == "theta" and "d" in formula.uses else set())
        fixed = {key: float(usual[key]) for key in wanted - {name}}
        widest = self.half_width.max() * TAU / self.n_angles if formula.uses == {name} else width
        return fixed | ({"reach": float(widest)} if name == "d" else {})

    @property
    def lanes_needed(self) -> Floats | None:
        """How many even lanes in a column would serve at each node; inf if none would.

        Growth through a moving set is smooth in angle, and so is a Fourier series. For any other
        term this is None.
        """
        spacing, edges = self._growth.spacing, self._growth.edges
        density, cuts = self._angular_needs
        if spacing is None:
            series = self.term.series
            if not series or self.placed:
                return None
            wave = series.last * TAU / self.n_angles
            return np.maximum(density, _LANES_IN_A_RADIAN_OF_WAVE * wave * 2.0**self.level + 1e-9)
        needed = np.maximum(np.maximum(density, TAU / self.n_angles / spacing), 1)
        needed[self.reads.source[edges]] = np.inf
        only_seam = cuts.size <= self.placed
        return needed if only_seam or not self.term.shape_uses else np.full(needed.size, np.inf)

    def keeps_apart(self, rows: Rows) -> Bools:
        """The rows within the cut about a pole at the centre, or within that at a taper's end."""
        middle = rows.left + rows.span / 2
        if self.term.central_power:
            return np.abs(middle) < rows.span / 4
        if not self._tapered.any():
            return np.zeros(middle.size, dtype=bool)
        gap, cut = (np.abs(x - np.rint(x)) for x in (middle, self._taper))
        return np.asarray(self._tapered[rows.node] & (gap < cut))

    def _edges(self, jitter: Floats) -> tuple[Ints, Floats, Floats, np.ndarray]:
        """The nodes and half-widths of the cuts at the sets' edges; and for each node, the lanes in
        a column that stand in for cuts, and whether they stand at random."""
        n_nodes, node, x = self._reach.size, self.reads.source, self.half_width
        if self.inner is not None:
            spacing, sharp = self._growth.spacing, self._growth.edges
            assert spacing is not None
            assert sharp is not None
            rounding = _EDGE_ROUNDING / 2.0**self.level
            sharp = sharp[self.inner[sharp] < self._taper]
            middle = np.maximum((self.inner + x)[sharp] / 2, 1e-300)
            cuts = np.exp(np.rint(np.log(middle) / rounding) * rounding)
            return node[sharp], cuts, TAU / self.n_angles / spacing, np.zeros(n_nodes, dtype=bool)
        partial = np.flatnonzero(x < self.n_angles / 2)
        partial = partial[distinct(node[partial], x[partial])[0]]
        node, x = node[partial], x[partial]
        # Where many frames have their own half-widths, even lanes are fewer than a cut for each.
        even = jitter[self.nodes.slab] * (TAU / self.n_angles) * ("t" in self.term.width_uses)
        n_cuts = np.bincount(node, minlength=n_nodes)
        jittered = (n_cuts > 2) & (2 * n_cuts > even * np.minimum(2 * self._reach, 1) + 1)
        return node[~jittered[node]], x[~jittered[node]], even * jittered, jittered

    def demand(self, jitter: Floats) -> Demand:
        """`jitter` is the density of lanes, in a radian, that stands in for cuts at each slab."""
        node, x, even, jittered = self._edges(jitter)
        reach, (density, cuts) = self._reach, self._angular_needs
        narrow = np.flatnonzero((even > 0) & (reach < 0.5))
        # A feature in θ may lie in any column, so all have its cut. One in d matters within reach.
        within = reach[:, None] > (0 * cuts if self.placed else cuts)
        # Even noise that no set sees must not be taken on a pole.
        seen, cut = np.nonzero(within | self._poles_in_theta)
        density = np.maximum(density, even)
        cored = np.flatnonzero(reach * self.term.central_power)
        # Whole numbers of lanes leave many nodes with the same ones, and so the same stencils.
        lane = np.minimum(1 / np.ceil(density[cored] - 1e-9), reach[cored])
        core = core_share(self.term.central_power) * lane if cored.size else lane
        # A taper's end is cut like a set's, also where the sets' own ends fall at random.
        tapered = np.flatnonzero(self._tapered)
        taper = np.full(tapered.size, self.term.reach / np.pi * (self.n_angles / 2))
        return Demand(
            np.concatenate([node, narrow, seen, cored, tapered]),
            np.concatenate([x, reach[narrow], np.abs(cuts[cut]), core, taper]),
            reach,
            density,
            jittered,
        )

    def marked_angles(self) -> Ints:
        """Some output angles whose sets hold a feature in θ, at the centre or near an edge."""
        formulas = [self.whole_weight, *self.basis.formulas]
        whole = np.full(1, -np.pi), np.full(1, np.pi)
        found = np.concatenate([formula.cuts("theta", *whole).x for formula in formulas])
        if not (found.size and self.half_width.size):
            return np.zeros(0, dtype=np.int64)
        columns = np.unique((found[:: found.size // 8 + 1] + np.pi) * (self.n_angles / TAU))
        reach = np.median(self.half_width) * np.array([-0.9, 0, 0.9])
        return np.unique(np.rint(columns[:, None] + reach).astype(np.int64) % self.n_angles)

    def is_positive(self) -> bool:
        """Whether the weight is nowhere negative, as far as a sample of it shows."""
        if not self.half_width.size:
            return True
        some = np.arange(0, self.half_width.size, self.half_width.size // 500 + 1)
        node = self.reads.source[some, None]
        t = self.reads.t[some, None]
        if self.ranged:
            first, last = reads.in_windows(self.term, self.times, self.nodes.s)
            frame = np.flatnonzero(last > first)
            gain = self.term.amplitude_factors()[0](t=self.times[frame])
            if (gain < 0).any() and (gain > 0).any():
                return False
            t = self.times[frame[np.argsort(-np.abs(gain))[:1]]]
        widths = self.half_width if self.inner is None else (self.inner + self.half_width) / 2
        d = widths[some, None] * (TAU / self.n_angles) * np.linspace(0.0113, 0.99, 23)
        phi = wrapped(2.4 * np.arange(d.size).reshape(d.shape))
        weight = self.whole_weight(t=t, s=self.nodes.s[node], d=d, theta=wrapped(phi + d), phi=phi)
        return bool((weight >= 0).all())
