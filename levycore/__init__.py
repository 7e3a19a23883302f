"""Lévy-based growth models: theory, simulation and fitting. docs/api.md lists what is public."""

from levycore.bases import Gamma, Gaussian, InverseGaussian, Poisson
from levycore.cox import cox_points
from levycore.errors import AccuracyWarning, InputError
from levycore.fitting import fit
from levycore.kernel import Fourier, Kernel
from levycore.matching import with_basis
from levycore.model import Model
from levycore.outlines import read_outlines
from levycore.presets import preset
from levycore.profiles import Profiles
from levycore.saved import load_run
from levycore.scenario import Scenario
from levycore.sweeps import sweep

__all__ = [
    "AccuracyWarning",
    "Fourier",
    "Gamma",
    "Gaussian",
    "InputError",
    "InverseGaussian",
    "Kernel",
    "Model",
    "Poisson",
    "Profiles",
    "Scenario",
    "cox_points",
    "fit",
    "load_run",
    "preset",
    "read_outlines",
    "sweep",
    "with_basis",
]
