"""Fitting models to outlines, with intervals and checks. Uses models, scenarios and `outlines`."""

from levycore.fitting.estimate import fit
from levycore.fitting.ranking import rank, rank_starts
from levycore.fitting.result import Fit

__all__ = ["Fit", "fit", "rank", "rank_starts"]
