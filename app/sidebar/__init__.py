"""The sidebar: controls that edit the scenario."""

from .sidebar import Controls

__all__ = ["Controls"]
