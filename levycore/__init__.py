"""Lévy-based growth models: theory, simulation and fitting.

Start with `Model`, or with a ready one from `preset`. docs/api.md lists all that is public.

>>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4), trend="10 + t")
>>> model.simulate(times=[5, 10], n_angles=360)
<Profiles: 2 times from 5 to 10, 360 angles>
"""

import importlib
from typing import TYPE_CHECKING, Any

from levycore.bases import (
    Gamma,
    Gaussian,
    GMeasure,
    InverseGaussian,
    NormalInverseGaussian,
    Poisson,
)
from levycore.cox import cox_points
from levycore.dashboard import explore
from levycore.errors import AccuracyWarning, InputError
from levycore.fitting import fit
from levycore.groups import compare
from levycore.kernel import Fourier, Kernel
from levycore.matching import with_basis
from levycore.model import Model
from levycore.outlines import list_outlines, read_outlines
from levycore.presets import preset
from levycore.profiles import Profiles
from levycore.saved import load_run
from levycore.scenario import Scenario
from levycore.solids import Solid
from levycore.sweeps import sweep

__all__ = [
    "AccuracyWarning",
    "Fourier",
    "GMeasure",
    "Gamma",
    "Gaussian",
    "InputError",
    "InverseGaussian",
    "Kernel",
    "Model",
    "NormalInverseGaussian",
    "Poisson",
    "Profiles",
    "Scenario",
    "Solid",
    "compare",
    "cox_points",
    "explore",
    "fit",
    "list_outlines",
    "load_run",
    "preset",
    "read_outlines",
    "sweep",
    "with_basis",
]

# These are imported when they are first used, since some bring Matplotlib or HoloViews.
_MODULES = ("circle", "estimators", "figures", "links", "neighbours", "plots")

if TYPE_CHECKING:
    from levycore import circle, estimators, figures, links, neighbours, plots  # noqa: F401

    __version__: str
else:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version(__name__)
        if name in _MODULES:
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULES, "__version__"})
