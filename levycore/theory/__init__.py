"""Moments and laws of a model, by closed forms where they exist and by quadrature elsewhere."""
