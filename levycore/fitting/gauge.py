"""The statistics on which data and simulations are compared.

They owe nothing to the model, so that any two models are judged on the same ones. They are taken on
the relief: each outline less its mean radius, as a share of the size at that time, or of its own
size where the objects differ much.
"""

import numpy as np

from levycore._support.arrays import TAU, TINY, Floats, Ints, angle_grid
from levycore.fitting.observed import sizes_differ
from levycore.profiles import Centring
from levycore.spectral.gaps import mean_of_seen, seen_in, with_stand_ins
from levycore.spectral.waves import sum_of, waves_of

_MOST_LAGS = 60
_LEVELS = np.linspace(-2.5, 2.5, 21)
# Quantiles are taken from about this many values of a data set.
_QUANTILE_VALUES = 30_000

# Sums for each object, whose number is the first axis of every array.
ObjectSums = dict[str, Floats]


class Gauge:
    """`x` has the places at which each curve is measured."""

    def __init__(self, times: Floats, radius: Floats, centring: Centring, last_order: int) -> None:
        from scipy.special import ndtr

        self._centring, n = centring, radius.shape[2]
        size = np.sqrt(np.mean(with_stand_ins(radius) ** 2, axis=(0, 2)))
        self._size, self._n = np.where(size > 0, size, 1)[:, None], n
        # A time at which nothing varies, as t = 0 may be, has no shape to compare.
        self._varied = np.ptp(np.nan_to_num(radius), axis=2).max(axis=0) > 1e-12 * size
        self._unequal = sizes_differ(radius)
        self._last = min(last_order, (n - 1) // 2)
        first = 2 if centring == "each" or (centring == "first" and times.size == 1) else 1
        edges = np.unique(np.geomspace(first, self._last + 1, 14).round().astype(np.int64))
        self._starts, self._widths = edges[:-1], np.diff(edges)
        self._lags = np.unique((np.linspace(0, 1, _MOST_LAGS) ** 1.5 * (n // 2)).astype(np.int64))
        self._chances, self._stride = ndtr(_LEVELS), max(radius.size // _QUANTILE_VALUES, 1)
        varied = times[self._varied]
        self._steps = np.unique(np.geomspace(1, varied.size, 8).astype(np.int64))[:-1]
        self.x = {
            "covariance": TAU * self._lags / n,
            "memory": np.array([np.mean(varied[i:] - varied[:-i]) for i in self._steps]),
            "spectrum": self._starts + (self._widths - 1) / 2,
            "marginal": _LEVELS,
            "roughness": varied,
            "size": times,
        }

    def centred(self, radius: Floats) -> Floats:
        """To first order, moving the centre subtracts one wave of order 1 from the radius."""
        if self._centring == "given":
            return radius
        phi = angle_grid(radius.shape[2])
        wave = np.stack([np.cos(phi), np.sin(phi)])
        first = np.take_along_axis(radius, seen_in(radius).argmax(axis=1)[:, None, None], axis=1)
        anchors = first if self._centring == "first" else radius
        return np.asarray(radius - anchors @ wave.T @ wave * (2 / phi.size))

    def read(self, radius: Floats) -> ObjectSums:
        n = self._n
        own = np.sqrt(np.mean(radius**2, axis=2, keepdims=True)) + TINY
        size = own if self._unequal else self._size
        seen = seen_in(radius)[:, self._varied].astype(np.float64)
        # A missing outline adds 0 to every sum, and `pairs` counts those that are there.
        waves = waves_of(np.nan_to_num(self.centred(radius) / size)[:, self._varied])
        waves[..., 0] = waves[..., self._last + 1 :] = 0
        relief = sum_of(waves, n)
        slope = np.roll(relief, max(n // (2 * self._last), 1), axis=2) - relief
        bend = sum(np.roll(relief, side * (n // 32 + 1), axis=2) for side in (1, -1)) - 2 * relief
        products = relief @ relief.swapaxes(1, 2) / n
        sds = np.sqrt(np.einsum("oii->oi", products)) + 1e-30
        turned = (
            sum_of(waves[:, 1:] * waves[:, :-1].conj(), n) / (sds[:, 1:] * sds[:, :-1])[..., None]
        )
        return {
            "power": np.mean(waves.real**2 + waves.imag**2, axis=1),
            "products": products,
            "squares": sds[..., None] ** 2 * seen[:, None],
            "pairs": seen[..., None] * seen[:, None],
            "moments": np.stack([_moments(x) for x in (relief, slope, bend)], axis=1),
            "size": radius.mean(axis=2),
            "log_sds": np.stack([np.log(sds), np.log(sds) ** 2], axis=1) * seen[:, None],
            "likeness": np.stack([turned[..., 0], turned.max(axis=2)], axis=1),
            "relief": np.where(seen[..., None], relief[..., :: self._stride], np.nan).astype(
                np.float32
            ),
        }

    def curves(self, sums: ObjectSums, chosen: Ints) -> dict[str, Floats]:
        """The statistics of a data set that is made of the `chosen` objects.

        Besides those of `x` there are "tails"; "variety", the sd of the log roughness among the
        outlines of one time; and "likeness", the correlation of an outline with the next, as they
        lie and when turned to match best.
        """
        mean = {name: mean_of_seen(sums[name][chosen], 0) for name in sums if name != "relief"}
        pairs, share = mean["pairs"], np.diag(mean["pairs"])
        # A time that none of these objects has is given no curve, and no weight in the others.
        there = np.where(share > 0, share, np.nan)
        roughness = np.sqrt(np.diag(mean["products"]) / there) + 1e-30
        power, logs = mean["power"] / share.mean(), mean["log_sds"] / there
        flat = np.sort(sums["relief"][chosen] / roughness[:, None].astype(np.float32), axis=None)
        flat = flat[~np.isnan(flat)]
        # Each correlation is among the objects that have both of its times.
        correlation = mean["products"] / (np.sqrt(mean["squares"] * mean["squares"].T) + 1e-60)
        memory = [np.trace(correlation * pairs, i) / (np.trace(pairs, i) or 1) for i in self._steps]
        second, third, fourth = (
            np.nansum(mean["moments"][:, i] / roughness ** (i + 2), axis=1) / share.sum()
            for i in range(3)
        )
        # On these scales the sampling laws of skewness and kurtosis are nearly symmetric.
        skewness = np.arcsinh(third / (second + 1e-100) ** 1.5)
        kurtosis = np.log(fourth / (second + 1e-100) ** 2 + 1e-9)
        return {
            "covariance": sum_of(power, self._n)[self._lags],
            "memory": 1 - np.array(memory),
            "spectrum": 2 * np.add.reduceat(power[: self._last + 1], self._starts) / self._widths,
            "marginal": flat[(self._chances * flat.size).astype(np.int64)] - _LEVELS,
            "roughness": roughness,
            "size": np.where(seen_in(sums["size"][chosen]).any(axis=0), mean["size"], np.nan),
            "tails": np.concatenate([skewness[::2], kurtosis]),
            "variety": np.sqrt([np.nanmean(np.abs(logs[1] - logs[0] ** 2))]),
            "likeness": mean["likeness"].sum(axis=1) / (np.trace(pairs, 1) or 1),
        }


def _moments(x: Floats) -> Floats:
    """The second to fourth moments of each outline: (objects, 3, times)."""
    squares = x * x
    sums = [np.einsum("oti,oti->ot", *pair) for pair in ((x, x), (squares, x), (squares, squares))]
    return np.asarray(np.stack(sums, axis=1) / x.shape[2])
