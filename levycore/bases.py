"""The Lévy bases of Example 1 and Table 1.

Each is written as  Z(dξ) = drift(ξ) dξ + size(ξ) · L(activity(ξ) dξ),  where L is a standard law
from `levycore.numerics.laws`. Theory and sampler know a basis through that form alone.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from levycore._support.tables import choice, table
from levycore.errors import InputError, shown
from levycore.formula import Formula, Source
from levycore.formula.formula import Domain
from levycore.numerics import laws

VARIABLES = ("s", "theta")


def _templates(**formulas: str) -> Mapping[str, str]:
    return formulas


@dataclass(frozen=True)
class Field:
    """A parameter of a basis, declared once for validation, controls and docs."""

    name: str
    symbol: str
    help: str
    domain: Domain
    default: float
    usual: tuple[float, float]


@dataclass(frozen=True)
class ResolvedBasis:
    """A basis with its parameters filled in. `activity` and `drift` are products of factors."""

    law: laws.Law
    activity: tuple[Formula, ...]
    size: Formula
    drift: tuple[Formula, ...]
    centred: bool
    bound_in_words: str

    @property
    def uses(self) -> frozenset[str]:
        return self.size.uses.union(*(factor.uses for factor in self.activity + self.drift))

    @property
    def has_mean(self) -> bool:
        return not self.centred and bool(self.drift or self.law.cumulant(1))

    def cumulant_density(self, order: int) -> tuple[Formula, ...]:
        """The factors of the density of a cumulant of Z, but for `law.cumulant(order)`."""
        return self.activity + (self.size,) * order


@dataclass(frozen=True, kw_only=True)
class Basis(ABC):
    """`intensity` is the density g of the control measure; `centred` takes Z − E Z for Z."""

    intensity: Source = 1
    centred: bool = False

    kind: ClassVar[str]
    title: ClassVar[str]
    law: ClassVar[laws.Law]
    fields: ClassVar[tuple[Field, ...]] = ()
    positive: ClassVar[bool] = True
    # The largest weight with a finite kumulant.
    bound_in_words: ClassVar[str] = ""
    # Formulas for the mean and variance on a unit area; for the parameters that have a given mean
    # and variance; and for those that have a given variance when the basis is centred.
    moments: ClassVar[Mapping[str, str]]
    from_moments: ClassVar[Mapping[str, str]]
    from_variance: ClassVar[Mapping[str, str]]

    @abstractmethod
    def _standard_form(self, **fields: Formula) -> tuple[tuple[Formula, ...], Formula | None]:
        """The factors of the activity besides the intensity, and the size unless it is 1."""

    def _drift(self, **fields: Formula) -> Formula | None:
        return None

    def formulas(self, parameters: Mapping[str, float]) -> dict[str, Formula]:
        domains: dict[str, Domain] = {field.name: field.domain for field in self.fields}
        domains["intensity"] = "non-negative"
        return {
            name: Formula(getattr(self, name), VARIABLES, parameters, f"basis.{name}", domain)
            for name, domain in domains.items()
        }

    def resolve(self, parameters: Mapping[str, float]) -> ResolvedBasis:
        if not isinstance(self.centred, bool):
            raise InputError("basis.centred", f"must be true or false, not {shown(self.centred)}")
        fields = self.formulas(parameters)
        intensity = fields.pop("intensity")
        activity, size = self._standard_form(**fields)
        drift = None if self.centred else self._drift(**fields)
        return ResolvedBasis(
            self.law,
            (intensity, *activity),
            size or Formula(1, ()),
            (intensity, drift) if drift else (),
            self.centred,
            self.bound_in_words,
        )

    @staticmethod
    def from_dict(data: object) -> "Basis":
        any_field = {field.name: None for kind in BASES.values() for field in kind.fields}
        common = ["kind", "intensity", "centred"]
        kind = BASES[choice("kind", table(data, [*common, *any_field], ["kind"])["kind"], BASES)]
        required = [f.name for f in dataclasses.fields(kind) if f.default is dataclasses.MISSING]
        values = table(data, [*common, *(field.name for field in kind.fields)], required)
        del values["kind"]
        return kind(**values)

    def to_dict(self) -> dict[str, Any]:
        data = {"kind": self.kind} | {f.name: getattr(self, f.name) for f in self.fields}
        if self.intensity != 1:
            data["intensity"] = self.intensity
        if self.centred:
            data["centred"] = True
        return data


@dataclass(frozen=True)
class Gaussian(Basis):
    """Z(A) ~ N(mean · μ(A), sigma² · μ(A))."""

    mean: Source = 0
    sigma: Source = 1

    kind = "gaussian"
    title = "Gaussian"
    law = laws.Normal()
    positive = False
    moments = _templates(mean="{mean}", variance="{sigma}^2")
    from_moments = _templates(mean="{mean}", sigma="sqrt({variance})")
    from_variance = _templates(sigma="sqrt({variance})")
    fields = (
        Field("mean", "m", "Mean of the noise on a unit area.", "real", 0, (-2, 2)),
        Field("sigma", "σ", "Its standard deviation on a unit area.", "non-negative", 1, (0.05, 3)),
    )

    def _standard_form(self, **fields: Formula) -> tuple[tuple[Formula, ...], Formula | None]:
        return (fields["sigma"], fields["sigma"]), None

    def _drift(self, **fields: Formula) -> Formula | None:
        mean = fields["mean"]
        return mean if mean.uses or mean() != 0 else None


@dataclass(frozen=True)
class Poisson(Basis):
    """Z(A) ~ Po(μ(A)): the number of random points in A."""

    kind = "poisson"
    title = "Poisson"
    law = laws.Poisson()
    moments = _templates(mean="1", variance="1")
    from_moments = from_variance = _templates(intensity="{intensity}*{variance}")

    def _standard_form(self, **fields: Formula) -> tuple[tuple[Formula, ...], Formula | None]:
        return (), None


@dataclass(frozen=True)
class Gamma(Basis):
    """Z(A) ~ Γ(beta · μ(A), alpha), with mean β/α and variance β/α² on a unit area."""

    beta: Source
    alpha: Source

    kind = "gamma"
    title = "Gamma"
    law = laws.Gamma()
    bound_in_words = "alpha"
    moments = _templates(mean="{beta}/{alpha}", variance="{beta}/{alpha}^2")
    from_moments = _templates(beta="{mean}^2/{variance}", alpha="{mean}/{variance}")
    from_variance = _templates(beta="1", alpha="1/sqrt({variance})")
    fields = (
        Field("beta", "β", "Shape: low gives rare bursts.", "positive", 1, (0.02, 50)),
        Field("alpha", "α", "Rate: jumps are about 1/α high.", "positive", 1, (0.05, 20)),
    )

    def _standard_form(self, **fields: Formula) -> tuple[tuple[Formula, ...], Formula | None]:
        return (fields["beta"],), fields["alpha"].to_the(-1)


@dataclass(frozen=True)
class InverseGaussian(Basis):
    """Z(A) ~ IG(eta · μ(A), gamma), with mean η/γ and variance η/γ³ on a unit area."""

    eta: Source
    gamma: Source

    kind = "inverse-gaussian"
    title = "Inverse Gaussian"
    law = laws.InverseGaussian()
    bound_in_words = "gamma²/2"
    moments = _templates(mean="{eta}/{gamma}", variance="{eta}/{gamma}^3")
    from_moments = _templates(eta="sqrt({mean}^3/{variance})", gamma="sqrt({mean}/{variance})")
    from_variance = _templates(eta="1", gamma="{variance}^(-1/3)")
    fields = (
        Field("eta", "η", "Activity: low gives rare bursts.", "positive", 1, (0.02, 400)),
        Field(
            "gamma", "γ", "Tempering: the largest jumps are about 2/γ².", "positive", 1, (0.1, 10)
        ),
    )

    def _standard_form(self, **fields: Formula) -> tuple[tuple[Formula, ...], Formula | None]:
        return (fields["eta"], fields["gamma"]), fields["gamma"].to_the(-2)


BASES: dict[str, type[Basis]] = {
    basis.kind: basis for basis in (Gaussian, Poisson, Gamma, InverseGaussian)
}
