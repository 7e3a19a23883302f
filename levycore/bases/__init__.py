"""Lévy bases: the noise that drives growth. They may use formulas and the standard laws."""

from levycore.bases.base import KINDS, VARIABLES, Basis, BasisParameter, Sum
from levycore.bases.general import GMeasure, NormalInverseGaussian
from levycore.bases.paper import Gamma, Gaussian, InverseGaussian, Poisson
from levycore.bases.resolved import ResolvedBasis

PAPER_KINDS = ("gaussian", "poisson", "gamma", "inverse-gaussian")
BASES = {kind: basis for kind, basis in KINDS.items() if kind in PAPER_KINDS} | {
    kind: basis for kind, basis in KINDS.items() if basis is not Sum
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
