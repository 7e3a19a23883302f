"""A growing boundary as an animated GIF."""

import io
from collections.abc import Iterable, Iterator

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_GIF_FRAMES, MAX_GIF_PIXELS, whole_number
from levycore._support.numerals import time_text
from levycore.drawing.colours import INK, SIMULATED
from levycore.drawing.shapes import NEGATIVE, closed_outline, even_choice, extent
from levycore.errors import InputError
from levycore.profiles import Profiles

_SECONDS = 6
_FINER = 2  # drawn this much larger and reduced, since Pillow does not smooth lines
_RINGS = 8
# A frame holds amounts of ink, 0 to 255, and the palette runs from the paper to each ink's colour.
# So no frame's colours need searching for, and none flickers.
_FILL, _RING, _LINE = 32, 150, 255
_PAPER_AND_TEXT = {False: ("#ffffff", INK), True: ("#14171e", "#e6e9ef")}
_LEVELS = 32


def animation_gif(profiles: Profiles, pixels: int = 560, dark: bool = False) -> bytes:
    """Make a looping animation of one object as it grows.

    Parameters
    ----------
    profiles
        One object. At most 150 of its times are shown, in about six seconds.
    pixels
        The side of the square picture, from 100 to 2000.
    dark
        Whether the background is dark.

    Returns
    -------
    bytes
        The contents of a GIF file.

    Examples
    --------
    >>> run = lv.preset("welcome").model.simulate([20, 40, 80], n_angles=90)
    >>> lv.figures.animation_gif(run, pixels=100)[:3]
    b'GIF'
    """
    return join_gif(gif_frames(profiles, pixels, dark))


def gif_frames(profiles: Profiles, pixels: int = 560, dark: bool = False) -> Iterator[Image.Image]:
    if profiles.radius.ndim != 2:
        raise InputError("profiles", "an animation shows one object, not several")
    side = _FINER * whole_number("pixels", pixels, 100, MAX_GIF_PIXELS)
    if not (seen := np.flatnonzero(profiles.seen)).size:
        raise InputError("profiles", "holds no outline to draw")
    chosen = seen[even_choice(seen.size, MAX_GIF_FRAMES)]
    # Pillow's own font has no µ.
    time_unit, unit = (profiles.units.get(key, "").replace("µ", "u") for key in ("time", "radius"))
    times, radius = profiles.times[chosen], profiles.radius[chosen]
    scale = 0.47 * side / extent(radius)
    rings: list[list[float]] = []
    ring_frames = set(even_choice(times.size, _RINGS + 1).tolist())
    palette = _palette(dark)

    for frame, (time, row) in enumerate(zip(times, radius, strict=True)):
        checkpoint(frame / len(times))
        x, y = closed_outline(row)
        outline = (side / 2 + scale * np.column_stack([x, -y])).ravel().tolist()
        image = Image.new("L", (side, side))
        pen = ImageDraw.Draw(image)
        pen.polygon(outline, fill=_FILL)
        for age, ring in enumerate(rings[::-1]):
            pen.line(ring, fill=_FILL + round((_RING - _FILL) * 0.85**age), width=_FINER)
        pen.line(outline, fill=_LINE, width=2 * _FINER)
        if frame in ring_frames:
            rings.append(outline)
        captions = _captions(
            side // _FINER,
            f"{time_text(time, times, 4)} {time_unit}",
            scale / _FINER,
            unit,
            negative=bool((row < 0).any()),
        )
        shape, text = (np.asarray(x) // (256 // _LEVELS) for x in (image.reduce(_FINER), captions))
        picture = Image.fromarray(np.where(text, _LEVELS + text, shape))
        picture.putpalette(palette)
        yield picture


def join_gif(frames: Iterable[Image.Image]) -> bytes:
    """The contents of the GIF file: about six seconds, with a rest on the last frame."""
    first, *rest = frames
    # A GIF counts in hundredths of a second.
    each = 10 * min(80, round(100 * _SECONDS / (len(rest) + 1)))
    file = io.BytesIO()
    first.save(
        file,
        "GIF",
        save_all=True,
        append_images=rest,
        duration=[*[each] * len(rest), 1500] if rest else 1500,
        loop=0,
        optimize=False,
    )
    return file.getvalue()


def _captions(side: int, time: str, scale: float, unit: str, negative: bool) -> Image.Image:
    """The time, a scale bar, and a warning if one is due."""
    image = Image.new("L", (side, side))
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(max(side // 30, 9))
    margin, bar = side // 40, _round_length(0.2 * side / scale)
    base = side - margin
    pen.text((margin, margin), f"t = {time}", fill=255, font=font)
    pen.line([(margin, base), (margin + bar * scale, base)], fill=255)
    pen.text((margin, base - margin // 2), f"{bar:g} {unit}", fill=255, font=font, anchor="ls")
    if negative:
        pen.text((base, base), NEGATIVE, fill=255, font=font, anchor="rs")
    return image


def _palette(dark: bool) -> list[int]:
    paper, text = map(ImageColor.getrgb, _PAPER_AND_TEXT[dark])
    ramps = [np.linspace(paper, ink, _LEVELS) for ink in (ImageColor.getrgb(SIMULATED), text)]
    return [round(value) for value in np.ravel(ramps)]


def _round_length(most: float) -> float:
    """The longest of 1, 2 or 5 times a power of ten that is at most `most`."""
    power = 10.0 ** np.floor(np.log10(most))
    return float(max((m * power for m in (2, 5) if m * power <= most), default=power))
