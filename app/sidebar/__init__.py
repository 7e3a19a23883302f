"""The sidebar: controls that edit the scenario. Uses `widgets`."""

from .sidebar import Controls

__all__ = ["Controls"]
