"""What all bases share, and their sums."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from levycore._support import limits
from levycore._support.tables import choice, table
from levycore.bases.resolved import ResolvedBasis
from levycore.errors import InputError, LimitError, shown, under
from levycore.formula import Formula, Source
from levycore.formula.formula import Domain
from levycore.numerics.laws import Law

VARIABLES = ("s", "theta")

# Every subclass of `Basis` enters itself here.
KINDS: dict[str, type["Basis"]] = {}


def templates(**formulas: str) -> Mapping[str, str]:
    return formulas


@dataclass(frozen=True)
class BasisParameter:
    """A parameter of a basis, declared once for validation, controls and docs."""

    name: str
    symbol: str
    help: str
    domain: Domain
    default: float
    usual: tuple[float, float]
    variables: tuple[str, ...] = VARIABLES


class StandardForm(NamedTuple):
    """A basis on a unit of the control measure, in the terms of `ResolvedBasis`."""

    law: Law
    activity: tuple[Formula, ...] = ()
    size: Formula | None = None
    drift: Formula | None = None
    skew: Formula | None = None


@dataclass(frozen=True, kw_only=True)
class Basis:
    """A Lévy basis Z: noise that is independent on disjoint sets. Add two with ``+``.

    Parameters
    ----------
    intensity
        The density g of the control measure μ: a number, or a formula in `s` and `theta`.
    centred
        Whether Z − E Z stands in for Z.

    Examples
    --------
    >>> (lv.Gaussian() + lv.Gamma(1, 1)).title
    'Gaussian + Gamma'
    """

    intensity: Source = 1
    centred: bool = False

    kind: ClassVar[str]
    title: ClassVar[str]
    fields: ClassVar[tuple[BasisParameter, ...]] = ()
    # Whether the noise is never negative before it is centred, and whether it has jumps at all.
    positive: ClassVar[bool] = True
    has_jumps: ClassVar[bool] = True
    # Whether a parameter sets the mean freely.
    has_drift: ClassVar[bool] = False
    # The largest weight with a finite kumulant.
    bound_in_words: ClassVar[str] = ""
    # Formulas for the mean and variance on a unit area; for the parameters that have a given mean
    # and variance; and for those that have a given variance when the basis is centred.
    moments: ClassVar[Mapping[str, str]]
    from_moments: ClassVar[Mapping[str, str]]
    from_variance: ClassVar[Mapping[str, str]]

    def __init_subclass__(cls) -> None:
        KINDS.setdefault(cls.kind, cls)

    def __add__(self, other: "Basis") -> "Sum":
        if not isinstance(other, Basis):
            return NotImplemented
        return _joined(self, other)

    def __radd__(self, other: object) -> "Basis":
        # Python's sum() starts from 0.
        return self if other == 0 else NotImplemented

    @property
    def summands(self) -> tuple["Basis", ...]:
        """Independent bases, none of them a sum, that add up to this one."""
        return (self,)

    @property
    def sources(self) -> list[Source]:
        """Every number and formula that the basis holds."""
        return [self.intensity, *(getattr(self, field.name) for field in self.fields)]

    def _standard_form(self, **fields: Formula) -> StandardForm:
        raise NotImplementedError

    def formulas(self, parameters: Mapping[str, float], key: str = "basis") -> dict[str, Formula]:
        """The parameters and the intensity as checked functions, by name."""
        return {
            field.name: Formula(
                getattr(self, field.name),
                *(field.variables, parameters, f"{key}.{field.name}", field.domain),
            )
            for field in (*self.fields, INTENSITY)
        }

    def resolve(
        self, parameters: Mapping[str, float], key: str = "basis"
    ) -> tuple[ResolvedBasis, ...]:
        """The independent parts, as theory and sampler see them. Faults are blamed on `key`."""
        if not isinstance(self.centred, bool):
            raise InputError(f"{key}.centred", f"must be true or false, not {shown(self.centred)}")
        fields = self.formulas(parameters, key)
        intensity = fields.pop("intensity")
        return tuple(
            dataclasses.replace(
                part,
                activity=(intensity, *part.activity),
                drift=(intensity, *part.drift) if part.drift and not self.centred else (),
                centred=part.centred or self.centred,
            )
            for part in self._unit_parts(fields, parameters, key)
        )

    def _unit_parts(
        self, fields: Mapping[str, Formula], parameters: Mapping[str, float], key: str
    ) -> Sequence[ResolvedBasis]:
        """The parts, before the intensity and the centring of this basis are applied."""
        law, activity, size, drift, skew = self._standard_form(**fields)
        drifts = (drift,) if drift and (drift.uses or drift() != 0) else ()
        size = size or Formula(1, ())
        return [ResolvedBasis(law, activity, size, drifts, False, self.bound_in_words, skew)]

    @staticmethod
    def from_dict(data: object) -> "Basis":
        """The basis in the ``[model.basis]`` table of a scenario file.

        Parameters
        ----------
        data
            A mapping with the `kind` and that kind's arguments.

        Returns
        -------
        Basis

        Examples
        --------
        >>> lv.Gamma.from_dict({"kind": "gamma", "beta": 2, "alpha": 3}) == lv.Gamma(2, 3)
        True
        """
        keys = {field.name: None for kind in KINDS.values() for field in dataclasses.fields(kind)}
        kind = KINDS[choice("kind", table(data, ["kind", *keys], ["kind"])["kind"], KINDS)]
        own = dataclasses.fields(kind)
        required = [field.name for field in own if field.default is dataclasses.MISSING]
        values = table(data, ["kind", *(field.name for field in own)], required)
        del values["kind"]
        return kind._from_table(values)

    @classmethod
    def _from_table(cls, values: dict[str, Any]) -> "Basis":
        return cls(**values)

    def _own_table(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in self.fields}

    def to_dict(self) -> dict[str, Any]:
        """The inverse of `from_dict`.

        Returns
        -------
        dict

        Examples
        --------
        >>> lv.Gamma(2, 3, centred=True).to_dict()
        {'kind': 'gamma', 'beta': 2, 'alpha': 3, 'centred': True}
        """
        data = {"kind": self.kind} | self._own_table()
        if self.intensity != 1:
            data["intensity"] = self.intensity
        if self.centred:
            data["centred"] = True
        return data


INTENSITY = BasisParameter(
    "intensity", "g", "How much noise falls on a unit of area.", "non-negative", 1, (0.05, 50)
)


@dataclass(frozen=True)
class Sum(Basis):
    """Z = Z₁ + … + Zₙ for independent bases, as in the Lévy–Itô decomposition (6).

    Parameters
    ----------
    parts
        The bases. Writing ``a + b`` is the usual way to give them.
    intensity
        A factor on the intensity of every part.
    centred
        Whether every part is centred.

    Examples
    --------
    >>> basis = lv.Gaussian(sigma=2) + lv.Gamma(1, 1)
    >>> float(lv.Model(basis, lv.Kernel(half_width=0.5, depth=1)).variance(3).round(6))
    5.0
    """

    parts: tuple[Basis, ...]

    kind = "sum"

    def __post_init__(self) -> None:
        parts = _listed(self.parts)
        if not all(isinstance(part, Basis) for part in parts):
            raise InputError("parts", f"must hold bases such as Gaussian(), not {shown(parts)}")
        object.__setattr__(self, "parts", tuple(parts))
        _listed([leaf for part in parts for leaf in _leaves(part)])

    @property
    def title(self) -> str:  # type: ignore[override]
        return " + ".join(part.title for part in self.parts)

    @property
    def positive(self) -> bool:  # type: ignore[override]
        return all(part.positive for part in self.parts)

    @property
    def has_jumps(self) -> bool:  # type: ignore[override]
        return any(part.has_jumps for part in self.parts)

    @property
    def summands(self) -> tuple[Basis, ...]:
        return tuple(
            dataclasses.replace(
                each,
                intensity=_product(self.intensity, each.intensity),
                centred=self.centred or each.centred,
            )
            for part in self.parts
            for each in part.summands
        )

    @property
    def sources(self) -> list[Source]:
        return [self.intensity, *(source for part in self.parts for source in part.sources)]

    def _unit_parts(
        self, fields: Mapping[str, Formula], parameters: Mapping[str, float], key: str
    ) -> Sequence[ResolvedBasis]:
        return [
            resolved
            for i, part in enumerate(self.parts)
            for resolved in part.resolve(parameters, f"{key}.parts[{i}]")
        ]

    @classmethod
    def _from_table(cls, values: dict[str, Any]) -> Basis:
        level = [values]
        for _ in range(limits.MAX_BASIS_NESTING):
            listed = [each.get("parts") for each in level if isinstance(each, Mapping)]
            level = [part for each in listed if isinstance(each, list | tuple) for part in each]
        if level:
            raise LimitError("parts", f"sums are nested {limits.MAX_BASIS_NESTING} deep or more")
        parts = []
        for i, part in enumerate(_listed(values["parts"])):
            with under(f"parts[{i}]"):
                parts.append(Basis.from_dict(part))
        values["parts"] = parts
        return cls(**values)

    def _own_table(self) -> dict[str, Any]:
        return {"parts": [part.to_dict() for part in self.parts]}


def _joined(*bases: Basis) -> Sum:
    """A sum with an intensity or a centring of its own stays whole; others are opened."""
    plain = [isinstance(b, Sum) and b.intensity == 1 and b.centred is False for b in bases]
    groups = [vars(b)["parts"] if opened else (b,) for b, opened in zip(bases, plain, strict=True)]
    return Sum(sum(groups, ()))


def _leaves(basis: Basis) -> list[Basis]:
    if not isinstance(basis, Sum):
        return [basis]
    return [leaf for part in basis.parts for leaf in _leaves(part)]


def _listed(parts: object) -> Sequence[Any]:
    if not isinstance(parts, list | tuple) or not parts:
        raise InputError("parts", f"must be a list of one or more bases, not {shown(parts)}")
    if len(parts) > limits.MAX_BASIS_PARTS:
        raise LimitError(
            "parts", f"{len(parts)} parts are above the limit of {limits.MAX_BASIS_PARTS}"
        )
    return parts


def _product(first: Source, second: Source) -> Source:
    if first == 1 or second == 1:
        return second if first == 1 else first
    if callable(first) or callable(second):
        raise InputError("basis.intensity", "is a Python function; give it to each part instead")
    texts = isinstance(first, str) or isinstance(second, str)
    return f"({first})*({second})" if texts else float(first) * float(second)
