"""Lévy-driven Cox processes (section 7.2), whose intensity is a model's R. Uses `estimators`."""

from levycore.cox.pairs import PairCheck, pair_correlation
from levycore.cox.process import CoxProcess, cox_points

__all__ = ["CoxProcess", "PairCheck", "cox_points", "pair_correlation"]
