"""The colours of every picture."""

# Blue and orange stay apart under each common kind of colour blindness.
THEORY = "#2f7fd8"
SIMULATED = "#e8761a"
INK = "#1c2330"
MUTED = "#5b6474"
LINE = "#dadee6"
DANGER = "#c4283c"
PINNED = "#a566c9"
ACCENT = "#12a184"
NEUTRAL = "#8a91a0"


def _fade(colour: str, steps: int) -> list[str]:
    return [f"{colour}{round(255 * step / (steps - 1)):02x}" for step in range(steps)]


# Zero is transparent, and so takes the colour of the page, light or dark.
DIVERGING = (*_fade("#1f6fd0", 128)[:0:-1], *_fade("#e8620c", 128))
SEQUENTIAL = tuple(_fade("#e8620c", 256))
