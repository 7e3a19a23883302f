"""The page of neighbouring growth models."""
