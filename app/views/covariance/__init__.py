"""The covariance views. Uses `streamed`, `plotting` and the estimators."""
