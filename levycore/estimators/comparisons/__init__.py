"""One `Comparison` of theory and estimate for each statistic. Uses models and the estimators."""

from levycore.estimators.comparisons.base import Comparison, Curve
from levycore.estimators.comparisons.marginal import MarginalComparison
from levycore.estimators.comparisons.moments import MixedMomentComparison, MomentComparison
from levycore.estimators.comparisons.roughness import RoughnessComparison
from levycore.estimators.comparisons.spectrum import SpectrumComparison
from levycore.estimators.comparisons.transforms import CumulantComparison, KumulantComparison

__all__ = [
    "Comparison",
    "CumulantComparison",
    "Curve",
    "KumulantComparison",
    "MarginalComparison",
    "MixedMomentComparison",
    "MomentComparison",
    "RoughnessComparison",
    "SpectrumComparison",
]
