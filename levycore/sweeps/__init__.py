"""Grids of parameters, with ensembles or theory at each point. Uses scenarios and `estimators`."""

from levycore.sweeps.study import sweep
from levycore.sweeps.theory import theory_sweep

__all__ = ["sweep", "theory_sweep"]
