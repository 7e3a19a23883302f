"""What explains a model: lessons, equation and mechanism. Uses models and estimators."""
