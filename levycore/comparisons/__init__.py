"""Curves from a model's theory, each beside its running estimate from realisations."""

from levycore.comparisons.base import Comparison, Curve
from levycore.comparisons.marginal import MarginalComparison
from levycore.comparisons.moments import MixedMomentComparison, MomentComparison
from levycore.comparisons.spectrum import SpectrumComparison
from levycore.comparisons.transforms import CumulantComparison, KumulantComparison

__all__ = [
    "Comparison",
    "CumulantComparison",
    "Curve",
    "KumulantComparison",
    "MarginalComparison",
    "MixedMomentComparison",
    "MomentComparison",
    "SpectrumComparison",
]
