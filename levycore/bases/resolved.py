"""One part of a basis with its parameters filled in: all that theory and sampler know of it."""

from dataclasses import dataclass, replace
from typing import Any

from levycore.formula import Formula, Scope
from levycore.numerics.laws import Law


@dataclass(frozen=True)
class ResolvedBasis:
    """Z(dξ) = drift(ξ) dξ + size(ξ) · L(activity(ξ) dξ), where L(m) has the law `law`.

    `activity` and `drift` are products of factors. If the law itself changes from place to place,
    it is `law.skewed(skew(ξ))`, whose mean and variance are still those of `law`.
    """

    law: Law
    activity: tuple[Formula, ...]
    size: Formula
    drift: tuple[Formula, ...]
    centred: bool
    bound_in_words: str
    skew: Formula | None = None

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (*self.activity, self.size, *self.drift, *([self.skew] if self.skew else []))

    @property
    def uses(self) -> frozenset[str]:
        return frozenset[str]().union(*(formula.uses for formula in self.formulas))

    @property
    def has_mean(self) -> bool:
        return not self.centred and bool(self.drift or self.law.cumulant(1))

    def since(self, origin: float, scope: Scope) -> "ResolvedBasis":
        """Give the same part for times that are counted from `origin`, and lie within `scope`."""
        return replace(
            self,
            activity=tuple(factor.since(origin, scope) for factor in self.activity),
            size=self.size.since(origin, scope),
            drift=tuple(factor.since(origin, scope) for factor in self.drift),
            skew=self.skew and self.skew.since(origin, scope),
        )

    def cumulant_density(self, order: int) -> tuple[Formula, ...]:
        """The factors of the density of a cumulant of Z, but for the law's own cumulant."""
        return self.activity + (self.size,) * order

    def law_at(self, skew: Any = None) -> Law:
        """The law where `self.skew` has the given values."""
        return self.law if skew is None else self.law.skewed(skew)
