"""Streaming estimates from realisations, held against theory. Uses models and `sampling`."""

from levycore.estimators.check import CovarianceCheck
from levycore.estimators.covariance import CovarianceEstimator
from levycore.estimators.jackknife import Estimate
from levycore.estimators.lags import correlation_length, lag_reach
from levycore.estimators.moments import MomentEstimator
from levycore.estimators.roughness import fractal_dimension
from levycore.estimators.spectrum import SpectrumEstimator, fourier_coefficients
from levycore.estimators.verdict import Agreement, agreement

__all__ = [
    "Agreement",
    "CovarianceCheck",
    "CovarianceEstimator",
    "Estimate",
    "MomentEstimator",
    "SpectrumEstimator",
    "agreement",
    "correlation_length",
    "fourier_coefficients",
    "fractal_dimension",
    "lag_reach",
]
