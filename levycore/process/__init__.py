"""A model with its parameters filled in, as theory and sampler see it. Uses formulas and bases."""
