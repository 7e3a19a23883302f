"""Lévy bases: the noise that drives growth. They may use formulas and the standard laws."""

from levycore.bases.base import VARIABLES, Basis, BasisParameter, Sum
from levycore.bases.general import GMeasure, NormalInverseGaussian
from levycore.bases.paper import Gamma, Gaussian, InverseGaussian, Poisson
from levycore.bases.resolved import ResolvedBasis

PAPER_KINDS = ("gaussian", "poisson", "gamma", "inverse-gaussian")
BASES: dict[str, type[Basis]] = {
    basis.kind: basis
    for basis in (Gaussian, Poisson, Gamma, InverseGaussian, GMeasure, NormalInverseGaussian)
}

__all__ = [
    "BASES",
    "PAPER_KINDS",
    "VARIABLES",
    "Basis",
    "BasisParameter",
    "GMeasure",
    "Gamma",
    "Gaussian",
    "InverseGaussian",
    "NormalInverseGaussian",
    "Poisson",
    "ResolvedBasis",
    "Sum",
]
