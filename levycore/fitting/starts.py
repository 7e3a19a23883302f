"""Ready models, which take their trend and starting values from the outlines."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore._support.tables import choice
from levycore.bases import (
    Basis,
    Gamma,
    Gaussian,
    GMeasure,
    InverseGaussian,
    NormalInverseGaussian,
    Poisson,
)
from levycore.errors import InputError
from levycore.fitting.layout import Complexes, waves_of
from levycore.fitting.observed import objects_of
from levycore.fitting.unknowns import Bounds
from levycore.kernel import Fourier, Kernel
from levycore.model import Model
from levycore.profiles import Centring, Profiles

# Finer detail than this is mostly that of pixels or of the tracing.
LAST_ORDER = 48
_MOST_KNOTS = 200


@dataclass(frozen=True, eq=False)
class Start:
    """A model to fit and the data to fit it to, with the defaults of `fit`'s other arguments."""

    model: Model
    data: Profiles
    title: str = "Your model"
    free: tuple[str, ...] | None = None
    bounds: Bounds = field(default_factory=dict)
    orders: tuple[int, int] | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class Knob(NamedTuple):
    """A parameter of a ready model. It is fixed if `low` is `high`."""

    label: str
    start: float
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Sketch:
    """Rough measures of the outlines, and pieces of formulas that are made from them."""

    times: Floats
    n_angles: int
    # The angle over which the correlation halves, and the time over which it would fall to 0.
    reach: float
    memory: float
    # The sd of order 1 as a share of the radius, and relative to order 2; 0 if centred away.
    offset: float
    lean: float
    # The last mean radius; and the mean of R, and of log R, as formulas in t.
    size: float
    mean: str
    log_mean: str

    @property
    def gap(self) -> float:
        return float(np.diff(self.times, prepend=0).min())

    @property
    def last_order(self) -> int:
        return min(LAST_ORDER, (self.n_angles - 1) // 2)

    def drifting(self, variable: str) -> str:
        """A factor that changes by exp(drift) from the first time to the last."""
        if self.times.size == 1:
            return "1"
        first, last = self.times[[0, -1]]
        since_middle = f"min({variable}, {last:.9g}) - {(first + last) / 2:.9g}"
        return f"exp(drift*({since_middle})/{last - first:.6g})"

    def knobs(self, **knobs: Knob) -> dict[str, Knob]:
        drift = Knob("Log of the change in strength, first to last time", 0, -8, 8)
        return knobs | ({"drift": drift} if self.times.size > 1 else {})

    def memory_knob(self, label: str) -> Knob:
        """Frames show no difference between memories below their gap, or above their age."""
        end = float(self.times[-1])
        low, high = (self.gap, end) if self.times.size > 1 else (end / 2, end / 2)
        return Knob(label, self.memory, low, high)


Parts = tuple[Model, dict[str, Knob]]


def _model(basis: Basis, kernel: list[Kernel], knobs: dict[str, Knob], **parts: str) -> Parts:
    values = {name: min(max(k.start, k.low), k.high) for name, k in knobs.items()}
    return Model(basis, kernel, parameters={**values, "shape": 1}, **parts), knobs


def _tumour(sketch: Sketch, basis: Basis, unit: str) -> Parts:
    knobs = sketch.knobs(
        beta=Knob("Small-scale weight |β|", 1, 0),
        phi0=Knob(
            "Angle that a burst spreads over, φ₀", 4 * sketch.reach, TAU / sketch.n_angles, TAU
        ),
        t0=sketch.memory_knob("Time that a burst spreads for"),
    )
    fine = Kernel("phi0/2*(t - s)/t0", "t0", weight=f"{unit}beta*{sketch.drifting('t')}")
    kernel = [fine]
    if sketch.offset:
        end = float(sketch.times[-1])
        alpha = sketch.offset / math.sqrt(math.pi * end / 2)
        knobs = {"alpha": Knob("Large-scale weight |α|", alpha, 0), **knobs}
        knobs["t0"] = knobs["t0"]._replace(start=min(sketch.memory, end / 2))
        # The two weights have opposite signs, as in Table 2.
        kernel = [Kernel("pi", "t", "t0", f"-{unit}alpha*cos(d)".removeprefix("--")), fine]
    return _model(basis, kernel, knobs, form="log-radius", trend=sketch.log_mean)


def _arcs(sketch: Sketch, basis: Basis, unit: str) -> Parts:
    knobs = sketch.knobs(
        strength=Knob("Standard deviation, as a share of the radius", 1, 0),
        width=Knob("Half-width Θ", sketch.reach, np.pi / sketch.n_angles, 3),
        memory=sketch.memory_knob("Memory T"),
    )
    weight = f"{unit}strength*{sketch.drifting('t')}/sqrt(2*width*min(memory, t + 1e-9))"
    kernel = [Kernel("width", "memory", weight=weight)]
    return _model(basis, kernel, knobs, trend="1", scale=sketch.mean)


def _waves(sketch: Sketch, amplitude: str, depth: str) -> tuple[list[Kernel], dict[str, Knob]]:
    """A kernel on the whole circle whose spectrum is flat, then falls as a power of the order."""
    coefficient = f"{amplitude}*((1 + (k*width)^2)/(1 + (2*width)^2))^(-smoothness/4)"
    knobs = {
        "width": Knob("Angular size of the bumps", sketch.reach, 0.02, 3),
        "smoothness": Knob("Power at which the spectrum falls", 3, 0.5, 12),
    }
    return [Kernel("pi", depth, fourier=Fourier(coefficient, 1, sketch.last_order))], knobs


def _smooth(sketch: Sketch, basis: Basis, unit: str) -> Parts:
    amplitude = f"{unit}strength*{sketch.drifting('t')}/sqrt(pi*min(memory, t + 1e-9))"
    lean = {"lean": Knob("Factor on order 1, the lopsidedness", sketch.lean, 0.01, 1000)}
    if sketch.offset:
        amplitude += "*interp(k, [1, 2], [lean, 1])"
    kernel, spectrum = _waves(sketch, amplitude, "memory")
    knobs = sketch.knobs(
        strength=Knob("Standard deviation of order 2, as a share of the radius", 1, 0),
        **spectrum,
        **(lean if sketch.offset else {}),
        memory=sketch.memory_knob("Memory T"),
    )
    return _model(basis, kernel, knobs, trend="1", scale=sketch.mean)


def _layers(sketch: Sketch, basis: Basis, unit: str) -> Parts:
    kernel, spectrum = _waves(sketch, f"{unit}strength*{sketch.drifting('s')}", "t")
    knobs = sketch.knobs(strength=Knob("Weight of order 2", 1, 0), **spectrum)
    if sketch.offset:
        # By (22), a growth rate whose order 1 forgets nothing.
        end = float(sketch.times[-1])
        lean = sketch.offset * sketch.size / math.sqrt(math.pi * end**3 / 3)
        knobs["lean"] = Knob("Weight of a lasting lean of the growth rate", lean, 0)
        kernel.insert(0, Kernel("pi", "t", weight=f"{unit}lean*(t - s)*cos(d)"))
    return _model(basis, kernel, knobs, trend=sketch.mean)


@dataclass(frozen=True)
class Ready:
    title: str
    about: str
    build: Callable[[Sketch, Basis, str], Parts]
    # The parameter that the outlines' roughness is proportional to.
    amplitude: str = "strength"


STARTS: Mapping[str, Ready] = {
    "tumour": Ready(
        "Tumour model (39)",
        "The paper's equation (39): lopsided from old growth, with small bumps from recent growth.",
        _tumour,
        "beta",
    ),
    "smooth": Ready(
        "Smooth bumps", "Bumps of all sizes, in proportion to the radius, come and go.", _smooth
    ),
    "layers": Ready("Layers", "Each uneven layer of growth stays for good, as in wood.", _layers),
    "arcs": Ready("Arcs", "Each burst moves an arc of one width for a fixed time.", _arcs),
}

# Each has unit variance once its weight has the factor, and tends to the Gaussian as `shape` grows.
_NOISE: Mapping[str, tuple[Basis, str]] = {
    "gaussian": (Gaussian(), ""),
    "poisson": (Poisson(intensity="shape", centred=True), "shape^-0.5*"),
    "gamma": (Gamma("shape", "sqrt(shape)", centred=True), ""),
    "inverse-gaussian": (InverseGaussian("shape", "shape^(1/3)", centred=True), ""),
    "g-measure": (GMeasure(0.75, "shape^0.625/sqrt(2)", "sqrt(shape)/4", centred=True), ""),
    "normal-inverse-gaussian": (
        NormalInverseGaussian(
            "sqrt(shape)*4/3", "sqrt(shape)*2/3", "sqrt(shape*3/4)", centred=True
        ),
        "",
    ),
    "sum": (Gamma("shape/2", "sqrt(shape)", centred=True) + Gaussian(sigma=0.5**0.5), ""),
}


def ready(name: str, data: Profiles, kind: str, centring: Centring) -> Start:
    """The model so named with a basis of this kind, set up for `data`."""
    entry = STARTS[choice("model", name, STARTS)]
    basis, unit = _NOISE[choice("basis", kind, _NOISE)]
    data, notes = _with_a_past(data)
    radius = objects_of(data)
    if (smallest := radius.mean(axis=2).min()) < 0:
        raise InputError("data", f"an outline's mean radius is {smallest:g}; it must be positive")
    waves = waves_of(radius / np.maximum(radius.mean(axis=(0, 2), keepdims=True), 1e-300))
    detail = np.fft.irfft(waves * (np.arange(waves.shape[2]) > 1), radius.shape[2], norm="forward")
    skewness = np.mean(detail**3) / max(np.mean(detail**2) ** 1.5, 1e-300)
    sketch = _sketch(data.times, radius, detail, waves, centring)
    if kind != "gaussian":
        unit = "-" * bool(skewness < 0) + unit
        jumps = "dents" if skewness < 0 else "outbursts"
        notes.append(f"Jumps are taken as {jumps}, since the outlines' skewness is {skewness:.2f}.")
    model, knobs = entry.build(sketch, basis, unit)

    if data.times.size == 1:
        notes.append("One time shows nothing of growth or memory, so both are assumed.")

    t = data.times[data.times.size // 2 :]
    even = {**model.parameters, "lean": 0}
    fine = replace(model, form="radius", kernel=model.kernel[-1:], parameters=even)
    size = 1 if model.form.startswith("log") else radius.mean(axis=(0, 2))[-t.size :]
    ratio = np.mean(detail[:, -t.size :] ** 2) / np.mean(fine.variance(t) / size**2)
    values = dict(model.parameters) | {entry.amplitude: max(math.sqrt(ratio), 1e-12)}
    if kind == "gaussian":
        del values["shape"]
    else:
        shape = (float(np.abs(fine.skewness(t)).mean()) / max(abs(skewness), 0.2)) ** 2
        knobs["shape"] = Knob("Shape: low gives rare, large jumps", shape, shape / 300, shape * 300)
        values["shape"] = shape
    return Start(
        replace(model, parameters=values),
        data,
        f"{entry.title}, {basis.title}",
        tuple(name for name, knob in knobs.items() if knob.low < knob.high),
        {name: (knob.low, knob.high) for name, knob in knobs.items()},
        (1, sketch.last_order),
        {name: knob.label for name, knob in knobs.items()},
        (*notes, "The trend follows the mean size at each time, so only the bumps are fitted."),
    )


def _with_a_past(data: Profiles) -> tuple[Profiles, list[str]]:
    """Noise starts at time 0, so an outline at or before it could not vary."""
    radius, notes = objects_of(data), []
    if first := int(np.argmax(np.ptp(radius, axis=2).max(axis=0) > 1e-12 * np.abs(radius).max())):
        data = Profiles(data.times[first:], data.radius[..., first:, :])
        notes.append(f"The outlines before t = {data.times[0]:g} are circles, and are left out.")
    if data.times[0] <= 0:
        lead = (np.ptp(data.times) or 1.0) - data.times[0]
        data = replace(data, times=data.times + lead)
        notes.append(f"The model's time is the data's plus {lead:g}, since its noise starts at 0.")
    return data, notes


def _sketch(
    times: Floats, radius: Floats, detail: Floats, waves: Complexes, centring: Centring
) -> Sketch:
    n = radius.shape[2]
    by_lag = np.fft.irfft(np.mean(np.abs(waves_of(detail)) ** 2, axis=(0, 1)), n)
    reach = TAU * max(int(np.argmax(by_lag < by_lag[0] / 2)), 1) / n
    memory = float(times[-1])
    if times.size > 1:
        alike = np.mean(detail[:, 1:] * detail[:, :-1]) / (np.mean(detail**2) + 1e-300)
        memory = min(np.diff(times).mean() / (1 - np.clip(alike, 0.3, 0.95)), 0.8 * memory)
    logs = np.log(np.maximum(radius, 1e-9 * radius.max()))
    mean, log_mean = (_through(times, values.mean(axis=(0, 2))) for values in (radius, logs))
    first, second = np.sqrt(2 * np.mean(np.abs(waves[..., 1:3]) ** 2, axis=(0, 1))) + 1e-6
    offset = 0.0 if centring == "each" or (centring == "first" and times.size == 1) else first
    return Sketch(
        times, n, reach, memory, offset, offset / second / 2, radius[:, -1].mean(), mean, log_mean
    )


def _through(times: Floats, values: Floats) -> str:
    if times.size == 1:
        return f"{values[0]:.7g}"
    knots = np.unique(np.linspace(0, times.size - 1, _MOST_KNOTS).round().astype(int))
    xs = ", ".join(f"{t:.15g}" for t in times[knots])
    return f"interp(t, [{xs}], [{', '.join(f'{y:.7g}' for y in values[knots])}])"
