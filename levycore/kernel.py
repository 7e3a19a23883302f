"""Kernel terms: an ambit set and the weight on it."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from levycore._support.limits import MAX_FOURIER_ORDER, whole_number
from levycore._support.tables import table
from levycore.errors import InputError, shown, under
from levycore.formula import Formula, Source
from levycore.formula.tree import Call, CosineSeries
from levycore.process.terms import Term


@dataclass(frozen=True)
class Fourier:
    """The weight Σ coefficient · cos(k d) over k = first … last: the series (30).

    Here d is the distance from the noise to the direction φ, along the circle.

    Parameters
    ----------
    coefficient
        A number, or a formula in `k`, `t` and `s`.
    first, last
        The lowest and the highest order k.

    Examples
    --------
    >>> kernel = lv.Kernel(np.pi, depth=1, fourier=lv.Fourier("1/k", first=1, last=2))
    >>> lv.Model(lv.Gaussian(), kernel).weight(t=5, phi=0, theta=[0, np.pi / 2], s=4.5).round(6)
    array([ 1.5, -0.5])
    """

    coefficient: Source
    first: int
    last: int

    def resolve(self, parameters: Mapping[str, float], key: str) -> Formula:
        first = whole_number(f"{key}.first", self.first, 0, MAX_FOURIER_ORDER)
        last = whole_number(f"{key}.last", self.last, first, MAX_FOURIER_ORDER)
        coefficient = Formula(self.coefficient, ("k", "t", "s"), parameters, f"{key}.coefficient")
        common, by_order = coefficient.split({"k"})
        series = CosineSeries(by_order.tree, first, last)
        return coefficient.with_tree(Call("*", (common.tree, series)))


@dataclass(frozen=True)
class Kernel:
    """weight · 1{d ≤ half_width} · 1{max(0, t − depth) ≤ s ≤ t − delay}: a weighted ambit set.

    The noise at the direction θ and the time s counts towards R_t(φ) with this weight. Here d is
    the distance from θ to φ along the circle. Each argument is a number or a formula.

    Parameters
    ----------
    half_width
        The paper's Θ: how far the set reaches to each side, in radians. It may use `s` and `t`.
    depth
        The paper's T: how far the set reaches back in time. It may use `t`. "inf" is the whole
        past.
    delay
        How long noise waits before it counts. It may use `t`.
    weight
        It may use `t`, `s`, `d`, `theta` and `phi`.
    fourier
        A `Fourier` series, in place of `weight`.

    Examples
    --------
    A cone of height 4 and base 2 has the area 4:

    >>> cone = lv.Kernel(half_width="(t - s)/4", depth=4)
    >>> lv.Model(lv.Gaussian(), cone).variance([10]).round(6)
    array([4.])
    """

    half_width: Source
    depth: Source
    delay: Source = 0
    weight: Source = 1
    fourier: Fourier | None = None

    def __post_init__(self) -> None:
        # JSON, and so a link, has no number for infinity.
        for name in ("half_width", "depth", "delay"):
            if isinstance(value := getattr(self, name), float) and value == math.inf:
                vars(self)[name] = "inf"

    @property
    def weight_source(self) -> Source:
        """The formula that the weight is made from: its own, or its series' coefficient."""
        return self.fourier.coefficient if self.fourier else self.weight

    def resolve(self, parameters: Mapping[str, float], key: str) -> Term:
        if self.fourier is None:
            variables = ("t", "s", "d", "theta", "phi")
            weight = Formula(self.weight, variables, parameters, f"{key}.weight")
        elif not isinstance(self.fourier, Fourier):
            raise InputError(f"{key}.fourier", f"must be a Fourier, not {shown(self.fourier)}")
        elif self.weight != 1:
            raise InputError(f"{key}.fourier", "stands in place of weight; give only one of them")
        else:
            weight = self.fourier.resolve(parameters, f"{key}.fourier")
        return Term(
            Formula(self.half_width, ("s", "t"), parameters, f"{key}.half_width", "extent"),
            Formula(self.depth, ("t",), parameters, f"{key}.depth", "extent"),
            Formula(self.delay, ("t",), parameters, f"{key}.delay", "extent"),
            weight,
        )

    @classmethod
    def from_dict(cls, data: object) -> "Kernel":
        values = table(data, [f.name for f in dataclasses.fields(cls)], ["half_width", "depth"])
        if "fourier" in values:
            if "weight" in values:
                raise InputError("fourier", "stands in place of weight; give only one of them")
            keys = [field.name for field in dataclasses.fields(Fourier)]
            with under("fourier"):
                values["fourier"] = Fourier(**table(values["fourier"], keys, keys))
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"half_width": self.half_width, "depth": self.depth}
        if self.delay != 0:
            data["delay"] = self.delay
        if self.fourier:
            data["fourier"] = dict(vars(self.fourier))
        elif self.weight != 1:
            data["weight"] = self.weight
        return data
