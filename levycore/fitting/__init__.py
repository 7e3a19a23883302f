"""Fitting models to outlines: estimates, intervals, diagnostics and rankings."""

from levycore.fitting.estimate import fit, fit_steps
from levycore.fitting.ranking import rank, rank_starts
from levycore.fitting.result import Fit
from levycore.fitting.starts import STARTS

__all__ = ["STARTS", "Fit", "fit", "fit_steps", "rank", "rank_starts"]
