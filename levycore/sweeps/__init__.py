"""Grids of parameters: ensembles at every point for a study, or theory alone for a quick look."""

from levycore.sweeps.study import sweep
from levycore.sweeps.theory import theory_sweep

__all__ = ["sweep", "theory_sweep"]
