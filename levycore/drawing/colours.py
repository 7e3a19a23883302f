"""The colours of every picture."""

# Blue and orange stay apart under each common kind of colour blindness.
THEORY = "#2f7fd8"
SIMULATED = "#e8761a"
INK = "#1c2330"
MUTED = "#5b6474"
LINE = "#dadee6"
DANGER = "#c4283c"
