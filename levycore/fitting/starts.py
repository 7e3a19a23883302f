"""Ready models: a growth law, differences in size between objects, and one of four kinds of bumps.

Each takes its starting values from the outlines.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore._support.tables import choice
from levycore.bases import (
    BASES,
    Basis,
    Gamma,
    Gaussian,
    GMeasure,
    InverseGaussian,
    NormalInverseGaussian,
    Poisson,
)
from levycore.bases.reshaping import filled
from levycore.fitting.growth import LAWS, FittedGrowth, growth_of
from levycore.fitting.observed import objects_of, sizes_differ
from levycore.fitting.predicted import Shortcuts
from levycore.fitting.sketch import ReadyParameter, Sketch, sketch_of, with_a_past
from levycore.fitting.unknowns import Bounds
from levycore.kernel import Fourier, Kernel
from levycore.model import Model
from levycore.profiles import Centring, Profiles


@dataclass(frozen=True, eq=False)
class Start:
    """A model to fit and the data to fit it to, with the defaults of `fit`'s other arguments.

    A ready model has a `name`. Its first `bump_terms` kernel terms shape the outlines, and the
    others only size them. `roughness` is a formula that the bumps have been multiplied by, and
    `lead` has been added to the data's times. A start that is `near` needs no wide search.
    `unsteadiness` is that of its `FittedGrowth`.
    """

    model: Model
    data: Profiles
    title: str = "Your model"
    free: tuple[str, ...] | None = None
    bounds: Bounds = field(default_factory=dict)
    orders: tuple[int, int] | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    name: str | None = None
    growth: str | None = None
    bump_terms: int | None = None
    lead: float = 0.0
    roughness: str = ""
    shortcuts: Shortcuts | None = None
    near: bool = False
    unsteadiness: float = 0.0


# Kernel terms and their parameters. A builder is given the factor that every weight starts with.
Terms = tuple[list[Kernel], dict[str, ReadyParameter]]


def _tumour(sketch: Sketch, unit: str) -> Terms:
    least = TAU / sketch.n_angles
    parameters = sketch.with_drift(
        beta=ReadyParameter("Small-scale weight |β|", 1, 0),
        phi0=ReadyParameter("Angle that a burst spreads over, φ₀", 4 * sketch.reach, least, TAU),
        t0=sketch.depth_parameter("Time that a burst spreads for"),
    )
    fine = Kernel("phi0/2*(t - s)/t0", "t0", weight=f"{unit}beta*{sketch.drifting('t')}")
    if not sketch.offset:
        return [fine], parameters
    end = float(sketch.times[-1])
    alpha = ReadyParameter(
        "Large-scale weight |α|", sketch.offset / math.sqrt(math.pi * end / 2), 0
    )
    parameters["t0"] = parameters["t0"]._replace(start=min(sketch.depth, end / 2))
    # The two weights have opposite signs, as in Table 2.
    coarse = Kernel("pi", "t", "t0", f"-{unit}alpha*cos(d)".removeprefix("--"))
    return [coarse, fine], {"alpha": alpha, **parameters}


def _arcs(sketch: Sketch, unit: str) -> Terms:
    weight = f"{unit}strength*{sketch.drifting('t')}/sqrt(2*width*min(memory, t + 1e-9))"
    return [Kernel("width", "memory", weight=weight)], sketch.with_drift(
        strength=ReadyParameter("Standard deviation, as a share of the radius", 1, 0),
        width=ReadyParameter("Half-width Θ", sketch.reach, np.pi / sketch.n_angles, 3),
        memory=sketch.depth_parameter("Depth T"),
    )


def _waves(sketch: Sketch, amplitude: str, depth: str) -> Terms:
    """A kernel on the whole circle whose spectrum is flat, then falls as a power of the order."""
    coefficient = f"{amplitude}*((1 + (k*width)^2)/(1 + (2*width)^2))^(-smoothness/4)"
    return [Kernel("pi", depth, fourier=Fourier(coefficient, 1, sketch.last_order))], {
        "width": ReadyParameter("Angular size of the bumps", sketch.reach, 0.02, 3),
        "smoothness": ReadyParameter("Power at which the spectrum falls", 3, 0.5, 12),
    }


def _smooth(sketch: Sketch, unit: str) -> Terms:
    amplitude = f"{unit}strength*{sketch.drifting('t')}/sqrt(pi*min(memory, t + 1e-9))"
    lean = {}
    if sketch.offset:
        amplitude += "*interp(k, [1, 2], [lean, 1])"
        start = sketch.offset / sketch.ovalness / 2
        lean["lean"] = ReadyParameter("Factor on order 1, the lopsidedness", start, 0.01, 1000)
    kernel, spectrum = _waves(sketch, amplitude, "memory")
    return kernel, sketch.with_drift(
        strength=ReadyParameter("Standard deviation of order 2, as a share of the radius", 1, 0),
        **spectrum,
        **lean,
        memory=sketch.depth_parameter("Depth T"),
    )


def _layers(sketch: Sketch, unit: str) -> Terms:
    kernel, spectrum = _waves(sketch, f"{unit}strength*{sketch.drifting('s')}", "t")
    parameters = sketch.with_drift(strength=ReadyParameter("Weight of order 2", 1, 0), **spectrum)
    if sketch.offset:
        # By (22), a growth rate whose order 1 forgets nothing.
        lean = sketch.offset * sketch.sizes[-1] / math.sqrt(math.pi * sketch.times[-1] ** 3 / 3)
        parameters["lean"] = ReadyParameter("Weight of a lasting lean of the growth rate", lean, 0)
        kernel.insert(0, Kernel("pi", "t", weight=f"{unit}lean*(t - s)*cos(d)"))
    return kernel, parameters


@dataclass(frozen=True)
class Ready:
    title: str
    about: str
    build: Callable[[Sketch, str], Terms]
    # The parameter that the outlines' roughness is proportional to.
    amplitude: str = "strength"
    # Its form, or None for bumps in proportion to the radius in whichever form suits.
    form: str | None = None


STARTS: Mapping[str, Ready] = {
    "tumour": Ready(
        "Tumour model (39)",
        "The paper's equation (39): lopsided from old growth, with small bumps from recent growth.",
        _tumour,
        "beta",
        "log-radius",
    ),
    "smooth": Ready(
        "Smooth bumps", "Bumps of all sizes, in proportion to the radius, come and go.", _smooth
    ),
    "layers": Ready(
        "Layers", "Each uneven layer of growth stays for good, as in wood.", _layers, form="radius"
    ),
    "arcs": Ready("Arcs", "Each burst moves an arc of one width for a fixed time.", _arcs),
}


def _by_intensity(basis: type[Basis]) -> tuple[Basis, str]:
    """Noise of any positive basis, with `shape` as its intensity."""
    unit = {"variance": 1, "intensity": 1}
    values = {name: filled(text, unit, {}) for name, text in basis.from_variance.items()}
    return basis(**values | {"intensity": "shape"}, centred=True), "shape^-0.5*"


# Each has unit variance once its weight has the factor. Its skewness must fall as the root of
# `shape`, which `Shortcuts` relies on.
NOISES: dict[str, tuple[Basis, str]] = {
    "gaussian": (Gaussian(), ""),
    "poisson": _by_intensity(Poisson),
    "gamma": (Gamma("shape", "sqrt(shape)", centred=True), ""),
    "inverse-gaussian": (InverseGaussian("shape^0.75", "shape^0.25", centred=True), ""),
    "g-measure": (GMeasure(0.75, "shape^0.625/sqrt(2)", "sqrt(shape)/4", centred=True), ""),
    "normal-inverse-gaussian": (
        NormalInverseGaussian(
            "sqrt(shape)*4/3", "sqrt(shape)*2/3", "sqrt(shape*3/4)", centred=True
        ),
        "",
    ),
    "sum": (Gamma("shape/2", "sqrt(shape)", centred=True) + Gaussian(sigma=0.5**0.5), ""),
}
NOISES |= {
    k: _by_intensity(basis) for k, basis in BASES.items() if basis.positive and k not in NOISES
}


def ready(name: str, data: Profiles, kind: str, centring: Centring, law: str | None) -> Start:
    """The model so named, with a basis of this kind and perhaps this growth law, for `data`."""
    entry = STARTS[choice("model", name, STARTS)]
    basis, unit = NOISES[choice("basis", kind, NOISES)]
    data, lead, notes = with_a_past(data)
    radius, sketch = objects_of(data), sketch_of(data, centring)
    form = entry.form or ("log-radius" if sizes_differ(radius) else "radius")
    logs = _log_sizes(radius, form)
    growth = growth_of(data.times, logs, law and choice("growth", law, LAWS))
    if kind != "gaussian":
        unit = "-" * bool(sketch.skewness < 0) + unit
        notes.append(
            f"Jumps are taken as {'dents' if sketch.skewness < 0 else 'outbursts'}, since the "
            f"outlines' skewness is {sketch.skewness:.2f}."
        )
    if data.times.size == 1:
        notes.append("One time shows nothing of growth or of the depth, so both are assumed.")

    def share_of(size: str) -> str:
        return unit if form == "log-radius" else f"{unit}{size}*"

    bumps, parameters = entry.build(sketch, unit if entry.form else share_of(growth.measured))
    # Bumps on a part of the circle move its mean a little; whole waves do not.
    from_bumps = 0 if bumps[-1].fourier else sketch.ovalness
    # Weights that followed the measured sizes would draw the growth rate towards 0.
    sizing, of_sizes = _sizing(growth, share_of(growth.expected), from_bumps, len(radius))
    parameters |= _growth_parameters(growth, len(radius)) | of_sizes
    values = {key: min(max(p.start, p.low), p.high) for key, p in parameters.items()}

    t = data.times[data.times.size // 2 :]
    fine = Model(basis, bumps[-1], parameters=values | {"shape": 1, "lean": 0})
    size = 1 if form == "log-radius" else sketch.sizes[-t.size :]
    ratio = sketch.variances[-t.size :].mean() / np.mean(fine.variance(t) / size**2)
    values[entry.amplitude] = max(math.sqrt(ratio), 1e-12)
    skewness = float(fine.skewness(t[-1]))
    if kind != "gaussian":
        shape = (skewness / max(abs(sketch.skewness), 0.2)) ** 2
        label = "Shape: low gives rare, large jumps"
        parameters["shape"] = ReadyParameter(label, shape, shape / 300, shape * 300)
        values["shape"] = shape
    trend = f"log({growth.formula})" if form == "log-radius" else growth.formula
    # Bumps on a part of the circle share order 0 with the sizes, but one object leaves that unused.
    apart = len(bumps) if bumps[-1].fourier or len(radius) == 1 else None
    return Start(
        Model(basis, [*bumps, *sizing], form, trend, parameters=values),
        data,
        f"{entry.title}, {basis.title}",
        tuple(key for key, p in parameters.items() if p.low < p.high),
        {key: (p.low, p.high) for key, p in parameters.items()},
        (0 if sizing and len(radius) > 1 else 1, sketch.last_order),
        {key: p.label for key, p in parameters.items()},
        (*notes, *growth.notes),
        name,
        growth.law.title.lower() if data.times.size > 1 else None,
        len(bumps),
        lead,
        unsteadiness=growth.unsteadiness,
        shortcuts=Shortcuts(apart, skewness),
    )


def with_noise(start: Start, values: Mapping[str, float], centring: Centring, kind: str) -> Start:
    """The ready model `start` with another basis. Its covariance is the same at these `values`."""
    assert start.name
    other = ready(start.name, start.data, kind, centring, start.growth)
    other = with_roughness(other, start.roughness) if start.roughness else other
    model = other.model.with_parameters(**values)
    notes = tuple(dict.fromkeys([*start.notes, *other.notes]))
    return replace(other, model=model, notes=notes, lead=start.lead, near=True)


def with_roughness(start: Start, factor: str) -> Start:
    """The ready model `start` with its bumps multiplied by a formula in `t`."""

    def scaled(term: Kernel) -> Kernel:
        weight = f"{term.weight_source}*{factor}"
        if term.fourier:
            return replace(term, fourier=replace(term.fourier, coefficient=weight))
        return replace(term, weight=weight)

    kernel, count = start.model.kernel, start.bump_terms
    model = replace(start.model, kernel=(*map(scaled, kernel[:count]), *kernel[count:]))
    return replace(start, model=model, roughness=factor)


def _log_sizes(radius: Floats, form: str) -> Floats:
    """(objects, times). Their mean over the objects is the log of what the trend should give."""
    least = 1e-9 * radius.max()
    if form == "log-radius":
        return np.asarray(np.log(np.maximum(radius, least)).mean(axis=2))
    sizes = np.maximum(radius.mean(axis=2), least)
    logs = np.log(np.maximum(sizes, sizes.mean(axis=0) / 100))
    return np.asarray(logs - logs.mean(axis=0) + np.log(sizes.mean(axis=0)))


def _growth_parameters(growth: FittedGrowth, objects: int) -> dict[str, ReadyParameter]:
    values = growth.values
    # A law that levels off is defined at all times only while it rises.
    between = math.sqrt(values["size"] * values.get("final_size", math.inf))
    described = {
        "size": (f"Radius by the growth law at t = {growth.times[0]:g}", 0, between),
        "growth_rate": (growth.law.rate, 0 if growth.law.saturates else -math.inf, math.inf),
        "final_size": ("Radius at which growth levels off", between, math.inf),
    }
    # One object that the law passes through exactly leaves nothing to judge an error by.
    exact = objects == 1 and growth.times.size <= len(values)
    return {
        name: ReadyParameter(label, values[name], *([values[name]] * 2 if exact else ends))
        for name, (label, *ends) in described.items()
        if name in values
    }


def _sizing(growth: FittedGrowth, unit: str, from_bumps: float, objects: int) -> Terms:
    """Terms on the whole circle: noise before the first time, and a random walk after it.

    Their sizes are estimated from the differences between objects, so for one object they stay
    as its departures from the law suggest.
    """
    first, span = growth.times[0], np.ptp(growth.times)
    since, steps = f"max(t - {first:.15g}, 0)", math.sqrt(growth.times.size)
    kernel, parameters = [], {}

    def add(name: str, label: str, sd: float, least: float, *window: str, length: float) -> None:
        if sd > max(least * (objects > 1), 1e-5):
            weight = f"{unit}{name}/{math.sqrt(TAU * length):.6g}"
            kernel.append(Kernel("pi", *window, weight=weight))  # type: ignore[misc, arg-type]
            parameters[name] = ReadyParameter(
                label, sd, *((0, math.inf) if objects > 1 else [sd] * 2)
            )

    label = "Spread of the objects' sizes at the first time, as a share"
    add("size_spread", label, growth.spread, 1.5 * from_bumps, "t", since, length=first)
    label = "Further spread in size by the last time"
    add("size_walk", label, growth.walk, 2 * steps * from_bumps, since, length=span)
    return kernel, parameters
