"""How a term reads the nodes, before there are any cells."""

import copy

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, wrapped
from levycore.bases import ResolvedBasis
from levycore.process.accumulated import AccumulatedTerm, accumulated
from levycore.process.terms import ANGULAR, Term
from levycore.sampling import reads
from levycore.sampling.cells import Nodes
from levycore.sampling.growth import Gains, growth
from levycore.theory.panels import by_time_and_place, density_at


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
        self.whole_weight = term.weight
        self.term, self.in_theta, self.in_phi = term.apart_from_place()
        grows = isinstance(term, AccumulatedTerm)
        self.ranged = not grows and reads.is_ranged(self.term)
        if isinstance(term, AccumulatedTerm):
            mass = (
                density_at(by_time_and_place(basis.cumulant_density(2))[0], nodes.s) * nodes.length
            )
            summed = accumulated(self.term, term.sliding)
            self.growth = growth(summed, times, nodes.s, mass, level, TAU / n_angles)
        else:
            reader = reads.node_reads if self.ranged else reads.frame_reads
            self.growth = Gains(reader(self.term, times, nodes.s))
        found, inner, outer, self.widest_at, *_ = self.growth
        if outer is None:
            outer = nodes.half_widths(self.term, basis, found.t, found.source)
        # Sets that reach past the end of a tapered weight are all alike.
        if inner is None:
            outer = np.minimum(outer, self.term.reach)
        else:
            inner, outer = np.where(inner < self.term.reach, [inner, outer], self.term.reach)
        self.half_width = outer / np.pi * (n_angles / 2)
        self.inner = None if inner is None else inner / np.pi * (n_angles / 2)
        amplitude = self.term.weight.split(ANGULAR)[0]
        if grows or self.ranged:
            amplitude = amplitude.split({"t"})[0]
        gain = nodes.gains_near_poles(self.term, amplitude, basis, found.t, found.source)
        self.reads = found._replace(amplitude=found.amplitude * gain)

    def parts(self) -> "list[Draft]":
        """Itself; or its narrow and its wide sets apart, as only the first need fine lanes."""
        gains = self.growth
        if gains.wide_spacing is None:
            return [self]
        assert gains.edges is not None
        assert self.inner is not None
        assert self.widest_at is not None
        parts, narrow = [], self.half_width < 1
        for chosen, spacing in ((narrow, gains.spacing), (~narrow, gains.wide_spacing)):
            part, read = copy.copy(self), np.flatnonzero(chosen)
            part.reads, part.half_width = self.reads.take(read), self.half_width[read]
            part.inner, part.widest_at = self.inner[read], self.widest_at[read]
            part.growth = gains._replace(
                spacing=spacing, edges=np.flatnonzero(np.isin(read, gains.edges))
            )
            parts.append(part)
        return parts

    @property
    def n_slots(self) -> int:
        return self.nodes.s.size if self.ranged else self.times.size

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
        d = widths[some, None] * (TAU / self.n_angles) * np.linspace(0.0113, 0.98973, 23)
        phi = wrapped(2.4 * np.arange(d.size).reshape(d.shape))
        weight = self.whole_weight(t=t, s=self.nodes.s[node], d=d, theta=wrapped(phi + d), phi=phi)
        return bool((weight >= 0).all())
