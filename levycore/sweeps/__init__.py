"""Grids of parameters: ensembles at every point for a study, or theory alone for a quick look."""

from levycore.sweeps.study import sweep
from levycore.sweeps.theory import STATISTICS, theory_sweep

__all__ = ["STATISTICS", "sweep", "theory_sweep"]
