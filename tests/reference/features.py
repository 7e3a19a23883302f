"""The pulses, steps, kinks, waves, poles and half-widths that generated models are made of.

The text, values, breakpoints and antiderivative of each are written out, with no library code.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import erf


@dataclass(frozen=True)
class Feature:
    """A function of x − centre."""

    text: str = "1"
    centre: float = 0.0
    values: Callable = np.ones_like
    antiderivative: Callable = lambda x: x
    offsets: tuple = ()

    @property
    def marks(self):
        return [self.centre + offset for offset in self.offsets]

    @property
    def bends(self):
        """A wave has many marks, but is smooth at all of them."""
        return self.marks if len(self.offsets) < 8 else []

    def __call__(self, end, offset=0.0):
        gap = end - self.centre
        with np.errstate(all="ignore"):
            values = self.values(np.where(np.abs(gap) < 1e-12, 0, gap) + offset)
        return np.where(np.isfinite(values), values, 0)

    def between(self, low, high):
        gaps = [x - self.centre for x in (low, high)]
        low, high = (self.antiderivative(np.where(np.abs(x) < 1e-13, 0, x)) for x in gaps)
        return high - low


ONE = Feature()
KINDS = ("pulse", "tent", "bump", "lorentz", "step", "ramp", "kink", "wave", "pole")


def feature(rng, x, low, high, kinds=KINDS, most_power=0.45):
    """A positive function of the variable x, with its feature between low and high."""
    c = round(float(rng.uniform(low, high)), 3)
    w = float(f"{(high - low) * 10 ** rng.uniform(-3, -1):.2g}")
    h, kind = int(rng.choice([2, 5, 20])), rng.choice(kinds)
    u = f"({x} - {c})" if c >= 0 else f"({x} + {-c})"
    wide = tuple(w * k for k in (-30, -6, -2, 0, 2, 6, 30))

    def made(text, bump, area, offsets):
        return Feature(
            text, c, lambda y: 1 + h * bump(y / w), lambda y: y + h * w * area(y / w), offsets
        )

    def unit(z):
        return np.clip(z, -1, 1)

    if kind == "pulse":
        text = f"1 + {h}*exp(-({u}/{w})^2)"
        return made(text, lambda z: np.exp(-z * z), lambda z: np.pi**0.5 / 2 * erf(z), wide)
    if kind == "tent":
        text = rng.choice(
            [
                f"1 + interp({x}, [{c - w}, {c}, {c + w}], [0, {h}, 0])",
                f"1 + {h}*max(0, 1 - abs{u}/{w})",
            ]
        )
        return made(
            text, lambda z: 1 - abs(unit(z)), lambda z: unit(z) * (1 - abs(unit(z)) / 2), (-w, 0, w)
        )
    if kind == "bump":
        text = f"1 + {h}*max(0, 1 - {u}*{u}/{w}^2)"
        return made(text, lambda z: 1 - unit(z) ** 2, lambda z: unit(z) - unit(z) ** 3 / 3, (-w, w))
    if kind == "lorentz":
        return made(f"1 + {h}/(1 + ({u}/{w})^2)", lambda z: 1 / (1 + z * z), np.arctan, wide)
    if kind == "step":
        text = f"1 + {h}*(1 + tanh({u}/{w}))/2"
        return made(
            text, lambda z: (1 + np.tanh(z)) / 2, lambda z: np.logaddexp(0, 2 * z) / 2, wide
        )
    if kind == "ramp":
        text = f"1 + {h}*min(1, max(-1, {u}/{w}))/2 + {h}/2"
        return made(
            text,
            lambda z: (1 + unit(z)) / 2,
            lambda z: (1 + unit(z)) ** 2 / 4 + np.maximum(z - 1, 0),
            (-w, w),
        )
    if kind == "kink":
        k = round(3 / (high - low), 3)
        return Feature(
            f"1 + {k}*abs{u}", c, lambda y: 1 + k * abs(y), lambda y: y + k * y * abs(y) / 2, (0,)
        )
    if kind == "wave":
        k = round(float(rng.uniform(5, 40)) / min(high - low, 10), 1)
        far = 80 if x in ("s", "t", "t - s") else 2 * np.pi
        steps = np.arange(-far, far, 8 / k)
        return Feature(
            f"1 + 0.9*sin({k}*{u})",
            c,
            lambda y: 1 + 0.9 * np.sin(k * y),
            lambda y: y - 0.9 * np.cos(k * y) / k,
            tuple(steps),
        )
    p, level = round(float(rng.uniform(0.1, most_power)), 2), int(rng.integers(2))
    at_start = low == 0 and rng.random() < 0.7
    return Feature(
        f"{level} + {f'({x})' if at_start else f'abs{u}'}^(-{p})".removeprefix("0 + "),
        0.0 if at_start else c,
        lambda y: level + abs(y) ** -p,
        lambda y: level * y + np.sign(y) * abs(y) ** (1 - p) / (1 - p),
        (0,),
    )


def rough_shape(rng, reach, may_have_pole):
    """A power of d, or a taper that ends at `reach` or near it."""
    if may_have_pole and rng.random() < 0.5:
        p = round(float(rng.uniform(0.02, 0.45)), 2)
        return Feature(f"d^(-{p})", 0.0, lambda y: abs(y) ** -p, offsets=(0,))
    end = max(round(reach * float(rng.choice([1, rng.uniform(0.1, 1.5)])), 3), 0.001)
    q = round(float(10 ** rng.uniform(-1.7, 0.3)), 2)
    return Feature(
        f"max(0, 1 - d/{end})^{q}", end, lambda y: np.maximum(-y / end, 0) ** q, offsets=(0,)
    )


@dataclass(frozen=True)
class Width:
    """A half-width of (t, s). If it grows with t, `reaching` gives the t at which it is d."""

    text: str
    values: Callable
    reaching: Callable | None = None
    marks: Callable = lambda t: []


def half_width(rng, end, rate):
    a, kind = float(rng.choice([0.03, 0.3, 1.1])), rng.integers(8)
    c = float(f"{2 * a / end**0.5:.2g}")
    if kind == 0:
        return Width(f"{10 * a}/s", lambda t, s: 10 * a / np.maximum(s, 1e-9) + 0 * t)
    if kind == 1:
        return Width(f"{c}*(t - s)", lambda t, s: c * (t - s), lambda d, s: s + d / c)
    if kind == 2:
        return Width(
            f"{c}*sqrt(t - s)", lambda t, s: c * np.sqrt(abs(t - s)), lambda d, s: s + (d / c) ** 2
        )
    if kind == 3:
        return Width(
            f"{a} + {c}*t/20",
            lambda t, s: a + c * t / 20 + 0 * s,
            lambda d, s: 20 * (d - a) / c + 0 * s,
        )
    if kind == 4:
        f = feature(rng, "s", 0, end, KINDS[:-1])
        return Width(
            f"{a}/3*({f.text})", lambda t, s: a / 3 * f(s) + 0 * t, marks=lambda t: f.marks
        )
    if kind == 5 and not rate:
        f = feature(rng, "t - s", 0, 2, KINDS[:-1])
        return Width(
            f"{a}/3*({f.text})",
            lambda t, s: a / 3 * f(t - s),
            marks=lambda t: [t - m for m in f.marks],
        )
    return Width(str(a), lambda t, s: a + 0 * (t + s))
