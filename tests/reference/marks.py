"""Marks for single cases of a test."""

import pytest


def slow(*values):
    """A case that CI runs, and the plain command leaves to its quicker siblings."""
    return pytest.param(*values, marks=pytest.mark.slow)
