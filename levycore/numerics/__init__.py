"""Numerical methods that know nothing of models. Uses only `_support`."""
