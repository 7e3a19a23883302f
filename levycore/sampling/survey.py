"""The errors that slabs of time bring to the covariances."""

from collections.abc import Sequence

import numpy as np

from levycore._support.arrays import Bools, Floats, Ints, distinct, log_spaced, sums, wrapped
from levycore.process.process import Process
from levycore.process.terms import Term
from levycore.sampling.reads import check_reads, in_windows, members
from levycore.theory.panels import density_at, uses

GAUSS_FRACTIONS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2

# The shares of the variance that each source of error may take. Together they stay below 0.5%.
_CURVATURE_SHARE = 0.0008
_MIDDLE_SHARE = 0.001
_KINK_SHARE = 0.0012
_JITTER_SHARE = 0.001  # one standard deviation

# The two Gauss nodes, with three more that make a rule of degree five to check them against.
_FRACTIONS = np.array([1e-5, GAUSS_FRACTIONS[0], 0.5, GAUSS_FRACTIONS[1], 1 - 1e-5])
_GAUSS_RULE = np.array([0, 0.5, 0, 0.5, 0])
_FINE_RULE = np.array([2, 9, 8, 9, 2]) / 30
_RULE_ERROR = _FINE_RULE - _GAUSS_RULE
# Where a weight that varies with angle is sampled: shares of the half-width, and directions. They
# are not round, so that none falls on a pole.
_OFFSETS = np.array([0.020713, -0.291327, 0.580931, -0.900437])
_DIRECTIONS = np.array([0.4, 2.1, -2.6, -1.1])


def amplification(process: Process, variance: Floats) -> Floats:
    """How much a log form magnifies a relative error in the variance of its field."""
    return np.minimum(1 + 2 * variance * process.logarithmic, 20)


class Survey:
    """Estimates of the error that each slab brings to the variance of each frame."""

    def __init__(
        self,
        process: Process,
        terms: Sequence[Term],
        times: Floats,
        averaged: bool,
        slack: float,
        at_poles: Floats,
    ) -> None:
        self.process, self.terms, self.times = process, terms, times
        self.averaged, self.slack, self.at_poles = averaged, slack, at_poles
        self.summed = terms is not process.terms
        if self.summed:
            # A late radius holds all the noise of an earlier one, so most frames are skipped.
            # Those of a moving set cost most, and a probe follows.
            few = 1 + any("t" in term.width_uses for term in terms)
            later = log_spaced(times.size, 24 // few)
            self.times = times[np.union1d(np.arange(min(times.size, 12 // few)), later)]
        self.skips = self.times.size < times.size
        self.index = np.zeros((3, 0), dtype=np.int64)  # term, frame, slab
        # The variance, the error with two nodes and with one, the height, and the least and the
        # most half-width.
        self.figures = np.zeros((6, 0))

    def measure(self, edges: Floats, fresh: np.ndarray) -> None:
        slabs = np.flatnonzero(fresh)
        start, length = edges[slabs], edges[slabs + 1] - edges[slabs]
        for number, term in enumerate(self.terms):
            frame, place = members(*in_windows(term, self.times, start + length / 2))
            check_reads(self.index.shape[1] + 10 * frame.size)
            t = self.times[frame]
            # Settled noise weighs the same in every later frame.
            t = np.where(
                (start + length)[place] <= term.settled(self.times)[frame], self.times[-1], t
            )
            first, same = distinct(place, t)
            s = start[place[first], None] + length[place[first], None] * _FRACTIONS
            figures = np.array(self._figures(term, t[first, None], s, length[place[first]]))[
                :, same
            ]
            figures[1] *= self._left_by_exact_means(start, length)[place]
            index = [np.full(frame.size, number), frame, slabs[place]]
            self.index = np.concatenate([self.index, index], axis=1)
            self.figures = np.concatenate([self.figures, figures], axis=1)

    def _left_by_exact_means(self, start: Floats, length: Floats) -> Floats:
        """The share of the nodes' error that remains in each slab, given its exact variance."""
        if not self.at_poles.size:
            return np.ones(start.size)
        around = np.concatenate([[-np.inf], self.at_poles, [np.inf]])
        after = np.searchsorted(around, start + length / 2)
        distance = np.minimum(start - around[after - 1], around[after] - start - length) / length
        return np.where(distance < 1e-3, 0, np.where(distance < 3, 0.15, 1))

    def _figures(self, term: Term, t: Floats, s: Floats, length: Floats) -> list[Floats]:
        density = self.process.basis.cumulant_density(2)
        width = np.minimum(term.width(t, s), term.reach)
        height, pole = term.amplitude(t, s)[None] ** 2, term.central_power
        if "theta" in uses(density) or (term.shape_uses and not term.series):
            offset = _OFFSETS * width[..., None]
            theta = wrapped(_DIRECTIONS + offset)
            d = np.maximum(np.abs(offset), 1e-300)
            shape = term.shape(t[..., None], s[..., None], d, theta, _DIRECTIONS)
            # A pole at the centre is taken out of the samples, and its exact mean put in.
            shape = shape * np.abs(_OFFSETS) ** pole / np.sqrt(max(1 - 2 * pole, 0.01))
            height = height * np.moveaxis(
                shape**2 * density_at(density, s[..., None], theta), -1, 0
            )
        else:
            height = height * density_at(density, s) * term.mean_square(t, s)
        variance = 2 * width * height
        # An edge cuts through the height of its own set or another's. A mild pole leaves less than
        # the mean height there, and a strong one costs more where it is cut itself.
        cut = np.maximum(height.mean(axis=0), height[-1]) * max(1 - 2 * pole, 2 * pole)
        return [
            length * (variance @ _GAUSS_RULE).mean(axis=0),
            length * np.abs(variance @ _RULE_ERROR).mean(axis=0),
            length * self._error_of_middle(variance, width, pole),
            length * (cut @ _GAUSS_RULE),
            *(_across(extreme, width) for extreme in (np.minimum, np.maximum)),
        ]

    def _error_of_middle(self, variance: Floats, width: Floats, pole: float) -> Floats:
        """What one node would miss of the variance, and of a covariance with any other frame."""
        if self.averaged:
            return np.zeros(variance.shape[1])
        # What a change of the half-width alone does to covariances is among the `_kinks`.
        root = np.sqrt(variance * (width[:, 2:3] / (width + 1e-300)) ** (1 - 2 * pole))
        change = root - root[..., 2:3]
        own = np.abs(variance @ _FINE_RULE - variance[..., 2])
        shared = change**2 @ _FINE_RULE + (change @ _FINE_RULE) ** 2 / _MIDDLE_SHARE
        return np.asarray(np.maximum(own.mean(axis=0), shared.mean(axis=0)))

    def renumber(self, parts: Ints) -> None:
        """Forget the slabs that are about to be cut, and follow the others to their new numbers."""
        kept = parts[self.index[2]] == 1
        self.index, self.figures = self.index[:, kept], self.figures[:, kept]
        self.index[2] = (np.cumsum(parts) - parts)[self.index[2]]

    def _variances(self) -> Floats:
        variance = sums(self.index[1], self.figures[0], self.times.size)
        return variance / amplification(self.process, variance) + 1e-300

    def _kinks(self, paired: bool) -> Floats:
        """The errors where two sets' edges meet within a slab, as multiples of what is allowed."""
        (term, frame, _), (*_, height, least, most) = self.index, self.figures
        # A half-width that swings to and fro puts a kink for one lag into several slabs.
        track, n_tracks = frame * len(self.terms) + term, self.times.size * len(self.terms)
        low, high = np.full(n_tracks, np.pi), np.zeros(n_tracks)
        np.minimum.at(low, track, least)
        np.maximum.at(high, track, most)
        swings = np.maximum(sums(track, most - least, n_tracks) / np.maximum(high - low, 1e-300), 1)
        kink = height * (most - least) * (0.045 * swings**0.6 if paired else 0.25 * swings)[track]
        return np.asarray(kink / (_KINK_SHARE * self.slack * self._variances()[frame]))

    def needs_pair(self, edges: Floats) -> Bools:
        (_, frame, slab), error = self.index, self.figures[2]
        allowed = _MIDDLE_SHARE * self.slack * self._variances()
        excess = sums(frame, error, allowed.size) > allowed
        each = allowed / np.maximum(np.bincount(frame, None, allowed.size), 1)
        rough = (excess[frame] & (error > each[frame])) | (self._kinks(False) > 1)
        paired = np.bincount(slab[rough], minlength=edges.size - 1) > 0
        if self.skips:
            # Between two frames that were looked at, the others may be as hard as either.
            recent = rough & (edges[slab + 1] > np.append(0, self.times)[frame])
            hard = np.bincount(frame[recent], minlength=allowed.size) > 0
            paired |= (hard | np.append(False, hard[:-1]))[
                np.searchsorted(self.times, edges[:-1], "right")
            ]
        return paired

    def parts_needed(self, n_slabs: int) -> Ints:
        (_, frame, slab), curvature = self.index, self.figures[1]
        allowed = self._variances() * self.slack
        parts = np.sqrt(self._kinks(not self.averaged))
        if not self.averaged:
            excess = sums(frame, curvature, allowed.size) > _CURVATURE_SHARE * allowed
            each = (
                _CURVATURE_SHARE * allowed / np.maximum(np.bincount(frame, None, allowed.size), 1)
            )
            parts = np.maximum(parts, (curvature / each[frame]) ** 0.2 * excess[frame])
        needed = np.ones(n_slabs)
        np.fmax.at(needed, slab, parts)
        # Powers of two keep the cuts where a finer or coarser plan has them.
        return np.asarray(2 ** np.ceil(np.log2(np.minimum(needed, 8))), dtype=np.int64)

    def jitter(self, paired: Bools) -> Floats:
        (term, frame, slab), (*_, height, least, _) = self.index, self.figures
        edged = [min(each.reach, np.pi) * ("t" in each.width_uses) for each in self.terms]
        moving = least < np.array(edged)[term]
        moving &= not self.summed
        # An arc laid at random on cells of unit length covers a number of them with variance 1/6.
        share = (height * moving / self._variances()[frame]) ** 2 / (6 + 6 * paired[slab])
        density = np.sqrt(sums(frame, share, self.times.size)) / _JITTER_SHARE
        needed = np.zeros(paired.size)
        np.fmax.at(needed, slab[moving], density[frame[moving]])
        return needed


def _across(extreme: np.ufunc, values: Floats) -> Floats:
    return np.asarray(extreme.reduce(np.ascontiguousarray(values.T), axis=0))
