"""Moments of solids by SciPy's quadrature, from plain Python functions, and generated models."""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad

import levycore as lv

X, W = np.polynomial.legendre.leggauss(28)
# Gauss's rule on [0, 1], after a substitution that smooths a root at either end.
U, DU = (1 - np.cos(np.pi * (1 + X) / 2)) / 2, W * np.pi / 4 * np.sin(np.pi * (1 + X) / 2)


def over_two_caps(function, a, b, lag):
    """∫ function(d, e) where d ≤ a and e ≤ b, for the distances from two points `lag` apart."""
    cuts = np.unique(np.clip([0, abs(lag - b), lag + b, 2 * np.pi - lag - b, a], 0, a))
    d, dd = (
        (cuts[:-1, None] + np.diff(cuts)[:, None] * U).reshape(-1, 1),
        np.outer(np.diff(cuts), DU).reshape(-1, 1),
    )
    along, across = np.cos(d) * np.cos(lag), np.sin(d) * np.sin(lag) + 1e-200
    most = np.arccos(np.clip((np.cos(b) - along) / across, -1, 1))
    e = np.arccos(np.clip(along + across * np.cos(most * (1 + X) / 2), -1, 1))
    return float((function(d, e) * most * W * np.sin(d) * dd).sum())


def over_time(function, cuts):
    return sum(quad(function, a, b, epsabs=1e-9, epsrel=1e-7)[0] for a, b in pairwise(cuts))


def python(text):
    return eval(f"lambda t=0, s=0, d=0: {text} + 0 * d".replace("^", "**"), dict(vars(np)))


class Generated(NamedTuple):
    """A solid in the radius form with a Gamma(β, 2) basis, and the times of its pulses."""

    solid: lv.Solid
    pulses: list

    def _cuts(self, low, high, *times):
        marks = [p + k * 0.03 for p in self.pulses for k in (-6, 0, 6)]
        marks += [t - 1.5 + k * 0.03 for t in times for k in (-6, 0, 6)]
        return np.unique(np.clip([low, high, *marks], low, max(low, high)))

    def mean(self, t):
        beta, total = python(self.solid.basis.beta), 0
        for term in self.solid.kernel:
            width, weight = python(term.half_width), python(term.weight)

            def at(s, width=width, weight=weight):
                cap = over_two_caps(lambda d, _: weight(t, s, d), width(t, s), np.pi, 1)
                return beta(s=s) / 2 * cap

            total += over_time(at, self._cuts(max(t - term.depth, 0), t - term.delay, t))
        return total

    def covariance(self, t1, t2, lag):
        beta, total = python(self.solid.basis.beta), 0
        for one, other in product(self.solid.kernel, repeat=2):
            parts = [python(f) for k in (one, other) for f in (k.half_width, k.weight)]

            def at(s, parts=parts):
                a, f, b, g = parts
                both = over_two_caps(
                    lambda d, e: f(t1, s, d) * g(t2, s, e), a(t1, s), b(t2, s), lag
                )
                return beta(s=s) / 4 * both

            low, high = (
                max(t1 - one.depth, t2 - other.depth, 0),
                min(t1 - one.delay, t2 - other.delay),
            )
            total += over_time(at, self._cuts(low, high, t1, t2))
        return total


def generated(seed):
    rng = np.random.default_rng(seed)
    pulses = rng.uniform(6.5, 9.5, 2).round(3).tolist()
    first, second = (f"exp(-((s - {p})/0.03)^2)" for p in pulses)
    aged = "exp(-((t - s - 1.5)/0.03)^2)"

    def term():
        a = round(rng.uniform(0.25, 0.9), 3)
        widths = [f"{a}", f"{3 * a}", f"{a}*(1 + {first})", f"{a}*(t - s)/3", f"{8 * a}/(2 + s)"]
        weights = ["1", f"1 + 8*{aged}", f"exp(-(d/{a})^2 - (t - s)/3)", "cos(3*d)*sin(s)"]
        weights += [f"exp(-d^2*(1 + t - s))*(1 + 5*{first})"]
        depth, delay = round(rng.uniform(3, 5), 2), float(rng.choice([0, 0.4]))
        return lv.Kernel(str(rng.choice(widths)), depth, delay, str(rng.choice(weights)))

    beta = str(rng.choice(["4", "1 + s/4", f"2 + 60*{second}"]))
    return Generated(lv.Solid(lv.Gamma(beta, 2), [term() for _ in range(1 + seed % 2)]), pulses)


def lens(a, b, lag):
    """The area that two caps share, by the Gauss–Bonnet theorem."""

    def angle(opposite, one, other):
        cosine = (np.cos(opposite) - np.cos(one) * np.cos(other)) / (np.sin(one) * np.sin(other))
        return np.arccos(np.clip(cosine, -1, 1))

    return 2 * (
        np.pi - angle(lag, a, b) - angle(b, a, lag) * np.cos(a) - angle(a, b, lag) * np.cos(b)
    )


def rate_covariance(term, pulse, t1, t2, lag):
    """Cov(∫ X_u du to t1, and to t2) for unit noise, and a weight that is flat in d."""
    width, weight = python(term.half_width), python(term.weight)
    u, du = (1 + X) / 2, W / 2

    def window(t, s):
        low, high = s + term.delay, min(s + term.depth, t)
        cuts = np.clip([low, (low + high) / 2, pulse - 0.3, pulse + 0.3, high], low, high)
        cuts = np.unique(cuts)
        at = (cuts[:-1, None] + np.diff(cuts)[:, None] * u).ravel()
        return width(at, s) + 0 * at, weight(at, s) * np.outer(np.diff(cuts), du).ravel()

    def at(s):
        (a, f), (b, g) = window(t1, s), window(t2, s)
        return f @ lens(a[:, None], b, lag) @ g

    marks = [t - age for t in (t1, t2, pulse) for age in (term.delay, term.depth)]
    return over_time(at, np.unique(np.clip([0, *marks, np.inf], 0, min(t1, t2) - term.delay)))


def generated_rate(seed):
    """A kernel term whose weight is flat in d, and the time t of its pulse."""
    rng = np.random.default_rng(seed)
    a, pulse = rng.uniform([0.25, 2], [0.7, 5]).round(3).tolist()
    widths = [f"{a}", f"{a}*(t - s)/2", f"{4 * a}/(2 + s)", f"{a}*(1 + sin(t)/2)"]
    weights = ["0.2", f"0.2 + exp(-((t - {pulse})/0.05)^2)", "exp(s - t)/2", "cos(s)*t/20"]
    depth, delay = round(rng.uniform(1.5, 3), 2), float(rng.choice([0, 0.4]))
    return lv.Kernel(widths[seed % 4], depth, delay, str(rng.choice(weights))), pulse
