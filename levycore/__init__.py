"""Lévy-based growth models."""

from levycore.errors import AccuracyWarning, InputError
from levycore.profiles import Profiles

__all__ = [
    "AccuracyWarning",
    "InputError",
    "Profiles",
]
