"""The colours of every picture."""

import numpy as np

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

# From early to late. Each shows on a light page and on a dark one.
_TIME_RAMP = ("#b5c922", "#35b779", "#1f9aa8", "#3f74d4", "#9a55d0")


def time_colours(count: int) -> list[str]:
    """Return a colour for each of `count` times, by rank, so that close times differ too."""
    if count == 1:
        return [SIMULATED]
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in _TIME_RAMP])
    places = np.linspace(0, len(stops) - 1, count)
    mixed = np.column_stack([np.interp(places, range(len(stops)), part) for part in stops.T])
    return [f"#{bytes(row).hex()}" for row in mixed.round().astype(int).tolist()]


def group_colours(count: int) -> list[str]:
    """Return a colour for each of `count` groups."""
    few = [THEORY, SIMULATED, ACCENT, PINNED, DANGER, NEUTRAL]
    return few[:count] if count <= len(few) else time_colours(count)
