"""The covariance views."""
