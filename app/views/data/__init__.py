"""Given outlines beside the model: their own view, and the views that draw theory over them."""
