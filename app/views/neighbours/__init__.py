"""The view of neighbouring growth models. Uses the covariance views and `neighbours`."""
