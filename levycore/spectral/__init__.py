"""Outlines and models, order by order in Fourier space: what fits and forecasts share.

It lies below `levycore.model`, and knows a model through its public methods alone.
"""
