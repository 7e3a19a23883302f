"""Moments and laws, in closed form or by quadrature. Uses `process`, `numerics` and the bases."""
