"""The free parameters, as coordinates in which a search is well behaved."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from levycore._support.arrays import Bools, Floats
from levycore._support.tables import choice, table
from levycore.errors import InputError, shown, under
from levycore.formula import Source
from levycore.formula.tree import required_arguments
from levycore.model import Model
from levycore.spectral.tracing import EXACT, Tracing

Bounds = Mapping[str, tuple[float, float]]
# Errors of tracing by name, each with a unit and its greatest value.
Errors = Mapping[str, tuple[float, float]]
# The unknown that sets a model's start: the time from there to the first outline. It is not among
# the estimates, and no parameter can have this name.
AGE = "the age of the noise"
# A parameter that passes through 0 keeps this share of its starting value as its scale.
_LEAST_OF_START = 1e-3


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A parameter with a `sign` of ±1 keeps it, and its coordinate is the log of its size.

    With a sign of 0 it is its own coordinate. `starts`, `least` and `most` are of the parameters,
    `in_noise` marks those that the covariance may depend on, and `in_edge` those in the
    half-width, depth or delay of a set.

    After the model's parameters come the `errors` of tracing that are estimated, each in a unit of
    its own. The others are as in `known`.
    """

    names: tuple[str, ...]
    starts: Floats
    sign: Floats
    least: Floats
    most: Floats
    in_noise: Bools
    in_edge: Bools
    errors: Errors = field(default_factory=dict)
    known: Tracing = EXACT

    @property
    def count(self) -> int:
        """The number of the model's parameters."""
        return len(self.names)

    def with_errors(self, errors: Errors) -> "Unknowns":
        def padded(values: Any, more: Any) -> Any:
            return np.concatenate([values[: self.count], np.full(len(errors), more, values.dtype)])

        ends = (
            padded(self.least, 0),
            padded(self.most, [most / unit for unit, most in errors.values()]),
        )
        marks = padded(self.in_noise, False), padded(self.in_edge, False)
        padding = padded(self.starts, 1), padded(self.sign, 0), *ends, *marks
        return Unknowns(self.names, *padding, dict(errors), self.known)

    def tracing(self, x: Floats) -> Tracing:
        sizes = zip(self.errors.items(), np.maximum(x[self.count :], 0).tolist(), strict=True)
        return replace(self.known, **{name: unit * size for (name, (unit, _)), size in sizes})

    @property
    def logged(self) -> Bools:
        return np.asarray(self.sign != 0)

    @property
    def reported(self) -> list[int]:
        """The places of the model's own parameters."""
        return [i for i, name in enumerate(self.names) if name != AGE]

    def typical(self, x: Floats) -> Floats:
        """A change of each coordinate that would be large, in whatever units the data have."""
        least = _LEAST_OF_START * np.where(self.starts == 0, 1, np.abs(self.starts))
        return np.where(self.logged, 1, np.maximum(np.abs(x), least))

    def values(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            sizes = np.exp(np.where(self.logged, x, 0))
        return np.clip(np.where(self.logged, self.sign * sizes, x), self.least, self.most)

    def named(self, x: Floats) -> dict[str, float]:
        return dict(zip(self.names, self.values(x)[: self.count].tolist(), strict=True))

    def coordinates(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.logged, np.log(np.maximum(self.sign * values, 0)), values)

    @property
    def box(self) -> Floats:
        """The least and the greatest coordinates."""
        return np.sort(self.coordinates(np.stack([self.least, self.most])), axis=0)


def free_names(model: Model, free: Iterable[str] | None) -> tuple[str, ...]:
    """`free`, checked; by default, every parameter that a formula uses."""
    if free is None:
        return used_parameters(model, all_sources(model))
    if not isinstance(free, Iterable):
        raise InputError("free", f"must be a list of parameter names, not {shown(free)}")
    names = (free,) if isinstance(free, str) else tuple(free)
    for name in names:
        if not model.parameters:
            reason = "is no parameter: name the unknowns in the model's `parameters` and formulas"
            raise InputError("free", f"{shown(name)} {reason}")
        choice("free", name, model.parameters)
        if names.count(name) > 1:
            raise InputError("free", f"{shown(name)} is listed twice")
    return names


def checked_bounds(model: Model, names: tuple[str, ...], bounds: Bounds, usual: Bounds) -> Floats:
    """The least and the greatest value of each parameter."""
    limits = (
        np.array([usual.get(name, (-np.inf, np.inf)) for name in names], float).reshape(-1, 2).T
    )
    with under("bounds"):
        for name, pair in table(bounds, names).items():
            try:
                low, high = map(float, pair)
            except (TypeError, ValueError):
                low = high = np.nan
            if not low < high:
                raise InputError(name, f"must be two numbers, low then high, not {shown(pair)}")
            if not low <= (start := model.parameters[name]) <= high:
                raise InputError(name, f"{shown(pair)} leaves out the starting value, {start:g}")
            limits[:, names.index(name)] = low, high
    return limits


def used_parameters(model: Model, sources: list[Source]) -> tuple[str, ...]:
    return tuple(name for name in model.parameters if mentioned(name, sources))


def all_sources(model: Model) -> list[Source]:
    return [*noise_sources(model), model.trend, model.scale, model.initial or 0]


def noise_sources(model: Model) -> list[Source]:
    """The formulas that the covariance of the fitted field depends on."""
    sources = list(model.basis.sources)
    for term in model.kernel:
        sources += [term.half_width, term.depth, term.delay, term.weight_source]
    return sources if model.form.startswith("log") else [*sources, model.scale]


def mentioned(name: str, sources: Iterable[Source]) -> bool:
    """Whether the name stands in one of `sources`, perhaps straight after a number as in 2width."""
    word = re.compile(rf"(?<![^\W\d]){re.escape(name)}(?!\w)")
    return any(
        name in required_arguments(source) if callable(source) else word.search(str(source))
        for source in sources
    )
