"""Lévy-based growth models."""

from levycore.bases import Gamma, Gaussian, InverseGaussian, Poisson
from levycore.errors import AccuracyWarning, InputError
from levycore.kernel import Fourier, Kernel
from levycore.model import Model
from levycore.profiles import Profiles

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
]
