"""Outlines that stay fixed beside a model, and the curves on which the two are compared."""

from levycore.teaching.given.outlines import Given

__all__ = ["Given"]
