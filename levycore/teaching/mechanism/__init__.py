"""How a run comes about, in a form to draw: its ambit sets, its noise, and the sum they make."""
