"""The distribution of R at one time and angle, as a histogram."""

from contextlib import suppress
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore._support.checkpoint import checkpoint
from levycore._support.lazy import cached_property
from levycore.errors import InputError, MomentError
from levycore.estimators.comparisons.base import Comparison, Curve
from levycore.estimators.expectations import ExpectationEstimator
from levycore.estimators.jackknife import Estimate
from levycore.estimators.moments import MomentEstimator
from levycore.estimators.tails import ErrorBound, Tails
from levycore.inside import formulas_of
from levycore.model import Model
from levycore.profiles import Profiles
from levycore.solids.equator import Equator, Planar
from levycore.solids.twins import as_flat
from levycore.theory.marginal import Marginal

BINS = 44
_TAILS = (1e-3, 1e-9)
# Counts in emptier bins are too skewed for the test of agreement.
_JUDGED_CHANCE = 0.01
# The bins also span the matched Gaussian, but for this chance on each side.
_GAUSSIAN_TAIL = 0.002
# Atoms that leave less than this chance are the whole law.
_NO_CHANCE = 1e-6
# A range below this share of the radius has too few digits to be cut into bins.
_LEAST_RANGE = 1e-11
# The outer edges lie this share of a bin beyond the law's quantiles, which may be atoms.
_MARGIN = 0.1
# The standard deviation of a count that is no longer rare.
_FEW = 5
# Points keep the weight of their cell, so cells are cut this fine in time; the weights within one
# then differ by about this share.
_SLICES, _CELL_SPREAD = 60, 0.015
# At most this share of the density at an edge is forgiven for moving across it.
_MOST_MOVED = 0.25


class MarginalComparison(Comparison):
    """The curve "density": the chance of each bin between `edges`, over the bin's width.

    So it stays finite for counts, and where the density has a pole. Its reference is the Gaussian
    of the same mean and variance. `skewness` is None where it is infinite.
    """

    def __init__(self, model: Planar, t: float, angle: float = 0.0) -> None:
        written = as_flat(model.solid) if isinstance(model, Equator) else model
        super().__init__(model, _frames(written, t), angle)
        self._has_points = _has_points(written)
        self._estimator: ExpectationEstimator = ExpectationEstimator(self._histograms)
        self._moments = MomentEstimator()
        self.skewness: float | None = None

    def prepare(self) -> None:
        from scipy import stats

        checkpoint()
        model, at = self.model, (float(self.times[-1]), self.angle)
        law, gaussian = model.marginal(*at), None
        try:
            gaussian = stats.norm(float(model.mean(*at)), self._spread(at[0]))
        except MomentError:
            self.notes.append("The variance is infinite, so no Gaussian matches it.")
        with suppress(MomentError):
            self.skewness = float(model.skewness(*at))
        if _is_discrete(law):
            self.notes.append("R moves in steps here, so each chance is spread over its step.")
        elif law.atoms is not None and (chance := law.atoms[1].max()) >= _JUDGED_CHANCE:
            value = f"{law.atoms[0][law.atoms[1].argmax()]:z.4g}".replace("-", "−")
            self.notes.append(f"R is exactly {value} with chance {chance:.2g}, spread over a bin.")
        edges = _edges(law)
        if gaussian:
            edges = _widened(edges, *gaussian.ppf([_GAUSSIAN_TAIL, 1 - _GAUSSIAN_TAIL]))
        self.edges, widths = edges, np.diff(edges)
        chances = np.diff(law.cdf(edges))
        lumpy = self._has_points and not _is_discrete(law)
        self._at_edges = law.pdf(edges) if lumpy else np.zeros(edges.size)
        self.curves["density"] = Curve(
            edges[:-1] + widths / 2,
            chances / widths,
            np.diff(gaussian.cdf(edges)) / widths if gaussian else None,
            judged=chances >= _JUDGED_CHANCE,
        )

    def add(self, profiles: Profiles | ArrayLike) -> Self:
        if self.skewness is not None:
            self._moments.add(
                self._samples(np.asarray(getattr(profiles, "radius", profiles))[..., -1:, :])
            )
        return super().add(profiles)

    def _estimate(self, name: str) -> Estimate:
        return self._estimator.estimate()

    def _error_bound(self, name: str) -> ErrorBound:
        """Counts in a bin, or outside it, are rare events only until a few have been seen."""
        widths, share = np.diff(self.edges), self._tails.share[-1]
        chances = np.asarray(self.curves[name].theory) * widths
        sizes = np.sqrt(np.abs(chances * (1 - chances)) * share), np.full(widths.size, _FEW * share)
        return ErrorBound(np.array(sizes) / widths, np.array([0.5, 1.0]))

    def _bias(self, name: str) -> Floats:
        """The sampler gives all points of a cell one weight, which moves some across an edge."""
        widths, tails = np.diff(self.edges), self._tails
        if not self._at_edges.any():
            return super()._bias(name)
        jump = np.sqrt(tails.kurtosis[-1] * tails.variance[-1])
        moved = np.fmin(_CELL_SPREAD * jump / widths, _MOST_MOVED)
        return np.asarray(super()._bias(name) + moved * (self._at_edges[1:] + self._at_edges[:-1]))

    @cached_property
    def _tails(self) -> Tails:
        return self._tails_at(self.times[-1:])

    def estimated_skewness(self) -> Estimate | None:
        return self._moments.skewness()[0] if self._moments.count >= 2 else None

    def _histograms(self, radius: Floats) -> Floats:
        samples, slots = self._samples(radius[:, -1]), self.edges.size + 1
        places = np.searchsorted(self.edges, samples) + slots * np.arange(len(samples))[:, None]
        counts = np.bincount(places.ravel(), minlength=slots * len(samples)).reshape(-1, slots)
        return np.asarray(counts[:, 1:-1] / (samples.shape[1] * np.diff(self.edges)))


def _has_points(model: Model) -> bool:
    return any(part.law.counts_points for part in formulas_of(model).parts)


def _frames(model: Model, t: float) -> Floats:
    """The times to simulate, of which the last is `t`. The others only cut the noise finer."""
    process = formulas_of(model)
    flat = not any(term.weight.uses for term in process.terms) and not process.accumulates
    if not _has_points(model) or (flat and not any(part.size.uses for part in process.parts)):
        return np.array([t])
    first = min((s[0] for s, _ in model.ambit(t) if s.size), default=t)
    return np.linspace(model.start if process.accumulates else first, t, _SLICES)


def _is_discrete(law: Marginal) -> bool:
    return law.atoms is not None and law.atoms[1].sum() > 1 - _NO_CHANCE


def _edges(law: Marginal) -> Floats:
    """Bins over nearly all of the law, with no atom or end of the support on an edge."""
    for tail in _TAILS:
        low, high = law.quantile([tail, 1 - tail])
        if not np.isfinite(high - low):
            raise InputError("trend", "the tail of this distribution is too long to draw.")
        if high - low > _LEAST_RANGE * max(abs(low), abs(high)):
            break
    else:
        raise InputError("t", "the radius hardly varies at this time.")
    if law.atoms is None or not _is_discrete(law):
        margin = _MARGIN * (high - low) / BINS
        return np.linspace(low - margin, high + margin, BINS + 1)
    values = law.atoms[0]
    first, last = np.searchsorted(values, [low, high]).clip(max=values.size - 1)
    between = (values[:-1] + values[1:]) / 2
    fences = np.concatenate([[2 * values[0] - between[0]], between, [2 * values[-1] - between[-1]]])
    stride = (last - first) // BINS + 1
    return np.asarray(fences[first : last + 1 + stride : stride])


def _widened(edges: Floats, low: float, high: float) -> Floats:
    """More bins on either side, towards `low` and `high`; but never many more."""
    left, right = edges[1] - edges[0], edges[-1] - edges[-2]
    before, after = (
        np.arange(1, 1 + np.clip(np.ceil(wanted), 1, BINS // 3))
        for wanted in ((edges[0] - low) / left, (high - edges[-1]) / right)
    )
    return np.concatenate([edges[0] - left * before[::-1], edges, edges[-1] + right * after])
