"""Fits to outlines, with intervals and checks. Uses models, estimators and `outlines`."""

from levycore.fitting.ambit import estimate_ambit
from levycore.fitting.estimate import fit
from levycore.fitting.ranking import rank, rank_starts
from levycore.fitting.result import Fit

__all__ = ["Fit", "estimate_ambit", "fit", "rank", "rank_starts"]
