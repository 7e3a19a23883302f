"""Lévy bases: the noise that drives growth. They may use formulas and the standard laws."""

from levycore.bases.base import VARIABLES, Basis, BasisParameter, Sum
from levycore.bases.paper import Gamma, Gaussian, InverseGaussian, Poisson
from levycore.bases.resolved import ResolvedBasis

BASES: dict[str, type[Basis]] = {
    basis.kind: basis for basis in (Gaussian, Poisson, Gamma, InverseGaussian)
}

__all__ = [
    "BASES",
    "VARIABLES",
    "Basis",
    "BasisParameter",
    "Gamma",
    "Gaussian",
    "InverseGaussian",
    "Poisson",
    "ResolvedBasis",
    "Sum",
]
