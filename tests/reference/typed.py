"""Seeded models as people type them, with moments from a reference that shares no library code.

The reference is tanh-sinh quadrature between the known breakpoints of a model's features. A node is
kept as an end of its interval plus an offset, so that the distance to a pole never rounds to 0.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from tests.reference.features import KINDS, ONE, Width, feature, half_width, rough_shape

_TAU = np.arange(-39, 40) / 8
_NEAR = 1 / (1 + np.exp(np.pi * np.sinh(np.abs(_TAU))))
_WEIGHTS = np.pi * np.cosh(_TAU) * _NEAR * (1 - _NEAR) / 8


def _nodes(low, high):
    """Each node as an end and an offset from it, and its weight."""
    low, high = np.asarray(low)[..., None], np.asarray(high)[..., None]
    length = np.maximum(high - low, 0)
    return (
        np.where(_TAU < 0, low, high),
        np.where(_TAU < 0, 1, -1) * _NEAR * length,
        _WEIGHTS * length,
    )


def _wrapped(angle):
    return (angle + np.pi) % (2 * np.pi) - np.pi


@dataclass
class Typed:
    """depth = lag + share · t. `parts` has features for some of the keys and variables."""

    form: str
    kind: str
    width: Width
    lag: float
    share: float
    delay: float
    gain: float
    points: tuple
    parts: dict = field(default_factory=dict)
    means: dict = field(default_factory=dict)
    # How far the rule may differ from its coarser half, as a share of the integral.
    doubt: float = 1e-7

    def __getitem__(self, place):
        return self.parts.get(place, ONE)

    @property
    def description(self):
        def product(*places):
            return "*".join(f"({self[p].text})" for p in places if p in self.parts) or "1"

        own = {"gaussian": {"mean": 1}, "poisson": {}, "gamma": {"beta": 1, "alpha": 1}}[self.kind]
        term = {
            "half_width": self.width.text,
            "depth": f"{self.share}*t" if self.share else self.lag,
            "delay": self.delay,
            "weight": f"{self.gain}*" + product("s", "t", "age", "d", "theta", "phi"),
        }
        basis = {"kind": self.kind, "intensity": product("g(s)", "g(theta)"), **own}
        return {
            "form": self.form,
            "trend": f"0.01*{product('trend')}",
            "basis": basis,
            "kernel": [term],
        }

    def grid(self, seed):
        """Times and a number of angles to simulate it on."""
        rng = np.random.default_rng(seed)
        (end, _), (other, _) = self.points
        times = [[end], [other, end], np.linspace(0, end, 6), np.linspace(0, end, 21)[1:]]
        return np.unique(times[rng.integers(4)]), int(rng.choice([12, 90, 360]))

    @property
    def rate(self):
        return self.form.endswith("rate")

    def _start(self, t):
        return t - self.lag - self.share * t

    def _leaves(self, s):
        """When the window leaves s behind."""
        return (s + self.lag) / (1 - self.share) if self.share < 1 else np.inf + s

    def _radii(self, t, s):
        """The half-width last, after the other distances at which the weight bends."""
        if not (self.rate and self.width.reaching):
            moments = [t + 0 * s]
        else:
            first, last = s + self.delay, np.minimum(t, self._leaves(s))
            inner = [*self["t"].marks, *(s + age for age in self["age"].marks)]
            moments = [first, *(np.clip(u, first, last) for u in inner), last]
        return [np.minimum(self.width.values(u, s), np.pi) for u in moments]

    def _in_time(self, t, s, nudge, d):
        """The weight's factors in t, summed over time in a rate form, and the set's indicator."""
        if not self.rate:
            return self["t"](t) * self["age"](t - s, -nudge) * (d <= self._radii(t, s + nudge)[-1])
        s = s + nudge
        first, last = s + self.delay + 0 * d, np.minimum(t, self._leaves(s))
        if self.width.reaching:
            first = np.maximum(first, self.width.reaching(d, s))
        first = np.minimum(first, last)
        summed = (
            self["t"].between(first, last)
            if "t" in self.parts
            else self["age"].between(first - s, last - s)
        )
        return summed * (d <= self._radii(t, s)[-1])

    def _circles(self, points, combine, s, nudge):
        cuts = [-np.pi, np.pi, *self["theta"].marks, *self["g(theta)"].marks]
        reach = [self._radii(t, s + nudge)[-1].max() for t, _ in points]
        near = [
            c for c in cuts[2:] if abs(c) <= np.pi and abs(_wrapped(c - points[0][1])) <= reach[0]
        ]
        cuts = [cut + 0 * s for cut in (*cuts[:2], *near)]
        for t, phi in points:
            radii = [
                *self._radii(t, s + nudge),
                *(d + 0 * s for d in [0, *self["d"].marks] if 0 <= d <= max(reach)),
            ]
            cuts += [_wrapped(phi + side * r) for r in radii for side in (-1, 1)]
        cuts = np.sort(cuts, axis=0)
        kept = np.diff(cuts, axis=0) > 1e-13
        for t, phi in points:
            kept &= abs(_wrapped((cuts[1:] + cuts[:-1]) / 2 - phi)) <= self._radii(t, s + nudge)[-1]
        arc, circle = np.nonzero(kept)
        low, high = cuts[arc, circle], cuts[arc + 1, circle]
        end, offset, weight = _nodes(low, high)
        at, by, weights = s[circle, None], nudge[circle, None], []
        for t, phi in points:
            middle = _wrapped((low + high) / 2 - phi)[:, None]
            d, step = (
                np.sign(middle) * (middle + end - (low + high)[:, None] / 2),
                np.sign(middle) * offset,
            )
            in_time = self._in_time(t, at, by, np.maximum(d + step, 0) * (1 - 1e-13))
            in_angle = self["d"](d, step) * self["theta"](end, offset) * self["phi"](phi)
            weights.append(self.gain * self["s"](at, by) * in_time * in_angle)
        sums = (combine(*weights) * self["g(theta)"](end, offset) * weight).sum(axis=1)
        return np.bincount(circle, sums, s.size) * self["g(s)"](s, nudge)

    def _time_cuts(self, points):
        low = 0 if self.rate else max(0, *(self._start(t) for t, _ in points))
        high = min(t for t, _ in points) - self.delay
        cuts = [low, high, *self["s"].marks, *self["g(s)"].marks]
        for t, _ in points:
            cuts += [self._start(t), *self.width.marks(t), *(t - age for age in self["age"].marks)]
        if self.rate:
            cuts += [edge for u in self["t"].marks for edge in (self._start(u), u - self.delay)]
            cuts += [self._start(age / self.share) for age in self["age"].marks if self.share]
            cuts += [self._start(self.delay / self.share)] if self.share else []
        cuts = np.unique(np.clip(cuts, low, max(low, high)))
        (t1, phi1), (t2, phi2) = points[0], points[-1]
        lag = abs(_wrapped(phi1 - phi2))
        angles = [np.pi, *self["theta"].bends, *self["g(theta)"].bends]
        levels = [
            lag,
            np.pi - 1e-12,
            *(abs(_wrapped(a - phi)) for a in angles for _, phi in points),
        ]
        levels += [abs(d + side * lag) for d in self["d"].bends for side in (-1, 0, 1)]
        gaps = [(1, 1, lag), (1, 1, 2 * np.pi - lag), (1, -1, lag), (-1, 1, lag)]
        gaps += [(a, 1 - a, level) for level in set(levels) for a in (0, 1)]
        scan = np.interp(np.arange(0, cuts.size - 1 + 1e-9, 1 / 64), np.arange(cuts.size), cuts)
        widths, found = [self._radii(t, scan)[-1] for t in (t1, t2)], list(cuts)
        for a, b, level in gaps:

            def gap(s, a=a, b=b, level=level):
                return a * self._radii(t1, s)[-1] + b * self._radii(t2, s)[-1] - level

            values = a * widths[0] + b * widths[1] - level
            found += [
                brentq(gap, scan[i], scan[i + 1], xtol=1e-14)
                for i in np.flatnonzero(values[1:] * values[:-1] < -1e-26)
            ]
        return np.unique(found)

    def _integral(self, points, combine):
        cuts = self._time_cuts(points)
        long = np.diff(cuts) > 1e-11
        low, high, total = cuts[:-1][long], cuts[1:][long], 0.0
        for _ in range(12):
            if not low.size:
                return total
            ends, offsets, weights = _nodes(low, high)
            terms = weights * [
                self._circles(points, combine, *row) for row in zip(ends, offsets, strict=True)
            ]
            fine, coarse = terms.sum(axis=1), 2 * terms[:, 1::2].sum(axis=1)
            rough = abs(fine - coarse) > self.doubt * abs(total + fine.sum())
            total += fine[~rough].sum()
            middle = (low + high)[rough] / 2
            low, high = np.append(low[rough], middle), np.append(middle, high[rough])
        raise ArithmeticError("the reference did not converge")

    def _kumulant(self, x):
        if self.kind == "gaussian":
            return x + x * x / 2
        return np.expm1(x) if self.kind == "poisson" else -np.log1p(-x)

    def mean(self, point):
        if point not in self.means:
            self.means[point] = self._mean(point)
        return self.means[point]

    def _mean(self, point):
        t = point[0]
        trend = 0.01 * float(self["trend"].between(0, t) if self.rate else self["trend"](t))
        if self.form.startswith("log"):
            return np.exp(trend + self._integral([point], self._kumulant))
        return trend + self._integral([point], lambda x: x)

    def covariance(self, first, second):
        if not self.form.startswith("log"):
            return self._integral([first, second], np.multiply)
        cross = {
            "gaussian": np.multiply,
            "poisson": lambda x, y: np.expm1(x) * np.expm1(y),
            "gamma": lambda x, y: -np.log1p(-x * y / ((1 - x) * (1 - y))),
        }[self.kind]
        return (
            self.mean(first) * self.mean(second) * np.expm1(self._integral([first, second], cross))
        )

    def errors_of(self, model):
        """The relative errors of a mean, a variance and a covariance of the library's `model`.

        A covariance below a thousandth of the variance is judged against that thousandth.
        The mean and the variance are also asked beside those at a far earlier time, whose error
        is against its being asked alone.
        """
        one, other = self.points
        variance = self.covariance(one, one)
        shared = variance if np.allclose(one, other, 0, 1e-14) else self.covariance(one, other)
        exact = np.array([self.mean(one), variance, shared])
        found = [model.mean(*one), model.variance(*one), model.covariance(*one, *other)]
        errors = np.abs(found - exact) / np.maximum(np.abs(exact), [0, 0, 1e-3 * exact[1]])
        t, phi = one
        for number, moment in enumerate([model.mean, model.variance]):
            alone, (early, late) = moment(t / 200, phi), moment([t / 200, t], phi)
            apart = abs(early - alone) / (abs(alone) + 1e-300), abs(late / exact[number] - 1)
            errors[number] = max(errors[number], *apart)
        return errors


def typed_model(seed):
    """One or two features, in any key and variable, on a set that may move, in any form."""
    rng = np.random.default_rng(seed)
    form = str(rng.choice(["radius", "radius", "rate", "rate", "log-radius", "log-rate"]))
    rate, logarithmic = form.endswith("rate"), form.startswith("log")
    kind, end = str(rng.choice(["gaussian", "poisson", "gamma"])), float(rng.choice([5, 20, 80]))
    lag, share = [(2, 0), (0.4 * end, 0), (0, 0.25), (0, 1)][rng.integers(4)]
    depth = lag + share * end
    phi = round(float(rng.choice([rng.uniform(-3, 3), 3.1])), 2)
    width = half_width(rng, end, rate)
    reach = float(min(width.values(end, end - depth / 2), 3))
    other = round(end - rng.choice([0, rng.uniform(0, 0.7)]) * depth, 2)
    points = (
        (end, phi),
        (other, float(_wrapped(phi + rng.choice([0, 1]) * rng.uniform(-2, 2) * reach))),
    )
    past, around = (
        (0 if rate else end - depth, end),
        (max(phi - reach, -3.1), min(phi + reach, 3.1)),
    )
    places = {
        "s": ("s", *past), "g(s)": ("s", *past), "t": ("t", 0, end), "trend": ("t", 0, end),
        "age": ("t - s", 0, depth), "d": ("d", 0, reach),
        "theta": ("theta", *around), "g(theta)": ("theta", *around), "phi": ("phi", *around),
    }  # fmt: skip
    gain = float(f"{0.0005 / depth if rate else 0.0005:.1g}") if logarithmic else 1
    model = Typed(form, kind, width, lag, share, float(rng.choice([0, 0, 0, 0.3])), gain, points)
    poles = not logarithmic or kind == "gaussian"
    for place in rng.choice([*places, "age", "d"], rng.choice([1, 1, 2]), replace=False):
        if rate and place in ("t", "age") and {"t", "age"} & model.parts.keys():
            continue
        kinds = KINDS + ("pole",) * 2 if poles and place not in ("t", "phi") else KINDS[:-1]
        made = feature(rng, *places[place], kinds, 0.8 if place.startswith("g(") else 0.45)
        # Two poles may meet, and then have no integral.
        poles &= "^(-" not in made.text
        model.parts[str(place)] = made
    return model


def rough_model(seed):
    """`typed_model` with a tapered or a power weight, and at most one feature in time besides."""
    model, rng = typed_model(seed), np.random.default_rng([seed, 1])
    (end, _), _ = model.points
    reach = float(min(model.width.values(end, end - (model.lag + model.share * end) / 2), 3))
    in_time = [place for place in model.parts if place in ("s", "g(s)", "t", "age")]
    model.parts = {place: model[place] for place in in_time[:1] if "^(-" not in model[place].text}
    may_have_pole = model.kind == "gaussian" or not model.form.startswith("log")
    model.parts["d"] = rough_shape(rng, reach, may_have_pole)
    return model
