"""The geometry of the plane: at each time s, an ambit set is an arc of the circle.

The weight of a term is split into factors, of which the arcs carry the first:

    f = amplitude(t, s) · shape(t, s, d, θ, φ) · in_theta(θ) · in_phi(φ)    for d ≤ Θ(s, t).
"""

import copy

import numpy as np

from levycore._support.arrays import TAU, TINY, Floats, Ints, distinct, wrapped
from levycore.bases import ResolvedBasis
from levycore.process.accumulated import AccumulatedTerm
from levycore.process.process import Process, accumulated
from levycore.process.terms import ANGULAR, Term
from levycore.sampling.growth import GOLDEN_TURN, Fade, growth
from levycore.sampling.time_cells import Section, TimeCells, in_windows, members
from levycore.theory.integrand import by_time_and_place, density_at, uses

# Where a weight that varies with angle is sampled: shares of the half-width, the last of them near
# the edge, and directions. None is round, so that none falls on a pole.
_OFFSETS = np.array([0.020713, -0.291327, 0.580931, -0.900437])
_DIRECTIONS = np.array([0.4, 2.1, -2.6, -1.1])
ANY_DIRECTION = float(_DIRECTIONS[0])
ACROSS_AN_ARC = 0.0113, 0.98973
# Keeps the mean square of d^(−p) finite for a p of ½, which theory refuses with its own message.
_LEAST_POWER = 0.01
# The sign of a weight is looked at in about so many arcs, at so many distances in each.
_SIGN_ARCS, _SIGN_DISTANCES = 500, 23
# If this share of a growing set's arcs are narrower than a sector, summing them apart saves time.
_MANY_NARROW = 0.3


def section(basis: ResolvedBasis, term: Term, t: Floats, s: Floats) -> Section:
    """Describe the arcs at some pairs (t, s), for the cutting of time."""
    density, pole = basis.cumulant_density(2), term.central_power
    half_width = np.minimum(term.width(t, s), term.reach)
    per_radian = term.amplitude(t, s)[None] ** 2
    if "theta" in uses(density) or (term.shape_uses and not term.series):
        offset = _OFFSETS * half_width[..., None]
        theta, d = wrapped(_DIRECTIONS + offset), np.maximum(np.abs(offset), TINY)
        shape = term.shape(t[..., None], s[..., None], d, theta, _DIRECTIONS)
        # A pole at the centre is taken out of the samples, and its exact mean put in.
        shape = shape * np.abs(_OFFSETS) ** pole / np.sqrt(max(1 - 2 * pole, _LEAST_POWER))
        samples = shape**2 * density_at(density, s[..., None], theta)
        per_radian = per_radian * np.moveaxis(samples, -1, 0)
    else:
        per_radian = per_radian * density_at(density, s) * term.mean_square(t, s)
    # An edge cuts through its own set or another's. A mild pole leaves less than the mean there,
    # and a strong one costs more where it is cut itself.
    at_edge = np.maximum(per_radian.mean(axis=0), per_radian[-1]) * max(1 - 2 * pole, 2 * pole)
    return Section(half_width, 2 * half_width * per_radian, 2 * at_edge, 1 - 2 * pole)


def can_average(process: Process) -> bool:
    """Say whether a time cell's mass and mean half-width are all that matters of it."""
    in_theta = by_time_and_place(process.basis.activity)[1]
    varying = uses([*in_theta, process.basis.size, *(term.weight for term in process.terms)])
    if process.accumulates or "s" in varying:
        return False
    return not any(
        "s" in term.width_uses and ("t" in term.width_uses or term.shape_uses or in_theta)
        for term in process.terms
    )


class Arcs:
    """The ambit sets of one term at all the `times`, as arcs in the `time_cells`.

    Arc i adds `amplitude[i]` times the noise of `time_cell[i]`, within `half_width[i]` sectors and
    under the shape at the time `t[i]`, to the sum numbered `output[i]`.

    The outputs are the frames, unless the term is `separable`. Then all frames see a time cell
    through the same arc, so each time cell is an output, and a frame adds up those in its window.
    """

    def __init__(
        self,
        term: Term,
        basis: ResolvedBasis,
        times: Floats,
        time_cells: TimeCells,
        n_angles: int,
        level: int,
    ) -> None:
        self.basis, self.times, self.time_cells, self.n_angles = basis, times, time_cells, n_angles
        self.whole_weight, self.sector = term.weight, TAU / n_angles
        self.term, self.in_theta, self.in_phi = term.apart_from_place()
        self.separable, self.n_outputs = False, times.size
        self.fade: Fade | None = None
        s, in_s = time_cells.s, self.term.amplitude_factors()[1]
        amplitude = self.term.weight.split(ANGULAR)[0]
        if isinstance(term, AccumulatedTerm):
            variance = density_at(by_time_and_place(basis.cumulant_density(2))[0], s)
            summed = accumulated(self.term, term.sliding)
            self.output, self.time_cell, self.t, self.amplitude, self.fade = growth(
                summed, times, s, variance * time_cells.length, self.sector, level
            )
            amplitude = amplitude.split({"t"})[0]
        elif "t" in self.term.width_uses | self.term.shape_uses | in_s.uses:
            self.output, self.time_cell = members(*in_windows(self.term, times, s))
            self.t = times[self.output]
            self.amplitude = self.term.amplitude(self.t, s[self.time_cell])
        else:
            self.separable, self.n_outputs = True, s.size
            opening, closing = (
                np.bincount(end, minlength=s.size + 1) for end in in_windows(self.term, times, s)
            )
            self.output = self.time_cell = np.flatnonzero(np.cumsum(opening - closing))
            self.t = s[self.time_cell]
            self.amplitude, amplitude = in_s(s=self.t), amplitude.split({"t"})[0]
        self.amplitude = self.amplitude * time_cells.pole_corrections(
            self.term, amplitude, basis, self.t, self.time_cell
        )
        # Sets that reach past the end of a tapered weight are all alike.
        reach = self.term.reach
        if fade := self.fade:
            inner, outer = np.where(fade.inner < reach, [fade.inner, fade.outer], reach)
            self.fade = fade._replace(inner=self.in_sectors(inner), outer=self.in_sectors(outer))
            self.half_width = self.fade.outer
        else:
            self.half_width = self.in_sectors(np.minimum(self._half_widths(), reach))

    def in_sectors(self, radians: Floats | float) -> Floats:
        """Convert half-widths to sectors, so that π becomes exactly half their number."""
        return np.asarray(radians / np.pi * (self.n_angles / 2))

    @property
    def mean_half_width(self) -> Floats:
        """The half-width, or the middle of the stretch in which an arc fades out."""
        return (self.fade.inner + self.fade.outer) / 2 if self.fade else self.half_width

    def _half_widths(self) -> Floats:
        """Take Θ at each arc's node; or its mean, which gives an averaged cell its exact mass."""
        cells, term, activity = self.time_cells, self.term, self.basis.activity
        at_node = term.width(self.t, cells.s[self.time_cell])
        if not (cells.averaged and "s" in term.width_uses):
            return at_node
        first, number = distinct(self.time_cell)
        some = self.time_cell[first]
        mass = cells.integrals(lambda s: density_at(activity, s), some)[number]
        area = cells.integrals(lambda s: density_at(activity, s) * term.width(s, s), some)[number]
        return np.minimum(np.divide(area, mass, out=at_node, where=mass > 0), np.pi)

    def by_width(self) -> "list[Arcs]":
        """Set the narrow arcs of a growing set apart, as only they need fine cells."""
        fade, narrow = self.fade, self.half_width < 1
        if not fade or narrow.mean() < _MANY_NARROW:
            return [self]
        parts = []
        for chosen, spacing in ((narrow, fade.spacing), (~narrow, fade.wide_spacing)):
            part = copy.copy(self)
            part.output, part.time_cell = self.output[chosen], self.time_cell[chosen]
            part.t, part.amplitude = self.t[chosen], self.amplitude[chosen]
            ends = fade.inner[chosen], fade.outer[chosen], fade.widest_at[chosen]
            part.fade, part.half_width = Fade(*ends, fade.sharp[chosen], spacing, spacing), ends[1]
            parts.append(part)
        return parts

    def windows(self) -> tuple[Ints, Ints, Floats]:
        """Give each frame's range of time cells, and a separable amplitude's factor in t."""
        first, last = in_windows(self.term, self.times, self.time_cells.s)
        factor = np.zeros(self.times.size)
        factor[last > first] = self.term.amplitude_factors()[0](t=self.times[last > first])
        return first, last, factor

    def is_positive(self) -> bool:
        """Say whether the weight is nowhere negative, as far as a sample of it shows."""
        if not self.t.size:
            return True
        some = np.arange(0, self.t.size, self.t.size // _SIGN_ARCS + 1)
        t, s = self.t[some, None], self.time_cells.s[self.time_cell[some], None]
        if self.separable:
            first, last, factor = self.windows()
            if (factor < 0).any() and (factor > 0).any():
                return False
            t = self.times[[np.argmax(np.where(last > first, np.abs(factor), -1))]]
        shares = np.linspace(*ACROSS_AN_ARC, _SIGN_DISTANCES)
        d = self.mean_half_width[some, None] * self.sector * shares
        phi = wrapped(GOLDEN_TURN * np.arange(d.size).reshape(d.shape))
        sides = wrapped([phi - d, phi + d])
        return bool((self.whole_weight(t=t, s=s, d=d, theta=sides, phi=phi) >= 0).all())
