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
from levycore.fitting.growth import LAWS, FittedGrowth, growth_of, since
from levycore.fitting.observed import objects_of, sizes_differ, time_label
from levycore.fitting.predicted import Shortcuts
from levycore.fitting.sizing import LABELS as SIZE_LABELS
from levycore.fitting.sizing import PRECISION
from levycore.fitting.sketch import (
    ReadyParameter,
    Sketch,
    age_range,
    sketch_of,
    span_of,
    without_circles,
)
from levycore.fitting.unknowns import Bounds
from levycore.kernel import Fourier, Kernel
from levycore.model import Model
from levycore.profiles import Centring, Profiles
from levycore.spectral.gaps import level_by_time, with_stand_ins
from levycore.spectral.sizes import EQUAL, Sizes

# A shape starts where it gives at least this skewness, and stays within this factor of its start.
_LEAST_SKEWNESS, _SHAPES = 0.2, 300


@dataclass(frozen=True, eq=False)
class Start:
    """A model to fit and the data to fit it to, with the defaults of `fit`'s other arguments.

    If it has `ages`, the time from the model's start to the first outline is an unknown in that
    range. If it is `proportional`, bumps are taken at the mean size. A start that is `near` needs
    no wide search.

    A ready model has a `name` and a `growth` law. Its noise has unit variance once a weight has the
    factor `unit`, and `roughness` is a formula that its weights have been multiplied by. `sizes`
    are what the law leaves to chance in a single object.
    """

    model: Model
    data: Profiles
    title: str = "Your model"
    free: tuple[str, ...] | None = None
    bounds: Bounds = field(default_factory=dict)
    orders: tuple[int, int] | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    ages: tuple[float, float] | None = None
    proportional: bool = False
    near: bool = False
    name: str | None = None
    growth: FittedGrowth | None = None
    unit: str = ""
    roughness: str = ""
    sizes: Sizes = EQUAL
    shortcuts: Shortcuts | None = None

    def noting(self, note: str) -> "Start":
        return replace(self, notes=tuple(dict.fromkeys([*self.notes, note])))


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
    start = sketch.offset / math.sqrt(math.pi * span_of(sketch.times))
    alpha = ReadyParameter("Large-scale weight |α|", start, 0)
    # The two weights have opposite signs, as in Table 2.
    coarse = Kernel("pi", "inf", "t0", f"-{unit}alpha*cos(d)".removeprefix("--"))
    return [coarse, fine], {"alpha": alpha, **parameters}


def _arcs(sketch: Sketch, unit: str) -> Terms:
    """An arc of more than half the circle gives the same shapes as the rest of the circle does."""
    weight = f"{unit}strength*{sketch.drifting('t')}/sqrt(2*width*memory)"
    return [Kernel("width", "memory", weight=weight)], sketch.with_drift(
        strength=ReadyParameter("Standard deviation, as a share of the radius", 1, 0),
        width=ReadyParameter("Half-width Θ", sketch.reach, np.pi / sketch.n_angles, np.pi / 2),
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
    amplitude = f"{unit}strength*{sketch.drifting('t')}/sqrt(pi*memory)"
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
    kernel, spectrum = _waves(sketch, f"{unit}strength*{sketch.drifting('s')}", "inf")
    parameters = sketch.with_drift(strength=ReadyParameter("Weight of order 2", 1, 0), **spectrum)
    if sketch.offset:
        # By (22), a growth rate whose order 1 forgets nothing.
        lean = sketch.offset * sketch.sizes[-1] / math.sqrt(math.pi * span_of(sketch.times) ** 3)
        parameters["lean"] = ReadyParameter("Weight of a lasting lean of the growth rate", lean, 0)
        kernel.insert(0, Kernel("pi", "inf", weight=f"{unit}lean*(t - s)*cos(d)"))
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
    # The age of the noise that a search starts from. Below the depth, the outlines can show it.
    age: Callable[[Sketch], float] = lambda sketch: sketch.depth / 2


STARTS: Mapping[str, Ready] = {
    "tumour": Ready(
        "Tumour model (39)",
        "The paper's equation (39): lopsided from old growth, with small bumps from recent growth.",
        _tumour,
        "beta",
        "log-radius",
        lambda sketch: 1.5 * sketch.depth,
    ),
    "smooth": Ready(
        "Smooth bumps", "Bumps of all sizes, in proportion to the radius, come and go.", _smooth
    ),
    "layers": Ready(
        "Layers",
        "Each uneven layer of growth stays for good, as in wood.",
        _layers,
        form="radius",
        age=lambda sketch: sketch.depth,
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
    data, notes = without_circles(data)
    times, radius, sketch = data.times, objects_of(data), sketch_of(data, centring)
    form = entry.form or ("log-radius" if sizes_differ(radius) else "radius")
    growth = growth_of(times, _log_sizes(radius, form), law and choice("growth", law, LAWS))
    if kind != "gaussian":
        unit = "-" * bool(sketch.skewness < 0) + unit
        notes.append(
            f"Jumps are taken as {'dents' if sketch.skewness < 0 else 'outbursts'}, since the "
            f"outlines' skewness is {sketch.skewness:.2f}."
        )
    if times.size == 1:
        notes.append("One time shows nothing of growth or of the depth, so both are assumed.")

    of_size = "" if entry.form or form == "log-radius" else f"{growth.measured}*"
    bumps, parameters = entry.build(sketch, unit + of_size)
    parameters |= _growth_parameters(growth, data)
    values = {key: min(max(p.start, p.low), p.high) for key, p in parameters.items()}
    start = times[0] - entry.age(sketch) * (1 if times.size > 1 else 2)

    late = times[times.size // 2 :]
    fine = Model(basis, bumps[-1], parameters=values | {"shape": 1, "lean": 0}, start=start)
    size = 1 if form == "log-radius" else sketch.sizes[-late.size :]
    ratio = sketch.variances[-late.size :].mean() / np.mean(fine.variance(late) / size**2)
    values[entry.amplitude] = math.sqrt(ratio)
    skewness = float(fine.skewness(times[-1]))
    if kind != "gaussian":
        shape = (skewness / max(abs(sketch.skewness), _LEAST_SKEWNESS)) ** 2
        label = "Shape: low gives rare, large jumps"
        parameters["shape"] = ReadyParameter(label, shape, shape / _SHAPES, shape * _SHAPES)
        values["shape"] = shape
    trend = f"log({growth.formula})" if form == "log-radius" else growth.formula
    return Start(
        Model(basis, bumps, form, trend, parameters=values, start=start),
        data,
        f"{entry.title}, {basis.title}",
        tuple(key for key, p in parameters.items() if p.low < p.high),
        {key: (p.low, p.high) for key, p in parameters.items()},
        (1, sketch.last_order),
        {key: p.label for key, p in parameters.items()},
        (*notes, *growth.notes),
        age_range(times) if times.size > 1 else None,
        name=name,
        growth=growth,
        unit=unit,
        sizes=Sizes(
            times[0], span_of(times), sketch.sizes[0], growth.spread, 0, growth.walk, growth.jitter
        ),
        shortcuts=Shortcuts(skewness),
    )


def with_noise(start: Start, fitted: Model, centring: Centring, kind: str) -> Start:
    """The ready model `start` with another basis, and with the covariance of `fitted`."""
    assert start.name
    assert start.growth
    other = ready(start.name, start.data, kind, centring, start.growth.name)
    other = without_lean(other) if len(fitted.kernel) < len(other.model.kernel) else other
    other = with_roughness(other, start.roughness) if start.roughness else other
    model = replace(other.model.with_parameters(**fitted.parameters), start=fitted.start)
    notes = tuple(dict.fromkeys([*start.notes, *other.notes]))
    return replace(other, model=model, notes=notes, proportional=start.proportional, near=True)


def without_lean(start: Start) -> Start:
    """The tumour model without its first term, of order 1."""
    model = start.model
    values = {name: value for name, value in model.parameters.items() if name != "alpha"}
    free = tuple(name for name in start.free or () if name != "alpha")
    return replace(
        start, model=replace(model, kernel=model.kernel[1:], parameters=values), free=free
    )


def with_roughness(start: Start, factor: str) -> Start:
    """The ready model `start` with its bumps multiplied by a formula in `t`."""

    def scaled(term: Kernel) -> Kernel:
        weight = f"{term.weight_source}*{factor}"
        if term.fourier:
            return replace(term, fourier=replace(term.fourier, coefficient=weight))
        return replace(term, weight=weight)

    model = replace(start.model, kernel=tuple(map(scaled, start.model.kernel)))
    return replace(start, model=model, roughness=factor)


def _log_sizes(radius: Floats, form: str) -> Floats:
    """(objects, times). Their mean over the objects is the log of what the trend should give."""
    least = 1e-9 * np.nanmax(radius)
    if form == "log-radius":
        return np.asarray(np.log(np.maximum(radius, least)).mean(axis=2))
    sizes = np.maximum(radius.mean(axis=2), least)
    mean = np.maximum(with_stand_ins(radius).mean(axis=2), least).mean(axis=0)
    logs = np.log(np.maximum(sizes, mean / 100))
    return np.asarray(logs - level_by_time(logs) + np.log(mean))


def _growth_parameters(growth: FittedGrowth, data: Profiles) -> dict[str, ReadyParameter]:
    values = growth.values
    # A law that levels off is defined at all times only while it rises.
    between = math.sqrt(values["size"] * values.get("final_size", math.inf))
    described = {
        "size": (f"Radius by the growth law at {time_label(data, data.times[0])}", 0, between),
        "growth_rate": (growth.law.rate, 0 if growth.law.saturates else -math.inf, math.inf),
        "final_size": ("Radius at which growth levels off", between, math.inf),
    }
    # One object that the law passes through exactly leaves nothing to judge an error by.
    exact = len(objects_of(data)) == 1 and growth.times.size <= len(values)
    return {
        name: ReadyParameter(label, values[name], *([values[name]] * 2 if exact else ends))
        for name, (label, *ends) in described.items()
        if name in values
    }


def with_size_terms(start: Start, fitted: Model, sizes: Sizes) -> Model:
    """Add kernel terms on the whole circle that give a ready model its differences in size.

    The first two take the earlier and the later half of the noise before the first outline.
    """
    assert start.growth
    mean, half = start.growth.expected, (sizes.first - fitted.start) / 2
    share = "" if fitted.form == "log-radius" else f"{mean}*"
    after, after_half = (f"max({since(time)}, 0)" for time in (sizes.first, sizes.first - half))
    grown = f"(1 - {sizes.first_size:.6g}/({mean}))*"
    windows = [
        ("inf", after_half, "", half),
        (after_half, after, grown, half),
        (after, "0", "", sizes.span),
    ]
    kernel, values = list(fitted.kernel), dict(fitted.parameters)
    for name, value, (depth, delay, factor, length) in zip(
        SIZE_LABELS, sizes.deviations, windows, strict=False
    ):
        if value > PRECISION:
            weight = f"{start.unit}{share}{factor}{name}/{math.sqrt(TAU * length):.6g}"
            kernel.append(Kernel("pi", depth, delay, weight))
            values[name] = value
    return replace(fitted, kernel=tuple(kernel), parameters=values)
