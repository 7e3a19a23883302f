"""Outlines and models in Fourier space, for fits and forecasts. Uses `profiles` and formulas.

It lies below `levycore.model`, and knows a model through its public methods alone.
"""
